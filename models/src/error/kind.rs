//! What can be wrong with a machine, and the message for each case.

use std::path::PathBuf;

use tickscope_traces::text::{printable, size};

const TOML_HINT: &str = "a line reads like `dma.base_latency = 500` or `scratchpad.size = \"16 MiB\"`";

/// What a [`MachineError`](super::MachineError) is about.
///
/// A variant with a `cause` adds a place to another one.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum MachineErrorKind {
    /// No key is spelt `key`. The known one that is most like it is `nearest`.
    #[error("unknown key `{}`; the nearest known one is `{nearest}`", printable(.key))]
    #[non_exhaustive]
    UnknownKey { key: String, nearest: &'static str },

    /// `key` cannot take `value`. `expected` says in words what it can take.
    #[error("`{key}` must be {expected}, not `{}`", printable(.value))]
    #[non_exhaustive]
    InvalidValue { key: &'static str, value: String, expected: String },

    /// `key` takes an eviction policy, and `value` names none.
    #[error("`{key}` must be a policy, but {reason}")]
    #[non_exhaustive]
    InvalidPolicy { key: &'static str, value: String, reason: String },

    /// `name` is neither a file nor one of the `presets`.
    #[error("{name}: no such machine file, and no such preset (the presets are {})", .presets.join(", "))]
    #[non_exhaustive]
    NotFound { name: String, presets: Vec<&'static str> },

    /// The machine file cannot be read as text. `reason` is a whole message, which names the file.
    #[error("{reason}")]
    #[non_exhaustive]
    Unreadable { path: PathBuf, reason: String },

    /// The machine file is not TOML. `reason` is the parser's.
    #[error("not TOML ({reason}); {TOML_HINT}")]
    #[non_exhaustive]
    NotToml { reason: String },

    /// `cause` was found in a machine file, whose first `line` is 1.
    #[error("{file}: line {line}: {cause}")]
    #[non_exhaustive]
    InFile { file: String, line: usize, cause: Box<Self> },

    /// `key` changes what a program does, and the recording was made with another value.
    #[error(
        "it was recorded with {key} = {recorded}, so {key} cannot be {wanted}; record it again with that"
    )]
    #[non_exhaustive]
    FixedByRecording { key: &'static str, recorded: String, wanted: String },

    /// The stream uses `used_bytes` of a scratchpad that has only `bytes`.
    #[error(
        "the window uses the scratchpad up to offset {used_bytes:#x}, but scratchpad.size is only {}",
        size(*.bytes)
    )]
    #[non_exhaustive]
    ScratchpadTooSmall { bytes: u64, used_bytes: u64 },

    /// The accelerator cannot be built with a scratchpad of `bytes`.
    #[error(
        "for {accelerator}, scratchpad.size must be at most {}; start from --machine {accelerator}",
        size(*.max_bytes)
    )]
    #[non_exhaustive]
    ScratchpadTooLarge { accelerator: &'static str, bytes: u64, max_bytes: u64 },

    /// The accelerator cannot be built with a systolic array of this shape.
    #[error(
        "for {accelerator}, mxu.rows and mxu.cols must be one power of two from 4 to 64, \
         not {rows} and {cols}; start from --machine {accelerator}"
    )]
    #[non_exhaustive]
    InvalidArray { accelerator: &'static str, rows: u64, cols: u64 },

    /// The accelerator needs an accumulator, and `accumulator.size` is 0.
    #[error("for {accelerator}, accumulator.size must be set; start from --machine {accelerator}")]
    #[non_exhaustive]
    NoAccumulator { accelerator: &'static str },

    /// `policy` must see the whole trace first, and the accelerator's port cannot show it that.
    #[error("far.policy: belady needs the whole trace first, which only `mem` shows it")]
    #[non_exhaustive]
    PolicyNeedsFuture { policy: String },

    /// No far-memory design can be given `bytes` of local memory.
    #[error("{} of local memory is over the limit of {}", size(*.bytes), size(*.max_bytes))]
    #[non_exhaustive]
    LocalMemoryTooLarge { bytes: u64, max_bytes: u64 },

    /// The far-memory `design` does not work with `bytes` of local memory.
    #[error(
        "{} of local memory is too small for {design}; the least that works is {} KiB",
        size(*.bytes),
        .min_bytes >> 10
    )]
    #[non_exhaustive]
    LocalMemoryTooSmall { design: &'static str, bytes: u64, min_bytes: u64 },

    /// `cause` holds for the share of local memory that each of the `nodes` gets.
    #[error("on each of {nodes} nodes, {cause}")]
    #[non_exhaustive]
    OnEachNode { nodes: usize, cause: Box<Self> },

    /// The value of `key` is within its range, but leads to `cause`.
    #[error("{key}: {cause}")]
    #[non_exhaustive]
    AtKey { key: &'static str, cause: Box<Self> },

    /// The share of reads that was asked of a loaded-latency curve is not from 0 to 1.
    #[error("the share of reads must be from 0 to 1, not {reads}")]
    #[non_exhaustive]
    InvalidReadShare { reads: f64 },
}
