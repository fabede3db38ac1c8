//! What every other folder shares: the version of the JSON reports, and how numbers are written.

pub(crate) mod numbers;

/// The `schema` field of every JSON report.
pub(crate) const SCHEMA: u32 = 1;
