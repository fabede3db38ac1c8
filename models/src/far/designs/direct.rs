//! The design `direct`: a plain CXL expander, which has no pool and no cache.

use super::{Design, DesignProperties, Parts};

pub(super) const DESIGN: Design = Design {
    name: "direct",
    summary: "a plain expander, with all data in device DRAM",
    parts: |_, _| Some(Parts::default()),
    properties: DesignProperties {
        has_pool: false,
        footnote: Some(
            "direct holds all data in the device whatever the size, so it is a yardstick and no rival.",
        ),
        ..DesignProperties::USUAL
    },
};
