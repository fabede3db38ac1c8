//! Issue earlier: far enough up to hide the DMA, or as far as its hazards allow.

use rustc_hash::FxHashMap;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Operation, Queue};

use super::groups::{commonest, first_rounds, grouped, line, stall, subject};
use super::reach::{Bound, Why, destination, reach};
use super::{Kind, RewritePlan, Suggestion};
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// Where one DMA goes.
pub(super) struct Move<'a> {
    pub dma: DmaJob<'a>,
    slice: Vec<StepIndex>,
    to: StepIndex,
    /// The step by which an engineer knows that place.
    landmark: StepIndex,
    side: Side,
    /// Whether that is in the round before, of the DMA's own loop.
    is_ahead: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Before,
    After,
}

impl Move<'_> {
    pub fn add_to(&self, plan: &mut RewritePlan) {
        plan.hoist(&self.dma, &self.slice, self.to, 0);
    }
}

/// The cycles that the core spends on anything but DMA stalls. Those may be gone once advice is taken.
pub(super) struct Work {
    /// Each stall's step, with the sum up to and including it.
    stalled: Vec<(StepIndex, u64)>,
}

impl Work {
    pub fn new(facts: &Facts<'_>) -> Self {
        let stalls =
            facts.timeline.waiting.iter().filter(|(_, stall, _)| *stall != tickscope_models::Stall::Mxu);
        let sums = stalls.scan(0, |sum, (step, _, cycles)| {
            *sum += cycles.end - cycles.start;
            Some((*step, *sum))
        });
        Self { stalled: sums.collect() }
    }

    pub fn before(&self, facts: &Facts<'_>, step: StepIndex) -> u64 {
        let stalled = self.stalled[..self.stalled.partition_point(|&(wait, _)| wait < step)]
            .last()
            .map_or(0, |&(_, sum)| sum);
        facts.timeline.issues[step].since(Cycle::ZERO) - stalled
    }
}

/// One suggestion for each line that the DMAs move to, so that each is one edit.
pub(super) fn suggest(facts: &Facts<'_>, work: &Work, group: &[Vec<DmaJob<'_>>]) -> Vec<Suggestion> {
    let moves = find_moves(facts, work, group, false, |dma| destination(facts, dma));
    let suggestion = |moves: Vec<Move<'_>>| {
        let mut plan = RewritePlan::default();
        moves.iter().for_each(|found| found.add_to(&mut plan));
        let (steps, (target, words)) = (|| moves.iter().map(|found| found.dma.step), whereto(facts, &moves)?);
        let which = which_of(facts, &moves, group.iter().map(Vec::len).sum());
        let text = format!("Issue {}{which} earlier: {words}", subject(facts, steps()));
        let (step, promise) = (commonest(facts, steps())?, stall(moves.iter().map(|found| &found.dma)));
        Some(Suggestion {
            kind: Kind::IssueEarlier,
            step,
            target: Some(target),
            instances: moves.len(),
            promise,
            text,
            plan,
            ..Suggestion::default()
        })
    };
    // The DMAs of one burst stay together, even if they stop at different lines.
    let burst_of = |found: &Move<'_>| group.partition_point(|burst| burst[0].step <= found.dma.step);
    let edits = grouped(grouped(moves, burst_of), |burst| (facts.place(burst[0].landmark), burst[0].side));
    edits.into_iter().filter_map(|bursts| suggestion(bursts.into_iter().flatten().collect())).collect()
}

/// Tells `moves` from the rest of their lines' `total` DMAs, by the calls that they leave, if they all leave one.
fn which_of(facts: &Facts<'_>, moves: &[Move<'_>], total: usize) -> String {
    let depths = &facts.dependencies.depths;
    let call = |found: &Move<'_>| {
        let between = &depths[found.to..=found.dma.step];
        let shared = *between.iter().min().filter(|&&shared| shared < depths[found.dma.step])?;
        Some(found.to + between.iter().rposition(|&depth| depth == shared)?)
    };
    let calls: Option<Vec<_>> = moves.iter().map(call).collect();
    let Some(mut calls) = calls.filter(|_| moves.len() < total) else { return String::new() };
    calls.dedup();
    format!(", in {} only,", subject(facts, calls))
}

