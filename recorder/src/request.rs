//! What to record, and the functions that record it from our own model.

use std::ops::ControlFlow;

use tickscope_isa::{Program, Simulator, Symbols, UnknownPlace};
use tickscope_traces::{Trace, text};

use crate::{Error, internal};

/// A window of a program's execution.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Where the window starts: a hex address, a symbol or `file:line`. By default, at the program's start.
    pub breakpoint: Option<String>,
    /// How many hits of the breakpoint to pass first.
    pub skip: u64,
    /// How many instructions the window has. By default, all that are left.
    pub count: Option<u64>,
    /// The instruction count at which the program is stopped, in the window or before it.
    pub limit: Option<u64>,
    /// Whether to single-step through the gdb stub, as with real hardware.
    pub step: bool,
    /// Whether the window also ends when the function that starts at the breakpoint returns.
    pub one_call: bool,
}

impl Request {
    /// The addresses at which the window may start. There are none if it starts with the program.
    pub(crate) fn breakpoints(&self, symbols: &Symbols) -> Result<Vec<u64>, UnknownPlace> {
        match &self.breakpoint {
            Some(place) => symbols.resolve(place),
            None => Ok(Vec::new()),
        }
    }

    /// The error for a program that ended before the window. Without an `exit_status`, the limit ended it.
    pub(crate) fn never_reached(&self, hits: u64, exit_status: Option<i32>) -> Error {
        let ending = match exit_status {
            Some(status) => format!("the program exited with status {status}"),
            None => format!(
                "the limit of {} came first",
                text::counted(self.limit.unwrap_or(u64::MAX), "instruction")
            ),
        };
        self.ended_before(hits, ending)
    }

    /// The error for a window that was not reached, where `ending` tells what happened instead.
    pub(crate) fn ended_before(&self, hits: u64, ending: String) -> Error {
        Error::NeverReached {
            place: self.breakpoint.clone().unwrap_or_default(),
            hits,
            skip: self.skip,
            ending,
        }
    }
}

/// Runs `simulator`, which has `program` loaded, and records a window of it.
///
/// `progress` is given the number of instructions so far, now and then.
pub fn record(
    program: &Program,
    simulator: Simulator,
    request: &Request,
    progress: impl FnMut(u64),
) -> Result<Trace, Error> {
    internal::record(program, simulator, request, &mut never_cancelling(progress))
}

/// As [`record`], for every chip that reaches the breakpoint, in one run. It does not step.
pub fn record_chips(
    program: &Program,
    simulator: Simulator,
    request: &Request,
    progress: impl FnMut(u64),
) -> Result<Vec<Trace>, Error> {
    internal::record_chips(program, simulator, request, &mut never_cancelling(progress))
}

/// A callback that is given the number of instructions so far, and breaks to cancel the work.
pub(crate) type OnProgress<'a> = &'a mut dyn FnMut(u64) -> ControlFlow<()>;

pub(crate) fn never_cancelling(mut progress: impl FnMut(u64)) -> impl FnMut(u64) -> ControlFlow<()> {
    move |instructions| {
        progress(instructions);
        ControlFlow::Continue(())
    }
}
