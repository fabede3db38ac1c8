//! A window's event stream, with the machine that it was timed on and its source lines.

use serde::{Deserialize, Serialize};

use crate::{Chip, Code, FarEvent, Stream};

/// What a stream was taken from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Window {
    /// The program's file name.
    pub program: String,
    /// Every key of the machine, as a machine file.
    pub machine: String,
    /// Whether the window starts with the program.
    pub from_start: bool,
    /// The program's exit status, if it ended in the window.
    pub exit_status: Option<i32>,
    /// How many instructions at the start are timed but not reported.
    pub warmup: u64,
    /// The window's chip among those that ran the program.
    #[serde(skip)]
    pub chip: Chip,
}

/// Everything that the analyses need, and what a `.metrics` file holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Metrics {
    /// What the stream was taken from.
    pub window: Window,
    /// The executed instructions.
    pub stream: Stream,
    /// The function names and source lines of those instructions.
    pub code: Code,
    /// What the CXL device did on the window's machine, in program order.
    pub far_events: Vec<FarEvent>,
}
