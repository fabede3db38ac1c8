//! Where a group's DMAs go when they are issued earlier, and the suggestion that says so.
//!
//! [`reach`] says how far a DMA may go. This picks a position within that at which an engineer could put a
//! statement. [`kinds::earlier`](super::kinds::earlier) has a worked example.

use rustc_hash::FxHashMap;
use tickscope_traces::{Operation, Queue};

use super::groups::{Burst, Loop};
use super::plan::RewritePlan;
use super::reach::{Bound, Obstacle, reach};
use super::suggestion::{Kind, Suggestion};
use super::wording::{commonest, line, subject};
use super::work::WorkClock;
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::dataflow::facts::{DmaJob, Facts};

/// How many steps are searched for the start of a statement.
const MAX_STATEMENT_SEARCH: usize = 1 << 20;

/// Where one DMA goes.
pub(super) struct Move<'a> {
    pub dma: DmaJob<'a>,
    /// The instructions that compute its operands.
    slice: Vec<StepIndex>,
    /// It goes just before this step.
    pub to: StepIndex,
    /// The step by which an engineer knows that position, and on which side of it that is.
    pub anchor: StepIndex,
    pub side: Side,
    /// Whether that is in the round before, of the DMA's own loop.
    is_round_ahead: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    Before,
    After,
}

/// How far up the bursts of a group are meant to go.
#[derive(Clone, Copy)]
pub(super) enum Distance<'a> {
    /// Each goes just far enough for the work after it to hide it.
    UntilHidden(&'a WorkClock<'a>),
    /// Each goes a whole round ahead, and a loop's first stays as the prologue of that pipeline.
    OneRound,
}

/// Moves each burst of `group` up, but never past the burst before it. The DMAs that cannot usefully move
/// are left out. `destination_bound` says from when a DMA's destination is free.
pub(super) fn find_moves<'a>(
    facts: &Facts<'_>,
    group: &[Burst<'a>],
    distance: Distance<'_>,
    destination_bound: &dyn Fn(&DmaJob<'_>) -> Bound,
) -> Vec<Move<'a>> {
    let first_steps: Vec<_> = group.iter().map(|burst| burst[0].step).collect();
    let rounds = Loop::around(facts, &first_steps);
    let mut moves = Vec::new();
    let mut next_floor = StepIndex::ZERO;
    for (burst, is_first_round) in group.iter().zip(rounds.is_first_round) {
        let floor = next_floor;
        next_floor = burst[burst.len() - 1].step + 1;
        let wanted = match distance {
            Distance::UntilHidden(work) => far_enough(facts, work, burst, floor),
            Distance::OneRound if is_first_round => continue,
            Distance::OneRound => None,
        };
        let mut mover = BurstMover { facts, first: burst[0].step, floor, wanted, is_first_round, last: None };
        for dma in burst {
            moves.extend(mover.find_move(dma, destination_bound(dma)));
        }
    }
    moves
}

/// Finds the moves of one burst.
struct BurstMover<'a> {
    facts: &'a Facts<'a>,
    /// The step of the burst's first DMA.
    first: StepIndex,
    /// The position just after the burst before.
    floor: StepIndex,
    /// A position that is early enough, if there is one from `floor` on.
    wanted: Option<StepIndex>,
    is_first_round: bool,
    /// The DMAs of a burst mostly share a bound, so the last one's position is kept.
    last: Option<Placed>,
}

#[derive(Clone, Copy)]
struct Placed {
    earliest: StepIndex,
    to: StepIndex,
}

impl BurstMover<'_> {
    fn find_move<'a>(&mut self, dma: &DmaJob<'a>, destination_bound: Bound) -> Option<Move<'a>> {
        let found = reach(self.facts, dma, self.wanted.unwrap_or(self.floor));
        let bound = found.bound.max(destination_bound);
        let to = self.position_for(bound);

        // A move within its own burst, or over its own operands alone, changes nothing.
        let own_steps = found.visited.iter().filter(|&&step| step >= to).count();
        if to >= self.first || own_steps >= dma.step - to {
            return None;
        }
        // What stops a DMA is named, be it an obstacle or the burst before. Otherwise the next line is.
        let is_unhindered =
            bound.obstacle == Obstacle::Floor && (self.wanted.is_some() || self.floor == StepIndex::ZERO);
        let side = if is_unhindered { Side::Before } else { Side::After };
        let anchor = if is_unhindered { to } else { to.saturating_sub(1) };
        let is_round_ahead = !self.is_first_round && (to == self.floor || self.passes_loop_branch(to));
        Some(Move { dma: *dma, slice: found.slice, to, anchor, side, is_round_ahead })
    }

    fn position_for(&mut self, bound: Bound) -> StepIndex {
        let earliest = bound.position;
        if let Some(last) = self.last
            && last.earliest == earliest
        {
            return last.to;
        }
        let to = match bound.obstacle {
            Obstacle::Floor => earliest,
            _ => after_loop(self.facts, earliest, self.first),
        };
        self.last = Some(Placed { earliest, to });
        to
    }

    /// Whether a move up to `to` passes the branch back to the start of a loop around the burst.
    fn passes_loop_branch(&self, to: StepIndex) -> bool {
        let dependencies = &self.facts.dependencies;
        let guards =
            std::iter::successors(dependencies.guard(self.first), |&guard| dependencies.guard(guard));
        guards.take_while(|&guard| guard >= to).any(|guard| self.facts.site(guard).loops())
    }
}

