//! Eviction policies and block caches compared on a trace of requests.

mod experiment;
pub(crate) mod findings;
mod released;
mod request_source;

pub use self::experiment::{Capacity, Experiment};
pub use self::findings::{Best, CacheResult, Comparison, CurvePoint, InputSummary};
pub use self::released::*;
pub use self::request_source::{Input, RequestSource};

/// Why an experiment could not be made.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
