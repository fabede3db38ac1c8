//! Why an experiment of caches is refused or ends early.

use tickscope_models::cache::Size;
use tickscope_traces::text::grouped;

use super::Capacity;

/// Why an experiment could not be made: an [`ExperimentError`], or a trace's own error.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// A fault in an experiment itself. Downcast an [`Error`] to get it.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ExperimentError {
    /// There is no input, or there are too many.
    #[error("a cache takes from 1 to {max} inputs")]
    InputCount {
        /// How many were given.
        count: usize,
        /// The most that a cache takes.
        max: usize,
    },
    /// There is no pair of a design and a size, or there are too many.
    #[error("a study has from 1 to {max} combinations, not {count}")]
    CombinationCount {
        /// The designs times the sizes.
        count: usize,
        /// The most that an experiment takes.
        max: usize,
    },
    /// A size is 0, or a percentage is not a finite number above 0.
    #[error("`{}` is no size above 0", written(capacity))]
    InvalidCapacity {
        /// The size that was given.
        capacity: Capacity,
    },
    /// A block cache was asked for, and a trace does not say where on a disk its requests go.
    #[error("{input}: {design} needs offsets and sizes on a disk, which this trace lacks")]
    NoDiskOffsets {
        /// The trace's name.
        input: String,
        /// The block cache's name.
        design: String,
    },
    /// A size is in bytes, and a trace does not say how large its objects are.
    #[error("{input}: it has no sizes, so give the cache's size as a bare number of objects")]
    NoObjectSizes {
        /// The trace's name.
        input: String,
    },
    /// The experiment must hold the whole trace in memory, and the trace is too long for that.
    #[error(
        "belady, a size in % and a tenant column need the whole trace, of at most {} requests; take fewer with --limit",
        grouped(*max_requests)
    )]
    TraceTooLong {
        /// The most requests that are held.
        max_requests: u64,
    },
    /// A design cannot be built at a size.
    #[error("{reason}")]
    UnsupportedSize {
        /// The design's name.
        design: String,
        /// The size, with any percentage worked out.
        size: Size,
        /// What the design needs.
        reason: String,
    },
    /// The warm-up took every request.
    #[error("no request is left after the warm-up and the limit")]
    NoRequests {
        /// How many requests were read.
        requests: u64,
        /// How many the warm-up takes.
        warmup: u64,
    },
    /// The caller's progress callback asked to stop.
    #[error("the experiment was cancelled")]
    Cancelled,
}

/// A capacity as a user would write it.
fn written(capacity: &Capacity) -> String {
    match capacity {
        Capacity::Exactly(size) => size.to_string(),
        Capacity::Percent(percent) => format!("{percent}%"),
    }
}
