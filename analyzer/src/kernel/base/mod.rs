//! What every analysis of a kernel is built from: names for its instructions, and maps of byte ranges.

pub(crate) mod names;
pub(crate) mod range_map;
