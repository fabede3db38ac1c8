//! The designs. Each is one file that puts shared parts together, or one folder if it has a scheme of its own,
//! and one line in [`DESIGNS`].

mod direct;
mod hybrid;
mod interleave;
mod kona;
mod kona_pc;
mod mira;
mod pushdown;
mod sdtmm;
mod srrb_4sc;
mod unimem;
mod unimem_nopromote;

use std::fmt;

use tickscope_traces::text;

use super::functional_model::{FunctionalModel, Parts};
use crate::error::{MachineError, MachineErrorKind};
use crate::far::parameters::Far;

const DESIGNS: &[Design] = &[
    kona::DESIGN,
    kona_pc::DESIGN,
    srrb_4sc::DESIGN,
    unimem_nopromote::DESIGN,
    unimem::DESIGN,
    direct::DESIGN,
    mira::DESIGN,
    pushdown::DESIGN,
    sdtmm::DESIGN,
    interleave::DESIGN,
    hybrid::DESIGN,
];
/// How many of them UniMem's paper compares, with `direct`.
const USUAL: usize = 6;

/// A far-memory design: a translation, a local cache with its policy, and a placement.
#[derive(Clone, Copy)]
pub struct Design {
    name: &'static str,
    summary: &'static str,
    /// From the keys and the bytes of local memory. `None` if those are too few.
    parts: fn(&Far, u64) -> Option<Parts>,
}

impl Design {
    /// The most local memory that a design can be given.
    pub const MAX_LOCAL_BYTES: u64 = 256 << 30;

    /// Every design.
    pub fn all() -> impl Iterator<Item = Self> {
        DESIGNS.iter().copied()
    }

    /// Kona, UniMem, the steps between them and `direct`. None of these needs a second pass over its input.
    pub fn usual() -> impl Iterator<Item = Self> {
        Self::all().take(USUAL)
    }

    /// The design with this name, in any letter case.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = name.trim().to_ascii_lowercase().replace('_', "-");
        Self::all().find(|design| design.name == wanted).ok_or_else(|| {
            format!("no design is called `{}`; there are {}", text::printable(name), Self::names())
        })
    }

    pub(crate) fn names() -> String {
        Self::all().map(Self::name).collect::<Vec<_>>().join(", ")
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// What it is, in a few words.
    pub fn summary(self) -> &'static str {
        self.summary
    }

    /// Whether its data lies in a pool behind a local cache, and not all in the device.
    pub fn has_pool(self) -> bool {
        self != direct::DESIGN
    }

    /// The fewest bytes of local memory, in whole KiB, with which it works.
    pub fn min_local_bytes(self, far: &Far) -> u64 {
        let works = |kib: u64| (self.parts)(far, kib << 10).is_some();
        let mut enough = (0..28).map(|power| 1 << power).find(|&kib| works(kib)).unwrap_or(1 << 28);
        let mut too_few = enough / 2;
        while too_few + 1 < enough {
            let middle = too_few.midpoint(enough);
            *if works(middle) { &mut enough } else { &mut too_few } = middle;
        }
        enough << 10
    }

    /// Its functional model with `local_bytes` of local memory, which starts empty.
    #[doc(hidden)]
    pub fn functional_model(self, far: &Far, local_bytes: u64) -> Result<FunctionalModel, MachineError> {
        if local_bytes > Self::MAX_LOCAL_BYTES {
            let kind = MachineErrorKind::LocalMemoryTooLarge {
                bytes: local_bytes,
                max_bytes: Self::MAX_LOCAL_BYTES,
            };
            return Err(MachineError::new(kind));
        }
        let Some(parts) = (self.parts)(far, local_bytes) else {
            let min_bytes = self.min_local_bytes(far);
            let kind =
                MachineErrorKind::LocalMemoryTooSmall { design: self.name, bytes: local_bytes, min_bytes };
            return Err(MachineError::new(kind));
        };
        Ok(FunctionalModel::new(parts, far.prefetch))
    }
}

impl Default for Design {
    fn default() -> Self {
        unimem::DESIGN
    }
}

impl PartialEq for Design {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Design {}

impl fmt::Debug for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}
