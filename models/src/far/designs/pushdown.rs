use super::{Design, Parts};
use crate::far::schemes::Pushdown;

pub(super) const DESIGN: Design = Design {
    name: "pushdown",
    summary: "an LRU cache, and chains of dependent reads run beside the memory",
    parts: |far, local| Parts::of(Pushdown::new(far, local)),
};
