//! The design `hybrid`: pinned host DRAM, and pooled DRAM in front of an SSD.

mod scheme;

use self::scheme::Hybrid;
use super::{Design, Parts};

pub(super) const DESIGN: Design = Design {
    name: "hybrid",
    summary: "pinned host DRAM, and pooled DRAM in front of an SSD",
    parts: |far, local| Parts::of(Hybrid::new(far, local)),
};
