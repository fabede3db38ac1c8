//! A suggestion's changes to the stream, and whether the changes of two suggestions go together.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use tickscope_traces::{Class, MemoryId, Transfer};

use super::groups::{Loop, steps_of};
use super::reach::is_light;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::overlap;
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// `step` moves to just before the step `to`. Steps that go to one position are in order of rank, and
/// within a rank they keep their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hoist {
    pub to: StepIndex,
    pub rank: u32,
    pub step: StepIndex,
}

/// The transfer at `step` becomes `transfer`, and the step `wait` then waits for it.
pub(super) struct Replacement {
    pub step: StepIndex,
    pub transfer: Transfer,
    pub wait: StepIndex,
}

/// `wait` moves down to just before whatever first needs it, and at most to just before the step `latest`.
pub(super) struct Deferral {
    pub wait: StepIndex,
    pub latest: StepIndex,
}

/// During `steps`, the accesses within `offsets` go to `to` in the plan's extra space instead.
pub(super) struct Relocation {
    pub steps: Range<StepIndex>,
    pub offsets: Range<u64>,
    pub to: u64,
}

/// Some of the scratchpad, for some of the time.
#[derive(Clone)]
pub(super) struct Region {
    pub steps: Range<StepIndex>,
    pub offsets: Range<u64>,
}

/// A buffer that a plan lays out anew, but only in its own rounds. Other code may use it in between.
pub(super) struct RoundsClaim {
    pub offsets: Range<u64>,
    /// The steps of each round, in order.
    pub rounds: Vec<Range<StepIndex>>,
}

impl RoundsClaim {
    fn overlaps(&self, offsets: &Range<u64>, steps: &Range<StepIndex>) -> bool {
        if !overlap(&self.offsets, offsets) {
            return false;
        }
        let next = self.rounds.partition_point(|round| round.end <= steps.start);
        self.rounds.get(next).is_some_and(|round| overlap(round, steps))
    }
}

/// The changes of one suggestion, and what they rely on. All steps are those of the recorded stream.
#[derive(Default)]
pub(super) struct RewritePlan {
    pub hoists: Vec<Hoist>,
    pub removed: Vec<StepIndex>,
    pub replacements: Vec<Replacement>,
    pub relocations: Vec<Relocation>,
    pub deferrals: Vec<Deferral>,
    /// The scratchpad that the relocations need.
    pub extra_bytes: u64,
    /// Transfers that no other plan may move or change.
    pub owned: Vec<StepIndex>,
    /// Scratchpad whose layout it relies on throughout, which no other plan may relocate or rely on.
    pub claims: Vec<Range<u64>>,
    /// Scratchpad whose layout it relies on for a part of the time.
    pub rounds_claims: Vec<RoundsClaim>,
    /// Scratchpad that it writes earlier than was recorded, and which is therefore not free.
    pub early_writes: Vec<Region>,
}

impl RewritePlan {
    /// Moves a DMA up to `to`, with those steps of the `slice` that computes its operands that it would pass.
    pub fn hoist(&mut self, dma: &DmaJob<'_>, slice: &[StepIndex], to: StepIndex, rank: u32) {
        for &step in slice {
            if step >= to {
                self.hoists.push(Hoist { to, rank, step });
            }
        }
        self.hoists.push(Hoist { to, rank, step: dma.step });
        self.write_early(dma, to);
    }

    /// Notes that the DMA's destination is written from the step `from` on.
    pub fn write_early(&mut self, dma: &DmaJob<'_>, from: StepIndex) {
        let destination = dma.transfer.destination;
        if destination.memory == MemoryId::SCRATCHPAD {
            self.early_writes.push(Region { steps: from..dma.step + 1, offsets: destination.span.extent() });
        }
    }

    /// Defers `waits`, which are in order. They pass no fence, and those of a loop stay in its function.
    pub fn defer(&mut self, facts: &Facts<'_>, waits: &[StepIndex]) {
        let is_in_loop = waits.iter().skip(1).any(|&wait| facts.place(wait) == facts.place(waits[0]));
        let loop_depth = if is_in_loop { Loop::around(facts, waits).depth } else { None };
        let fences = &facts.jobs.fences;
        let mut next_return = StepIndex::ZERO;
        for &wait in waits {
            if next_return < wait {
                next_return =
                    loop_depth.and_then(|depth| return_from(facts, depth, wait)).unwrap_or(StepIndex::MAX);
            }
            let next_fence = fences.get(fences.partition_point(|&fence| fence < wait));
            let latest = next_fence.map_or(next_return, |&fence| fence.min(next_return));
            self.deferrals.push(Deferral { wait, latest });
        }
    }

