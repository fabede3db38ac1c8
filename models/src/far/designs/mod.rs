//! The list of designs.
//!
//! A design is one file that puts shared parts together, or one folder if it has a scheme or a planner of its own.
//! Either defines a constant `DESIGN`, and has one line in the list below.

use tickscope_traces::text;

use super::design::{Design, DesignProperties};
use super::functional_model::Parts;

/// Declares each design's module, and lists its `DESIGN` in `DESIGNS`.
///
/// `cargo fmt` does not find modules that a macro declares, so run `rustfmt` on their files.
macro_rules! designs {
    ($($module:ident;)*) => {
        $(mod $module;)*

        // With a `const`, each crate that goes through the list would compile every design again.
        static DESIGNS: &[Design] = &[$($module::DESIGN),*];
    };
}

// Reports list and colour the designs in this order.
designs! {
    kona;
    kona_pc;
    srrb_4sc;
    unimem_nopromote;
    unimem;
    direct;
    mira;
    pushdown;
    sdtmm;
    interleave;
    hybrid;
}

impl Design {
    /// Every design.
    pub fn all() -> impl Iterator<Item = Self> {
        DESIGNS.iter().copied()
    }

    /// Kona, UniMem, the steps between them and `direct`. None of these needs a second pass over its input.
    pub fn usual() -> impl Iterator<Item = Self> {
        Self::all().filter(|design| design.properties.is_usual)
    }

    /// The design with this name, in any letter case. The error lists the names.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = name.trim().to_ascii_lowercase().replace('_', "-");
        Self::all().find(|design| design.name == wanted).ok_or_else(|| {
            format!("no design is called `{}`; there are {}", text::printable(name), Self::names())
        })
    }

    /// All names, with commas between them.
    pub(crate) fn names() -> String {
        Self::all().map(Self::name).collect::<Vec<_>>().join(", ")
    }
}

impl Default for Design {
    // Inlined, it would have other crates compile the design again.
    #[inline(never)]
    fn default() -> Self {
        unimem::DESIGN
    }
}
