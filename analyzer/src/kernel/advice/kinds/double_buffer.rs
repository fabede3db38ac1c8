//! Double-buffer: give every other round a second buffer, so that a DMA need not wait for the first.
//!
//! A group of DMAs goes in. Out comes a plan that relocates every other round of their buffers, and then
//! moves the fetches a round up, or the waits for the sends a round down.
//!
//! A buffer's history is cut into rounds: at each fetch that refills it, or after each send that drains it.
//! A round can have the second buffer only if it is self-contained: it reads nothing from an earlier round,
//! and no later round reads what it writes. Here a loop fetches 1 KiB, waits and loads from it, four times:
//!
//! ```text
//! round   fetch, wait, load   buffer   which is free from   the fetch moves to
//! 1       steps 0, 1, 2       first                         (stays, as the prologue)
//! 2       steps 3, 4, 5       second   step 0               just after step 0
//! 3       steps 6, 7, 8       first    step 3               just after step 3
//! 4       steps 9, 10, 11     second   step 6               just after step 6
//! ```
//!
//! The plan takes 1 KiB more, and the steps run in the order 0 3 1 2, 6 4 5, 9 7 8, 10 11. So each fetch is
//! in flight while the round before it waits and works.

use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_traces::{Footprint, MemoryId, Transfer};

use crate::common::sort::group_by_key;
use crate::kernel::advice::groups::{Burst, Loop, steps_of, total_stall};
use crate::kernel::advice::moves::{Distance, find_moves};
use crate::kernel::advice::plan::{Relocation, RewritePlan, RoundsClaim};
use crate::kernel::advice::reach::{Bound, Obstacle, destination_bound};
use crate::kernel::advice::suggestion::{Kind, Suggestion};
use crate::kernel::advice::wording::{commonest, subject};
use crate::kernel::advice::work::WorkClock;
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::base::range_map::{joined_where_overlapping, length, overlap, within};
use crate::kernel::dataflow::facts::{DmaJob, Facts};
use crate::kernel::dataflow::scratchpad::PAGE_BYTES;

/// Each buffer costs a pass over the scratchpad's accesses, so a group has no more than this many doubled.
const MAX_BUFFERS: usize = 16;

/// The suggestion for the group's DMAs into the scratchpad, which then move up.
pub(super) fn for_inputs(facts: &Facts<'_>, work: &WorkClock<'_>, group: &[Burst<'_>]) -> Option<Suggestion> {
    let mut plan = RewritePlan::default();
    let mut free_from = FxHashMap::default();
    for buffer in buffers(group, |transfer| transfer.destination) {
        let rounds = rounds(facts, &buffer.offsets, &cuts_at_refills(facts, &buffer));
        for switch in alternate(&mut plan, buffer.offsets, rounds) {
            free_from.insert(switch.round_start, switch.free_from);
        }
    }
    if plan.extra_bytes == 0 {
        return None;
    }
    let new_destination_bound = |dma: &DmaJob<'_>| match free_from.get(&dma.step) {
        Some(&free) => Bound { position: free.min(dma.step), obstacle: Obstacle::Destination, by: free },
        None => destination_bound(facts, dma),
    };
    let distance = if group.len() > 1 { Distance::OneRound } else { Distance::UntilHidden(work) };
    let moves = find_moves(facts, group, distance, &new_destination_bound);
    let potential = total_stall(group.iter().flatten());
    Suggestion::of_moves(facts, Kind::DoubleBuffer, plan, &moves, potential, &|dmas, position| {
        format!("Double-buffer {dmas}: alternate with a second buffer, and issue {position}")
    })
}

/// The suggestion for the group's DMAs out of the scratchpad, whose waits then move down.
pub(super) fn for_outputs(facts: &Facts<'_>, group: &[Burst<'_>]) -> Option<Suggestion> {
    let mut plan = RewritePlan::default();
    let mut changed = Vec::new();
    for buffer in buffers(group, |transfer| transfer.source) {
        let rounds = rounds(facts, &buffer.offsets, &cuts_after_sends(&buffer));
        let switches = alternate(&mut plan, buffer.offsets, rounds);
        if !switches.is_empty() {
            changed.extend(buffer.dmas);
        }
    }
    let mut waits: Vec<_> = changed.iter().map(|dma| dma.wait).collect();
    waits.sort_unstable();
    waits.dedup();
    waits.retain(|&wait| facts.is_race_free_wait(wait));
    plan.defer(facts, &waits);

    let steps = steps_of(&changed);
    let step = commonest(facts, &steps)?;
    let wait = commonest(facts, &waits)?;
    let text = format!(
        "Double-buffer the source of {}: fill a second buffer while the first is sent, and move the {} at {} \
         to just before its buffer is filled again",
        subject(facts, &steps),
        facts.noun(wait),
        facts.label(wait)
    );
    Some(Suggestion {
        kind: Kind::DoubleBuffer,
        step,
        instances: changed.len(),
        potential: total_stall(&changed),
        text,
        plan,
        ..Suggestion::default()
    })
}

