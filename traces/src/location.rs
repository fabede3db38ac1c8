//! Where bytes are: memories, and places in them.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Chip, Layout};

/// One of a chip's memories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct MemoryId(pub(crate) u8);

impl MemoryId {
    /// Main memory. Its offsets are addresses, since a Linux program's pages may lie anywhere.
    pub const HBM: Self = Self(0);
    /// The software-managed on-chip memory.
    pub const SCRATCHPAD: Self = Self(1);
    /// Memory behind CXL.
    pub const FAR: Self = Self(2);
    /// The on-chip memory for sums, where the matrix unit has one.
    pub const ACCUMULATOR: Self = Self(3);

    /// Other chips' HBM, scratchpad and far memory follow from here on, three for each.
    const FIRST_PEER: u8 = 64;
    const MEMORIES_PER_PEER: u8 = 3;

    /// The id by which other chips know this memory of `chip`, which is below [`Chip::MAX_COUNT`].
    ///
    /// They can reach its HBM, its scratchpad and its far memory.
    pub fn on_chip(self, chip: u32) -> Self {
        let first = Self::FIRST_PEER + (chip % Chip::MAX_COUNT) as u8 * Self::MEMORIES_PER_PEER;
        Self(first + self.local().0 % Self::MEMORIES_PER_PEER)
    }

    /// Whether it is inside this chip's accelerator.
    pub fn is_private(self) -> bool {
        matches!(self, Self::SCRATCHPAD | Self::ACCUMULATOR)
    }

    /// The chip that the memory belongs to, or `None` if it is this chip's own.
    pub fn chip(self) -> Option<u32> {
        let number = self.0.checked_sub(Self::FIRST_PEER)?;
        Some(u32::from(number / Self::MEMORIES_PER_PEER))
    }

    /// The same memory as its own chip sees it.
    pub fn local(self) -> Self {
        match self.0.checked_sub(Self::FIRST_PEER) {
            Some(number) => Self(number % Self::MEMORIES_PER_PEER),
            None => self,
        }
    }

    /// The name used in reports, without its chip.
    pub fn name(self) -> &'static str {
        match self.local() {
            Self::HBM => "hbm",
            Self::SCRATCHPAD => "scratchpad",
            Self::FAR => "far",
            Self::ACCUMULATOR => "accumulator",
            _ => "unknown",
        }
    }

    /// The address of offset 0. Another chip's memories lie (its number + 1) × 2⁴⁸ above this chip's.
    pub fn base(self) -> u64 {
        match self {
            Self::SCRATCHPAD => Layout::SCRATCHPAD_BASE,
            Self::FAR => Layout::FAR_BASE,
            Self::ACCUMULATOR => Layout::ACCUMULATOR_BASE,
            _ => match self.chip() {
                Some(chip) => ((u64::from(chip) + 1) << Location::OFFSET_BITS) + self.local().base(),
                None => 0,
            },
        }
    }
}

/// A memory and an offset in it. Locations order by memory, then by offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location(pub(crate) u64);

impl Location {
    const OFFSET_BITS: u32 = 48;
    /// No memory is larger than this.
    pub const OFFSET_LIMIT: u64 = 1 << Self::OFFSET_BITS;

    /// The byte at `offset` in `memory`.
    #[inline]
    pub fn new(memory: MemoryId, offset: u64) -> Self {
        Self((u64::from(memory.0) << Self::OFFSET_BITS) | (offset % Self::OFFSET_LIMIT))
    }

    /// The memory that the byte is in.
    #[inline]
    pub fn memory(self) -> MemoryId {
        MemoryId((self.0 >> Self::OFFSET_BITS) as u8)
    }

    /// The byte's offset in its memory.
    #[inline]
    pub fn offset(self) -> u64 {
        self.0 % Self::OFFSET_LIMIT
    }

    /// The location at a [`linear`](Self::linear) position.
    #[inline]
    pub fn from_linear(position: u64) -> Self {
        Self(position)
    }

    /// The address by which a program knows the byte.
    pub fn address(self) -> u64 {
        self.memory().base() + self.offset()
    }

    /// The byte's position on one line along which all memories lie apart.
    ///
    /// Ranges of such positions can be compared without regard to their memories.
    #[inline]
    pub fn linear(self) -> u64 {
        self.0
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}", self.address())
    }
}
