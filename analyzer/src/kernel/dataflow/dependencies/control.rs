//! Where the two ways out of each branch meet again, in the flow graph that the window shows.
//!
//! A call is stepped over. A way that the window never took, to code that it never ran, is taken to
//! leave the function.

use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use tickscope_traces::{Class, Effect, Register, RegisterSet, Site, Stream};

const RETURN_ADDRESS: Register = Register::x(1);
const EXIT: usize = 0;

pub(crate) fn is_call(site: &Site) -> bool {
    site.class == Class::Jump && site.writes.contains(RETURN_ADDRESS)
}

pub(crate) fn is_return(site: &Site) -> bool {
    site.class == Class::Jump && site.writes.is_empty() && site.reads.contains(RETURN_ADDRESS)
}

pub(super) struct Flow {
    /// By site. There is a node for each address.
    pub node_of: Vec<usize>,
    /// By node: the first node that every path from it passes.
    pub meeting: Vec<usize>,
    successors: Vec<Vec<usize>>,
    writes: Vec<RegisterSet>,
    assigned: FxHashMap<usize, RegisterSet>,
}

impl Flow {
    pub fn new(stream: &Stream) -> Self {
        let (mut nodes, mut pcs) = (FxHashMap::default(), vec![0]);
        let mut add = |pc| {
            *nodes.entry(pc).or_insert_with(|| {
                pcs.push(pc);
                pcs.len() - 1
            })
        };
        let node_of: Vec<usize> = stream.sites.iter().map(|site| add(site.pc)).collect();
        let node = |pc| nodes.get(&pc).copied().unwrap_or(EXIT);
        let (mut edges, mut writes) = (FxHashSet::default(), vec![RegisterSet::EMPTY; pcs.len()]);
        for (site, &from) in stream.sites.iter().zip(&node_of) {
            writes[from] |= site.writes;
            edges.extend(site.target.map(|target| (from, node(target))));
            if site.class != Class::Jump || is_call(site) {
                edges.insert((from, node(site.next_pc())));
            } else if is_return(site) {
                edges.insert((from, EXIT));
            }
        }
        for pair in stream.steps.windows(2).filter(|pair| pair[0].effect() == Effect::Taken) {
            let site = &stream.sites[pair[0].site()];
            if site.class != Class::Branch && !is_call(site) && !is_return(site) {
                edges.insert((node_of[pair[0].site()], node_of[pair[1].site()]));
            }
        }
        let mut successors = vec![Vec::new(); pcs.len()];
        edges.iter().for_each(|&(from, to)| successors[from].push(to));
        edges.extend((1..pcs.len()).filter(|&node| successors[node].is_empty()).map(|node| (node, EXIT)));

        let mut reversed = DiGraph::<(), ()>::new();
        pcs.iter().for_each(|_| _ = reversed.add_node(()));
        reversed.extend_with_edges(edges.iter().map(|&(from, to)| (to as u32, from as u32)));
        let mut tree = simple_fast(&reversed, NodeIndex::new(EXIT));
        // An endless loop is given a way out at its longest backward jump.
        let endless =
            edges.iter().filter(|&&(from, _)| tree.immediate_dominator(NodeIndex::new(from)).is_none());
        if let Some(&(from, _)) = endless.max_by_key(|&&(from, to)| (pcs[from].saturating_sub(pcs[to]), from))
        {
            reversed.add_edge(NodeIndex::new(EXIT), NodeIndex::new(from), ());
            tree = simple_fast(&reversed, NodeIndex::new(EXIT));
        }
        let meeting = reversed
            .node_indices()
            .map(|node| tree.immediate_dominator(node).map_or(EXIT, NodeIndex::index))
            .collect();
        Self { node_of, meeting, successors, writes, assigned: FxHashMap::default() }
    }

    /// The registers that either way out of `branch` may write before they meet.
    pub fn assigned_after(&mut self, branch: usize) -> RegisterSet {
        *self.assigned.entry(branch).or_insert_with(|| {
            let (mut seen, mut next) = (FxHashSet::from_iter([self.meeting[branch]]), vec![branch]);
            let mut assigned = RegisterSet::EMPTY;
            while let Some(node) = next.pop() {
                assigned |= self.writes[node];
                next.extend(self.successors[node].iter().filter(|&&node| seen.insert(node)));
            }
            assigned
        })
    }
}
