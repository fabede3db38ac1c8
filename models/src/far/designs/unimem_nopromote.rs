use super::{Design, Parts};
use crate::far::cache;
use crate::policies::Filter;

pub(super) const DESIGN: Design = Design {
    name: "unimem-nopromote",
    summary: "Shadow-Region, and Filter-Cache's small blocks",
    parts: |far, local| {
        let cache =
            cache::listed(local, far.block, far.parts, |blocks| Filter::new(blocks, far.active_share))?;
        Some(Parts { cache: Some(cache), ..Parts::default() })
    },
};
