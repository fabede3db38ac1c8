//! The design `sdtmm`: a fast tier in host DRAM and a slow one in the device.

mod tiers;

use self::tiers::Tiers;
use super::{Design, Parts};

pub(super) const DESIGN: Design = Design {
    name: "sdtmm",
    summary: "a fast tier in host DRAM and a slow one in the device, with promotion by reuse time",
    parts: |far, local| Parts::of(Tiers::new(far, local)),
};
