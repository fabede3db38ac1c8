//! How far up a DMA can move, and what stops it there.
//!
//! A DMA goes in, with a floor above which there is no need to look. Out come the earliest position for
//! it, the obstacle that sets that position, and the instructions that must move with it: its backward slice.
//!
//! The search walks from the DMA back through its operands and guards, the latest step first. It looks
//! through a light step, which is cheap to do sooner, and goes on to that step's own inputs. Any other step
//! stays where it is, and the DMA cannot pass it. Nor can it pass a fence, or the writer of its data.
//!
//! ```text
//! step 0   fetch A                    not light, and done only at its wait
//! step 1   wait
//!                                     <- the earliest position, 2
//! step 2   other work
//! step 3   x6 = load from A           light
//! step 4   x6 = x6 + 8                light
//! step 5   other work
//! step 6   fetch B from address x6
//! ```
//!
//! B can move to just before step 2, with steps 3 and 4 as its slice. Its obstacle is an operand, by step 0.
//! Its destination sets a [bound of its own](destination_bound), which a second buffer could lift.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use tickscope_traces::{Class, Effect, MemoryId};

use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// The most instructions that are moved or repeated to have a DMA's operands and branches sooner.
const MAX_LIGHT_STEPS: usize = 96;

/// What keeps a DMA from moving further up. Of two at the same position, the later in this list is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Obstacle {
    /// The window starts here, or the caller asked for no more.
    Floor,
    /// One of the steps that nothing moves across.
    Fence,
    /// Its operands come from a loop, or from too many instructions.
    Computation,
    /// A branch decides whether it runs, or what its operands are.
    Branch,
    /// Its address or its size comes from a step that cannot move.
    Operand,
    /// Its data is not yet written.
    Source,
    /// Its destination is still in use.
    Destination,
}

/// A DMA may be no earlier than just before the step `position`, because of the step `by`.
/// The greater of two bounds is the tighter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bound {
    pub position: StepIndex,
    pub obstacle: Obstacle,
    pub by: StepIndex,
}

/// How far up a DMA can move, if its destination is free.
pub(super) struct Reach {
    pub bound: Bound,
    /// The instructions that compute its operands, as far up as `bound`, the latest first.
    pub slice: Vec<StepIndex>,
    /// Those, and the branches, stores and reloads that were looked through but stay. The latest is first.
    pub visited: Vec<StepIndex>,
    /// The steps that it needs, of those that the caller has already moved.
    pub needs: Vec<StepIndex>,
}

/// Whether a step can be done again, or sooner, at little cost. The stack is looked through.
pub(super) fn is_light(facts: &Facts<'_>, step: StepIndex) -> bool {
    let memory = match facts.stream.steps[step].effect() {
        Effect::Memory(location) => Some(location.memory()),
        _ => None,
    };
    match facts.site(step).class {
        Class::Integer
        | Class::Multiply
        | Class::Divide
        | Class::Float
        | Class::FloatDivide
        | Class::Branch
        | Class::Jump => true,
        Class::Load => memory != Some(MemoryId::FAR),
        Class::Store => memory == Some(MemoryId::HBM),
        _ => false,
    }
}

/// Finds how far up `dma` can move, and looks no further than `floor`.
pub(super) fn reach(facts: &Facts<'_>, dma: &DmaJob<'_>, floor: StepIndex) -> Reach {
    reach_after_moves(facts, dma, floor, &|_| false)
}

/// As [`reach`], where the steps for which `is_moved` holds are taken to be above `floor` already.
pub(super) fn reach_after_moves(
    facts: &Facts<'_>,
    dma: &DmaJob<'_>,
    floor: StepIndex,
    is_moved: &dyn Fn(StepIndex) -> bool,
) -> Reach {
    let floor = floor.max(facts.timeline.first_step).min(dma.step);
    let mut search = Search {
        facts,
        source_memory: dma.transfer.source.memory,
        floor,
        is_moved,
        bound: floor_or_fence(facts, floor, dma.step),
        pending: BinaryHeap::from([(dma.step, Obstacle::Operand)]),
        moving: FxHashSet::default(),
        visited: Vec::new(),
        needs: Vec::new(),
    };
    search.moving.insert(dma.step);
    for &writer in &facts.dependencies.hazards[dma.job].sources {
        search.stop_at(writer, dma.step, Obstacle::Source);
    }
    search.run();

    let Search { mut bound, mut visited, moving, needs, .. } = search;
    bound.position = bound.position.min(dma.step);
    visited.retain(|&step| step != dma.step);
    let slice = visited.iter().copied().filter(|step| moving.contains(step)).collect();
    Reach { bound, slice, visited, needs }
}

