//! The options that every job shares.

use crate::{GuestOptions, MachineOptions, Monitor};

/// The machine, the program's surroundings, how much of the input counts, and who hears of progress.
///
/// The defaults are the command's, except that a program gets no [standard streams](crate::Streams).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The machine to time the input on.
    pub machine: MachineOptions,
    /// What an ELF sees of the host when it runs.
    pub guest: GuestOptions,
    /// How many instructions, or accesses or requests of a trace, are timed first and not reported.
    /// A metrics file has a warm-up of its own, which counts if this is `None`.
    pub warmup: Option<u64>,
    /// The input ends after this many instructions, or accesses or requests of a trace.
    pub limit: Option<u64>,
    /// How many of the most promising suggestions an analysis times. With 0 there is no advice.
    pub suggestions: usize,
    /// Hears of progress and warnings, and can cancel the work.
    pub monitor: Monitor,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            machine: MachineOptions::default(),
            guest: GuestOptions::default(),
            warmup: None,
            limit: None,
            suggestions: tickscope_analyzer::Options::default().suggestions,
            monitor: Monitor::default(),
        }
    }
}
