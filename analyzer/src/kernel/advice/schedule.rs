//! The stream as plans rewrite it, ready to be timed by the same function as the recorded one.
//!
//! Some plans go in. Out come the rewritten operations, and the order in which the recorded steps now run.
//! It takes five stages:
//!
//! 1. [`allocate`] finds room for each plan's extra space.
//! 2. Transfers are replaced, and each wait gets an id of its own.
//! 3. Relocated accesses get their new offsets.
//! 4. Steps are removed and hoisted.
//! 5. [`defer_waits`] moves the deferred waits down.
//!
//! Here a plan removes step 2, hoists step 3 to position 1, and defers both waits:
//!
//! ```text
//! recorded             after stage 4        after stage 5
//! 0  fetch A, id 0     0  fetch A, id 1     0  fetch A, id 1
//! 1  wait for id 0     3  fetch B, id 4     3  fetch B, id 4
//! 2  other work        1  wait for id 1     5  other work
//! 3  fetch B, id 0     4  wait for id 4     1  wait for id 1
//! 4  wait for id 0     5  other work        6  load from A
//! 5  other work        6  load from A       4  wait for id 4
//! 6  load from A       7  load from B       7  load from B
//! 7  load from B
//! ```

use std::borrow::Cow;

use tickscope_models::{Timer, Watcher};
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Effect, Footprint, MemoryId, Operation, Queue, Step, Stream, Transfer};

use super::allocation::allocate;
use super::deferral::defer_waits;
use super::plan::{Hoist, Relocation, RewritePlan};
use crate::kernel::base::indices::{IndexVec, StepIndex};
use crate::kernel::base::range_map::within;
use crate::kernel::dataflow::facts::Facts;

pub(super) struct Schedule<'a> {
    /// The sites and the rewritten operations, with no steps.
    pub stream: Stream,
    /// The recorded steps in their recorded order, with their new locations.
    pub steps: Cow<'a, [Step]>,
    /// The order in which they now run.
    pub order: Vec<StepIndex>,
    /// For each deferred wait that some step needs, the first such step.
    pub landings: Vec<StepIndex>,
}

impl<'a> Schedule<'a> {
    /// Applies `plans`, none of which may exclude another. Returns `None` if the scratchpad has no room.
    pub fn new(facts: &Facts<'a>, plans: &[&RewritePlan]) -> Option<Self> {
        let bases = allocate(facts, plans)?;
        let mut schedule = Self::without_order(facts.stream);
        schedule.rewrite_transfers(facts, plans);
        for (plan, base) in plans.iter().zip(bases) {
            for relocation in &plan.relocations {
                schedule.relocate(facts, relocation, base);
            }
        }
        schedule.order = reorder(facts, plans);
        defer_waits(&mut schedule, plans);
        Some(schedule)
    }

    /// Times it, and returns the cycle at which it ends.
    pub fn time(&self, facts: &Facts<'_>, watcher: &mut impl Watcher) -> Cycle {
        let mut timer = Timer::new(facts.machine);
        timer.run(&self.stream, self.order.iter().map(|&step| self.steps[step]), watcher);
        Cycle(timer.now())
    }

    fn without_order(recorded: &'a Stream) -> Self {
        let mut stream = Stream::default();
        stream.sites = recorded.sites.clone();
        stream.operations = recorded.operations.clone();
        stream.peer_delays = recorded.peer_delays.clone();
        Self { stream, steps: Cow::from(&recorded.steps), order: Vec::new(), landings: Vec::new() }
    }

    /// Each wait gets an id of its own, as an engineer would give it, so that it covers the same transfers
    /// wherever they move.
    fn rewrite_transfers(&mut self, facts: &Facts<'_>, plans: &[&RewritePlan]) {
        for job in facts.jobs.all.iter() {
            self.set_id(job.step, job.wait);
        }
        for &wait in facts.jobs.covered.keys() {
            self.set_id(wait, wait);
        }
        for replacement in plans.iter().flat_map(|plan| &plan.replacements) {
            if let Some(operation) = self.operation_mut(replacement.step) {
                *operation = Operation::Transfer(replacement.transfer.clone());
            }
            self.set_id(replacement.step, replacement.wait);
        }
    }

