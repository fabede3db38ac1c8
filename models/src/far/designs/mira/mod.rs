//! The design `mira`: cache sections for the objects that a plan names.
//!
//! `scheme` is the cache that follows a plan. `planner` searches for the plan, with the help of the other modules.

mod change;
mod curves;
mod hinted;
mod planner;
mod profile;
mod scheme;

use self::scheme::Mira;
use super::{Design, DesignProperties, Parts};

pub(super) const DESIGN: Design = Design {
    name: "mira",
    summary: "a swap cache, and cache sections for the objects that a plan names",
    parts: |far, local_bytes| Mira::new(far, local_bytes).map(Parts::of),
    properties: DesignProperties {
        planner: Some(planner::plan),
        uses_data_names: true,
        ..DesignProperties::PLAIN
    },
};
