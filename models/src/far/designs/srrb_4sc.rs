use super::{Design, Parts};
use crate::far::{PAGE_BYTES, cache};

pub(super) const DESIGN: Design = Design {
    name: "srrb-4sc",
    summary: "Kona's cache behind Shadow-Region, with no translation",
    parts: |far, local| {
        Some(Parts { cache: Some(cache::set_associative(far, local, PAGE_BYTES)?), ..Parts::default() })
    },
};
