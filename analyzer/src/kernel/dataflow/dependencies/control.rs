//! Control dependence: where the two ways out of each branch meet again, and what they may write until then.
//!
//! A stream goes in. Out comes the flow graph that it shows, with each instruction's immediate
//! post-dominator: the first instruction that every path from it passes. A branch decides whether the steps
//! up to its post-dominator run, and so it also decides the registers that those steps may write.
//!
//! ```text
//!                                  first run           second run
//! 0   x6 = 1                       step 0              step 4
//! 1   if x5 is 0, go to 3          step 1, not taken   step 5, taken
//! 2   x6 = 2                       step 2
//! 3   fetch from address x6        step 3              step 6
//! ```
//!
//! The branch's post-dominator is instruction 3. So step 2 has step 1 as its guard, and neither fetch has
//! one. The first fetch has its `x6` from step 2. The second has it from the branch at step 5 and not from
//! step 4, because the value was not settled until that branch skipped the write.
//!
//! A call is stepped over. A way that the window never took, to code that it never ran, is taken to
//! leave the function.

use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use tickscope_traces::{Class, Effect, Register, RegisterSet, Site, Stream};

const RETURN_ADDRESS: Register = Register::x(1);
/// The node that stands for leaving the function.
const EXIT: usize = 0;

pub(crate) fn is_call(site: &Site) -> bool {
    site.class == Class::Jump && site.writes.contains(RETURN_ADDRESS)
}

pub(crate) fn is_return(site: &Site) -> bool {
    site.class == Class::Jump && site.writes.is_empty() && site.reads.contains(RETURN_ADDRESS)
}

/// A control-flow graph with a node for each address that ran.
pub(super) struct FlowGraph {
    /// Each site's node. Several sites can share an address.
    pub node_of: Vec<usize>,
    /// Each node's immediate post-dominator.
    pub post_dominators: Vec<usize>,
    successors: Vec<Vec<usize>>,
    /// The registers that each node writes.
    writes: Vec<RegisterSet>,
    /// For each node, the answer of [`may_write_after`](Self::may_write_after) once it is known.
    may_write: Vec<Option<RegisterSet>>,
}

impl FlowGraph {
    pub fn new(stream: &Stream) -> Self {
        let nodes = Nodes::new(&stream.sites);
        let count = nodes.pcs.len();
        let mut writes = vec![RegisterSet::EMPTY; count];
        for (site, &node) in stream.sites.iter().zip(&nodes.of_site) {
            writes[node] |= site.writes;
        }
        let mut successors = vec![Vec::new(); count];
        for Edge { from, to } in edges(stream, &nodes) {
            successors[from].push(to);
        }
        let post_dominators = post_dominators(&successors, &nodes.pcs);
        Self { node_of: nodes.of_site, post_dominators, successors, writes, may_write: vec![None; count] }
    }

    /// The registers that either way out of `branch` may write before they meet.
    pub fn may_write_after(&mut self, branch: usize) -> RegisterSet {
        if let Some(known) = self.may_write[branch] {
            return known;
        }
        let mut written = RegisterSet::EMPTY;
        let mut seen = FxHashSet::default();
        seen.insert(self.post_dominators[branch]);
        let mut pending = vec![branch];
        while let Some(node) = pending.pop() {
            written |= self.writes[node];
            for &successor in &self.successors[node] {
                if seen.insert(successor) {
                    pending.push(successor);
                }
            }
        }
        self.may_write[branch] = Some(written);
        written
    }
}

/// Numbers the addresses that ran, after [`EXIT`].
struct Nodes {
    by_pc: FxHashMap<u64, usize>,
    of_site: Vec<usize>,
    /// Each node's address.
    pcs: Vec<u64>,
}

