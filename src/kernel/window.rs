//! The part of a program's run to look at.

use tickscope_analyzer::WorstWindow;
use tickscope_recorder::Request;

/// A stretch of an ELF's run. The default is the whole run.
///
/// A trace or a metrics file holds one window already, and takes only the default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Window {
    /// Where it starts: a symbol, a hex address or `FILE:LINE`. By default, at the program's start.
    pub breakpoint: Option<String>,
    /// How many hits of the breakpoint to pass first.
    pub skip: u64,
    /// How many instructions it has at most. By default, all that are left.
    pub count: Option<u64>,
    /// Whether it ends when the function at the breakpoint returns.
    pub one_call: bool,
    /// Whether to single-step through the gdb stub, as with hardware. That is slower, for an equivalent trace.
    pub step: bool,
}

impl Window {
    /// The first call of `function`, up to its return.
    pub fn call(function: &str) -> Self {
        Self { breakpoint: Some(function.to_owned()), one_call: true, ..Self::default() }
    }

    /// `count` instructions, from the first hit of `breakpoint`.
    pub fn at(breakpoint: &str, count: u64) -> Self {
        Self { breakpoint: Some(breakpoint.to_owned()), count: Some(count), ..Self::default() }
    }
}

/// The window that a profile has found.
impl From<&WorstWindow> for Window {
    fn from(worst: &WorstWindow) -> Self {
        Self { skip: worst.skip, ..Self::at(&worst.breakpoint, worst.count) }
    }
}

/// What the recorder is asked for. The program is stopped after `limit` instructions.
pub fn recorder_request(window: &Window, limit: Option<u64>) -> Request {
    let mut request = Request::default();
    request.breakpoint = window.breakpoint.clone();
    request.skip = window.skip;
    request.count = window.count;
    request.one_call = window.one_call;
    request.step = window.step;
    request.limit = limit;
    request
}
