//! The design `kona`: the cache of `srrb-4sc`, behind a hash table that translates each address.

use super::{Design, DesignProperties, Parts, srrb_4sc};

pub(super) const DESIGN: Design = Design {
    name: "kona",
    summary: "hash translation, and a set-associative cache of pages",
    parts: |far, local_bytes| {
        let untranslated = (srrb_4sc::DESIGN.parts)(far, local_bytes)?;
        Some(Parts { translation_ns: far.translation_ns, ..untranslated })
    },
    properties: DesignProperties { has_translation: true, ..DesignProperties::USUAL },
};
