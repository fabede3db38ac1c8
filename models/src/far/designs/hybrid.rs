use super::{Design, Parts};
use crate::far::schemes::Hybrid;

pub(super) const DESIGN: Design = Design {
    name: "hybrid",
    summary: "pinned host DRAM, and pooled DRAM in front of an SSD",
    parts: |far, local| Parts::of(Hybrid::new(far, local)),
};
