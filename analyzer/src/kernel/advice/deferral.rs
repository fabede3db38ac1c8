//! Moves a schedule's deferred waits down, each to just before the first step that needs it.
//!
//! A step needs a wait if it conflicts with a job that the wait covers, or if it is as far as the wait may go.
//! That is judged on the stream as the other changes have left it, so it is safe whatever else has moved.
//! The waits keep their order, so one that is needed brings along all those held before it.
//! [`schedule`](super::schedule) has a worked example.

use rustc_hash::FxHashMap;
use tickscope_traces::{Operation, Queue, Step, Stream};

use super::plan::RewritePlan;
use super::schedule::Schedule;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::in_flight::InFlight;

/// Changes the schedule's order, and fills in its landings.
pub(super) fn defer_waits(schedule: &mut Schedule<'_>, plans: &[&RewritePlan]) {
    let mut latest_of_wait = FxHashMap::default();
    for deferral in plans.iter().flat_map(|plan| &plan.deferrals) {
        latest_of_wait.insert(deferral.wait, deferral.latest);
    }
    if latest_of_wait.is_empty() {
        return;
    }
    let stream = &schedule.stream;
    let steps: &[Step] = &schedule.steps;
    let mut order = Vec::with_capacity(schedule.order.len());
    let mut unwaited = FxHashMap::<Queue, Vec<Step>>::default();
    let mut held = HeldWaits::default();
    let mut stretch = Stretch::new(stream.sites.len());

    for &index in &schedule.order {
        let step = steps[index];
        let operation = stream.operation(step).filter(|operation| !matches!(operation, Operation::Access(_)));
        if operation.is_some() {
            stretch.restart();
        }
        if let Some(Operation::Wait(queue)) = operation {
            let jobs = unwaited.remove(queue).unwrap_or_default();
            if let Some(&latest) = latest_of_wait.get(&index) {
                held.hold(stream, index, &jobs, latest);
                continue;
            }
        }
        if !held.is_empty() {
            let position = stretch.first_position(step.site(), order.len());
            let needed = held.needed_by(stream, index, step);
            if needed > 0 {
                // A wait does not go among the operations of a macro-instruction.
                if stream.is_unrolled(step) {
                    let is_instruction = |&other: &StepIndex| !stream.is_unrolled(steps[other]);
                    *position = order.iter().rposition(is_instruction).unwrap_or(0);
                }
                order.splice(*position..*position, held.release(needed).iter().copied());
                schedule.landings.extend(std::iter::repeat_n(index, needed));
            }
        }
        if let Some((queue, _)) = operation.and_then(Operation::queued) {
            unwaited.entry(queue).or_default().push(step);
            stretch.restart();
        }
        order.push(index);
    }
    order.extend(&held.waits[held.released..]);
    schedule.order = order;
}

/// The deferred waits that have been taken out of the order so far. They are numbered from 1.
#[derive(Default)]
struct HeldWaits {
    waits: Vec<StepIndex>,
    /// How many of them have been put back.
    released: usize,
    /// The jobs that they cover, each tagged with its wait's number.
    in_flight: InFlight<usize>,
    /// For a step, the number of the last wait that may go no further.
    deadlines: FxHashMap<StepIndex, usize>,
}

impl HeldWaits {
    #[inline]
    fn is_empty(&self) -> bool {
        self.released == self.waits.len()
    }

    fn hold(&mut self, stream: &Stream, wait: StepIndex, jobs: &[Step], latest: StepIndex) {
        self.waits.push(wait);
        let number = self.waits.len();
        self.deadlines.insert(latest, number);
        for &job in jobs {
            self.in_flight.add(stream, job, number);
        }
    }

    /// How many of the waits that are still held must come before `step`.
    #[inline]
    fn needed_by(&self, stream: &Stream, index: StepIndex, step: Step) -> usize {
        let mut last_needed = self.deadlines.get(&index).copied().unwrap_or(0);
        self.in_flight.conflicts(stream, step, |conflict| last_needed = last_needed.max(conflict.tag));
        last_needed.saturating_sub(self.released)
    }

    /// Lets the oldest `count` waits go.
    fn release(&mut self, count: usize) -> &[StepIndex] {
        let first = self.released;
        self.released += count;
        if self.is_empty() {
            self.in_flight = InFlight::default();
        }
        &self.waits[first..self.released]
    }
}

/// The steps since the last operation. It knows where each site first ran in them, so that a wait can go
/// before a loop and not into it.
struct Stretch {
    number: usize,
    first_runs: Vec<FirstRun>,
}

#[derive(Clone, Copy, Default)]
struct FirstRun {
    /// The position counts only while this is the present stretch's number.
    stretch: usize,
    position: usize,
}

impl Stretch {
    fn new(sites: usize) -> Self {
        Self { number: 1, first_runs: vec![FirstRun::default(); sites] }
    }

    #[inline]
    fn restart(&mut self) {
        self.number += 1;
    }

    /// Where `site` first ran in this stretch, given that it runs at `position`.
    #[inline]
    fn first_position(&mut self, site: usize, position: usize) -> &mut usize {
        let first = &mut self.first_runs[site];
        if first.stretch != self.number {
            *first = FirstRun { stretch: self.number, position };
        }
        &mut first.position
    }
}
