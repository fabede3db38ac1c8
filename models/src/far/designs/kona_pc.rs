//! The design `kona-pc`: Kona's translation, with a cache that works as Linux's page cache does.

use super::{Design, DesignProperties, Parts};
use crate::far::{PAGE_BYTES, cache};
use crate::policies::TwoLists;

pub(super) const DESIGN: Design = Design {
    name: "kona-pc",
    summary: "hash translation, and pages on Linux's two LRU lists",
    parts: |far, local_bytes| {
        let cache = cache::software_managed(far, local_bytes, PAGE_BYTES, 1, |_| Some(TwoLists::default()))?;
        Some(Parts { translation_ns: far.translation_ns, cache: Some(cache), ..Parts::default() })
    },
    properties: DesignProperties { has_translation: true, ..DesignProperties::USUAL },
};
