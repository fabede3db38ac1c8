//! The stream as plans rewrite it, ready to be timed by the same function as the recorded one.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use tickscope_models::{Timer, Watcher};
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Effect, Footprint, Location, MemoryId, Operation, Queue, Step, Stream, Transfer};

use super::plan::{Hoist, Relocation, RewritePlan, place};
use crate::kernel::base::indices::{IndexVec, StepIndex};
use crate::kernel::base::range_map::within;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::dataflow::jobs::InFlight;

pub(super) struct Schedule<'a> {
    /// The sites and the rewritten operations, with no steps.
    pub stream: Stream,
    /// The recorded steps in their recorded order, with their new locations.
    pub steps: Cow<'a, [Step]>,
    /// The order in which they now run.
    pub order: Vec<StepIndex>,
    /// Each deferred wait, with the step that it now comes before.
    pub landings: Vec<(StepIndex, StepIndex)>,
}

impl<'a> Schedule<'a> {
    /// `None` if the scratchpad has no room for the plans.
    pub fn new(facts: &Facts<'a>, plans: &[&RewritePlan]) -> Option<Self> {
        let bases = place(facts, plans)?;
        let (mut stream, mut steps) = (Stream::default(), Cow::from(&facts.stream.steps));
        (stream.sites, stream.operations) = (facts.stream.sites.clone(), facts.stream.operations.clone());
        stream.peer_delays = facts.stream.peer_delays.clone();
        let mut waits: FxHashMap<StepIndex, StepIndex> =
            facts.jobs.all.iter().map(|job| (job.step, job.wait)).collect();
        for (step, transfer, wait) in plans.iter().flat_map(|plan| &plan.replaced) {
            *operation(&mut stream, steps[*step])? = Operation::Transfer(transfer.clone());
            waits.insert(*step, *wait);
        }
        // Each wait gets an id of its own, as an engineer would give it, so that it covers what it did.
        for (&step, &wait) in waits.iter().chain(facts.jobs.covered.keys().map(|wait| (wait, wait))) {
            match operation(&mut stream, steps[step])? {
                Operation::Transfer(Transfer { queue: Queue::Transfers(id), .. })
                | Operation::Wait(Queue::Transfers(id)) => *id = wait.get() as u32,
                _ => {}
            }
        }
        for (plan, base) in plans.iter().zip(bases) {
            plan.relocations
                .iter()
                .for_each(|relocation| relocate(facts, &mut stream, &mut steps, relocation, base));
        }
        let mut schedule = Self { stream, steps, order: reorder(facts, plans), landings: Vec::new() };
        let deferred: FxHashMap<StepIndex, StepIndex> =
            plans.iter().flat_map(|plan| plan.deferred.iter().copied()).collect();
        if !deferred.is_empty() {
            schedule.defer(&deferred);
        }
        Some(schedule)
    }

    /// The cycle at which it ends.
    pub fn time(&self, facts: &Facts<'_>, watcher: &mut impl Watcher) -> Cycle {
        let mut timer = Timer::new(facts.machine);
        timer.run(&self.stream, self.order.iter().map(|&step| self.steps[step]), watcher);
        Cycle(timer.now())
    }

