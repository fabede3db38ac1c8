//! The scratchpad: which pages hold live data when, and how full and how fragmented that leaves it.

mod free_tree;
mod liveness;
mod occupancy;

use std::ops::Range;

pub(crate) use self::liveness::Liveness;
pub(crate) use self::occupancy::occupancy;

/// Occupancy, waste and free space are all counted in pages of this size.
pub(crate) const PAGE_BYTES: u64 = 512;

/// The pages that hold any of `bytes`.
pub(crate) fn pages_of(bytes: Range<u64>) -> Range<u64> {
    bytes.start / PAGE_BYTES..bytes.end.div_ceil(PAGE_BYTES)
}

/// The bytes of `pages`.
pub(crate) fn bytes_of(pages: &Range<u64>) -> Range<u64> {
    pages.start * PAGE_BYTES..pages.end * PAGE_BYTES
}