    /// Removes DMAs, the waits that are left with nothing to wait for, and the code that only they used.
    /// Any replacements must be in the plan by now, since their waits stay.
    pub fn remove(&mut self, facts: &Facts<'_>, dmas: &[DmaJob<'_>]) {
        let mut dead = steps_of(dmas);
        dead.extend(self.waits_left_idle(facts, dmas));
        let mut lost_uses = FxHashMap::<StepIndex, u8>::default();
        while let Some(step) = dead.pop() {
            self.removed.push(step);
            for producer in facts.dependencies.producers(step) {
                let lost = lost_uses.entry(producer.step).or_default();
                *lost = lost.saturating_add(1);
                // A count that has saturated no longer tells whether every use is gone.
                let is_unused = *lost < u8::MAX && *lost == facts.dependencies.uses[producer.step];
                if is_unused
                    && facts.is_reported(producer.step)
                    && only_writes_registers(facts, producer.step)
                {
                    dead.push(producer.step);
                }
            }
        }
    }

    /// The waits that cover nothing but `dmas`.
    fn waits_left_idle(&self, facts: &Facts<'_>, dmas: &[DmaJob<'_>]) -> Vec<StepIndex> {
        let removed = step_set(&steps_of(dmas));
        let mut waits: Vec<_> = dmas.iter().map(|dma| dma.wait).collect();
        waits.sort_unstable();
        waits.dedup();
        let still_needed: FxHashSet<_> =
            self.replacements.iter().map(|replacement| replacement.wait).collect();
        waits.retain(|wait| {
            let Some(covered) = facts.jobs.covered.get(wait) else { return false };
            !still_needed.contains(wait)
                && covered.iter().all(|&job| removed.contains(&facts.jobs.all[job].step))
        });
        waits
    }

    /// Whether the two plans cannot both be applied.
    pub fn excludes(&self, other: &Self) -> bool {
        self.is_broken_by(other) || other.is_broken_by(self)
    }

    fn is_broken_by(&self, other: &Self) -> bool {
        self.owns_step_of(other) || self.relies_on_space_of(other)
    }

    fn owns_step_of(&self, other: &Self) -> bool {
        if self.owned.is_empty() {
            return false;
        }
        let owned = step_set(&self.owned);
        other.owned.iter().any(|step| owned.contains(step))
            || other.hoists.iter().any(|hoist| owned.contains(&hoist.step))
            || other.removed.iter().any(|step| owned.contains(step))
            || other.replacements.iter().any(|replacement| owned.contains(&replacement.step))
    }

    fn relies_on_space_of(&self, other: &Self) -> bool {
        let always = StepIndex::ZERO..StepIndex::MAX;
        let in_some_round =
            |claim: &RoundsClaim| claim.rounds.iter().any(|round| self.relies_on(&claim.offsets, round));
        other.claims.iter().any(|offsets| self.relies_on(offsets, &always))
            || other.rounds_claims.iter().any(in_some_round)
            || other
                .relocations
                .iter()
                .any(|relocation| self.relies_on(&relocation.offsets, &relocation.steps))
    }

    /// Whether it relies on the layout of any of `offsets` during any of `steps`.
    pub fn relies_on(&self, offsets: &Range<u64>, steps: &Range<StepIndex>) -> bool {
        self.claims.iter().any(|claim| overlap(claim, offsets))
            || self.rounds_claims.iter().any(|claim| claim.overlaps(offsets, steps))
    }
}

fn step_set(steps: &[StepIndex]) -> FxHashSet<StepIndex> {
    steps.iter().copied().collect()
}

/// The first return, from the step `from` on, out of the function at call depth `depth`.
fn return_from(facts: &Facts<'_>, depth: i16, from: StepIndex) -> Option<StepIndex> {
    let steps_inside = facts.dependencies.depths[from..].iter().position(|&later| later < depth)?;
    Some(from + steps_inside - 1)
}

/// Whether `step` can go once nothing uses its result.
fn only_writes_registers(facts: &Facts<'_>, step: StepIndex) -> bool {
    let site = facts.site(step);
    is_light(facts, step) && !site.writes.is_empty() && site.class != Class::Jump
}
