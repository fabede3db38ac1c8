//! Wait later: move a wait down to just before whatever first needs it.
//!
//! The plan only marks the waits. Where they land depends on all else that moves, so the schedule finds that.

use rustc_hash::FxHashMap;

use crate::kernel::advice::groups::movable_waits;
use crate::kernel::advice::plan::RewritePlan;
use crate::kernel::advice::suggestion::{Kind, Suggestion};
use crate::kernel::advice::wording::{commonest, line, subject};
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::length;
use crate::kernel::dataflow::facts::Facts;

/// One suggestion for each group of waits. Their texts need [`finish_text`].
pub(super) fn suggest(facts: &Facts<'_>) -> Vec<Suggestion> {
    let mut stall_of_step = FxHashMap::<StepIndex, u64>::default();
    for wait in &facts.timeline.wait_stalls {
        *stall_of_step.entry(wait.step).or_default() += length(&wait.cycles);
    }
    let mut suggestions = Vec::new();
    for waits in movable_waits(facts) {
        let Some(step) = commonest(facts, &waits) else { continue };
        let mut plan = RewritePlan::default();
        plan.defer(facts, &waits);
        suggestions.push(Suggestion {
            kind: Kind::WaitLater,
            step,
            instances: waits.len(),
            potential: waits.iter().filter_map(|wait| stall_of_step.get(wait)).sum(),
            text: format!("Wait later: move {}", subject(facts, &waits)),
            plan,
            ..Suggestion::default()
        });
    }
    suggestions
}

/// Says where the waits go, given the `landings` of the suggestion's schedule.
pub(in crate::kernel::advice) fn finish_text(
    facts: &Facts<'_>,
    suggestion: &mut Suggestion,
    landings: &[StepIndex],
) {
    suggestion.target = commonest(facts, landings);
    let Some(target) = suggestion.target else {
        suggestion.text += " to the end, since nothing in the window needs it";
        return;
    };
    let line = line(facts, target, suggestion.step);
    let leaves_loop = suggestion.instances > 1 && landings.iter().all(|&landing| landing == target);
    suggestion.text += &if leaves_loop {
        format!(" out of the loop, to just before {line}")
    } else {
        format!(" to just before {line}, which first needs it")
    };
}
