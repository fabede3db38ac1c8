//! Eviction policies and block caches compared on a trace of requests.

mod capacity;
mod error;
mod experiment;
pub(crate) mod findings;
mod released;
mod request_source;
mod simulations;
#[cfg(test)]
mod tests;
mod verdict;

pub use self::capacity::Capacity;
pub use self::error::{Error, ExperimentError};
pub use self::experiment::Experiment;
pub use self::findings::{Best, CacheResult, Comparison, CurvePoint, InputSummary};
pub use self::released::*;
pub use self::request_source::{Input, RequestSource};

/// What only Tickscope's own crates use. It is no part of the supported interface.
#[doc(hidden)]
pub mod internal {
    pub use super::experiment::run;
}
