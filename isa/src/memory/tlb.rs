//! A direct-mapped software TLB, from a page to its frame in the arena.

use super::PAGE_BYTES;

const ENTRIES: usize = 1024;

#[derive(Clone, Copy)]
struct Entry {
    page: u64,
    /// An address plus this, wrapping, is its place in the arena.
    shift: u64,
}

pub(super) struct Tlb([Entry; ENTRIES]);

impl Tlb {
    pub const EMPTY: Self = Self([Entry { page: u64::MAX, shift: 0 }; ENTRIES]);

    /// The place in the arena of the `bytes` at `address`.
    ///
    /// The entry is chosen by the first byte and checked by the last, so a straddling access misses.
    #[inline(always)]
    pub fn find(&self, address: u64, bytes: usize) -> Option<usize> {
        let entry = self.0[(address / PAGE_BYTES) as usize % ENTRIES];
        let last = address.wrapping_add(bytes as u64 - 1);
        (entry.page == last / PAGE_BYTES).then(|| address.wrapping_add(entry.shift) as usize)
    }

    pub fn insert(&mut self, page: u64, frame: usize) {
        self.0[page as usize % ENTRIES] =
            Entry { page, shift: (frame as u64).wrapping_sub(page * PAGE_BYTES) };
    }
}
