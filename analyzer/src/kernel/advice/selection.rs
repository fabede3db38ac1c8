//! Picks the suggestions to apply together.
//!
//! Savings do not add up, since two suggestions may win the same cycles. So a set is built greedily from
//! the best suggestion on, and is timed again for each one that might join it.

use tickscope_traces::internal::Cycle;

use super::plan::RewritePlan;
use super::schedule::Schedule;
use super::suggestion::Suggestion;
use crate::common::parallel;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::progress::{Cancelled, Progress};

/// Suggestions that go together.
#[derive(Default)]
pub(super) struct Selection {
    /// Their indices in the ranked list, in order.
    pub chosen: Vec<usize>,
    /// The cycles that they save together.
    pub saved: u64,
}

impl Selection {
    pub fn plans<'s>(&self, ranked: &'s [Suggestion]) -> Vec<&'s RewritePlan> {
        self.chosen.iter().map(|&index| &ranked[index].plan).collect()
    }
}

/// The set around the best of the `ranked` suggestions, unless the one around its rival saves a tenth more.
/// The rival is the first that it rules out among those that save at least half as much.
pub(super) fn select(
    facts: &Facts<'_>,
    ranked: &[Suggestion],
    progress: &Progress<'_>,
) -> Result<Selection, Cancelled> {
    let Some(best) = ranked.first() else { return Ok(Selection::default()) };
    let is_rival = |other: &Suggestion| 2 * other.saved >= best.saved && best.plan.excludes(&other.plan);
    let Some(rival) = (1..ranked.len()).find(|&index| is_rival(&ranked[index])) else {
        return grow_from(facts, ranked, 0, progress);
    };
    let (around_best, around_rival) = parallel::join(
        || grow_from(facts, ranked, 0, progress),
        || grow_from(facts, ranked, rival, progress),
    );
    let around_best = around_best?;
    let around_rival = around_rival?;
    let is_clearly_better = around_rival.saved > around_best.saved + around_best.saved / 10;
    Ok(if is_clearly_better { around_rival } else { around_best })
}

/// Starts with the suggestion at `first`, and adds each later one that goes with the set and makes it better.
fn grow_from(
    facts: &Facts<'_>,
    ranked: &[Suggestion],
    first: usize,
    progress: &Progress<'_>,
) -> Result<Selection, Cancelled> {
    let mut selection = Selection { chosen: vec![first], saved: ranked[first].saved };
    for (index, candidate) in ranked.iter().enumerate().skip(first + 1) {
        let mut plans = selection.plans(ranked);
        if plans.iter().any(|plan| plan.excludes(&candidate.plan)) {
            continue;
        }
        progress.check()?;
        plans.push(&candidate.plan);
        let end_without = facts.timeline.cycles.end - selection.saved;
        let end_with =
            Schedule::new(facts, &plans).map_or(Cycle::NEVER, |schedule| schedule.time(facts, &mut ()));
        let gain = end_without.since(end_with);
        if candidate.is_worthwhile(facts, gain) {
            selection.chosen.push(index);
            selection.saved += gain;
        }
    }
    Ok(selection)
}
