use super::{Design, Parts};
use crate::far::schemes::Sections;

pub(super) const DESIGN: Design = Design {
    name: "mira",
    summary: "a swap cache, and cache sections for the objects that a plan names",
    parts: |far, local| Parts::of(Sections::new(far, local)),
};
