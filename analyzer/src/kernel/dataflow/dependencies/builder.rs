//! The pass that finds each step's producers and its guard.
//!
//! A branch is open from when it runs until its two ways meet again, and the innermost open branch is the
//! guard of each step. When a branch closes, it becomes the producer of every register that it could have
//! had written and did not. [`control`](super::control) has an example.

use tickscope_traces::{Class, Register, RegisterSet, Stream};

use super::control::{FlowGraph, is_call, is_return};
use super::memory::MemoryState;
use super::{Dependencies, Hazards, PackedProducer};
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::dataflow::jobs::Jobs;

const STACK_POINTER: usize = 2;
/// `sp` and `s0` to `s11`.
const CALLEE_SAVED: [usize; 13] = [STACK_POINTER, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];
/// `a0` and `a1`.
const RETURN_VALUES: [Register; 2] = [Register::x(10), Register::x(11)];

pub(super) fn build(stream: &Stream, jobs: &Jobs) -> Dependencies {
    let mut found = Dependencies {
        starts: vec![0].into(),
        uses: vec![0; stream.steps.len()].into(),
        hazards: jobs.all.iter().map(|_| Hazards::default()).collect(),
        ..Dependencies::default()
    };
    let operands: Vec<_> = stream.sites.iter().map(|site| Operands::new(site.reads, site.writes)).collect();
    let mut registers = RegisterProducers::new();
    let mut memory = MemoryState::new(stream, jobs);
    let mut control = ControlState { graph: FlowGraph::new(stream), open: Vec::new(), depth: 0 };

    for (index, step) in stream.indexed_steps() {
        let site = &stream.sites[step.site()];
        let node = control.graph.node_of[step.site()];
        control.close_branches(node, &mut registers);
        found.guards.push(control.guard());
        found.depths.push(control.depth);

        let operands = &operands[step.site()];
        let first = found.producers.len();
        found.producers.extend(registers.of(&operands.reads));
        match jobs.of(step) {
            Some(job) => found.hazards[job] = memory.visit_job(index, &jobs.all[job]),
            None => memory.visit_instruction(index, &mut found.producers),
        }
        found.starts.push(found.producers.len() as u32);
        for producer in &found.producers[first..] {
            let uses = &mut found.uses[producer.unpack().step];
            *uses = uses.saturating_add(1);
        }
        registers.write(&operands.writes, index);

        if site.class == Class::Branch {
            control.open_branch(index, node);
        } else if is_call(site) {
            registers.enter_call();
            control.depth = control.depth.saturating_add(1);
        } else if is_return(site) {
            registers.leave_call(stream);
            control.depth = control.depth.saturating_sub(1);
        }
    }
    found
}

/// A site's registers as lists of indices, which are quicker to go through than sets.
struct Operands {
    reads: Box<[u8]>,
    writes: Box<[u8]>,
}

impl Operands {
    fn new(reads: RegisterSet, writes: RegisterSet) -> Self {
        let indices = |set: RegisterSet| set.iter().map(|register| register.index() as u8).collect();
        Self { reads: indices(reads), writes: indices(writes) }
    }
}

/// The producer of each register's present value.
struct RegisterProducers {
    /// There is a slot for every `u8`, so that no index needs a check.
    current: [PackedProducer; 256],
    /// For each call that has not returned, the producers of [`CALLEE_SAVED`] at that call.
    at_calls: Vec<[PackedProducer; CALLEE_SAVED.len()]>,
}

impl RegisterProducers {
    fn new() -> Self {
        Self { current: [PackedProducer::NONE; 256], at_calls: Vec::new() }
    }

    #[inline]
    fn of(&self, registers: &[u8]) -> impl Iterator<Item = PackedProducer> {
        let producers = registers.iter().map(|&register| self.current[usize::from(register)]);
        producers.filter(|&producer| producer != PackedProducer::NONE)
    }

    #[inline]
    fn write(&mut self, registers: &[u8], step: StepIndex) {
        for &register in registers {
            self.current[usize::from(register)] = PackedProducer::writer(step);
        }
    }

    /// Makes `branch` the producer of those of `registers` that have not been written since it ran.
    #[inline]
    fn decided_by(&mut self, registers: RegisterSet, branch: StepIndex) {
        for register in registers.iter() {
            let producer = &mut self.current[register.index()];
            if *producer == PackedProducer::NONE || producer.unpack().step < branch {
                *producer = PackedProducer::branch(branch);
            }
        }
    }

    fn enter_call(&mut self) {
        self.at_calls.push(CALLEE_SAVED.map(|register| self.current[register]));
    }

    /// What a callee saved and restored is still its caller's value.
    fn leave_call(&mut self, stream: &Stream) {
        let Some(at_call) = self.at_calls.pop() else { return };
        let is_load = |packed: PackedProducer| {
            packed != PackedProducer::NONE && stream.site_at(packed.unpack().step).class == Class::Load
        };
        for (register, earlier) in CALLEE_SAVED.into_iter().zip(at_call) {
            if register == STACK_POINTER || is_load(self.current[register]) {
                self.current[register] = earlier;
            }
        }
    }
}

/// A branch whose two ways have not met again.
struct OpenBranch {
    step: StepIndex,
    node: usize,
    depth: i16,
}

struct ControlState {
    graph: FlowGraph,
    /// The innermost is last.
    open: Vec<OpenBranch>,
    /// The present call depth.
    depth: i16,
}

impl ControlState {
    #[inline]
    fn guard(&self) -> StepIndex {
        self.open.last().map_or(StepIndex::NEVER, |branch| branch.step)
    }

    /// A branch takes the place of an open one that closes at the same node, as in a loop's next round.
    #[inline]
    fn open_branch(&mut self, step: StepIndex, node: usize) {
        let depth = self.depth;
        let post_dominators = &self.graph.post_dominators;
        self.open.pop_if(|last| last.depth == depth && post_dominators[last.node] == post_dominators[node]);
        self.open.push(OpenBranch { step, node, depth });
    }

    /// Closes the branches whose ways meet at `node`, and those whose function has returned.
    #[inline]
    fn close_branches(&mut self, node: usize, registers: &mut RegisterProducers) {
        while let Some(branch) = self.open.last() {
            let may_write = if branch.depth > self.depth {
                RegisterSet::of(&RETURN_VALUES)
            } else if branch.depth == self.depth && self.graph.post_dominators[branch.node] == node {
                self.graph.may_write_after(branch.node)
            } else {
                break;
            };
            registers.decided_by(may_write, branch.step);
            self.open.pop();
        }
    }
}
