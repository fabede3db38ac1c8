use super::{Design, Parts, srrb_4sc};

pub(super) const DESIGN: Design = Design {
    name: "kona",
    summary: "hash translation, and a set-associative cache of pages",
    parts: |far, local| {
        Some(Parts { translation_ns: far.translation_ns, ..(srrb_4sc::DESIGN.parts)(far, local)? })
    },
};
