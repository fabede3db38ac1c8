//! How well the products behind a wait fill the matrix unit, and why no better.

use tickscope_traces::text::counted;
use tickscope_traces::{Element, Operation};

use crate::common::numbers::percent;
use crate::kernel::base::indices::{JobIndex, StepIndex, StreamSteps};
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::timing::utilization::peak_macs;

/// What the unit does for the products that `waits` cover, as the end of a sentence.
pub(super) fn describe(facts: &Facts<'_>, waits: &[StepIndex]) -> String {
    let (mxu, matrices) = (&facts.machine.mxu, &facts.timeline.matrices);
    // A step that finds a station full waits for all that came before it.
    let is_full = waits.iter().any(|wait| !facts.jobs.covered.contains_key(wait));
    let jobs: Vec<JobIndex> = match is_full {
        true => facts.jobs.all.indices().collect(),
        false => waits.iter().flat_map(|wait| &facts.jobs.covered[wait]).copied().collect(),
    };
    let products: Vec<_> = jobs
        .into_iter()
        .filter_map(|job| {
            let step = facts.jobs.all[job].step;
            let Operation::Matrix(matrix) = facts.stream.operation_at(step)? else {
                return None;
            };
            matrices.get(facts.jobs.all[job].matrix?).map(|timed| (matrix, timed.release - timed.start))
        })
        .collect();
    let macs = products.iter().map(|(matrix, _)| matrix.macs()).fold(0, u64::saturating_add);
    let held = products.iter().map(|&(_, held)| held).fold(0, u64::saturating_add);
    let useful = percent(macs / peak_macs(facts.machine) as u64, held);

    let mut causes = Vec::new();
    if let Some((longest, _)) = products.iter().max_by_key(|&&(_, held)| held) {
        let [m, n, k] = longest.shape;
        if m <= mxu.rows / 2 {
            let cost = if mxu.overlap { "as long" } else { "little longer" };
            causes.push(format!("A has {}, and {} would take {cost}", counted(m, "row"), mxu.rows));
        }
        if k <= mxu.rows / 2 || n <= mxu.cols / 2 {
            causes.push(format!("B is {k} by {n}, in an array of {} by {}", mxu.rows, mxu.cols));
        }
        if longest.element == Element::F32 && mxu.f32_passes > 1 {
            causes.push(format!("f32 takes {} passes, and bf16 one", mxu.f32_passes));
        }
    }
    let colon = if causes.is_empty() { "" } else { ": " };
    format!("does useful work for {useful} of the time that it is held{colon}{}", causes.join("; "))
}
