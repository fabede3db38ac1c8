//! What every analysis of a kernel is built from: typed indices, names for its instructions,
//! and maps of byte ranges.

pub(crate) mod indices;
pub(crate) mod names;
pub(crate) mod range_map;
