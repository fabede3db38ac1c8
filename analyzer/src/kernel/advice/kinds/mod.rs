//! The kinds of advice, one to a file. Each turns the facts into suggestions, which are not yet timed.

mod double_buffer;
pub(super) mod earlier;
pub(super) mod later;
mod merge;
mod pin;
mod together;
mod unread;

use std::cmp::Reverse;

use super::groups::stalling_dmas;
use super::suggestion::Suggestion;
use super::work::WorkClock;
use crate::common::parallel;
use crate::common::sort::ColdSort;
use crate::kernel::dataflow::facts::Facts;

/// The most promising suggestions of all kinds, the one with the greatest potential first.
pub(super) fn propose(facts: &Facts<'_>, max_suggestions: usize) -> Vec<Suggestion> {
    let work = WorkClock::new(facts.timeline);
    let by_group = parallel::map(stalling_dmas(facts, max_suggestions), |group| {
        let mut suggestions = earlier::suggest(facts, &work, &group);
        suggestions.extend(double_buffer::for_inputs(facts, &work, &group));
        suggestions.extend(double_buffer::for_outputs(facts, &group));
        suggestions
    });
    let mut suggestions: Vec<_> = by_group.into_iter().flatten().collect();
    suggestions.extend(together::suggest(facts, &work));
    suggestions.extend(later::suggest(facts));
    suggestions.extend(pin::suggest(facts, max_suggestions));
    suggestions.extend(unread::suggest(facts));
    suggestions.extend(merge::suggest(facts));

    suggestions.retain(|suggestion| suggestion.potential > 0);
    suggestions
        .cold_sort_by_key(|suggestion| (Reverse(suggestion.potential), suggestion.kind, suggestion.step));
    suggestions.truncate(max_suggestions);
    suggestions
}
