//! What every other folder shares: the version of the JSON reports, how numbers are written, and
//! sorts and parallel calls that are cheap to compile.

pub(crate) mod numbers;
pub(crate) mod parallel;
pub(crate) mod sort;

/// The `schema` field of every JSON report.
pub(crate) const SCHEMA: u32 = 1;
