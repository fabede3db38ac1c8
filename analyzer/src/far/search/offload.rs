//! Which functions to offload: of those with chains of dependent reads, each that the simulation shows to win.

use std::cmp::Reverse;

use tickscope_models::Far;
use tickscope_traces::text::grouped;

use super::survey::Survey;
use super::{MIN_GAIN, Passes};
use crate::far::{Error, PlanChange, Planning};

const MAX_FUNCTIONS: usize = 8;
/// A function needs more than one dependent read in so many requests.
const RARE: u64 = 1000;

pub(super) fn search(far: &Far, survey: &Survey, passes: &mut Passes<'_, '_>) -> Result<Planning, Error> {
    let (mut planning, least) = (Planning::default(), passes.spill.requests / RARE);
    let mut chained: Vec<_> =
        survey.functions.iter().filter(|(_, function)| function.chained > least).collect();
    if chained.is_empty() {
        let lack =
            if survey.has_dependencies { "function with many dependent reads" } else { "dependencies" };
        planning
            .notes
            .push(format!("The input has no {lack}, so pushdown offloads nothing and runs as an LRU cache."));
        return Ok(planning);
    }
    chained.sort_by_key(|(_, function)| Reverse(function.chained));
    let mut best = passes.trial(far, Default::default())?;
    planning.unplanned_amat_ns = Some(best);
    for (name, function) in chained.into_iter().take(MAX_FUNCTIONS) {
        planning.plan.offload.push(name.clone());
        let amat_ns = passes.trial(far, survey.place(&planning.plan)?)?;
        let change = format!("offload it, for its {} dependent reads", grouped(function.chained));
        let step = PlanChange { name: name.clone(), change, saves_ns: best - amat_ns };
        if step.saves_ns > MIN_GAIN * best {
            planning.advice.push(step);
            best = amat_ns;
        } else {
            planning.rolled_back.push(step);
            planning.plan.offload.pop();
        }
    }
    Ok(planning)
}
