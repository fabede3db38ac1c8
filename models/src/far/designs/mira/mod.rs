//! The design `mira`: cache sections for the objects that a plan names.

mod sections;

use self::sections::Sections;
use super::{Design, Parts};

pub(super) const DESIGN: Design = Design {
    name: "mira",
    summary: "a swap cache, and cache sections for the objects that a plan names",
    parts: |far, local| Parts::of(Sections::new(far, local)),
};
