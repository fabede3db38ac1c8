//! The design `srrb-4sc`: a set-associative cache of pages. Shadow-Region maps the pool into the host's addresses,
//! so nothing is translated.

use super::{Design, DesignProperties, Parts};
use crate::far::{PAGE_BYTES, cache};

pub(super) const DESIGN: Design = Design {
    name: "srrb-4sc",
    summary: "Kona's cache behind Shadow-Region, with no translation",
    parts: |far, local_bytes| {
        let cache = cache::set_associative(far, local_bytes, PAGE_BYTES)?;
        Some(Parts { cache: Some(cache), ..Parts::default() })
    },
    properties: DesignProperties::USUAL,
};
