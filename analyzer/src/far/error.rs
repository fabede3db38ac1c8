//! Why an experiment is refused, or stops.

use std::io;
use std::path::PathBuf;

use tickscope_models::MachineError;
use tickscope_models::far::PoolExhausted;
use tickscope_traces::text::{grouped, printable, size};

use super::Local;

/// Why an experiment stopped. Its text names the input, the size or the key at fault.
///
/// The box holds an [`ExperimentError`], unless reading an input or a file failed. That error is passed on as it is.
pub type Error = Box<dyn std::error::Error + Send + Sync>;

/// A fault that an experiment finds itself. Downcast an [`Error`] to get at it.
///
/// In the faults of a plan, `origin` is the path of its file, or `the plan` if it was built in a program.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum ExperimentError {
    /// The caller asked for the experiment to stop.
    #[error("the experiment was cancelled")]
    Cancelled,
    /// There are too many combinations of a design and a size.
    #[error("{count} combinations are over the limit of {limit}")]
    TooManyRuns { count: usize, limit: usize },
    /// There are more inputs than address spaces.
    #[error("{count} inputs are over the limit of {limit}")]
    TooManyInputs { count: usize, limit: usize },
    /// There are no nodes, or more nodes than inputs.
    #[error("{nodes} nodes need an input each, but the inputs number {inputs}")]
    NodesWithoutInputs { nodes: usize, inputs: usize },
    /// The inputs hold no load and no store.
    #[error("the input makes no access to data")]
    NoAccesses,
    /// Nothing is left to measure once the warm-up is over.
    #[error("no access reaches the device after the warm-up; make the warm-up shorter")]
    WarmupTooLong,
    /// A policy that knows the future would have to hold too many requests.
    #[error("belady looks ahead over at most {} requests; take fewer with --limit", grouped(*limit))]
    TooLongToForesee { requests: u64, limit: u64 },
    /// A design cannot be built with these keys and this much local memory.
    #[error(transparent)]
    Design(MachineError),
    /// The same, where the local memory was given as a share of the working set.
    #[error("at {share} of a working set of {}, {cause}", size(*working_set_bytes))]
    DesignAtShare { share: Local, working_set_bytes: u64, cause: MachineError },
    /// The inputs touch more pages than the pool holds.
    #[error(transparent)]
    PoolExhausted(Box<PoolExhausted>),
    /// The requests cannot be kept in `folder` for a second pass.
    #[error(
        "a share of the working set or a search needs a temporary file in {}: {cause}; set TMPDIR",
        folder.display()
    )]
    TemporaryFile { folder: PathBuf, cause: io::Error },
    /// A file is not JSON in the form of a plan.
    #[error("{origin}: not a plan: {}", printable(cause))]
    MalformedPlan { origin: String, cause: String },
    /// A plan was written for another version.
    #[error("{origin}: its schema is {found}, and this version reads {expected}")]
    PlanSchema { origin: String, found: u32, expected: u32 },
    /// A plan has too many sections.
    #[error("{origin}: {count} sections are over the limit of {limit}")]
    TooManySections { origin: String, count: usize, limit: usize },
    /// A field of the section of `object` breaks `rule`.
    #[error("{origin}: the section of `{}`: {rule}", printable(object))]
    InvalidSection { origin: String, object: String, rule: &'static str },
    /// A plan gives `object` two sections.
    #[error("{origin}: the section of `{}` is there twice", printable(object))]
    DuplicateSection { origin: String, object: String },
    /// The shares of a plan's sections add up to `total`, which is 1 or more.
    #[error("{origin}: the sections' shares leave nothing for the swap cache")]
    NoRoomForSwapCache { origin: String, total: f64 },
    /// A plan's `host_percent` is out of range.
    #[error("{origin}: host_percent must be from 1 to 100")]
    InvalidHostPercent { origin: String, percent: u64 },
    /// A plan names an object that the input lacks. `largest` names some that it has.
    #[error("{origin}: the input has no object `{}`{}", printable(name), hint("its largest are", largest))]
    UnknownObject { origin: String, name: String, largest: Vec<String> },
    /// A plan names a function that the input lacks. `chained` names some that have chains of dependent reads.
    #[error(
        "{origin}: the input has no function `{}`{}",
        printable(name),
        hint("those with chains are", chained)
    )]
    UnknownFunction { origin: String, name: String, chained: Vec<String> },
}

/// The end of a message that lists `names`, or nothing if there are none.
fn hint(lead: &str, names: &[String]) -> String {
    if names.is_empty() { String::new() } else { format!("; {lead} `{}`", names.join("`, `")) }
}
