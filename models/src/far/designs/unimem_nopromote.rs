//! The design `unimem-nopromote`: UniMem's Filter-Cache in all of local memory.

use super::{Design, DesignProperties, Parts};
use crate::far::cache;
use crate::policies::Filter;

pub(super) const DESIGN: Design = Design {
    name: "unimem-nopromote",
    summary: "Shadow-Region, and Filter-Cache's small blocks",
    parts: |far, local_bytes| {
        let cache = cache::software_managed(far, local_bytes, far.block, far.parts, Filter::new)?;
        Some(Parts { cache: Some(cache), ..Parts::default() })
    },
    properties: DesignProperties::USUAL,
};
