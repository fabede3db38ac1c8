//! A compute node's own view: the units that are online, and a page allocator over them.

use std::cmp::Reverse;

use super::NodeUsage;
use crate::far::{PAGE_BYTES, Request};

/// A page's number, with that of its address space in the bits above.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PageId(u64);

impl PageId {
    /// Marks a freed frame. No address space has so high a number.
    pub const NONE: Self = Self(u64::MAX);
    const NUMBER_BITS: u32 = u64::BITS - PAGE_BYTES.ilog2();

    #[inline]
    pub fn new(space: usize, number: u64) -> Self {
        assert!(space < Request::SPACES, "address space {space} is not below {}", Request::SPACES);
        Self(((space as u64) << Self::NUMBER_BITS) | (number % (1 << Self::NUMBER_BITS)))
    }

    pub fn space(self) -> usize {
        (self.0 >> Self::NUMBER_BITS) as usize
    }
}

/// A unit of the pool that is online on this node.
#[derive(Clone, Debug)]
pub(super) struct Unit {
    /// Its place in the pool.
    pub number: u64,
    /// What each frame holds, up to the last that was ever used.
    pub frames: Vec<PageId>,
    freed_frames: Vec<usize>,
}

impl Unit {
    fn live_pages(&self) -> usize {
        self.frames.len() - self.freed_frames.len()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub units: Vec<Unit>,
    unit_frames: usize,
    /// The units before this one are full.
    filling: usize,
    peak_units: usize,
    units_released: u64,
    migrated_pages: u64,
}

impl Node {
    pub fn new(unit_frames: usize) -> Self {
        Self { unit_frames, ..Self::default() }
    }

    /// Takes the unit with this number online.
    pub fn online(&mut self, number: u64) {
        self.units.push(Unit { number, frames: Vec::new(), freed_frames: Vec::new() });
        self.peak_units = self.peak_units.max(self.units.len());
    }

    /// Puts `page` in a free frame. Returns false if there is none.
    #[inline]
    pub fn allocate(&mut self, page: PageId) -> bool {
        while let Some(unit) = self.units.get_mut(self.filling) {
            if let Some(frame) = unit.freed_frames.pop() {
                unit.frames[frame] = page;
                return true;
            }
            if unit.frames.len() < self.unit_frames {
                unit.frames.push(page);
                return true;
            }
            self.filling += 1;
        }
        false
    }

    /// Frees the frames of an address space.
    pub fn free(&mut self, space: usize) {
        for unit in &mut self.units {
            for (frame, page) in unit.frames.iter_mut().enumerate() {
                if page.space() == space {
                    *page = PageId::NONE;
                    unit.freed_frames.push(frame);
                }
            }
        }
        self.filling = 0;
    }

    /// Keeps the fullest units, so that the fewest pages migrate, and returns the numbers of the others.
    pub fn offline_spare_units(&mut self) -> Vec<u64> {
        let live_pages: usize = self.units.iter().map(Unit::live_pages).sum();
        let needed = live_pages.div_ceil(self.unit_frames);
        self.units.sort_by_key(|unit| (Reverse(unit.live_pages()), unit.number));
        self.filling = 0;
        let spare = self.units.split_off(needed);
        for &page in spare.iter().flat_map(|unit| &unit.frames).filter(|&&page| page != PageId::NONE) {
            let found_frame = self.allocate(page);
            assert!(found_frame, "the units that stay hold every live page");
            self.migrated_pages += 1;
        }
        self.units_released += spare.len() as u64;
        spare.iter().map(|unit| unit.number).collect()
    }

    pub fn usage(&self, unit_bytes: u64) -> NodeUsage {
        NodeUsage {
            peak_online_bytes: self.peak_units as u64 * unit_bytes,
            online_bytes: self.units.len() as u64 * unit_bytes,
            units_plugged: self.units.len() as u64 + self.units_released,
            units_released: self.units_released,
            migrated_pages: self.migrated_pages,
        }
    }
}
