//! Advice as an experiment. Each kind proposes a plan that respects every hazard; the plan rewrites
//! the stream; and the saving is the difference in cycles when that is timed again.

mod double_buffer;
mod earlier;
mod groups;
mod later;
mod limits;
mod matrix_use;
mod merge;
mod pin;
mod plan;
mod reach;
mod schedule;
#[cfg(test)]
mod tests;
mod together;
mod unread;

use std::cmp::Reverse;

use rayon::prelude::*;
use tickscope_traces::Stream;
use tickscope_traces::internal::Cycle;
use tickscope_traces::text::{counted, size};

use self::earlier::Work;
use self::plan::RewritePlan;
use self::schedule::Schedule;
use crate::common::numbers::percent;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::{DmaJob, Facts};
use crate::kernel::findings::{Advice, Limit};
use crate::kernel::progress::{Cancelled, Progress};

/// A move that wins fewer cycles than this each time is within what a compiler's own order would change.
const NOISE: u64 = 48;

/// Where two save the same, the one listed first is the simpler to make.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    #[default]
    DropUnread,
    Pin,
    Merge,
    IssueTogether,
    WaitLater,
    IssueEarlier,
    DoubleBuffer,
}

impl Kind {
    fn name(self) -> &'static str {
        ["drop_unread", "pin", "merge", "issue_together", "wait_later", "issue_earlier", "double_buffer"]
            [self as usize]
    }

    fn only_moves(self) -> bool {
        self >= Self::IssueTogether
    }
}

#[derive(Default)]
struct Suggestion {
    kind: Kind,
    /// A step on the line to change.
    step: StepIndex,
    target: Option<StepIndex>,
    instances: usize,
    /// About the most that it could save, to choose which to time.
    promise: u64,
    /// Whether it needs data to be dead that the window does not show to be.
    conditional: bool,
    text: String,
    plan: RewritePlan,
    saved: u64,
}

#[derive(Default)]
pub(crate) struct AdviceOutcome {
    pub advice: Vec<Advice>,
    /// By the advice that is applied, all together.
    pub saved: u64,
    pub limits: Vec<Limit>,
    pub plans: RewritePlans,
}

/// Each piece of advice's changes, to be tried again in any combination.
#[derive(Default)]
pub(crate) struct RewritePlans(Vec<RewritePlan>);

impl RewritePlans {
    /// For each, those that it cannot go with.
    pub fn conflicts(&self) -> Vec<Vec<usize>> {
        let of = |a: usize| (0..self.0.len()).filter(|&b| a != b && self.0[a].excludes(&self.0[b])).collect();
        (0..self.0.len()).into_par_iter().map(of).collect()
    }

    /// Keeps those with these indices, in this order.
    pub fn keep(&mut self, indices: &[usize]) {
        self.0 = indices.iter().map(|&index| std::mem::take(&mut self.0[index])).collect();
    }

    /// The rewritten stream, and each of its steps' place in the recorded one. `None` if there is no room.
    pub fn apply(&self, facts: &Facts<'_>, chosen: &[usize]) -> Option<(Stream, Vec<StepIndex>)> {
        let plans: Vec<_> = chosen.iter().map(|&index| &self.0[index]).collect();
        let Schedule { mut stream, steps, order, .. } = Schedule::new(facts, &plans)?;
        stream.steps = order.iter().map(|&step| steps[step]).collect();
        Some((stream, order))
    }
}

/// The stalls and the link time of `dmas`.
fn cost(dmas: &[DmaJob<'_>]) -> u64 {
    dmas.iter().map(|dma| dma.timed.stall().max(dma.timed.done - dma.timed.start)).sum()
}

/// The `most` promising suggestions.
fn propose(facts: &Facts<'_>, most: usize) -> Vec<Suggestion> {
    let work = Work::new(facts);
    let for_group = |group: Vec<Vec<DmaJob<'_>>>| {
        let buffers =
            [double_buffer::for_inputs(facts, &work, &group), double_buffer::for_outputs(facts, &group)];
        earlier::suggest(facts, &work, &group).into_iter().chain(buffers.into_iter().flatten())
    };
    let mut suggestions: Vec<_> =
        groups::stalling_dmas(facts, most).into_par_iter().flat_map_iter(for_group).collect();
    suggestions.extend(
        [
            together::suggest(facts, &work),
            later::suggest(facts),
            pin::suggest(facts, most),
            unread::suggest(facts),
            merge::suggest(facts),
        ]
        .into_iter()
        .flatten(),
    );
    suggestions.retain(|suggestion| suggestion.promise > 0);
    suggestions.sort_by_key(|suggestion| (Reverse(suggestion.promise), suggestion.kind, suggestion.step));
    suggestions.truncate(most);
    suggestions
}

/// The set around the best suggestion, unless the one around a close rival that it rules out is clearly better.
fn best_set<'s>(
    facts: &Facts<'_>,
    ranked: &'s [Suggestion],
    progress: &Progress<'_>,
) -> Result<(Vec<&'s RewritePlan>, u64), Cancelled> {
    let is_rival =
        |other: &Suggestion| 2 * other.saved >= ranked[0].saved && ranked[0].plan.excludes(&other.plan);
    let rival = ranked.iter().skip(1).position(is_rival);
    let (first, second) = rayon::join(
        || combine(facts, ranked, progress),
        || rival.map(|before| combine(facts, &ranked[1 + before..], progress)),
    );
    let first = first?;
    let second = second.transpose()?;
    Ok(second.filter(|(_, saved)| *saved > first.1 + first.1 / 10).unwrap_or(first))
}

