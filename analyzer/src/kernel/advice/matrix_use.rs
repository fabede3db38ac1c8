//! How well the products behind a wait fill the matrix unit, and why they do no better.

use tickscope_models::Machine;
use tickscope_traces::text::counted;
use tickscope_traces::{Element, Matrix, Operation};

use crate::common::numbers::percent;
use crate::kernel::base::indices::{JobIndex, StepIndex, StreamSteps};
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::timing::utilization::peak_macs;

struct Product<'a> {
    matrix: &'a Matrix,
    /// The cycles for which it holds the unit.
    held: u64,
}

/// What the unit does for the products that `waits` cover, as the end of a sentence.
pub(super) fn describe(facts: &Facts<'_>, waits: &[StepIndex]) -> String {
    let products: Vec<_> =
        awaited_jobs(facts, waits).into_iter().filter_map(|job| product(facts, job)).collect();
    let macs = products.iter().map(|product| product.matrix.macs()).fold(0, u64::saturating_add);
    let held = products.iter().map(|product| product.held).fold(0, u64::saturating_add);
    let useful = percent(macs / peak_macs(facts.machine) as u64, held);

    let longest = products.iter().max_by_key(|product| product.held);
    let causes = longest.map_or(Vec::new(), |product| causes_of_waste(product.matrix, facts.machine));
    let colon = if causes.is_empty() { "" } else { ": " };
    format!("does useful work for {useful} of the time that it is held{colon}{}", causes.join("; "))
}

fn awaited_jobs(facts: &Facts<'_>, waits: &[StepIndex]) -> Vec<JobIndex> {
    let mut jobs = Vec::new();
    for wait in waits {
        match facts.jobs.covered.get(wait) {
            Some(covered) => jobs.extend(covered),
            // This step is no wait, so it found a station full. Any job may be the cause of that.
            None => return facts.jobs.all.indices().collect(),
        }
    }
    jobs
}

fn product<'a>(facts: &Facts<'a>, job: JobIndex) -> Option<Product<'a>> {
    let job = &facts.jobs.all[job];
    let Operation::Matrix(matrix) = facts.stream.operation_at(job.step)? else { return None };
    let timed = facts.timeline.matrices.get(job.matrix?)?;
    Some(Product { matrix, held: timed.release - timed.start })
}

fn causes_of_waste(matrix: &Matrix, machine: &Machine) -> Vec<String> {
    let mxu = &machine.mxu;
    let [m, n, k] = matrix.shape;
    let mut causes = Vec::new();
    if m <= mxu.rows / 2 {
        let cost = if mxu.overlap { "as long" } else { "little longer" };
        causes.push(format!("A has {}, and {} would take {cost}", counted(m, "row"), mxu.rows));
    }
    if k <= mxu.rows / 2 || n <= mxu.cols / 2 {
        causes.push(format!("B is {k} by {n}, in an array of {} by {}", mxu.rows, mxu.cols));
    }
    if matrix.element == Element::F32 && mxu.f32_passes > 1 {
        causes.push(format!("f32 takes {} passes, and bf16 one", mxu.f32_passes));
    }
    causes
}
