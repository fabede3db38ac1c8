//! How busy each unit and link is, for the window and by operator, and the roofline.

use std::cmp::Reverse;

use tickscope_models::Machine;

use crate::common::sort::ColdSort;
use crate::kernel::base::names::Names;
use crate::kernel::findings::{Operator, Roofline, Utilization};
use crate::kernel::timing::tally::{Counts, Tally};

/// The share of `counts`' cycles for which each unit and link is busy.
///
/// Work counts for the instructions that issue it, and may run on after them, so a share is cut off at 1.
pub(crate) fn utilization(counts: &Counts, machine: &Machine) -> Utilization {
    let share = |busy: f64| if counts.cycles() == 0 { 0.0 } else { (busy / counts.cycles() as f64).min(1.0) };
    Utilization {
        scalar: share((counts.instructions - counts.vector_instructions) as f64),
        vector: share(counts.vector_cycles as f64),
        mxu: share(counts.mxu_cycles as f64),
        mxu_useful: share(counts.macs as f64 / peak_macs(machine)),
        links: counts.links.iter().map(|(link, busy)| (link.to_string(), share(*busy as f64))).collect(),
    }
}

/// The most multiply-accumulates that the matrix unit does in one cycle.
pub(crate) fn peak_macs(machine: &Machine) -> f64 {
    (machine.mxu.rows * machine.mxu.cols) as f64
}

/// Returns `None` for code that does not use the matrix unit.
fn roofline(counts: &Counts, machine: &Machine) -> Option<Roofline> {
    if counts.macs == 0 {
        return None;
    }
    let macs_per_byte = (counts.dma_bytes > 0).then(|| counts.macs as f64 / counts.dma_bytes as f64);
    let memory_ceiling =
        macs_per_byte.map_or(f64::INFINITY, |intensity| intensity * machine.dma.bytes_per_cycle);
    let compute_ceiling = peak_macs(machine);
    Some(Roofline {
        macs_per_byte,
        macs_per_cycle: counts.macs as f64 / counts.cycles() as f64,
        ceiling: memory_ceiling.min(compute_ceiling),
        bound: if memory_ceiling < compute_ceiling { "memory" } else { "compute" },
    })
}

/// The operators that ran, the longest first.
pub(crate) fn operators(tally: &Tally, names: &Names, machine: &Machine) -> Vec<Operator> {
    let counts_by_operator = tally.grouped(names.operators.len(), &names.operator_of);
    let mut operators = Vec::new();
    for (name, counts) in names.operators.iter().zip(counts_by_operator) {
        if counts.instructions == 0 {
            continue;
        }
        operators.push(Operator {
            name: name.clone(),
            instructions: counts.instructions,
            cycles: counts.cycles(),
            stalls: counts.stalls,
            slack: counts.slack,
            utilization: utilization(&counts, machine),
            macs: counts.macs,
            dma_bytes: counts.dma_bytes,
            roofline: roofline(&counts, machine),
        });
    }
    operators.cold_sort_by_key(|operator| Reverse(operator.cycles));
    operators
}