/// Moves each burst up, but never past the burst before it. `free_from` bounds a DMA by its destination.
///
/// For a `pipeline`, each burst goes a whole round ahead, and a loop's first stays as its prologue.
pub(super) fn find_moves<'a>(
    facts: &Facts<'_>,
    work: &Work,
    group: &[Vec<DmaJob<'a>>],
    pipeline: bool,
    free_from: impl Fn(&DmaJob<'_>) -> Bound,
) -> Vec<Move<'a>> {
    let (first_rounds, _) = first_rounds(facts, &group.iter().map(|burst| burst[0].step).collect::<Vec<_>>());
    let (mut moves, mut next_floor) = (Vec::new(), StepIndex::ZERO);
    for (burst, is_first) in group.iter().zip(first_rounds) {
        let (first, floor) =
            (burst[0].step, std::mem::replace(&mut next_floor, burst[burst.len() - 1].step + 1));
        if pipeline && is_first {
            continue;
        }
        let wanted = if pipeline { None } else { far_enough(facts, work, burst, floor) };
        let mut last_snap = (StepIndex::MAX, StepIndex::ZERO);
        for dma in burst {
            let found = reach(facts, dma, wanted.unwrap_or(floor), |_| false);
            let bound = found.inputs.max(free_from(dma));
            if bound.position != last_snap.0 {
                last_snap = (
                    bound.position,
                    if bound.why == Why::Start {
                        bound.position
                    } else {
                        after_loop(facts, bound.position, first)
                    },
                );
            }
            let to = last_snap.1;
            // A move within its own burst, or over its own operands alone, changes nothing.
            if to < first && found.visited.iter().filter(|&&step| step >= to).count() < dma.step - to {
                let (landmark, side) =
                    if bound.why == Why::Start && (wanted.is_some() || floor == StepIndex::ZERO) {
                        (to, Side::Before)
                    } else {
                        (to.saturating_sub(1), Side::After)
                    };
                let guards = std::iter::successors(facts.dependencies.guard(first), |&guard| {
                    facts.dependencies.guard(guard)
                });
                let is_ahead = !is_first
                    && (to == floor
                        || guards.take_while(|&guard| guard >= to).any(|guard| facts.site(guard).loops()));
                moves.push(Move { dma: *dma, slice: found.slice, to, landmark, side, is_ahead });
            }
        }
    }
    moves
}

/// A place from `floor` on with enough work after it to cover the whole burst.
fn far_enough(facts: &Facts<'_>, work: &Work, burst: &[DmaJob<'_>], floor: StepIndex) -> Option<StepIndex> {
    let needed = burst.iter().map(|dma| dma.timed.done).max()? - burst[0].timed.issue;
    let deadline = work.before(facts, burst.iter().map(|dma| dma.needed).min()?).checked_sub(needed)?;
    let (mut low, mut high) = (floor, burst[0].step + 1);
    while low < high {
        let middle = low.midpoint(high);
        if work.before(facts, middle) <= deadline { low = middle + 1 } else { high = middle }
    }
    statement_before(facts, floor, low.previous().filter(|&enough| enough >= floor)?, burst[0].step)
}

/// `position`, or the end of the loop that it is in: nobody issues a DMA in one chosen round of another loop.
fn after_loop(facts: &Facts<'_>, position: StepIndex, end: StepIndex) -> StepIndex {
    let Some(site) = position.previous().map(|before| facts.stream.steps[before].site()) else {
        return position;
    };
    let later = facts.stream.steps_in(position..end.max(position));
    later.iter().rposition(|step| step.site() == site).map_or(position, |last| position + last + 1)
}

/// The last place from `floor` to `latest` where an engineer could put a statement that now stands at
/// `step`: the start of a line that is inside no call or loop that `step` is not inside too.
fn statement_before(
    facts: &Facts<'_>,
    floor: StepIndex,
    latest: StepIndex,
    step: StepIndex,
) -> Option<StepIndex> {
    /// How far above `latest` to look.
    const SEARCH: usize = 1 << 20;
    let floor = floor.max(latest.saturating_sub(SEARCH));
    let mut runs = FxHashMap::<usize, u32>::default();
    facts.stream.steps_in(floor..step).iter().for_each(|step| *runs.entry(step.site()).or_default() += 1);
    let depths = &facts.dependencies.depths;
    // A compiler gives no line to code that it has merged, and nobody can put a statement there.
    let has_line = |at: StepIndex| facts.names.place(facts.stream.steps[at].site()).source.is_some();
    let has_lines = has_line(step);
    let mut shallowest = depths[latest..=step].iter().copied().min()?;
    StepIndex::range(floor.max(StepIndex::new(1))..latest + 1).rev().find(|&at| {
        shallowest = shallowest.min(depths[at]);
        depths[at] == shallowest
            && runs.get(&facts.stream.steps[at].site()) == Some(&1)
            && (!has_lines || has_line(at))
            && facts.place(at - 1) != facts.place(at)
    })
}

/// The step that most of `moves` go to, and the words for that place.
pub(super) fn whereto(facts: &Facts<'_>, moves: &[Move<'_>]) -> Option<(StepIndex, String)> {
    let landmark = commonest(facts, moves.iter().map(|found| found.landmark))?;
    let typical = moves.iter().find(|found| found.landmark == landmark)?;
    let (round, side) = (
        if typical.is_ahead { "one round ahead, " } else { "" },
        if typical.side == Side::After { "after" } else { "before" },
    );
    let what = match facts.stream.operation_at(landmark) {
        Some(Operation::Transfer(_)) if typical.is_ahead => {
            format!("the earlier round's {} at ", facts.noun(landmark))
        }
        Some(Operation::Wait(_)) => format!("the {} at ", facts.noun(landmark)),
        _ => String::new(),
    };
    let id =
        if matches!(typical.dma.transfer.queue, Queue::Transfers(_)) { ", under another id" } else { "" };
    Some((landmark, format!("{round}just {side} {what}{}{id}", line(facts, landmark, typical.dma.step))))
}
