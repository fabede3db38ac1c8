//! Double-buffer: give every other round a second buffer, so that a DMA need not wait for the first.

use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_traces::{Footprint, MemoryId};

use super::earlier::{Work, find_moves, whereto};
use super::groups::{commonest, first_rounds, grouped, stall, subject};
use super::plan::{Relocation, Turns};
use super::reach::{Bound, Why, destination};
use super::{Kind, RewritePlan, Suggestion};
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::base::range_map::{joined, length, overlap, within};
use crate::kernel::dataflow::facts::{DmaJob, Facts};
use crate::kernel::dataflow::scratchpad::PAGE_BYTES;

/// Each buffer costs a pass over the scratchpad's accesses.
const MAX_BUFFERS: usize = 16;

/// For DMAs into the scratchpad, which then move up.
pub(super) fn for_inputs(facts: &Facts<'_>, work: &Work, group: &[Vec<DmaJob<'_>>]) -> Option<Suggestion> {
    let mut plan = RewritePlan::default();
    let mut free_from = FxHashMap::<StepIndex, StepIndex>::default();
    for (offsets, dmas) in buffers(group, |dma| dma.transfer.destination) {
        let cuts = refills(facts, &offsets, &dmas);
        free_from.extend(alternate(facts, &mut plan, offsets, &cuts));
    }
    let free_from = |dma: &DmaJob<'_>| match free_from.get(&dma.step) {
        Some(&position) => Bound { position: dma.step.min(position), why: Why::Destination, by: position },
        None => destination(facts, dma),
    };
    let moves = find_moves(facts, work, group, group.len() > 1, free_from);
    moves.iter().for_each(|found| found.add_to(&mut plan));
    let (target, words) = whereto(facts, &moves).filter(|_| plan.extra_bytes > 0)?;
    let steps = || moves.iter().map(|found| found.dma.step);
    let text = format!(
        "Double-buffer {}: alternate with a second buffer, and issue {words}",
        subject(facts, steps())
    );
    let (step, promise) = (commonest(facts, steps())?, stall(group.iter().flatten()));
    Some(Suggestion {
        kind: Kind::DoubleBuffer,
        step,
        target: Some(target),
        instances: moves.len(),
        promise,
        text,
        plan,
        ..Suggestion::default()
    })
}

/// The DMAs that start a new use of a buffer, each with whether it is one of `own`. Another line's does
/// if it fills the whole buffer, or if it takes a part once the loop of `own` is done with it.
fn refills(facts: &Facts<'_>, offsets: &Range<u64>, own: &[DmaJob<'_>]) -> Vec<(StepIndex, bool)> {
    let steps: Vec<_> = own.iter().map(|dma| dma.step).collect();
    let (starts_loop, _) = first_rounds(facts, &steps);
    let (mut next, mut last_read) = (0, None);
    let refill = |dma: DmaJob<'_>| {
        if steps.get(next) == Some(&dma.step) {
            (next, last_read) = (next + 1, last_read.max(facts.liveness.fates[dma.job].last_read));
            return Some((dma.step, true));
        }
        let (destination, extent) = (dma.transfer.destination, dma.transfer.destination.span.extent());
        let is_done = next > 0 && starts_loop.get(next) != Some(&false) && last_read < Some(dma.step);
        let takes_over = within(offsets, &extent) || (is_done && overlap(offsets, &extent));
        (destination.memory == MemoryId::SCRATCHPAD && takes_over).then_some((dma.step, false))
    };
    facts.dmas().filter_map(refill).collect()
}

/// For DMAs out of the scratchpad, whose waits then move down.
pub(super) fn for_outputs(facts: &Facts<'_>, group: &[Vec<DmaJob<'_>>]) -> Option<Suggestion> {
    let (mut plan, mut changed) = (RewritePlan::default(), Vec::new());
    for (offsets, dmas) in buffers(group, |dma| dma.transfer.source) {
        // What follows the last DMA is no round, and stays where it is.
        let cuts: Vec<_> =
            dmas.iter().enumerate().map(|(round, dma)| (dma.step + 1, round + 1 < dmas.len())).collect();
        if !alternate(facts, &mut plan, offsets, &cuts).is_empty() {
            changed.extend(dmas);
        }
    }
    let mut waits: Vec<_> = changed.iter().map(|dma| dma.wait).collect();
    waits.sort_unstable();
    waits.dedup();
    waits.retain(|wait| {
        facts.jobs.covered.get(wait).is_some_and(|jobs| jobs.iter().all(|&job| !facts.racy[job]))
    });
    plan.defer(facts, &waits);
    let (step, wait) = (commonest(facts, changed.iter().map(|dma| dma.step))?, commonest(facts, waits)?);
    let text = format!(
        "Double-buffer the source of {}: fill a second buffer while the first is sent, and move the {} at {} to just before its buffer is filled again",
        subject(facts, changed.iter().map(|dma| dma.step)),
        facts.noun(wait),
        facts.label(wait)
    );
    Some(Suggestion {
        kind: Kind::DoubleBuffer,
        step,
        instances: changed.len(),
        promise: stall(&changed),
        text,
        plan,
        ..Suggestion::default()
    })
}

