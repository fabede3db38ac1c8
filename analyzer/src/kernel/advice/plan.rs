//! A suggestion's changes to the stream, and whether several go together.

use std::ops::Range;

use rustc_hash::FxHashSet;
use tickscope_traces::{MemoryId, Transfer};

use super::groups::first_rounds;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::{length, overlap};
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// `step` moves to just before the step `to`. Steps that go to one place are in order of round.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hoist {
    pub to: StepIndex,
    pub round: u32,
    pub step: StepIndex,
}

/// During `steps`, the accesses within `offsets` go to `to` in the plan's extra space instead.
pub(super) struct Relocation {
    pub steps: Range<StepIndex>,
    pub offsets: Range<u64>,
    pub to: u64,
}

/// A buffer that a plan lays out anew, but only in its own rounds. Other code may use it in between.
pub(super) struct Turns {
    pub offsets: Range<u64>,
    /// In order.
    pub steps: Vec<Range<StepIndex>>,
}

impl Turns {
    fn meets(&self, offsets: &Range<u64>, steps: &Range<StepIndex>) -> bool {
        let next = || self.steps.get(self.steps.partition_point(|turn| turn.end <= steps.start));
        overlap(&self.offsets, offsets) && next().is_some_and(|turn| overlap(turn, steps))
    }
}

/// Steps are those of the recorded stream.
#[derive(Default)]
pub(super) struct RewritePlan {
    pub hoists: Vec<Hoist>,
    pub removed: Vec<StepIndex>,
    /// Transfers that change, each with the step that then waits for it.
    pub replaced: Vec<(StepIndex, Transfer, StepIndex)>,
    pub relocations: Vec<Relocation>,
    /// Waits that move to just before whatever first needs them, each with the last step that this may be.
    pub deferred: Vec<(StepIndex, StepIndex)>,
    /// The scratchpad that the relocations need.
    pub extra_bytes: u64,
    /// Transfers that no other plan may move or change.
    pub owned: Vec<StepIndex>,
    /// Scratchpad whose layout it relies on, which no other plan may relocate or rely on.
    pub claims: Vec<Range<u64>>,
    /// Likewise, for a part of the time.
    pub turns: Vec<Turns>,
    /// Scratchpad that is now written earlier, and during which steps.
    pub early_writes: Vec<(Range<StepIndex>, Range<u64>)>,
}

impl RewritePlan {
    /// Moves a DMA, and those of the `slice` that computes its operands that it would otherwise pass.
    pub fn hoist(&mut self, dma: &DmaJob<'_>, slice: &[StepIndex], to: StepIndex, round: u32) {
        self.hoists.extend(slice.iter().filter(|&&step| step >= to).chain([&dma.step]).map(|&step| Hoist {
            to,
            round,
            step,
        }));
        self.write_early(dma, to);
    }

    /// Defers `waits`, which are in order. They pass no fence, and those of a loop stay in its function.
    pub fn defer(&mut self, facts: &Facts<'_>, waits: &[StepIndex]) {
        let (depths, fences) = (&facts.dependencies.depths, &facts.jobs.fences);
        let repeats = waits.iter().skip(1).any(|&wait| facts.place(wait) == facts.place(waits[0]));
        let loop_depth = first_rounds(facts, waits).1.filter(|_| repeats);
        let mut returns = StepIndex::ZERO;
        for &wait in waits {
            if returns < wait {
                let left =
                    loop_depth.and_then(|depth| depths[wait..].iter().position(|&other| other < depth));
                returns = left.map_or(StepIndex::MAX, |distance| wait + distance - 1);
            }
            let fence = fences.get(fences.partition_point(|&fence| fence < wait)).copied();
            self.deferred.push((wait, fence.unwrap_or(StepIndex::MAX).min(returns)));
        }
    }

    pub fn write_early(&mut self, dma: &DmaJob<'_>, to: StepIndex) {
        if dma.transfer.destination.memory == MemoryId::SCRATCHPAD {
            self.early_writes.push((to..dma.step + 1, dma.transfer.destination.span.extent()));
        }
    }

