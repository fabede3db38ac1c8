//! The kinds of cache, and their names.

use tickscope_traces::text;

use crate::policies::Eviction;

/// The bounds on the size of a block of [`Design::Fixed`].
pub(super) const MIN_BLOCK_BYTES: u64 = 512;
const MAX_BLOCK_BYTES: u64 = 1 << 30;

/// A kind of cache, as `cache --policy` names it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Design {
    /// Whole objects under a policy.
    Objects(Eviction),
    /// Disk blocks of AdaCache's four sizes.
    AdaCache,
    /// Disk blocks of this many bytes, a power of two, under LRU.
    Fixed(u64),
}

impl Design {
    /// The design with this name, in any letter case: a policy's name, `adacache` or `fixed-SIZE`.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = name.trim().to_ascii_lowercase();
        if let Some(size) = wanted.strip_prefix("fixed-") {
            return match text::parse_size(size) {
                Ok(bytes @ MIN_BLOCK_BYTES..=MAX_BLOCK_BYTES) if bytes.is_power_of_two() => {
                    Ok(Self::Fixed(bytes))
                }
                _ => Err("a block is a power of two from 512 B to 1 GiB, as in fixed-64k".to_owned()),
            };
        }
        if wanted == "adacache" {
            return Ok(Self::AdaCache);
        }
        match Eviction::named(name) {
            Ok(eviction) => Ok(Self::Objects(eviction)),
            Err(error) => Err(error + ", and the block caches adacache and fixed-SIZE"),
        }
    }

    /// The name that reports show.
    pub fn name(&self) -> String {
        match self {
            Self::Objects(eviction) => eviction.name().to_owned(),
            Self::AdaCache => "adacache".to_owned(),
            Self::Fixed(bytes) if bytes.is_multiple_of(1024) => format!("fixed-{}k", bytes / 1024),
            Self::Fixed(bytes) => format!("fixed-{bytes}"),
        }
    }

    /// Whether [`Simulation::foresee`](super::Simulation::foresee) must come first.
    pub fn needs_future(&self) -> bool {
        matches!(self, Self::Objects(eviction) if eviction.needs_future())
    }
}
