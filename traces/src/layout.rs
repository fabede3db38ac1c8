//! Where a chip's memories lie in its address space.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Footprint, Location, MemoryId, Span};

/// The sizes of a chip's memories, whose base addresses are fixed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Layout {
    /// The scratchpad's size.
    pub scratchpad_bytes: u64,
    /// HBM's size.
    pub hbm_bytes: u64,
    /// Far memory's size.
    pub far_bytes: u64,
    /// The accumulator's size, or 0 if there is none.
    #[serde(skip)]
    pub accumulator_bytes: u64,
}

impl Default for Layout {
    fn default() -> Self {
        Self { scratchpad_bytes: 16 << 20, hbm_bytes: 32 << 30, far_bytes: 1 << 40, accumulator_bytes: 0 }
    }
}

impl Layout {
    /// The scratchpad's address.
    pub const SCRATCHPAD_BASE: u64 = 0x4000_0000;
    /// Where a debugger sees the accumulator.
    pub const ACCUMULATOR_BASE: u64 = 0x7000_0000;
    /// Where a debugger sees the configuration and the array of an accelerator that has an accumulator.
    pub const STATE_BASE: u64 = 0x7800_0000;
    /// The size of the window at [`Layout::STATE_BASE`].
    pub const STATE_BYTES: u64 = 32 << 10;
    /// HBM's address.
    pub const HBM_BASE: u64 = 0x8000_0000;
    /// Far memory's address.
    pub const FAR_BASE: u64 = 0x100_0000_0000;
    /// The largest sizes that keep the memories apart, and clear of a Linux program's mappings.
    pub const LARGEST: Self = Self {
        scratchpad_bytes: Self::HBM_BASE - Self::SCRATCHPAD_BASE,
        hbm_bytes: Self::FAR_BASE - Self::HBM_BASE,
        far_bytes: 32 << 40,
        accumulator_bytes: 64 << 20,
    };

    /// Each memory that the core can use, with its addresses.
    pub fn regions(&self) -> [(MemoryId, Range<u64>); 3] {
        [
            (MemoryId::SCRATCHPAD, Self::SCRATCHPAD_BASE..Self::SCRATCHPAD_BASE + self.scratchpad_bytes),
            (MemoryId::HBM, Self::HBM_BASE..Self::HBM_BASE + self.hbm_bytes),
            (MemoryId::FAR, Self::FAR_BASE..Self::FAR_BASE + self.far_bytes),
        ]
    }

    /// The location of an address. Whatever is neither scratchpad nor far memory counts as HBM.
    #[inline]
    pub fn locate(&self, address: u64) -> Location {
        if address.wrapping_sub(Self::SCRATCHPAD_BASE) < self.scratchpad_bytes {
            Location::new(MemoryId::SCRATCHPAD, address - Self::SCRATCHPAD_BASE)
        } else if address.wrapping_sub(Self::FAR_BASE) < self.far_bytes {
            Location::new(MemoryId::FAR, address - Self::FAR_BASE)
        } else {
            Location::new(MemoryId::HBM, address)
        }
    }

    /// The footprint of a span of addresses, in the memory of its first byte.
    pub fn footprint(&self, addresses: Span) -> Footprint {
        let start = self.locate(addresses.start);
        Footprint::new(start.memory(), Span { start: start.offset(), ..addresses })
    }

    /// Whether each memory fits its place in the address space, and only the accumulator may be absent.
    pub(crate) fn is_valid(&self) -> bool {
        let fits = |bytes: u64, largest| (1..=largest).contains(&bytes);
        fits(self.scratchpad_bytes, Self::LARGEST.scratchpad_bytes)
            && fits(self.hbm_bytes, Self::LARGEST.hbm_bytes)
            && fits(self.far_bytes, Self::LARGEST.far_bytes)
            && self.accumulator_bytes <= Self::LARGEST.accumulator_bytes
    }
}
