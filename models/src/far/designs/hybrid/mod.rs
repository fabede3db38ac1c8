//! The design `hybrid`: pinned host DRAM, and pooled DRAM in front of an SSD.

mod scheme;

use self::scheme::Hybrid;
use super::{Design, DesignProperties, Parts};
use crate::far::Outcome;
use crate::far::design::{Cost, RunSummary};
use crate::far::figures::percent_figure;
use crate::far::parameters::{Far, FarHybrid};

pub(super) const DESIGN: Design = Design {
    name: "hybrid",
    summary: "pinned host DRAM, and pooled DRAM in front of an SSD",
    parts: |far, local_bytes| Hybrid::new(far, local_bytes).map(Parts::of),
    properties: DesignProperties {
        cost: Some(cost),
        remark: Some(remark),
        // An SSD's latency would flatten every other curve.
        can_be_off_scale: true,
        ..DesignProperties::PLAIN
    },
};

/// Yang's equations 4.1 and 4.2. The part of the working set that has no DRAM is paid for at the SSD's price.
fn cost(far: &Far, run: &RunSummary<'_>, all_in_dram: &Outcome) -> Cost {
    let FarHybrid { dram_price, ssd_price, .. } = far.hybrid;
    let overcommit = (run.working_set_bytes as f64 / run.local_bytes as f64).max(1.0);
    let per_gb = dram_price / overcommit + ssd_price * (1.0 - 1.0 / overcommit);
    let saved = 1.0 - per_gb / dram_price;
    let slowdown = run.outcome.amat_ns / all_in_dram.amat_ns - 1.0;
    Cost { overcommit, per_gb, saved, slowdown }
}

fn remark(run: &RunSummary<'_>, _inputs: usize) -> Option<String> {
    let Cost { overcommit, saved, slowdown, .. } = run.cost?;
    Some(format!(
        "hybrid overcommits {overcommit:.2} times. Beside DRAM alone its memory costs {} {}, \
         and its AMAT is {:.2} times as high.",
        percent_figure(saved.abs()),
        if saved < 0.0 { "more" } else { "less" },
        1.0 + slowdown
    ))
}