    /// Removes DMAs, the waits that are left with nothing to wait for, and the code that only they used.
    pub fn remove(&mut self, facts: &Facts<'_>, dmas: &[DmaJob<'_>]) {
        let jobs: FxHashSet<_> = dmas.iter().map(|dma| dma.job).collect();
        let waits: FxHashSet<_> = dmas.iter().map(|dma| dma.wait).collect();
        let kept: FxHashSet<_> = self.replaced.iter().map(|&(.., wait)| wait).collect();
        let is_idle = |wait: &StepIndex| {
            !kept.contains(wait)
                && facts
                    .jobs
                    .covered
                    .get(wait)
                    .is_some_and(|covered| covered.iter().all(|job| jobs.contains(job)))
        };
        let mut dead: Vec<_> =
            dmas.iter().map(|dma| dma.step).chain(waits.into_iter().filter(is_idle)).collect();
        let mut lost_uses = rustc_hash::FxHashMap::<StepIndex, u8>::default();
        while let Some(step) = dead.pop() {
            self.removed.push(step);
            for producer in facts.dependencies.producers(step).map(|producer| producer.step) {
                let (lost, site) = (lost_uses.entry(producer).or_default(), facts.site(producer));
                *lost = lost.saturating_add(1);
                let is_pure = super::reach::is_light(facts, producer)
                    && !site.writes.is_empty()
                    && site.class != tickscope_traces::Class::Jump;
                if is_pure
                    && *lost < u8::MAX
                    && *lost == facts.dependencies.uses[producer]
                    && producer >= facts.timeline.first_step
                {
                    dead.push(producer);
                }
            }
        }
    }

    fn relies_on(&self, offsets: &Range<u64>, steps: &Range<StepIndex>) -> bool {
        self.claims.iter().any(|claim| overlap(claim, offsets))
            || self.turns.iter().any(|turns| turns.meets(offsets, steps))
    }

    pub fn excludes(&self, other: &Self) -> bool {
        let one_way = |a: &Self, b: &Self| {
            let owned: FxHashSet<_> = a.owned.iter().collect();
            let mut changed = b
                .owned
                .iter()
                .chain(b.hoists.iter().map(|hoist| &hoist.step))
                .chain(&b.removed)
                .chain(b.replaced.iter().map(|(step, ..)| step));
            let always = StepIndex::ZERO..StepIndex::MAX;
            let mut relied_on = (b.claims.iter().map(|claim| (claim, &always)))
                .chain(
                    b.turns.iter().flat_map(|turns| turns.steps.iter().map(|steps| (&turns.offsets, steps))),
                )
                .chain(b.relocations.iter().map(|relocation| (&relocation.offsets, &relocation.steps)));
            (!owned.is_empty() && changed.any(|step| owned.contains(step)))
                || relied_on.any(|(offsets, steps)| a.relies_on(offsets, steps))
        };
        one_way(self, other) || one_way(other, self)
    }
}

/// The offset of each plan's extra space, if all of them find room that is free for as long as they need it.
pub(super) fn place(facts: &Facts<'_>, plans: &[&RewritePlan]) -> Option<Vec<u64>> {
    let early_writes = || plans.iter().flat_map(|plan| &plan.early_writes);
    let mut reserved: Vec<(Range<StepIndex>, Range<u64>)> = Vec::new();
    let mut place_one = |plan: &&RewritePlan| {
        let Some(first) = plan.relocations.iter().map(|relocation| relocation.steps.start).min() else {
            return Some(0);
        };
        let last = plan.relocations.iter().map(|relocation| relocation.steps.end).max()?;
        let end = facts
            .liveness
            .touches_in(first..last)
            .iter()
            .map(|touch| touch.until() + 1)
            .fold(last, StepIndex::max);
        // A write that is moved up into a relocated buffer starts its life earlier.
        let moved = early_writes()
            .filter(|(steps, offsets)| overlap(steps, &(first..last)) && plan.relies_on(offsets, steps));
        let life = moved.map(|(steps, _)| steps.start).fold(first, StepIndex::min)..end;
        let taken = early_writes()
            .cloned()
            .chain(reserved.clone())
            .filter(|(steps, _)| overlap(steps, &life))
            .map(|(_, offsets)| offsets);
        let free = facts.liveness.free_during(&life, facts.machine.layout.scratchpad_bytes, taken);
        let base = free.iter().find(|run| length(run) >= plan.extra_bytes)?.start;
        reserved.push((life, base..base + plan.extra_bytes));
        Some(base)
    };
    plans.iter().map(&mut place_one).collect()
}