    /// Gives the transfer or the wait at `step` the id that belongs to `wait`, if it has an id at all.
    fn set_id(&mut self, step: StepIndex, wait: StepIndex) {
        if let Some(
            Operation::Transfer(Transfer { queue: Queue::Transfers(id), .. })
            | Operation::Wait(Queue::Transfers(id)),
        ) = self.operation_mut(step)
        {
            *id = wait.get() as u32;
        }
    }

    fn operation_mut(&mut self, step: StepIndex) -> Option<&mut Operation> {
        let Effect::Operation(index) = self.steps[step].effect() else { return None };
        Some(&mut self.stream.operations[index as usize])
    }

    /// `base` is the offset of the plan's extra space.
    fn relocate(&mut self, facts: &Facts<'_>, relocation: &Relocation, base: u64) {
        let Relocation { steps, offsets, to } = relocation;
        let shift = |footprint: &mut Footprint| {
            if footprint.memory == MemoryId::SCRATCHPAD && within(&footprint.span.extent(), offsets) {
                footprint.span.start = footprint.span.start - offsets.start + base + to;
            }
        };
        for access in facts.liveness.accesses_in(steps.clone()) {
            if !within(&access.offsets(), offsets) {
                continue;
            }
            let step = self.steps[access.step];
            if let Effect::Memory(location) = step.effect() {
                let mut first_byte = Footprint::at(location, 1);
                shift(&mut first_byte);
                self.steps.to_mut()[access.step] =
                    Step::new(step.site() as u32, Effect::Memory(first_byte.start()));
            } else if let Some(operation) = self.operation_mut(access.step) {
                for footprint in operation.footprints_mut() {
                    shift(footprint);
                }
            }
        }
    }
}

/// The order of the steps once those of `plans` are removed and hoisted.
fn reorder(facts: &Facts<'_>, plans: &[&RewritePlan]) -> Vec<StepIndex> {
    let mut has_left = IndexVec::<StepIndex, bool>::from(vec![false; facts.stream.steps.len()]);
    let mut hoists: Vec<Hoist> = Vec::new();
    for plan in plans {
        for &step in &plan.removed {
            has_left[step] = true;
        }
        hoists.extend(&plan.hoists);
    }
    // Where two plans move one step, the earlier position wins. That is safe, since nothing that the step
    // waits for moves later.
    hoists.sort_unstable();
    hoists.retain(|hoist| {
        let is_first_move = !has_left[hoist.step];
        has_left[hoist.step] = true;
        is_first_move
    });

    let mut order = Vec::with_capacity(has_left.len());
    let mut hoists = hoists.into_iter().peekable();
    for (step, &has_left) in has_left.indexed() {
        while let Some(hoist) = hoists.next_if(|hoist| hoist.to <= step) {
            order.push(hoist.step);
        }
        if !has_left {
            order.push(step);
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::example::{Example, X5, X6, numbers};

    #[test]
    fn the_worked_example() {
        let mut example = Example::default();
        example.fetch(0, 0..1024).wait().work(1).fetch(4096, 1024..2048).wait().work(1);
        example.load(0, X5).load(1024, X6);
        example.check(|facts| {
            let mut plan = RewritePlan::default();
            plan.removed.push(StepIndex::new(2));
            plan.hoist(&facts.dmas().last().unwrap(), &[], StepIndex::new(1), 0);
            assert_eq!(numbers(&Schedule::new(facts, &[&plan]).unwrap().order), [0, 3, 1, 4, 5, 6, 7]);

            plan.defer(facts, &[1, 4].map(StepIndex::new));
            let schedule = Schedule::new(facts, &[&plan]).unwrap();
            assert_eq!(numbers(&schedule.order), [0, 3, 5, 1, 6, 4, 7]);
            let waits = [1, 3].map(|operation| schedule.stream.operations[operation].clone());
            assert_eq!(waits, [1, 4].map(|id| Operation::Wait(Queue::Transfers(id))));
        });
    }
}
