use super::{Design, Parts};
use crate::far::{PAGE_BYTES, cache};
use crate::policies::TwoLists;

pub(super) const DESIGN: Design = Design {
    name: "kona-pc",
    summary: "hash translation, and pages on Linux's two LRU lists",
    parts: |far, local| {
        let cache = cache::listed(far, local, PAGE_BYTES, 1, |_| Some(TwoLists::default()))?;
        Some(Parts { translation_ns: far.translation_ns, cache: Some(cache), ..Parts::default() })
    },
};
