//! The design `interleave`: pages dealt out by weight between host DRAM and the device.

mod planner;
mod scheme;

use self::scheme::Interleave;
use super::{Design, DesignProperties, Parts};

pub(super) const DESIGN: Design = Design {
    name: "interleave",
    summary: "pages dealt out by weight between host DRAM and the device",
    parts: |far, local_bytes| Interleave::new(far, local_bytes).map(Parts::of),
    properties: DesignProperties { planner: Some(planner::plan), ..DesignProperties::PLAIN },
};
