//! Why a job failed.

use std::{fmt, io};

use tickscope_analyzer::{cache, far};
use tickscope_isa::{Fault, LoadError, Program};
use tickscope_models::MachineError;
use tickscope_traces::FileKind;
use tickscope_traces::text::{grouped, size};

/// A failed job. Its text is the command's message, which names the file, the place and the cause.
#[derive(Debug)]
pub struct Error {
    input: Option<String>,
    kind: Box<ErrorKind>,
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // Each variant's message explains its fields.
pub enum ErrorKind {
    /// The [`Monitor`](crate::Monitor) asked for that.
    #[error("cancelled")]
    Cancelled,
    /// The options do not go together, or do not go with this input.
    #[error(transparent)]
    Misuse(#[from] Misuse),
    /// An input cannot be opened or read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// A file is damaged, or is not what its format says, or cannot be written.
    #[error(transparent)]
    File(#[from] tickscope_traces::Error),
    /// The input is none of the kinds of file that the job takes.
    #[error("not an ELF file, a Tickscope trace or a metrics file{}", if *.is_empty { " (it is empty)" } else { "" })]
    #[non_exhaustive]
    UnknownInput { is_empty: bool },
    /// The input comes through a pipe, and is of a kind that is read more than once.
    #[error("an ELF or a Tickscope file cannot be read from a pipe; give the file's name")]
    NeedsFile,
    /// The ELF is not a program that the golden model runs.
    #[error(transparent)]
    Load(#[from] LoadError),
    /// The machine cannot be read, or does not fit the input.
    #[error(transparent)]
    Machine(#[from] MachineError),
    /// One of [`MachineOptions::keys`](crate::MachineOptions::keys) is unknown, or has a wrong value.
    #[error("--set: {0}")]
    Key(MachineError),
    /// The golden model lacks the machine's accelerator.
    #[error("there is no accelerator `{name}`")]
    #[non_exhaustive]
    UnknownAccelerator { name: &'static str },
    /// The environment variable `TICKSCOPE_SIMD` names instructions that this host lacks.
    #[error("TICKSCOPE_SIMD={name}: this host has {}", available.join(", "))]
    #[non_exhaustive]
    UnknownSimd { name: String, available: Vec<&'static str> },
    /// The machine has another accelerator than the recording.
    #[error("it was recorded with accelerator = \"{recorded}\", so it needs a machine with that accelerator")]
    #[non_exhaustive]
    OtherAccelerator { recorded: &'static str },
    /// The options ask for other chips than the one that was recorded.
    #[error("it holds chip {chip} of {chips} alone; other chips need the ELF")]
    #[non_exhaustive]
    OtherChip { chip: u32, chips: u32 },
    /// The program did something that it cannot go on from.
    #[error("{explanation}")]
    #[non_exhaustive]
    Fault { fault: Box<Fault>, explanation: String },
    /// A demo's own check of its result has failed on this machine.
    #[error("the kernel's result is wrong")]
    WrongResult,
    /// The window cannot be recorded.
    #[error(transparent)]
    Record(tickscope_recorder::Error),
    /// The window has more instructions than an analysis holds.
    #[error(
        "more than {} instructions{}, which is the most that can be analyzed at once; \
         choose a window with --break and --count",
        grouped(*.max_per_chip),
        if *.chips > 1 { " on a chip" } else { "" }
    )]
    #[non_exhaustive]
    WindowTooLong { max_per_chip: u64, chips: u32 },
    /// The trace does not replay.
    #[error(transparent)]
    Replay(#[from] tickscope_replayer::Error),
    /// The far-memory designs cannot be compared on this input.
    #[error(transparent)]
    Mem(far::ExperimentError),
    /// The policies cannot be compared on this input.
    #[error(transparent)]
    Cache(cache::ExperimentError),
    /// A cause that has no variant of its own.
    #[error(transparent)]
    Other(Box<dyn std::error::Error + Send + Sync>),
}

/// A mistake in the options. For these, the command's exit status is 2.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // The messages document the variants.
pub enum Misuse {
    #[error(
        "{input} is a {kind} file, whose window is already chosen; \
         --break, --count, --step, --dir and arguments go with an ELF"
    )]
    #[non_exhaustive]
    WindowAlreadyChosen { input: String, kind: FileKind },
    #[error("there is no chip {chip} with --chips {chips}; they count from 0")]
    #[non_exhaustive]
    NoSuchChip { chip: u32, chips: u32 },
    #[error("--step records one chip; name it with --chip")]
    SteppingSeveralChips,
    #[error("--chips goes with an ELF")]
    ChipsWithoutProgram,
    #[error("--far-only goes with an ELF, a .trace or a metrics file")]
    FarOnlyWithoutProgram,
    #[error("give a trace, an ELF, - for standard input, or --workload NAME")]
    NoMemInput,
    #[error("give a trace, - for standard input, or --workload NAME")]
    NoCacheInput,
    #[error("standard input can be read only once")]
    StandardInputTwice,
    #[error("a footprint is from {} to {}", size(*.min), size(*.max))]
    #[non_exhaustive]
    FootprintOutOfRange { min: u64, max: u64 },
    #[error("--objects is from 1 to {}", grouped(*.max))]
    #[non_exhaustive]
    ObjectsOutOfRange { max: u64 },
    #[error("a plan is for --design {}", alternatives(.designs))]
    #[non_exhaustive]
    PlanWithoutPlanner { designs: Vec<&'static str> },
    /// There are too many inputs, or fewer than nodes.
    #[error(transparent)]
    Inputs(far::ExperimentError),
}

/// `a, b or c`.
fn alternatives(names: &[&str]) -> String {
    match names {
        [others @ .., last] if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => names.concat(),
    }
}

impl Error {
    /// The cause, with its values.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    /// The input that the job was working on, unless the cause names its own file or concerns none.
    pub fn input(&self) -> Option<&str> {
        self.input.as_deref()
    }

    pub(crate) fn fault(program: &Program, fault: Box<Fault>) -> Self {
        let explanation = fault.explain(program.symbols());
        Self::from(ErrorKind::Fault { fault, explanation }).about(program.name())
    }

    /// Names the input in the message.
    pub(crate) fn about(self, input: impl fmt::Display) -> Self {
        match *self.kind {
            ErrorKind::Cancelled => self,
            _ => Self { input: Some(input.to_string()), ..self },
        }
    }

    /// The experiments pass on whatever their inputs fail with, in a box. This finds its type again.
    pub(crate) fn from_boxed(error: Box<dyn std::error::Error + Send + Sync>) -> Self {
        let error = match error.downcast::<Self>() {
            Ok(own) => return *own,
            Err(other) => other,
        };
        let kind = error
            .downcast()
            .map(|error| ErrorKind::File(*error))
            .or_else(|other| other.downcast().map(|error| ErrorKind::Machine(*error)))
            .or_else(|other| other.downcast().map(|error| ErrorKind::Mem(*error)))
            .or_else(|other| other.downcast().map(|error| ErrorKind::Cache(*error)))
            .unwrap_or_else(ErrorKind::Other);
        match kind {
            ErrorKind::Mem(far::ExperimentError::Cancelled) => ErrorKind::Cancelled.into(),
            ErrorKind::Cache(cache::ExperimentError::Cancelled) => ErrorKind::Cancelled.into(),
            kind => kind.into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.input {
            Some(input) => write!(f, "{input}: {}", self.kind),
            None => self.kind.fmt(f),
        }
    }
}

// It has no `source`, since its own text already holds the cause's.
impl std::error::Error for Error {}

impl<Cause: Into<ErrorKind>> From<Cause> for Error {
    fn from(cause: Cause) -> Self {
        Self { input: None, kind: Box::new(cause.into()) }
    }
}

impl From<tickscope_recorder::Error> for ErrorKind {
    fn from(error: tickscope_recorder::Error) -> Self {
        match error {
            tickscope_recorder::Error::Interrupted => Self::Cancelled,
            tickscope_recorder::Error::Fault { fault, explanation, .. } => Self::Fault { fault, explanation },
            other => Self::Record(other),
        }
    }
}

/// Names the input in a result's error.
pub(crate) trait About<T> {
    fn about(self, input: impl fmt::Display) -> Result<T, Error>;
}

impl<T, Cause: Into<Error>> About<T> for Result<T, Cause> {
    fn about(self, input: impl fmt::Display) -> Result<T, Error> {
        self.map_err(|cause| cause.into().about(input))
    }
}