/// Takes `ranked` suggestions in turn, each if it goes with those taken and makes them better.
/// Gives their plans, and the cycles that they save together.
fn combine<'s>(
    facts: &Facts<'_>,
    ranked: &'s [Suggestion],
    progress: &Progress<'_>,
) -> Result<(Vec<&'s RewritePlan>, u64), Cancelled> {
    let Some((best, others)) = ranked.split_first() else { return Ok((Vec::new(), 0)) };
    let (mut plans, mut saved) = (vec![&best.plan], best.saved);
    for suggestion in others {
        if plans.iter().any(|plan| plan.excludes(&suggestion.plan)) {
            continue;
        }
        progress.check()?;
        plans.push(&suggestion.plan);
        let end = Schedule::new(facts, &plans).map_or(Cycle::NEVER, |schedule| schedule.time(facts, &mut ()));
        let gain = (facts.timeline.cycles.end - saved).since(end);
        if is_worthwhile(facts, suggestion, gain) { saved += gain } else { _ = plans.pop() }
    }
    Ok((plans, saved))
}

/// A move is also worth making if it wins half of the stalls that it aims at, however short they are.
fn is_worthwhile(facts: &Facts<'_>, suggestion: &Suggestion, saved: u64) -> bool {
    let noise = NOISE.min(facts.machine.dma.base_latency / 8) * suggestion.instances as u64;
    saved > 0
        && (!suggestion.kind.only_moves()
            || saved >= noise.max(suggestion.promise / 20)
            || saved >= suggestion.promise / 2)
}

pub(crate) fn advise(
    facts: &Facts<'_>,
    most: usize,
    progress: &Progress<'_>,
) -> Result<AdviceOutcome, Cancelled> {
    if most == 0 || facts.jobs.all.is_empty() {
        return Ok(AdviceOutcome::default());
    }
    let before = facts.timeline.cycles.end;
    let time = |mut suggestion: Suggestion| {
        let Some(schedule) = Schedule::new(facts, &[&suggestion.plan]) else {
            return Err((suggestion.step, suggestion.plan.extra_bytes));
        };
        suggestion.saved = before.since(schedule.time(facts, &mut ()));
        if suggestion.kind == Kind::WaitLater {
            later::finish_text(facts, &mut suggestion, &schedule);
        }
        Ok(suggestion)
    };
    let time_watched = |suggestion: Suggestion| {
        progress.check()?;
        let timed = time(suggestion);
        progress.timed_suggestion();
        Ok(timed)
    };
    let proposed = propose(facts, most);
    progress.proposed_suggestions(proposed.len());
    // Each schedule is a copy of the stream, so only a few are made at a time.
    let timed: Vec<_> = proposed
        .into_par_iter()
        .with_min_len(most.div_ceil(4))
        .map(time_watched)
        .collect::<Result<_, Cancelled>>()?;
    let cramped: Vec<_> = timed.iter().filter_map(|timed| timed.as_ref().err().copied()).collect();
    let mut ranked: Vec<_> = timed
        .into_iter()
        .flatten()
        .filter(|suggestion| is_worthwhile(facts, suggestion, suggestion.saved))
        .collect();
    ranked.sort_by_key(|suggestion| (Reverse(suggestion.saved), suggestion.kind));

    let (plans, saved) = best_set(facts, &ranked, progress)?;
    progress.check()?;
    let limits =
        Schedule::new(facts, &plans).map(|after| limits::find(facts, &after, &cramped)).unwrap_or_default();
    let is_applied = |suggestion: &Suggestion| plans.iter().any(|plan| std::ptr::eq(*plan, &suggestion.plan));
    let applied: Vec<_> = ranked.iter().map(is_applied).collect();
    let advice =
        ranked.iter().zip(applied).map(|(suggestion, applied)| word(facts, suggestion, applied)).collect();
    Ok(AdviceOutcome {
        advice,
        saved,
        limits,
        plans: RewritePlans(ranked.into_iter().map(|suggestion| suggestion.plan).collect()),
    })
}

pub(crate) fn saving(saved: u64, cycles: u64) -> String {
    format!("It saves {} ({})", counted(saved, "cycle"), percent(saved, cycles))
}

fn word(facts: &Facts<'_>, suggestion: &Suggestion, applied: bool) -> Advice {
    let Suggestion { kind, step, target, instances, conditional, ref text, ref plan, saved, .. } =
        *suggestion;
    let needs_room = plan.extra_bytes > 0 && !facts.is_whole;
    let takes = if plan.extra_bytes > 0 {
        format!("takes {} more scratchpad", size(plan.extra_bytes))
    } else {
        "takes no more scratchpad".to_owned()
    };
    let condition = match (needs_room, conditional) {
        (true, _) => ", if that space is also free outside the window",
        (_, true) => ", if nothing reads that data after the window",
        _ => "",
    };
    let saves = saving(saved, facts.timeline.cycles.end - facts.timeline.cycles.start);
    Advice {
        kind: kind.name(),
        spot: facts.source_location(step),
        text: format!("{text}. {saves} and {takes}{condition}."),
        saved_cycles: saved,
        extra_scratchpad: plan.extra_bytes,
        conditional: needs_room || conditional,
        applied,
        instances: instances as u64,
        target: target.map(|step| facts.source_location(step)),
        step,
    }
}
