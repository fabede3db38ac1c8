//! The design `pushdown`: chains of dependent reads run beside the memory.

mod planner;
mod scheme;

use tickscope_traces::text::{counted, grouped};

use self::scheme::Pushdown;
use super::{Design, DesignProperties, Parts};
use crate::far::design::RunSummary;

pub(super) const DESIGN: Design = Design {
    name: "pushdown",
    summary: "an LRU cache, and chains of dependent reads run beside the memory",
    parts: |far, local_bytes| Pushdown::new(far, local_bytes).map(Parts::of),
    properties: DesignProperties {
        planner: Some(planner::plan),
        remark: Some(remark),
        ..DesignProperties::PLAIN
    },
};

fn remark(run: &RunSummary<'_>, _inputs: usize) -> Option<String> {
    let counts = &run.outcome.counts;
    if counts.offloads == 0 {
        return None;
    }
    Some(format!(
        "pushdown runs {} beside the memory, and {} abort at the version check.",
        counted(counts.offloads, "chain"),
        grouped(counts.aborts)
    ))
}
