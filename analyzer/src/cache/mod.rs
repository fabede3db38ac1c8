//! Eviction policies and block caches compared on a trace of requests.

mod feed;
pub(crate) mod findings;
mod study;

pub use self::feed::{Feed, Input};
pub use self::findings::{Best, Comparison, CurvePoint, InputSummary, Row};
pub use self::study::{Capacity, Study};

/// Why a study could not be made.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