/// The scratchpad ranges on one `side` of the group's DMAs, each with the DMAs that use it.
fn buffers<'a>(
    group: &[Vec<DmaJob<'a>>],
    side: impl Fn(&DmaJob<'a>) -> Footprint,
) -> Vec<(Range<u64>, Vec<DmaJob<'a>>)> {
    let dmas = || {
        group
            .iter()
            .flatten()
            .copied()
            .filter(|dma| side(dma).memory == MemoryId::SCRATCHPAD && !side(dma).span.is_empty())
    };
    let mut starts: Vec<_> = dmas()
        .map(|dma| side(&dma).span.extent())
        .map(|extent| 2 * extent.start..2 * extent.end - 1)
        .collect();
    // Doubled, so that buffers that overlap are joined and those that only touch are not.
    starts = joined(starts);
    let buffer_of = |dma: &DmaJob<'a>| starts.partition_point(|range| range.end <= 2 * side(dma).span.start);
    let with_range = |dmas: Vec<DmaJob<'a>>| {
        (starts[buffer_of(&dmas[0])].start / 2..starts[buffer_of(&dmas[0])].end.div_ceil(2), dmas)
    };
    grouped(dmas(), buffer_of).into_iter().take(MAX_BUFFERS).map(with_range).collect()
}

/// Cuts a buffer's history into rounds at `cuts`, and puts every other round in a second buffer where
/// its cut allows that and no data crosses its borders. For each allowed cut that then has a buffer
/// apart from the round before, gives the position from which that buffer is free.
fn alternate(
    facts: &Facts<'_>,
    plan: &mut RewritePlan,
    offsets: Range<u64>,
    cuts: &[(StepIndex, bool)],
) -> Vec<(StepIndex, StepIndex)> {
    struct Round {
        steps: Range<StepIndex>,
        may_move: bool,
        stands_alone: bool,
        oldest_writer: StepIndex,
        free_from: StepIndex,
    }
    let starts = [(StepIndex::ZERO, false)].into_iter().chain(cuts.iter().copied());
    let ends = cuts.iter().map(|&(step, _)| step).chain([facts.stream.end()]);
    let round = |((start, may_move), end): ((StepIndex, bool), StepIndex)| {
        let mut round = Round {
            steps: start..end,
            may_move,
            stands_alone: true,
            oldest_writer: StepIndex::MAX,
            free_from: StepIndex::ZERO,
        };
        for touch in
            facts.liveness.touches_in(start..end).iter().filter(|touch| overlap(&touch.offsets(), &offsets))
        {
            let is_racy = facts.job_at(touch.step()).is_some_and(|job| facts.racy[job]);
            round.stands_alone &= within(&touch.offsets(), &offsets)
                && !touch.reads_unwritten
                && touch.oldest_writer() >= start
                && !is_racy
                && !facts.is_unrolled(touch.step());
            round.oldest_writer = round.oldest_writer.min(touch.oldest_writer());
            round.free_from = round.free_from.max(touch.until() + 1);
        }
        round
    };
    let mut rounds: Vec<Round> = starts.zip(ends).map(round).collect();
    let mut read_later = StepIndex::MAX;
    for round in rounds.iter_mut().rev() {
        round.stands_alone &= read_later >= round.steps.end;
        read_later = read_later.min(round.oldest_writer);
    }

    let (mut freed, mut free_from, mut previous) = (Vec::new(), [StepIndex::ZERO; 2], 0);
    let relocations = plan.relocations.len();
    let turns = rounds.iter().filter(|round| round.may_move).map(|round| round.steps.clone()).collect();
    for round in rounds {
        let buffer = usize::from(
            round.may_move && round.stands_alone && previous == 0 && free_from[0] > StepIndex::ZERO,
        );
        if round.may_move && buffer != previous {
            freed.push((round.steps.start, free_from[buffer]));
        }
        if buffer == 1 {
            plan.relocations.push(Relocation {
                steps: round.steps,
                offsets: offsets.clone(),
                to: plan.extra_bytes,
            });
        }
        (free_from[buffer], previous) = (free_from[buffer].max(round.free_from), buffer);
    }
    if plan.relocations.len() > relocations {
        plan.extra_bytes += length(&offsets).next_multiple_of(PAGE_BYTES);
        plan.turns.push(Turns { offsets, steps: turns });
    }
    freed
}
