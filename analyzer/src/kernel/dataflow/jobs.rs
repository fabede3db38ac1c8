//! The operations that run on after their instructions, and the bytes that each step accesses.
//!
//! A job is a transfer or a matrix product. It holds its bytes from its issue until the wait that covers it.

use rustc_hash::FxHashMap;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Class, Effect, Footprint, MemoryId, Operation, Order, Queue, Step, Stream};

use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex, StreamSteps};
use crate::kernel::base::names::Names;
use crate::kernel::base::range_map::RangeMap;
use crate::kernel::dataflow::dependencies::{is_call, is_return};
use crate::kernel::timing::timeline::Timeline;

/// A transfer or a matrix product.
pub(crate) struct Job {
    /// The step that issues it.
    pub step: StepIndex,
    /// The step that waits for it, or [`StepIndex::NEVER`].
    pub wait: StepIndex,
    /// The first step that it holds up. That is its wait, or a job that the hardware orders after it.
    pub needed: StepIndex,
    /// Whether the hardware orders other such jobs after it, where they share private memory.
    pub is_tracked: bool,
    pub issue: Cycle,
    pub done: Cycle,
    /// Its index among the timeline's transfers, if it is one.
    pub transfer: Option<usize>,
    /// Its index among the timeline's matrix operations, if it is one.
    pub matrix: Option<usize>,
}

impl Job {
    /// A job that is not yet timed or waited for.
    fn issued_at(step: StepIndex, order: Order) -> Self {
        Self {
            step,
            wait: StepIndex::NEVER,
            needed: StepIndex::NEVER,
            is_tracked: order == Order::Tracked,
            issue: Cycle::ZERO,
            done: Cycle::ZERO,
            transfer: None,
            matrix: None,
        }
    }

    /// The step after which another job may have its bytes of `memory`.
    pub fn holds_until(&self, memory: MemoryId) -> StepIndex {
        if self.is_tracked && memory.is_private() { self.step } else { self.wait }
    }
}

/// Some bytes are in use by the step `by`, until the step `until` is over. The later end is the greater.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hold {
    pub until: StepIndex,
    pub by: StepIndex,
}

/// A stream's jobs, waits and fences.
#[derive(Default)]
pub(crate) struct Jobs {
    /// The jobs in order of issue.
    pub all: IndexVec<JobIndex, Job>,
    /// The jobs that each wait covers, by the wait's step.
    pub covered: FxHashMap<StepIndex, Vec<JobIndex>>,
    /// The steps that nothing moves across, in order: host calls, traps, counter reads, barriers, and the
    /// start and the end of `main`.
    pub fences: Vec<StepIndex>,
    /// For each of the stream's operations, the job that it starts.
    by_operation: Vec<Option<JobIndex>>,
}

impl Jobs {
    pub fn new(stream: &Stream, timeline: &Timeline, names: &Names) -> Self {
        let mut jobs = Self { by_operation: vec![None; stream.operations.len()], ..Self::default() };
        jobs.match_waits(stream);
        jobs.add_timing(stream, timeline);
        jobs.find_needs(stream);
        jobs.fence_main(stream, names);
        jobs
    }

    /// The job that `step` starts.
    #[inline]
    pub fn of(&self, step: Step) -> Option<JobIndex> {
        let Effect::Operation(operation) = step.effect() else { return None };
        self.by_operation[operation as usize]
    }

    /// Lists the jobs and the fences, and gives each job the next wait on its queue.
    fn match_waits(&mut self, stream: &Stream) {
        let mut outstanding = FxHashMap::<Queue, Vec<JobIndex>>::default();
        for (index, step) in stream.indexed_steps() {
            if is_fence(stream, step) {
                self.fences.push(index);
            }
            let Effect::Operation(operation_index) = step.effect() else { continue };
            let operation = &stream.operations[operation_index as usize];
            if let Operation::Wait(queue) = operation {
                let covered = outstanding.remove(queue).unwrap_or_default();
                for &job in &covered {
                    self.all[job].wait = index;
                }
                self.covered.insert(index, covered);
            } else if let Some((queue, order)) = operation.queued() {
                let job = self.all.end();
                self.all.push(Job::issued_at(index, order));
                self.by_operation[operation_index as usize] = Some(job);
                outstanding.entry(queue).or_default().push(job);
            }
        }
    }

