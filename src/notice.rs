//! What a job has to say besides its result.

use std::fmt;

use tickscope_models::Machine;
use tickscope_traces::text::counted;

/// A warning, or a choice that a job has made. Its text is what the command prints.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs)] // Each variant's text explains its fields.
pub enum Notice {
    /// The machine that the job uses. A recording has a say in it, so this may come again: the last counts.
    Machine(Box<Machine>),
    /// How a table's columns are read.
    #[non_exhaustive]
    Columns { sentence: String },
    /// The machine asks for 68 B flits on a link that has none. It is no error, so that old machine files open.
    ShortFlits,
    /// A bare-metal program has no way to print or to exit.
    #[non_exhaustive]
    NoMailbox { program: String },
    /// The program has exited with a status other than 0.
    #[non_exhaustive]
    ProgramFailed { program: String, status: i32 },
    /// Some chips never reach the window's breakpoint.
    #[non_exhaustive]
    ChipsMissing { reached: u32, chips: u32 },
    /// A profile follows one chip of several.
    #[non_exhaustive]
    OneChipProfiled { chip: u32 },
    /// The limit came before the program's end.
    #[non_exhaustive]
    StoppedAtLimit { instructions: u64 },
    /// A trace whose format usually holds only cache misses goes through the CPU caches.
    #[non_exhaustive]
    FilteredTwice { input: String, format: &'static str },
}

impl Notice {
    /// Whether the result may not be what the caller expects.
    pub fn is_warning(&self) -> bool {
        !matches!(self, Self::Machine(_) | Self::Columns { .. })
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Machine(machine) => machine.fmt(f),
            Self::Columns { sentence } => sentence.fmt(f),
            Self::ShortFlits => {
                write!(f, "far.link.flit: above 32 GT/s there are no 68 B flits, so 256 is used")
            }
            Self::NoMailbox { program } => write!(
                f,
                "{program} has no `tohost` symbol or `.tohost` section, so it can neither print nor exit; \
                 bound it with --limit"
            ),
            Self::ProgramFailed { program, status } => write!(f, "{program} exited with status {status}"),
            Self::ChipsMissing { reached, chips } => {
                write!(f, "only {reached} of the {chips} chips reach the breakpoint")
            }
            Self::OneChipProfiled { chip } => {
                write!(f, "this is chip {chip} alone, without its time at barriers; analyze times all chips")
            }
            Self::StoppedAtLimit { instructions } => {
                write!(f, "stopped at the limit of {}", counted(*instructions, "instruction"))
            }
            Self::FilteredTwice { input, format } => write!(
                f,
                "{input}: a {format} trace is usually taken behind the CPU caches; \
                 if this one was, add --no-cpu-cache"
            ),
        }
    }
}
