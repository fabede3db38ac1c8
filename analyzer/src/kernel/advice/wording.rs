//! The phrases that the texts of advice and limits are made of.

use std::cmp::Reverse;

use tickscope_traces::text::counted;

use crate::common::numbers::percent;
use crate::common::sort::group_by_key;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::Facts;

/// A subject names this many lines, and only counts the rest.
const MAX_NAMED_LINES: usize = 4;

/// `It saves 500 cycles (17%)`, of a window of `cycles` cycles.
pub(crate) fn saving(saved: u64, cycles: u64) -> String {
    format!("It saves {} ({})", counted(saved, "cycle"), percent(saved, cycles))
}

/// Gathers `steps` by their places.
pub(super) fn by_place(facts: &Facts<'_>, steps: &[StepIndex]) -> Vec<Vec<StepIndex>> {
    group_by_key(steps.iter().copied(), |&step| facts.place(step))
}

/// The first of `steps` on the line that most of them are on. The line that runs first wins a tie.
pub(super) fn commonest(facts: &Facts<'_>, steps: &[StepIndex]) -> Option<StepIndex> {
    let lines = by_place(facts, steps);
    let line = lines.iter().max_by_key(|line| (line.len(), Reverse(line[0])))?;
    Some(line[0])
}

/// Names `steps`: `the DMA at a.c:3`, or `the 12 DMAs at a.c:3, a.c:4 and a.c:9`.
pub(super) fn subject(facts: &Facts<'_>, steps: &[StepIndex]) -> String {
    let lines = by_place(facts, steps);
    let mut nouns: Vec<_> = lines.iter().map(|line| facts.noun(line[0])).collect();
    nouns.dedup();
    let noun = if let [only] = nouns[..] { only } else { "DMA" };
    let what = if steps.len() == 1 { noun.to_owned() } else { counted(steps.len() as u64, noun) };

    let mut labels: Vec<_> = lines.iter().take(MAX_NAMED_LINES).map(|line| facts.label(line[0])).collect();
    if lines.len() > MAX_NAMED_LINES {
        labels.push(counted((lines.len() - MAX_NAMED_LINES) as u64, "more line"));
    }
    let last = labels.pop().unwrap_or_default();
    if labels.is_empty() {
        format!("the {what} at {last}")
    } else {
        format!("the {what} at {} and {last}", labels.join(", "))
    }
}

/// Names the line of `step` for a reader who is looking at the line of `from`.
///
/// That is `a.c:3` in the same function, `a.c:3 in f` in a caller, and `a.c:3 in f (called at a.c:20)` in a
/// function that is not on the call stack at `from`.
pub(super) fn line(facts: &Facts<'_>, step: StepIndex, from: StepIndex) -> String {
    let location = facts.source_location(step);
    let label = facts.label(step);
    let is_in_helper = label != location.label();
    if is_in_helper || location.operator == facts.source_location(from).operator {
        return label;
    }
    match call_towards(facts, step, from) {
        Some(call) => format!("{label} in {} (called at {})", location.operator, facts.label(call)),
        None => format!("{label} in {}", location.operator),
    }
}

/// The call that leads to `step` from the innermost function that it shares with `other`, if it takes one.
fn call_towards(facts: &Facts<'_>, step: StepIndex, other: StepIndex) -> Option<StepIndex> {
    let depths = &facts.dependencies.depths;
    let shared = facts.dependencies.shallowest(step.min(other), step.max(other))?;
    if shared >= depths[step] {
        return None;
    }
    depths[..step].iter().rposition(|&depth| depth <= shared).map(StepIndex::new)
}
