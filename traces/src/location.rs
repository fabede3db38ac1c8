//! Where bytes are: memories, places in them, and strided ranges.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// One of a chip's memories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct MemoryId(u8);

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

    /// HBM, the scratchpad or far memory as another chip, of the first [`Chip::MOST`](crate::Chip::MOST), sees `chip`'s.
    pub fn on_chip(self, chip: u32) -> Self {
        Self(Self::FIRST_PEER + (chip % crate::Chip::MOST) as u8 * 3 + self.local().0 % 3)
    }

    /// Whether it is inside this chip's accelerator.
    pub fn is_private(self) -> bool {
        matches!(self, Self::SCRATCHPAD | Self::ACCUMULATOR)
    }

    /// Its chip, if that is another one.
    pub fn chip(self) -> Option<u32> {
        self.0.checked_sub(Self::FIRST_PEER).map(|number| u32::from(number / 3))
    }

    /// The same memory as its own chip sees it.
    pub fn local(self) -> Self {
        self.0.checked_sub(Self::FIRST_PEER).map_or(self, |number| Self(number % 3))
    }

    /// The name used in reports, without its chip.
    pub fn name(self) -> &'static str {
        ["hbm", "scratchpad", "far", "accumulator"].get(usize::from(self.local().0)).unwrap_or(&"unknown")
    }

    /// The address of offset 0.
    pub fn base(self) -> u64 {
        match self {
            Self::SCRATCHPAD => Layout::SCRATCHPAD_BASE,
            Self::FAR => Layout::FAR_BASE,
            Self::ACCUMULATOR => Layout::ACCUMULATOR_BASE,
            _ => self
                .chip()
                .map_or(0, |chip| ((u64::from(chip) + 1) << Location::OFFSET_BITS) + self.local().base()),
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

    /// Its memory.
    #[inline]
    pub fn memory(self) -> MemoryId {
        MemoryId((self.0 >> Self::OFFSET_BITS) as u8)
    }

    /// Its offset in that memory.
    #[inline]
    pub fn offset(self) -> u64 {
        self.0 % Self::OFFSET_LIMIT
    }

    /// The location at a [`linear`](Self::linear) position.
    pub fn from_linear(position: u64) -> Self {
        Self(position)
    }

    /// Its address.
    pub fn address(self) -> u64 {
        self.memory().base() + self.offset()
    }

    /// Its position on one line along which all memories lie apart.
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

/// `rows` runs of `row_bytes` bytes, `stride` apart. Rows may overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Span {
    /// The first byte's address or offset.
    pub start: u64,
    /// Bytes in each row.
    pub row_bytes: u64,
    /// The number of rows.
    pub rows: u64,
    /// Bytes from the start of one row to the start of the next.
    pub stride: u64,
}

impl Span {
    /// One run of bytes.
    #[inline]
    pub fn contiguous(start: u64, bytes: u64) -> Self {
        Self { start, row_bytes: bytes, rows: 1, stride: 0 }
    }

    /// Several runs of bytes.
    pub fn strided(start: u64, row_bytes: u64, rows: u64, stride: u64) -> Self {
        Self { start, row_bytes, rows, stride }
    }

    /// Whether it holds no byte.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.rows == 0 || self.row_bytes == 0
    }

    /// From its first byte to just past its last. The end saturates.
    #[inline]
    pub fn extent(&self) -> Range<u64> {
        if self.is_empty() {
            return self.start..self.start;
        }
        let length = (self.rows - 1).saturating_mul(self.stride).saturating_add(self.row_bytes);
        self.start..self.start.saturating_add(length)
    }

    /// Whether its bytes leave no gap.
    #[inline]
    pub fn is_contiguous(&self) -> bool {
        self.rows <= 1 || self.stride <= self.row_bytes
    }

    /// Its bytes as disjoint ranges in ascending order. Rows that touch come as one range.
    #[inline]
    pub fn ranges(&self) -> impl ExactSizeIterator<Item = Range<u64>> + use<> {
        let (count, bytes) = match self {
            _ if self.is_empty() => (0, 0),
            _ if self.is_contiguous() => (1, self.extent().end - self.start),
            _ => (self.rows as usize, self.row_bytes),
        };
        let Self { start, stride, .. } = *self;
        (0..count).map(move |row| {
            let first = start.saturating_add((row as u64).saturating_mul(stride));
            first..first.saturating_add(bytes)
        })
    }

    /// Its first byte inside `range`, found without walking the rows.
    pub fn first_in(&self, range: Range<u64>) -> Option<u64> {
        let extent = self.extent();
        let mut first = range.start.max(extent.start);
        if !self.is_contiguous() {
            let within = (first - self.start) % self.stride;
            if within >= self.row_bytes {
                first = first.saturating_add(self.stride - within);
            }
        }
        (first < range.end.min(extent.end)).then_some(first)
    }
}

/// A span of offsets in one memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Footprint {
    /// The memory.
    pub memory: MemoryId,
    /// The offsets.
    pub span: Span,
}

impl Footprint {
    /// The bytes of `memory` at the offsets in `span`.
    pub fn new(memory: MemoryId, span: Span) -> Self {
        Self { memory, span }
    }

    /// `bytes` bytes from `location` on.
    #[inline]
    pub fn at(location: Location, bytes: u64) -> Self {
        Self::new(location.memory(), Span::contiguous(location.offset(), bytes))
    }

    /// Its first byte.
    #[inline]
    pub fn start(&self) -> Location {
        Location::new(self.memory, self.span.start)
    }

    /// Its bytes as [`Location::linear`] positions.
    #[inline]
    pub fn linear(&self) -> Span {
        Span { start: self.start().linear(), ..self.span }
    }
}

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
    /// Where it sees the configuration and the array of an accelerator that has an accumulator.
    pub const STATE_BASE: u64 = 0x7800_0000;
    /// The size of that window.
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

    pub(crate) fn is_valid(&self) -> bool {
        let fits = |bytes: u64, largest| (1..=largest).contains(&bytes);
        fits(self.scratchpad_bytes, Self::LARGEST.scratchpad_bytes)
            && fits(self.hbm_bytes, Self::LARGEST.hbm_bytes)
            && fits(self.far_bytes, Self::LARGEST.far_bytes)
            && self.accumulator_bytes <= Self::LARGEST.accumulator_bytes
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn spans_agree_with_a_set_of_bytes() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let span = Span::strided(random.u64(..20), random.u64(..6), random.u64(..6), random.u64(..10));
            let row = |row| (0..span.row_bytes).map(move |byte| span.start + row * span.stride + byte);
            let bytes: BTreeSet<u64> = (0..span.rows).flat_map(row).collect();
            assert!(span.ranges().flatten().eq(bytes.iter().copied()), "{span:?}");
            let from = random.u64(..70);
            let range = from..from + random.u64(..9);
            assert_eq!(span.first_in(range.clone()), bytes.range(range).next().copied(), "{span:?}");
        }
    }
}
