//! When each step of a stream runs on a machine, and what its cycles add up to.

mod far_use;
pub(crate) mod tally;
pub(crate) mod timeline;
pub(crate) mod utilization;
