use super::{Design, Parts};
use crate::far::cache;
use crate::policies::Filter;

pub(super) const DESIGN: Design = Design {
    name: "unimem-nopromote",
    summary: "Shadow-Region, and Filter-Cache's small blocks",
    parts: |far, local| {
        let cache = cache::listed(far, local, far.block, far.parts, Filter::new)?;
        Some(Parts { cache: Some(cache), ..Parts::default() })
    },
};