/// A range of the scratchpad, with those of a group's DMAs that use it, in order.
struct Buffer<'a> {
    offsets: Range<u64>,
    dmas: Vec<DmaJob<'a>>,
}

/// The buffers on one `side` of the group's DMAs. DMAs whose bytes overlap share a buffer.
fn buffers<'a>(group: &[Burst<'a>], side: fn(&Transfer) -> Footprint) -> Vec<Buffer<'a>> {
    let mut dmas = group.concat();
    dmas.retain(|dma| {
        let footprint = side(dma.transfer);
        footprint.memory == MemoryId::SCRATCHPAD && !footprint.span.is_empty()
    });
    let ranges = joined_where_overlapping(dmas.iter().map(|dma| side(dma.transfer).span.extent()).collect());
    let range_of =
        |dma: &DmaJob<'_>| ranges.partition_point(|range| range.end <= side(dma.transfer).span.start);
    let dmas_by_range = group_by_key(dmas, range_of);
    let buffers = ranges.into_iter().zip(dmas_by_range).map(|(offsets, dmas)| Buffer { offsets, dmas });
    buffers.take(MAX_BUFFERS).collect()
}

/// The start of a round of a buffer.
#[derive(Clone, Copy)]
struct Cut {
    step: StepIndex,
    /// Whether the round is the group's own. Only those may go to the second buffer.
    is_own: bool,
}

/// A round starts at each of the buffer's own DMAs. Another line's DMA starts one if it fills the whole
/// buffer, or if it takes a part once the buffer's own loop is done with it.
fn cuts_at_refills(facts: &Facts<'_>, buffer: &Buffer<'_>) -> Vec<Cut> {
    let own_steps = steps_of(&buffer.dmas);
    let own_loop = Loop::around(facts, &own_steps);
    let mut cuts = Vec::new();
    let mut next_own = 0;
    let mut last_read = None;
    for dma in facts.dmas() {
        if own_steps.get(next_own) == Some(&dma.step) {
            next_own += 1;
            last_read = last_read.max(facts.liveness.outputs[dma.job].last_read);
            cuts.push(Cut { step: dma.step, is_own: true });
            continue;
        }
        let destination = dma.transfer.destination;
        if destination.memory != MemoryId::SCRATCHPAD {
            continue;
        }
        let loop_goes_on = own_loop.is_first_round.get(next_own) == Some(&false);
        let is_done_with = next_own > 0 && !loop_goes_on && last_read.is_none_or(|read| read < dma.step);
        let written = destination.span.extent();
        if within(&buffer.offsets, &written) || (is_done_with && overlap(&buffer.offsets, &written)) {
            cuts.push(Cut { step: dma.step, is_own: false });
        }
    }
    cuts
}

/// A round starts after each send. What follows the last send fills nothing, and stays where it is.
fn cuts_after_sends(buffer: &Buffer<'_>) -> Vec<Cut> {
    let mut cuts: Vec<_> = buffer.dmas.iter().map(|dma| Cut { step: dma.step + 1, is_own: true }).collect();
    if let Some(last) = cuts.last_mut() {
        last.is_own = false;
    }
    cuts
}

/// One use of a buffer, from a cut to the next.
struct Round {
    steps: Range<StepIndex>,
    is_own: bool,
    /// Whether its accesses could all go to another buffer, with no change in what any step reads.
    is_self_contained: bool,
    /// The earliest step whose bytes it reads.
    oldest_writer: StepIndex,
    /// The position from which all its accesses are over. It is the first step if there are none.
    over_from: StepIndex,
}

/// Cuts the whole history of the bytes `offsets` into rounds. The first is all that comes before any cut.
fn rounds(facts: &Facts<'_>, offsets: &Range<u64>, cuts: &[Cut]) -> Vec<Round> {
    let mut rounds = Vec::with_capacity(cuts.len() + 1);
    let mut start = Cut { step: StepIndex::ZERO, is_own: false };
    for &cut in cuts {
        rounds.push(Round::new(facts, offsets, start, cut.step));
        start = cut;
    }
    rounds.push(Round::new(facts, offsets, start, facts.stream.end()));

    // A round is not self-contained either if a later one reads data that is as old as it.
    let mut oldest_read_later = StepIndex::MAX;
    for round in rounds.iter_mut().rev() {
        round.is_self_contained &= oldest_read_later >= round.steps.end;
        oldest_read_later = oldest_read_later.min(round.oldest_writer);
    }
    rounds
}

