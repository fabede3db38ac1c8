//! Advice as an experiment: a change is proposed, the stream is rewritten, and the result is timed again.
//!
//! 1. Each kind of advice, in [`kinds`], proposes [`Suggestion`]s. Each has a [`RewritePlan`] that respects
//!    every hazard. The kinds share [`groups`], [`reach`], [`moves`] and [`wording`].
//! 2. A [`Schedule`] applies each plan to the stream. The suggestion's saving is the difference in cycles.
//! 3. [`selection`] picks the suggestions that work well together.
//! 4. [`limits`] explains the stalls that are left.

mod allocation;
mod deferral;
mod groups;
mod kinds;
mod limits;
mod matrix_use;
mod moves;
mod plan;
mod reach;
mod schedule;
mod selection;
mod suggestion;
#[cfg(test)]
mod tests;
mod wording;
mod work;

use std::cmp::Reverse;

use tickscope_traces::Stream;

use self::limits::NoRoom;
use self::plan::RewritePlan;
use self::schedule::Schedule;
use self::suggestion::{Kind, Suggestion};
pub(crate) use self::wording::saving;
use crate::common::parallel;
use crate::common::sort::ColdSort;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::{Advice, Limit};
use crate::kernel::progress::{Cancelled, Progress};

/// Each schedule is a copy of the stream, so no more than this many are made at a time.
const MAX_SCHEDULES: usize = 4;

/// All that the advice adds to a report.
#[derive(Default)]
pub(crate) struct AdviceOutcome {
    /// The advice that saves the most comes first.
    pub advice: Vec<Advice>,
    /// The cycles that the applied advice saves, all together.
    pub saved: u64,
    pub limits: Vec<Limit>,
    pub plans: RewritePlans,
}

/// The plan of each piece of advice, in the advice's order, to be tried again in any combination.
#[derive(Default)]
pub(crate) struct RewritePlans(Vec<RewritePlan>);

impl RewritePlans {
    /// For each plan, the indices of those that it cannot go with.
    pub fn conflicts(&self) -> Vec<Vec<usize>> {
        let plans = &self.0;
        parallel::map(0..plans.len(), |own| {
            (0..plans.len()).filter(|&other| other != own && plans[own].excludes(&plans[other])).collect()
        })
    }

    /// Keeps the plans with these indices, in this order.
    pub fn keep(&mut self, indices: &[usize]) {
        self.0 = indices.iter().map(|&index| std::mem::take(&mut self.0[index])).collect();
    }

    /// The stream as the `chosen` plans rewrite it, and each of its steps' position in the recorded one.
    /// Returns `None` if the scratchpad has no room for them.
    pub fn apply(&self, facts: &Facts<'_>, chosen: &[usize]) -> Option<(Stream, Vec<StepIndex>)> {
        let plans: Vec<_> = chosen.iter().map(|&index| &self.0[index]).collect();
        let Schedule { mut stream, steps, order, .. } = Schedule::new(facts, &plans)?;
        stream.steps = order.iter().map(|&step| steps[step]).collect();
        Some((stream, order))
    }
}

/// Finds the advice for a window, by timing no more than `max_suggestions` of the most promising changes.
pub(crate) fn advise(
    facts: &Facts<'_>,
    max_suggestions: usize,
    progress: &Progress<'_>,
) -> Result<AdviceOutcome, Cancelled> {
    if max_suggestions == 0 || facts.jobs.all.is_empty() {
        return Ok(AdviceOutcome::default());
    }
    let mut suggestions = kinds::propose(facts, max_suggestions);
    progress.proposed_suggestions(suggestions.len());

    let batches = suggestions.chunks_mut(max_suggestions.div_ceil(MAX_SCHEDULES));
    let mut without_room = Vec::new();
    for timed in parallel::map(batches, |batch| time_each_alone(facts, batch, progress)) {
        without_room.extend(timed?);
    }
    suggestions.retain(|suggestion| suggestion.is_worthwhile(facts, suggestion.saved));
    suggestions.cold_sort_by_key(|suggestion| (Reverse(suggestion.saved), suggestion.kind));

    let selection = selection::select(facts, &suggestions, progress)?;
    progress.check()?;
    let limits = match Schedule::new(facts, &selection.plans(&suggestions)) {
        Some(schedule) => limits::find(facts, &schedule, &without_room),
        None => Vec::new(),
    };

    let mut outcome = AdviceOutcome { saved: selection.saved, limits, ..AdviceOutcome::default() };
    for (index, suggestion) in suggestions.into_iter().enumerate() {
        outcome.advice.push(suggestion.to_advice(facts, selection.chosen.contains(&index)));
        outcome.plans.0.push(suggestion.plan);
    }
    Ok(outcome)
}

/// Fills in what each suggestion saves by itself. Returns those that find no room, and so save nothing.
fn time_each_alone(
    facts: &Facts<'_>,
    suggestions: &mut [Suggestion],
    progress: &Progress<'_>,
) -> Result<Vec<NoRoom>, Cancelled> {
    let mut without_room = Vec::new();
    for suggestion in suggestions {
        progress.check()?;
        if let Some(schedule) = Schedule::new(facts, &[&suggestion.plan]) {
            suggestion.saved = facts.timeline.cycles.end.since(schedule.time(facts, &mut ()));
            if suggestion.kind == Kind::WaitLater {
                kinds::later::finish_text(facts, suggestion, &schedule.landings);
            }
        } else {
            without_room.push(NoRoom { step: suggestion.step, bytes: suggestion.plan.extra_bytes });
        }
        progress.timed_suggestion();
    }
    Ok(without_room)
}
