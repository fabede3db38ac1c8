//! Wait later: just before whatever first needs the wait.

use rustc_hash::FxHashMap;

use super::groups::{commonest, line, subject, waits};
use super::schedule::Schedule;
use super::{Kind, RewritePlan, Suggestion};
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::Facts;

pub(super) fn suggest(facts: &Facts<'_>) -> Vec<Suggestion> {
    let mut stalls = FxHashMap::<StepIndex, u64>::default();
    facts
        .timeline
        .waiting
        .iter()
        .for_each(|(step, _, cycles)| *stalls.entry(*step).or_default() += cycles.end - cycles.start);
    let suggestion = |deferred: Vec<StepIndex>| {
        let promise = deferred.iter().filter_map(|wait| stalls.get(wait)).sum();
        let (step, instances) = (commonest(facts, deferred.iter().copied())?, deferred.len());
        let text = format!("Wait later: move {}", subject(facts, deferred.iter().copied()));
        let mut plan = RewritePlan::default();
        plan.defer(facts, &deferred);
        Some(Suggestion {
            kind: Kind::WaitLater,
            step,
            instances,
            promise,
            text,
            plan,
            ..Suggestion::default()
        })
    };
    waits(facts).into_iter().filter_map(suggestion).collect()
}

/// Where the waits go is known only once the schedule is made.
pub(super) fn finish_text(facts: &Facts<'_>, suggestion: &mut Suggestion, schedule: &Schedule<'_>) {
    let needed = || schedule.landings.iter().map(|&(_, needed_by)| needed_by);
    suggestion.target = commonest(facts, needed());
    let places = super::groups::grouped(needed(), |&step| step).len();
    suggestion.text += &match suggestion.target {
        Some(target) if places == 1 && suggestion.instances > 1 => {
            format!(" out of the loop, to just before {}", line(facts, target, suggestion.step))
        }
        Some(target) => {
            format!(" to just before {}, which first needs it", line(facts, target, suggestion.step))
        }
        None => " to the end, since nothing in the window needs it".to_owned(),
    };
}
