//! The design `interleave`: pages dealt out by weight between host DRAM and the device.

mod scheme;

use self::scheme::Interleave;
use super::{Design, Parts};

pub(super) const DESIGN: Design = Design {
    name: "interleave",
    summary: "pages dealt out by weight between host DRAM and the device",
    parts: |far, local| Parts::of(Interleave::new(far, local)),
};