/// The bound that the DMA's destination sets where it now lies.
pub(super) fn destination_bound(facts: &Facts<'_>, dma: &DmaJob<'_>) -> Bound {
    let obstacle = Obstacle::Destination;
    match facts.dependencies.hazards[dma.job].destination {
        Some((until, by)) => Bound { position: (until + 1).min(dma.step), obstacle, by },
        None => Bound { position: StepIndex::ZERO, obstacle, by: StepIndex::ZERO },
    }
}

/// The bound that `floor` sets, or the last fence before `step` if that is tighter.
fn floor_or_fence(facts: &Facts<'_>, floor: StepIndex, step: StepIndex) -> Bound {
    let at_floor = Bound { position: floor, obstacle: Obstacle::Floor, by: floor };
    let fences = &facts.jobs.fences;
    match fences[..fences.partition_point(|&fence| fence < step)].last() {
        Some(&fence) => at_floor.max(Bound { position: fence + 1, obstacle: Obstacle::Fence, by: fence }),
        None => at_floor,
    }
}

struct Search<'a> {
    facts: &'a Facts<'a>,
    source_memory: MemoryId,
    floor: StepIndex,
    is_moved: &'a dyn Fn(StepIndex) -> bool,
    /// The tightest bound so far.
    bound: Bound,
    /// The steps to look through, each with the obstacle that a fixed input of it would be.
    pending: BinaryHeap<(StepIndex, Obstacle)>,
    /// The steps that would move with the DMA.
    moving: FxHashSet<StepIndex>,
    visited: Vec<StepIndex>,
    needs: Vec<StepIndex>,
}

impl Search<'_> {
    /// The latest step goes first, so that it is known whether each moves before its inputs are looked at.
    fn run(&mut self) {
        while let Some((step, obstacle)) = self.pending.pop()
            && step >= self.bound.position
        {
            if self.visited.last() == Some(&step) {
                continue;
            }
            if self.visited.len() > MAX_LIGHT_STEPS {
                self.bound = Bound { position: step + 1, obstacle: Obstacle::Computation, by: step };
                return;
            }
            self.visited.push(step);
            self.look_through(step, obstacle);
        }
    }

    fn look_through(&mut self, step: StepIndex, obstacle: Obstacle) {
        let facts = self.facts;
        for producer in facts.dependencies.producers(step) {
            if !producer.is_branch {
                self.follow(producer.step, step, obstacle);
            } else if facts.site(producer.step).loops() {
                self.stop_at(producer.step, step, Obstacle::Computation);
            } else {
                self.stop_at(producer.step, step, Obstacle::Branch);
            }
        }
        if let Some(guard) = facts.dependencies.guard(step) {
            self.follow(guard, step, Obstacle::Branch);
        }
    }

    /// Goes on from `user` to its `input` if that is light, and otherwise stops there.
    fn follow(&mut self, input: StepIndex, user: StepIndex, obstacle: Obstacle) {
        if (self.is_moved)(input) || !is_light(self.facts, input) {
            self.stop_at(input, user, obstacle);
            return;
        }
        self.pending.push((input, obstacle));
        // A store stays, and so does the load that it feeds: the engineer has that value in a variable.
        let stays = matches!(self.facts.site(input).class, Class::Branch | Class::Jump | Class::Store);
        if !stays && self.moving.contains(&user) && !self.is_reload(input) {
            self.moving.insert(input);
        }
    }

    /// Whether `step` loads what a light store wrote since the floor.
    fn is_reload(&self, step: StepIndex) -> bool {
        let facts = self.facts;
        facts.dependencies.producers(step).any(|input| {
            input.step >= self.floor
                && facts.site(input.step).class == Class::Store
                && is_light(facts, input.step)
        })
    }

    /// `user` needs the result of `by`, which stays where it is unless the caller has moved it.
    fn stop_at(&mut self, by: StepIndex, user: StepIndex, obstacle: Obstacle) {
        let done = match self.facts.job_at(by) {
            Some(job) => self.facts.jobs.all[job].holds_until(self.source_memory),
            None => by,
        };
        if (self.is_moved)(done) {
            self.needs.push(done);
        } else {
            self.bound = self.bound.max(Bound { position: done.min(user) + 1, obstacle, by });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::example::{Example, numbers};

    #[test]
    fn the_worked_example() {
        Example::pointer_chase().check(|facts| {
            let found = reach(facts, &facts.dmas().last().unwrap(), StepIndex::ZERO);
            let expected =
                Bound { position: StepIndex::new(2), obstacle: Obstacle::Operand, by: StepIndex::ZERO };
            assert_eq!(found.bound, expected);
            assert_eq!(numbers(&found.slice), [4, 3]);
        });
    }
}
