//! The operations that run on after their instructions: transfers and matrix products.

use rustc_hash::FxHashMap;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Class, Effect, Footprint, MemoryId, Operation, Order, Step, Stream};

use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex, StreamSteps};
use crate::kernel::base::names::Names;
use crate::kernel::base::range_map::RangeMap;
use crate::kernel::dataflow::dependencies::{is_call, is_return};
use crate::kernel::timing::timeline::Timeline;

pub(crate) struct Job {
    pub step: StepIndex,
    /// The step that waits for it, or [`StepIndex::NEVER`].
    pub wait: StepIndex,
    /// The first step that it holds up. That is its wait, or a job that the hardware orders after it.
    pub needed: StepIndex,
    /// Whether the hardware orders other such jobs after it, where they share private memory.
    pub is_tracked: bool,
    /// The cycles at which it is issued and done.
    pub issue: Cycle,
    pub done: Cycle,
    /// Its index among the timeline's transfers, if it is one.
    pub transfer: Option<usize>,
    /// Likewise among its matrix operations.
    pub matrix: Option<usize>,
}

impl Job {
    /// The step after which another job may have its bytes of `memory`.
    pub fn holds(&self, memory: MemoryId) -> StepIndex {
        if self.is_tracked && memory.is_private() { self.step } else { self.wait }
    }
}

#[derive(Default)]
pub(crate) struct Jobs {
    /// In order of issue.
    pub all: IndexVec<JobIndex, Job>,
    /// The jobs that each wait covers, by the wait's step.
    pub covered: FxHashMap<StepIndex, Vec<JobIndex>>,
    /// The steps that nothing moves across: host calls, traps, counter reads and barriers.
    pub fences: Vec<StepIndex>,
    by_operation: Vec<Option<JobIndex>>,
}

impl Jobs {
    pub fn new(stream: &Stream, timeline: &Timeline) -> Self {
        let mut jobs = Self { by_operation: vec![None; stream.operations.len()], ..Self::default() };
        let (mut transfers, mut matrices) =
            (timeline.transfers.iter().enumerate(), timeline.matrices.iter().enumerate());
        let mut outstanding = FxHashMap::<_, Vec<JobIndex>>::default();
        for (index, step) in stream.indexed_steps() {
            if is_fence(stream, step) {
                jobs.fences.push(index);
            }
            let Effect::Operation(operation) = step.effect() else { continue };
            let found = &stream.operations[operation as usize];
            let timing = match found {
                Operation::Transfer(_) => {
                    transfers.next().map(|(serial, it)| (Some(serial), None, it.issue, it.done))
                }
                Operation::Matrix(_) => {
                    matrices.next().map(|(serial, it)| (None, Some(serial), it.issue, it.done))
                }
                Operation::Wait(queue) => {
                    let covered = outstanding.remove(queue).unwrap_or_default();
                    covered.iter().for_each(|&job| jobs.all[job].wait = index);
                    jobs.covered.insert(index, covered);
                    continue;
                }
                _ => continue,
            };
            let Some((queue, order)) = found.queued() else { continue };
            let ((transfer, matrix, issue, done), is_tracked) =
                (timing.unwrap_or_default(), order == Order::Tracked);
            outstanding.entry(queue).or_default().push(jobs.all.end());
            jobs.by_operation[operation as usize] = Some(jobs.all.end());
            jobs.all.push(Job {
                step: index,
                wait: StepIndex::NEVER,
                needed: StepIndex::NEVER,
                is_tracked,
                issue,
                done,
                transfer,
                matrix,
            });
        }
        jobs.find_needs(stream);
        jobs
    }

    fn find_needs(&mut self, stream: &Stream) {
        let mut writers = RangeMap::<JobIndex>::default();
        self.all.iter_mut().for_each(|job| job.needed = job.wait);
        for index in self.all.indices() {
            let Job { step, is_tracked: true, transfer, .. } = self.all[index] else { continue };
            each_access(stream, stream.steps[step], |footprint, direction| {
                for range in
                    footprint.memory.is_private().then(|| footprint.linear().ranges()).into_iter().flatten()
                {
                    if direction == Direction::Read {
                        let jobs = writers.overlapping(range).map(|(_, job)| job);
                        jobs.for_each(|job| self.all[job].needed = self.all[job].needed.min(step));
                    } else if transfer.is_some() {
                        writers.set(range, index);
                    }
                }
            });
        }
    }

