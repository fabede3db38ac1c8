//! The design `sdtmm`: a fast tier in host DRAM and a slow one in the device.

mod queues;
mod tiers;

use tickscope_traces::text::counted;

use self::tiers::Tiers;
use super::{Design, DesignProperties, Parts};
use crate::far::design::RunSummary;
use crate::far::figures::percent_figure;

pub(super) const DESIGN: Design = Design {
    name: "sdtmm",
    summary: "a fast tier in host DRAM and a slow one in the device, with promotion by reuse time",
    parts: |far, local_bytes| Tiers::new(far, local_bytes).map(Parts::of),
    properties: DesignProperties { remark: Some(remark), ..DesignProperties::PLAIN },
};

fn remark(run: &RunSummary<'_>, inputs: usize) -> Option<String> {
    let counts = &run.outcome.counts;
    Some(format!(
        "sdtmm serves {} from its fast tier, and promotes {}.{}",
        percent_figure(counts.host_hits as f64 / counts.accesses as f64),
        counted(counts.tier_promotions, "block"),
        if inputs == 1 { " One input is one tenant, so it runs without a partition." } else { "" }
    ))
}
