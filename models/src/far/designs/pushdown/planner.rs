//! Chooses the functions to offload.
//!
//! The candidates are the functions with the most reads that depend on another of their own. Each in turn is added
//! to the plan and simulated, and stays if that lowers the AMAT.
//!
//! Say that `lookup` follows chains of four reads, each to a block that is not cached. Without a plan every read is
//! a miss of 2,150 ns. Offloaded, a chain pays for one miss, and 120 ns for each read beside the memory. That is
//! 2,630 ns, or 657.5 ns a read, so `lookup` stays in the plan and saves 1,492.5 ns.

use std::cmp::Reverse;

use tickscope_traces::text::grouped;

use crate::far::Placement;
use crate::far::parameters::Far;
use crate::far::planning::{
    Choices, Function, MIN_GAIN, PlanChange, PlanningContext, PlanningError, SearchOutcome, Survey,
};

const MAX_CANDIDATES: usize = 8;
/// A candidate has more than one dependent read in so many of the input's requests.
const REQUESTS_PER_CHAINED_READ: u64 = 1000;

/// Takes the functions from the given plan, or else searches for them.
pub(super) fn plan(far: &mut Far, context: &mut PlanningContext<'_>) -> Result<SearchOutcome, PlanningError> {
    let survey = context.survey()?;
    let outcome = match context.given() {
        Some(given) => SearchOutcome::given(Choices { offload: given.offload.clone(), ..Choices::default() }),
        None => search(far, &survey, context)?,
    };
    far.placement = survey.place(&outcome.choices)?;
    Ok(outcome)
}

fn search(
    far: &Far,
    survey: &Survey,
    context: &mut PlanningContext<'_>,
) -> Result<SearchOutcome, PlanningError> {
    let candidates = candidates(survey, context.request_count());
    if candidates.is_empty() {
        let lack =
            if survey.has_dependencies { "function with many dependent reads" } else { "dependencies" };
        let note = format!("The input has no {lack}, so pushdown offloads nothing and runs as an LRU cache.");
        return Ok(SearchOutcome::declined(note));
    }
    let mut best_ns = context.trial(far, Placement::default())?;
    let mut outcome = SearchOutcome { unplanned_amat_ns: Some(best_ns), ..SearchOutcome::default() };
    for (name, function) in candidates {
        outcome.choices.offload.push(name.clone());
        let amat_ns = context.trial(far, survey.place(&outcome.choices)?)?;
        let change = PlanChange {
            name: name.clone(),
            change: format!("offload it, for its {} dependent reads", grouped(function.chained_reads)),
            saves_ns: best_ns - amat_ns,
        };
        if change.saves_ns > MIN_GAIN * best_ns {
            outcome.kept.push(change);
            best_ns = amat_ns;
        } else {
            outcome.rolled_back.push(change);
            outcome.choices.offload.pop();
        }
    }
    Ok(outcome)
}

/// The functions that are worth a trial, with their names. Those with the most dependent reads come first.
fn candidates(survey: &Survey, requests: u64) -> Vec<(&String, &Function)> {
    let threshold = requests / REQUESTS_PER_CHAINED_READ;
    let mut candidates: Vec<_> =
        survey.functions.iter().filter(|(_, function)| function.chained_reads > threshold).collect();
    candidates.sort_by_key(|(_, function)| Reverse(function.chained_reads));
    candidates.truncate(MAX_CANDIDATES);
    candidates
}

#[cfg(test)]
mod tests {
    use crate::far::parameters::Far;
    use crate::far::planning::{Names, plan_in_memory};
    use crate::far::{Kind, Request};

    #[test]
    fn a_function_whose_chains_miss_is_offloaded() {
        let read = |block: u64| Request {
            after: u16::from(!block.is_multiple_of(4)),
            ..Request::new(8 * block, Kind::Read)
        };
        let names = Names { code: vec![("lookup".to_owned(), 0..1)], ..Names::default() };
        let mut far = Far { design: super::super::DESIGN, ..Far::default() };
        let outcome = plan_in_memory(&mut far, (0..40).map(read).collect(), names);
        assert_eq!(outcome.choices.offload, ["lookup"]);
        assert_eq!(outcome.unplanned_amat_ns, Some(2150.0));
        assert_eq!(outcome.kept[0].saves_ns, 1492.5);
    }
}