impl Nodes {
    fn new(sites: &[Site]) -> Self {
        let mut nodes = Self { by_pc: FxHashMap::default(), of_site: Vec::new(), pcs: vec![0] };
        for site in sites {
            let node = *nodes.by_pc.entry(site.pc).or_insert_with(|| {
                nodes.pcs.push(site.pc);
                nodes.pcs.len() - 1
            });
            nodes.of_site.push(node);
        }
        nodes
    }

    fn at(&self, pc: u64) -> usize {
        self.by_pc.get(&pc).copied().unwrap_or(EXIT)
    }
}

#[derive(PartialEq, Eq, Hash)]
struct Edge {
    from: usize,
    to: usize,
}

fn edges(stream: &Stream, nodes: &Nodes) -> FxHashSet<Edge> {
    let mut edges = FxHashSet::default();
    for (site, &from) in stream.sites.iter().zip(&nodes.of_site) {
        if let Some(target) = site.target {
            edges.insert(Edge { from, to: nodes.at(target) });
        }
        if site.class != Class::Jump || is_call(site) {
            edges.insert(Edge { from, to: nodes.at(site.next_pc()) });
        } else if is_return(site) {
            edges.insert(Edge { from, to: EXIT });
        }
    }
    // Where any other jump leads is known only from the steps.
    for pair in stream.steps.windows(2) {
        if pair[0].effect() != Effect::Taken {
            continue;
        }
        let site = &stream.sites[pair[0].site()];
        if site.class != Class::Branch && !is_call(site) && !is_return(site) {
            edges.insert(Edge { from: nodes.of_site[pair[0].site()], to: nodes.of_site[pair[1].site()] });
        }
    }
    edges
}

/// Post-dominators are the dominators of the reversed graph, from [`EXIT`].
fn post_dominators(successors: &[Vec<usize>], pcs: &[u64]) -> Vec<usize> {
    let exit = NodeIndex::new(EXIT);
    let mut reversed = DiGraph::<(), ()>::new();
    for _ in successors {
        reversed.add_node(());
    }
    for (from, targets) in successors.iter().enumerate() {
        for &to in targets {
            reversed.add_edge(NodeIndex::new(to), NodeIndex::new(from), ());
        }
        if targets.is_empty() && from != EXIT {
            reversed.add_edge(exit, NodeIndex::new(from), ());
        }
    }
    let mut tree = simple_fast(&reversed, exit);

    // An endless loop is given a way out at its longest backward jump.
    let never_exits =
        |&node: &usize| node != EXIT && tree.immediate_dominator(NodeIndex::new(node)).is_none();
    let longest_jump_back =
        |&from: &usize| successors[from].iter().map(|&to| pcs[from].saturating_sub(pcs[to])).max();
    if let Some(way_out) = (0..successors.len()).filter(never_exits).max_by_key(longest_jump_back) {
        reversed.add_edge(exit, NodeIndex::new(way_out), ());
        tree = simple_fast(&reversed, exit);
    }
    reversed
        .node_indices()
        .map(|node| tree.immediate_dominator(node).map_or(EXIT, NodeIndex::index))
        .collect()
}

#[cfg(test)]
mod tests {
    use crate::kernel::base::indices::StepIndex;
    use crate::kernel::example::{Example, X6};

    #[test]
    fn the_worked_example() {
        let mut example = Example::default();
        example.compute(&[], &[X6]).branch(3, false).compute(&[], &[X6]).fetch_using(&[X6], 0, 0..8);
        example.go_to(0).compute(&[], &[X6]).branch(3, true).fetch_using(&[X6], 0, 8..16);
        example.check(|facts| {
            let guard = |step| facts.dependencies.guard(StepIndex::new(step)).map(StepIndex::get);
            assert_eq!([2, 3, 6].map(guard), [Some(1), None, None]);
            let producers = |step| {
                let producers = facts.dependencies.producers(StepIndex::new(step));
                producers.map(|producer| (producer.step.get(), producer.is_branch)).collect::<Vec<_>>()
            };
            assert_eq!(producers(3), [(2, false)]);
            assert_eq!(producers(6), [(5, true)]);
        });
    }
}
