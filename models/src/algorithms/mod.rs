//! General algorithms that several models share: hash tables, random numbers and an optimal partition.

pub(crate) mod chains;
pub(crate) mod number_map;
pub(crate) mod partition;
pub(crate) mod random;
pub(crate) mod zipf;
