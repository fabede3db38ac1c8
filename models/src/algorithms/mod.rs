//! General algorithms that several models share: hash tables, random numbers and an optimal partition.

pub(crate) mod chains;
pub(crate) mod number_map;
pub(crate) mod partition;
pub(crate) mod random;
pub(crate) mod zipf;

/// 2^64 over the golden ratio. A product with it spreads consecutive numbers evenly over its high bits.
pub(crate) const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