    /// The timeline lists the transfers and the matrix operations in order of issue too.
    fn add_timing(&mut self, stream: &Stream, timeline: &Timeline) {
        let mut transfers = timeline.transfers.iter().enumerate();
        let mut matrices = timeline.matrices.iter().enumerate();
        for job in self.all.iter_mut() {
            let is_transfer = matches!(stream.operation_at(job.step), Some(Operation::Transfer(_)));
            if is_transfer && let Some((index, timed)) = transfers.next() {
                job.transfer = Some(index);
                job.issue = timed.issue;
                job.done = timed.done;
            } else if !is_transfer && let Some((index, timed)) = matrices.next() {
                job.matrix = Some(index);
                job.issue = timed.issue;
                job.done = timed.done;
            }
        }
    }

    /// A job is needed at its wait. A tracked transfer is needed sooner if a tracked job reads what it writes.
    fn find_needs(&mut self, stream: &Stream) {
        for job in self.all.iter_mut() {
            job.needed = job.wait;
        }
        let mut writers = RangeMap::<JobIndex>::default();
        for index in self.all.indices() {
            let Job { step, is_tracked, transfer, .. } = self.all[index];
            if !is_tracked {
                continue;
            }
            each_access(stream, stream.steps[step], |footprint, direction| {
                if !footprint.memory.is_private() {
                    return;
                }
                for range in footprint.linear().ranges() {
                    if direction == Direction::Read {
                        for (_, writer) in writers.overlapping(range) {
                            self.all[writer].needed = self.all[writer].needed.min(step);
                        }
                    } else if transfer.is_some() {
                        writers.set(range, index);
                    }
                }
            });
        }
    }

    /// Makes the start and the end of `main` fences. No advice should lead into the C library's start-up.
    fn fence_main(&mut self, stream: &Stream, names: &Names) {
        let Some(main) = names.operators.iter().position(|name| name == "main") else { return };
        let is_in_main = |step: &Step| names.operator_of[step.site()] == main;
        if let Some(first) = stream.steps.iter().position(is_in_main).map(StepIndex::new)
            && first.previous().is_some_and(|before| is_call(stream.site_at(before)))
        {
            self.fences.push(first);
        }
        if let Some(last) = stream.steps.iter().rposition(is_in_main).map(StepIndex::new)
            && is_return(stream.site_at(last))
        {
            self.fences.push(last);
        }
        self.fences.sort_unstable();
    }
}

#[inline]
fn is_fence(stream: &Stream, step: Step) -> bool {
    stream.sites[step.site()].class == Class::System || stream.operation(step) == Some(&Operation::Barrier)
}

/// Whether an access reads or writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Read,
    Write,
}

/// Gives `visit` what `step` reads and then what it writes, leaving out what is empty.
#[inline]
pub(crate) fn each_access(stream: &Stream, step: Step, mut visit: impl FnMut(&Footprint, Direction)) {
    let mut visit = |footprint: &Footprint, direction| {
        if !footprint.span.is_empty() {
            visit(footprint, direction);
        }
    };
    match step.effect() {
        Effect::Memory(location) => {
            let site = &stream.sites[step.site()];
            let footprint = Footprint::at(location, site.bytes.into());
            if site.class.reads_memory() {
                visit(&footprint, Direction::Read);
            }
            if site.class.writes_memory() {
                visit(&footprint, Direction::Write);
            }
        }
        Effect::Operation(index) => {
            let operation = &stream.operations[index as usize];
            for footprint in operation.reads() {
                visit(footprint, Direction::Read);
            }
            for footprint in operation.writes() {
                visit(footprint, Direction::Write);
            }
        }
        _ => {}
    }
}
