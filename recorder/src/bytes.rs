//! Little-endian values, and ranges of addresses.

use std::ops::Range;

/// The low 64 bits of a little-endian value of any length.
pub(crate) fn low_word(value: &[u8]) -> u64 {
    value.iter().take(8).rev().fold(0, |word, &byte| (word << 8) | u64::from(byte))
}

/// A little-endian value in hex, with two digits for each byte: `[0x2a, 0]` is `0x002a`.
pub fn hex_value(value: &[u8]) -> String {
    let digits: String = value.iter().rev().map(|byte| format!("{byte:02x}")).collect();
    format!("0x{digits}")
}

/// Splits `range` at the multiples of `unit`, which is a power of two.
#[inline(always)]
pub fn split_aligned(range: Range<u64>, unit: u64) -> impl Iterator<Item = Range<u64>> {
    let mut start = range.start;
    std::iter::from_fn(move || {
        let next_boundary = (start | (unit - 1)).saturating_add(1);
        let part = start..range.end.min(next_boundary);
        start = part.end;
        (!part.is_empty()).then_some(part)
    })
}

/// Where the addresses in `range` lie in a buffer whose first byte has the address `base`.
pub(crate) fn offsets_from(base: u64, range: &Range<u64>) -> Range<usize> {
    (range.start - base) as usize..(range.end - base) as usize
}

#[inline]
pub(crate) fn overlap(one: &Range<u64>, other: &Range<u64>) -> bool {
    one.start < other.end && other.start < one.end
}
