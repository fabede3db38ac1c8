//! The design `pushdown`: chains of dependent reads run beside the memory.

mod scheme;

use self::scheme::Pushdown;
use super::{Design, Parts};

pub(super) const DESIGN: Design = Design {
    name: "pushdown",
    summary: "an LRU cache, and chains of dependent reads run beside the memory",
    parts: |far, local| Parts::of(Pushdown::new(far, local)),
};
