//! Eviction policies and block caches compared on a trace of requests.

mod experiment;
pub(crate) mod findings;
mod request_source;

pub use self::experiment::{Capacity, Study};
pub use self::findings::{Best, Comparison, CurvePoint, InputSummary, Row};
pub use self::request_source::{Feed, Input};

/// Why a study could not be made.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
