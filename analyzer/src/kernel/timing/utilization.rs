//! How busy each unit and link is, for the window and by operator, and the roofline.

use std::cmp::Reverse;

use tickscope_models::Machine;

use crate::kernel::base::names::Names;
use crate::kernel::findings::{Operator, Roofline, Utilization};
use crate::kernel::timing::tally::{Counts, Tally};

/// Work counts for the instructions that issue it, so a share is cut off at 1 where that work runs on after them.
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

/// In one cycle.
pub(crate) fn peak_macs(machine: &Machine) -> f64 {
    (machine.mxu.rows * machine.mxu.cols) as f64
}

fn roofline(counts: &Counts, machine: &Machine) -> Option<Roofline> {
    let macs_per_byte = (counts.dma_bytes > 0).then(|| counts.macs as f64 / counts.dma_bytes as f64);
    let fed = macs_per_byte.map_or(f64::INFINITY, |intensity| intensity * machine.dma.bytes_per_cycle);
    (counts.macs > 0).then(|| Roofline {
        macs_per_byte,
        macs_per_cycle: counts.macs as f64 / counts.cycles() as f64,
        ceiling: fed.min(peak_macs(machine)),
        bound: if fed < peak_macs(machine) { "memory" } else { "compute" },
    })
}

/// The longest first.
pub(crate) fn operators(tally: &Tally, names: &Names, machine: &Machine) -> Vec<Operator> {
    let groups = tally.grouped(names.operators.len(), &names.operator_of);
    let used = names.operators.iter().zip(groups).filter(|(_, counts)| counts.instructions > 0);
    let mut operators: Vec<_> = used
        .map(|(name, counts)| Operator {
            name: name.clone(),
            instructions: counts.instructions,
            cycles: counts.cycles(),
            stalls: counts.stalls,
            slack: counts.slack,
            utilization: utilization(&counts, machine),
            macs: counts.macs,
            dma_bytes: counts.dma_bytes,
            roofline: roofline(&counts, machine),
        })
        .collect();
    operators.sort_by_key(|operator| Reverse(operator.cycles));
    operators
}