    /// Holds each wait back until a step conflicts with a job that it covers. That is judged on the
    /// stream as it is by now, so it is safe whatever else has moved.
    fn defer(&mut self, deferred: &FxHashMap<StepIndex, StepIndex>) {
        let stream = &self.stream;
        let mut order = Vec::with_capacity(self.order.len());
        let (mut issued, mut in_flight) = (FxHashMap::<Queue, Vec<Step>>::default(), InFlight::default());
        let (mut held, mut released, mut deadlines) = (Vec::new(), 0, FxHashMap::default());
        // Where each site first ran since the last operation. A wait goes before a loop, not into it.
        let (mut first_run, mut stretch) = (vec![(0, 0); stream.sites.len()], 1);
        for &index in &self.order {
            let step = self.steps[index];
            let operation =
                stream.operation(step).filter(|operation| !matches!(operation, Operation::Access(_)));
            stretch += usize::from(operation.is_some());
            if let Some(Operation::Wait(queue)) = operation {
                let covered = issued.remove(queue).unwrap_or_default();
                if let Some(&latest) = deferred.get(&index) {
                    held.push(index);
                    deadlines.insert(latest, held.len());
                    covered.into_iter().for_each(|job| in_flight.add(stream, job, held.len()));
                    continue;
                }
            }
            if released < held.len() {
                let (seen, position) = &mut first_run[step.site()];
                if *seen != stretch {
                    (*seen, *position) = (stretch, order.len());
                }
                let mut needed = deadlines.get(&index).map_or(released, |&count: &usize| count.max(released));
                in_flight.conflicts(stream, step, |conflict| needed = needed.max(conflict.tag));
                if needed > released {
                    // Nor does it go among the operations of a macro-instruction.
                    if stream.is_unrolled(step) {
                        let is_instruction = |&other: &StepIndex| !stream.is_unrolled(self.steps[other]);
                        *position = order.iter().rposition(is_instruction).unwrap_or(0);
                    }
                    order.splice(*position..*position, held[released..needed].iter().copied());
                    self.landings.extend(held[released..needed].iter().map(|&wait| (wait, index)));
                    released = needed;
                    if released == held.len() {
                        in_flight = InFlight::default();
                    }
                }
            }
            if let Some((queue, _)) = operation.and_then(Operation::queued) {
                issued.entry(queue).or_default().push(step);
                stretch += 1;
            }
            order.push(index);
        }
        order.extend(&held[released..]);
        self.order = order;
    }
}

fn operation(stream: &mut Stream, step: Step) -> Option<&mut Operation> {
    let Effect::Operation(index) = step.effect() else { return None };
    Some(&mut stream.operations[index as usize])
}

fn relocate(
    facts: &Facts<'_>,
    stream: &mut Stream,
    steps: &mut Cow<'_, [Step]>,
    relocation: &Relocation,
    base: u64,
) {
    let shift = |footprint: &mut Footprint| {
        if footprint.memory == MemoryId::SCRATCHPAD && within(&footprint.span.extent(), &relocation.offsets) {
            footprint.span.start = footprint.span.start - relocation.offsets.start + base + relocation.to;
        }
    };
    for touch in facts
        .liveness
        .touches_in(relocation.steps.clone())
        .iter()
        .filter(|touch| within(&touch.offsets(), &relocation.offsets))
    {
        let step = steps[touch.step()];
        if let Effect::Memory(location) = step.effect() {
            let mut footprint = Footprint::at(location, 1);
            shift(&mut footprint);
            steps.to_mut()[touch.step()] = Step::new(
                step.site() as u32,
                Effect::Memory(Location::new(footprint.memory, footprint.span.start)),
            );
        } else if let Some(operation) = operation(stream, step) {
            operation.footprints_mut().for_each(shift);
        }
    }
}

/// Where two plans move one step, the earlier place is safe too, since nothing that it waits for moves later.
fn reorder(facts: &Facts<'_>, plans: &[&RewritePlan]) -> Vec<StepIndex> {
    let mut gone = IndexVec::<StepIndex, _>::from(vec![false; facts.stream.steps.len()]);
    plans.iter().flat_map(|plan| &plan.removed).for_each(|&step| gone[step] = true);
    let mut hoists: Vec<Hoist> = plans.iter().flat_map(|plan| plan.hoists.iter().copied()).collect();
    hoists.sort_unstable();
    hoists.retain(|hoist| !std::mem::replace(&mut gone[hoist.step], true));
    let (mut order, mut hoists) = (Vec::with_capacity(gone.len()), hoists.into_iter().peekable());
    for (step, &gone) in gone.indexed() {
        while let Some(hoist) = hoists.next_if(|hoist| hoist.to <= step) {
            order.push(hoist.step);
        }
        if !gone {
            order.push(step);
        }
    }
    order
}
