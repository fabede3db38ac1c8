//! Strided ranges of bytes, alone and in a memory.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Location, MemoryId};

/// `rows` runs of `row_bytes` bytes, `stride` apart. Rows may overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Span {
    /// The first byte's address or offset.
    pub start: u64,
    /// The number of bytes in each row.
    pub row_bytes: u64,
    /// The number of rows.
    pub rows: u64,
    /// The distance in bytes from the start of one row to the start of the next.
    pub stride: u64,
}

impl Span {
    /// A single run of `bytes` bytes from `start` on.
    #[inline]
    pub fn contiguous(start: u64, bytes: u64) -> Self {
        Self { start, row_bytes: bytes, rows: 1, stride: 0 }
    }

    /// `rows` runs of `row_bytes` bytes, which start `stride` apart from `start` on.
    pub fn strided(start: u64, row_bytes: u64, rows: u64, stride: u64) -> Self {
        Self { start, row_bytes, rows, stride }
    }

    /// Whether it holds no byte.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.rows == 0 || self.row_bytes == 0
    }

    /// The range from the span's first byte to just past its last, gaps included. The end saturates.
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
        let (count, bytes) = if self.is_empty() {
            (0, 0)
        } else if self.is_contiguous() {
            (1, self.extent().end - self.start)
        } else {
            (self.rows as usize, self.row_bytes)
        };
        let Self { start, stride, .. } = *self;
        (0..count).map(move |row| {
            let first = start.saturating_add((row as u64).saturating_mul(stride));
            first..first.saturating_add(bytes)
        })
    }

    /// The span's first byte inside `range`, found without walking the rows.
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
    /// The memory that the bytes are in.
    pub memory: MemoryId,
    /// The bytes' offsets in that memory.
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

    /// The location of the first byte.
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
