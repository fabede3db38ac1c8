use super::{Design, Parts};
use crate::far::schemes::Interleave;

pub(super) const DESIGN: Design = Design {
    name: "interleave",
    summary: "pages dealt out by weight between host DRAM and the device",
    parts: |far, local| Parts::of(Interleave::new(far, local)),
};