/// A position from `floor` on with enough work after it to hide the whole burst.
fn far_enough(
    facts: &Facts<'_>,
    work: &WorkClock<'_>,
    burst: &Burst<'_>,
    floor: StepIndex,
) -> Option<StepIndex> {
    let first = &burst[0];
    let duration = burst.iter().map(|dma| dma.timed.done).max()? - first.timed.issue;
    let first_needed = burst.iter().map(|dma| dma.needed).min()?;
    let deadline = work.before(first_needed).checked_sub(duration)?;

    // Bisect for the first step that issues after the deadline.
    let mut low = floor;
    let mut high = first.step + 1;
    while low < high {
        let middle = low.midpoint(high);
        if work.before(middle) <= deadline {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    if low <= floor {
        return None;
    }
    statement_before(facts, floor, low - 1, first.step)
}

/// `position`, or the end of the loop that it is in: nobody issues a DMA in one chosen round of another loop.
/// That end is just after the last time, before `end`, that the instruction before `position` runs.
fn after_loop(facts: &Facts<'_>, position: StepIndex, end: StepIndex) -> StepIndex {
    let Some(before) = position.previous() else { return position };
    let site = facts.stream.steps[before].site();
    let later = facts.stream.steps_in(position..end.max(position));
    match later.iter().rposition(|step| step.site() == site) {
        Some(last_run) => position + last_run + 1,
        None => position,
    }
}

/// The last position from `floor` to `latest` where an engineer could put a statement that now stands at
/// `step`: the start of a line that is inside no call or loop that `step` is not inside too.
fn statement_before(
    facts: &Facts<'_>,
    floor: StepIndex,
    latest: StepIndex,
    step: StepIndex,
) -> Option<StepIndex> {
    let floor = floor.max(latest.saturating_sub(MAX_STATEMENT_SEARCH));
    let mut runs_of_site = FxHashMap::<usize, u32>::default();
    for passed in facts.stream.steps_in(floor..step) {
        *runs_of_site.entry(passed.site()).or_default() += 1;
    }
    let runs_once = |at: StepIndex| runs_of_site.get(&facts.stream.steps[at].site()) == Some(&1);
    // A compiler gives no line to code that it has merged, and nobody can put a statement there.
    let has_line = |at: StepIndex| facts.names.place(facts.stream.steps[at].site()).source.is_some();
    let needs_line = has_line(step);
    let starts_line = |at: StepIndex| (has_line(at) || !needs_line) && facts.place(at - 1) != facts.place(at);

    let mut shallowest = facts.dependencies.shallowest(latest, step)?;
    for at in StepIndex::range(floor.max(StepIndex::new(1))..latest + 1).rev() {
        let depth = facts.dependencies.depths[at];
        shallowest = shallowest.min(depth);
        if depth == shallowest && runs_once(at) && starts_line(at) {
            return Some(at);
        }
    }
    None
}

impl Suggestion {
    /// The suggestion that makes `moves` on top of `plan`, or `None` if there are no moves.
    ///
    /// `sentence` makes its text from the words for the DMAs and those for where most of them go.
    pub fn of_moves(
        facts: &Facts<'_>,
        kind: Kind,
        mut plan: RewritePlan,
        moves: &[Move<'_>],
        potential: u64,
        sentence: &dyn Fn(&str, &str) -> String,
    ) -> Option<Self> {
        for found in moves {
            plan.hoist(&found.dma, &found.slice, found.to, 0);
        }
        let steps: Vec<_> = moves.iter().map(|found| found.dma.step).collect();
        let anchors: Vec<_> = moves.iter().map(|found| found.anchor).collect();
        let target = commonest(facts, &anchors)?;
        let typical = moves.iter().find(|found| found.anchor == target)?;
        Some(Self {
            kind,
            step: commonest(facts, &steps)?,
            target: Some(target),
            instances: moves.len(),
            potential,
            text: sentence(&subject(facts, &steps), &typical.describe_position(facts)),
            plan,
            ..Self::default()
        })
    }
}

impl Move<'_> {
    /// Such as `one round ahead, just after the wait at a.c:7, under another id`.
    fn describe_position(&self, facts: &Facts<'_>) -> String {
        let round = if self.is_round_ahead { "one round ahead, " } else { "" };
        let side = match self.side {
            Side::Before => "before",
            Side::After => "after",
        };
        let noun = facts.noun(self.anchor);
        let what = match facts.stream.operation_at(self.anchor) {
            Some(Operation::Transfer(_)) if self.is_round_ahead => format!("the earlier round's {noun} at "),
            Some(Operation::Wait(_)) => format!("the {noun} at "),
            _ => String::new(),
        };
        let line = line(facts, self.anchor, self.dma.step);
        let has_id = matches!(self.dma.transfer.queue, Queue::Transfers(_));
        let id = if has_id { ", under another id" } else { "" };
        format!("{round}just {side} {what}{line}{id}")
    }
}