    /// Makes the start and the end of `main` fences. No advice should lead into the C library's start-up.
    pub fn fence_main(&mut self, stream: &Stream, names: &Names) {
        let Some(main) = names.operators.iter().position(|name| name == "main") else { return };
        let is_main = |step: &Step| names.operator_of[step.site()] == main;
        let first = stream.steps.iter().position(is_main).filter(|&first| first > 0).map(StepIndex::new);
        let last = stream.steps.iter().rposition(is_main).map(StepIndex::new);
        let (is_call, is_return) = (
            |&step: &StepIndex| is_call(stream.site_at(step)),
            |&step: &StepIndex| is_return(stream.site_at(step)),
        );
        self.fences
            .extend(first.filter(|&first| is_call(&(first - 1))).into_iter().chain(last.filter(is_return)));
        self.fences.sort_unstable();
    }

    /// The job that `step` starts.
    #[inline]
    pub fn of(&self, step: Step) -> Option<JobIndex> {
        let Effect::Operation(operation) = step.effect() else { return None };
        self.by_operation[operation as usize]
    }
}

#[inline]
fn is_fence(stream: &Stream, step: Step) -> bool {
    stream.sites[step.site()].class == Class::System || stream.operation(step) == Some(&Operation::Barrier)
}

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
            let directions = [
                (site.class.reads_memory(), Direction::Read),
                (site.class.writes_memory(), Direction::Write),
            ];
            directions
                .into_iter()
                .filter(|(does, _)| *does)
                .for_each(|(_, direction)| visit(&footprint, direction));
        }
        Effect::Operation(index) => {
            let operation = &stream.operations[index as usize];
            operation.reads().iter().for_each(|footprint| visit(footprint, Direction::Read));
            operation.writes().iter().for_each(|footprint| visit(footprint, Direction::Write));
        }
        _ => {}
    }
}

/// The bytes of jobs, each with the greatest tag among the jobs that have used it.
#[derive(Default)]
pub(crate) struct InFlight<T> {
    /// By the job's `ordering`, and then by direction.
    maps: [[RangeMap<T>; 2]; 3],
}

/// Bytes that an access and a job cannot both have at once.
pub(crate) struct Conflict<T> {
    pub tag: T,
    /// The first such byte, as a linear position.
    pub byte: u64,
    pub access: Direction,
    pub job: Direction,
}

const UNORDERED: usize = 0;
const AFTER_QUEUE: usize = 1;
const TRACKED: usize = 2;

fn ordering(stream: &Stream, step: Step) -> usize {
    match stream.operation(step).and_then(Operation::queued) {
        Some((_, Order::AfterQueue)) => AFTER_QUEUE,
        Some((_, Order::Tracked)) => TRACKED,
        _ => UNORDERED,
    }
}

impl<T: Copy + Ord> InFlight<T> {
    pub fn add(&mut self, stream: &Stream, step: Step, tag: T) {
        let own = ordering(stream, step);
        let maps = &mut self.maps[own];
        each_access(stream, step, |footprint, direction| {
            // Only tracked jobs can reach a station's private memory.
            if own != TRACKED || !footprint.memory.is_private() {
                footprint.linear().ranges().for_each(|range| maps[direction as usize].raise(range, tag))
            }
        });
    }

    /// Gives `found` every conflict of `step` with a job that was added.
    #[inline]
    pub fn conflicts(&self, stream: &Stream, step: Step, mut found: impl FnMut(Conflict<T>)) {
        each_access(stream, step, |footprint, access| {
            let own = ordering(stream, step);
            for (other, maps) in self.maps.iter().enumerate() {
                let directions: &[_] = match access {
                    _ if (own, other) == (AFTER_QUEUE, AFTER_QUEUE) => &[],
                    Direction::Read => &[Direction::Write],
                    // A station's stores go in order.
                    Direction::Write if (own, other) == (TRACKED, TRACKED) => &[Direction::Read],
                    Direction::Write => &[Direction::Write, Direction::Read],
                };
                for &job in directions.iter().filter(|&&job| !maps[job as usize].is_empty()) {
                    for range in footprint.linear().ranges() {
                        maps[job as usize]
                            .overlapping(range)
                            .for_each(|(bytes, tag)| found(Conflict { tag, byte: bytes.start, access, job }));
                    }
                }
            }
        });
    }
}