impl Round {
    /// Judges a round by its own accesses alone.
    fn new(facts: &Facts<'_>, offsets: &Range<u64>, start: Cut, end: StepIndex) -> Self {
        let mut round = Self {
            steps: start.step..end,
            is_own: start.is_own,
            is_self_contained: true,
            oldest_writer: StepIndex::MAX,
            over_from: StepIndex::ZERO,
        };
        for access in facts.liveness.accesses_in(start.step..end) {
            if !overlap(&access.offsets(), offsets) {
                continue;
            }
            let reads_older_data = access.reads_unwritten || access.oldest_writer < start.step;
            let is_racy = facts.job_at(access.step).is_some_and(|job| facts.is_racy[job]);
            let can_relocate =
                within(&access.offsets(), offsets) && !is_racy && !facts.is_unrolled(access.step);
            round.is_self_contained &= can_relocate && !reads_older_data;
            round.oldest_writer = round.oldest_writer.min(access.oldest_writer);
            round.over_from = round.over_from.max(access.until + 1);
        }
        round
    }
}

/// One of the group's own rounds that has another buffer than the round before it.
struct Switch {
    round_start: StepIndex,
    /// The position from which its buffer is free.
    free_from: StepIndex,
}

/// Adds to `plan` a second buffer for the bytes `offsets`, and relocates every other round that can go there.
fn alternate(plan: &mut RewritePlan, offsets: Range<u64>, rounds: Vec<Round>) -> Vec<Switch> {
    let mut switches = Vec::new();
    let mut own_rounds = Vec::new();
    let mut first_free_from = StepIndex::ZERO;
    let mut second_free_from = StepIndex::ZERO;
    let mut was_in_second = false;
    let mut uses_second = false;
    for round in rounds {
        // The first round to access the buffer has nothing to wait for, so it stays.
        let is_first_in_use = first_free_from > StepIndex::ZERO;
        let is_in_second = round.is_own && round.is_self_contained && is_first_in_use && !was_in_second;
        let free_from = if is_in_second { &mut second_free_from } else { &mut first_free_from };
        if round.is_own {
            own_rounds.push(round.steps.clone());
            if is_in_second != was_in_second {
                switches.push(Switch { round_start: round.steps.start, free_from: *free_from });
            }
        }
        if is_in_second {
            plan.relocations.push(Relocation {
                steps: round.steps,
                offsets: offsets.clone(),
                to: plan.extra_bytes,
            });
            uses_second = true;
        }
        *free_from = round.over_from.max(*free_from);
        was_in_second = is_in_second;
    }
    if uses_second {
        plan.extra_bytes += length(&offsets).next_multiple_of(PAGE_BYTES);
        plan.rounds_claims.push(RoundsClaim { offsets, rounds: own_rounds });
    }
    switches
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::advice::groups::stalling_dmas;
    use crate::kernel::advice::schedule::Schedule;
    use crate::kernel::example::{Example, X5, numbers};

    #[test]
    fn the_worked_example() {
        let mut example = Example::default();
        for round in 0..4 {
            example.go_to(0).fetch(1024 * round, 0..1024).wait().load(0, X5);
        }
        example.check(|facts| {
            let group = &stalling_dmas(facts, 1)[0];
            let buffer = &buffers(group, |transfer| transfer.destination)[0];
            let rounds = rounds(facts, &buffer.offsets, &cuts_at_refills(facts, buffer));
            let switches = alternate(&mut RewritePlan::default(), 0..1024, rounds);
            let switches: Vec<_> =
                switches.iter().map(|switch| (switch.round_start.get(), switch.free_from.get())).collect();
            assert_eq!(switches, [(3, 0), (6, 3), (9, 6)]);

            let plan = for_inputs(facts, &WorkClock::new(facts.timeline), group).unwrap().plan;
            let relocated: Vec<_> =
                plan.relocations.iter().map(|relocation| relocation.steps.start).collect();
            assert_eq!(numbers(&relocated), [3, 9]);
            assert_eq!(plan.extra_bytes, 1024);
            let order = Schedule::new(facts, &[&plan]).unwrap().order;
            assert_eq!(numbers(&order), [0, 3, 1, 2, 6, 4, 5, 9, 7, 8, 10, 11]);
        });
    }
}
