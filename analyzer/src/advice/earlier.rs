//! Issue earlier: far enough up to hide the DMA, or as far as its hazards allow.

use rustc_hash::FxHashMap;

use super::groups::{commonest, line, stall, subject};
use super::reach::{Bound, Why, destination, reach};
use super::{Kind, Plan, Suggestion};
use crate::facts::{DmaJob, Facts};

/// Where one DMA goes, and the step that tells the engineer so.
pub(super) struct Move {
    pub step: usize,
    /// It goes just after this step, or else just before it.
    pub landmark: (usize, bool),
    /// Whether that is in the previous round of its own loop.
    pub is_ahead: bool,
}

/// The cycles that the core spends on anything but DMA stalls. Those may be gone once advice is taken.
pub(super) struct Work {
    /// Each stall's step, with the sum up to and including it.
    stalled: Vec<(usize, u64)>,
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

    pub fn before(&self, facts: &Facts<'_>, step: usize) -> u64 {
        let stalled = self.stalled[..self.stalled.partition_point(|&(wait, _)| wait < step)]
            .last()
            .map_or(0, |&(_, sum)| sum);
        facts.timeline.issues[step] - stalled
    }
}

pub(super) fn suggest(facts: &Facts<'_>, work: &Work, group: &[Vec<DmaJob<'_>>]) -> Option<Suggestion> {
    let mut plan = Plan::default();
    let moves = hoist(facts, work, group, &mut plan, |dma| destination(facts, dma));
    let text = format!(
        "Issue {} earlier: {}",
        subject(facts, "DMA", moves.iter().map(|found| found.step)),
        whereto(facts, &moves)?.1
    );
    let (step, target) = (
        commonest(facts, moves.iter().map(|found| found.step))?,
        whereto(facts, &moves).map(|(step, _)| step),
    );
    Some(Suggestion {
        kind: Kind::IssueEarlier,
        step,
        target,
        instances: moves.len(),
        promise: stall(group.iter().flatten()),
        text,
        plan,
        ..Suggestion::default()
    })
}

/// Moves each burst up, but never past the burst before it. `free_from` bounds a DMA by its destination.
pub(super) fn hoist(
    facts: &Facts<'_>,
    work: &Work,
    group: &[Vec<DmaJob<'_>>],
    plan: &mut Plan,
    free_from: impl Fn(&DmaJob<'_>) -> Bound,
) -> Vec<Move> {
    let (mut moves, mut floor) = (Vec::new(), 0);
    for burst in group {
        // Enough work to cover the whole burst, as if none of it had been hidden so far.
        let (first, last) = (&burst[0], &burst[burst.len() - 1]);
        let needed =
            burst.iter().map(|dma| dma.timed.timing.done).max().unwrap_or(0) - first.timed.timing.issue;
        let deadline = work
            .before(facts, burst.iter().map(|dma| dma.wait).min().unwrap_or(first.wait))
            .checked_sub(needed);
        let (mut low, mut high) = (floor, first.step + 1);
        while low < high {
            let middle = low.midpoint(high);
            if Some(work.before(facts, middle)) <= deadline { low = middle + 1 } else { high = middle }
        }
        let wanted = low
            .checked_sub(1)
            .filter(|&enough| enough >= floor)
            .and_then(|enough| statement_before(facts, floor, enough, first.step));
        for dma in burst {
            let found = reach(facts, dma, wanted.unwrap_or(floor), |_| false);
            let bound = found.inputs.max(free_from(dma));
            // A move within its own burst, or over its own operands alone, changes nothing.
            if bound.position < first.step
                && found.visited.iter().filter(|&&step| step >= bound.position).count()
                    < dma.step - bound.position
            {
                plan.hoist(dma, &found.slice, bound.position, 0);
                let is_ahead = bound.position == floor && floor > 0;
                let landmark = if bound.why == Why::Start && !is_ahead {
                    (bound.position, false)
                } else {
                    (bound.position.saturating_sub(1), true)
                };
                moves.push(Move { step: dma.step, landmark, is_ahead });
            }
        }
        floor = last.step + 1;
    }
    moves
}

/// The last place from `floor` to `latest` where an engineer could put a statement that now stands at
/// `step`: the start of a line that is inside no call or loop that `step` is not inside too.
fn statement_before(facts: &Facts<'_>, floor: usize, latest: usize, step: usize) -> Option<usize> {
    /// How far above `latest` to look.
    const SEARCH: usize = 1 << 20;
    let floor = floor.max(latest.saturating_sub(SEARCH));
    let mut runs = FxHashMap::<usize, u32>::default();
    facts.stream.steps[floor..step].iter().for_each(|step| *runs.entry(step.site()).or_default() += 1);
    let depths = &facts.dependencies.depths;
    let mut shallowest = depths[latest..=step].iter().copied().min()?;
    (floor.max(1)..=latest).rev().find(|&at| {
        shallowest = shallowest.min(depths[at]);
        depths[at] == shallowest
            && runs.get(&facts.stream.steps[at].site()) == Some(&1)
            && facts.place(at - 1) != facts.place(at)
    })
}

/// The step that most of `moves` go to, and the words for that place.
pub(super) fn whereto(facts: &Facts<'_>, moves: &[Move]) -> Option<(usize, String)> {
    let landmark = commonest(facts, moves.iter().map(|found| found.landmark.0))?;
    let typical = moves.iter().find(|found| found.landmark.0 == landmark)?;
    let place = line(facts, landmark, typical.step);
    let words = match typical.landmark.1 {
        _ if typical.is_ahead => {
            format!("one round ahead, just after the previous round's DMA at {place}, under an id of its own")
        }
        true => format!("just after {place}, under an id of its own"),
        false => format!("just before {place}, under an id of its own"),
    };
    Some((landmark, words))
}
