//! What to record, and what can go wrong.

use std::io;
use std::ops::ControlFlow;

use tickscope_isa::{Config, Fault, Hart, Program, Register, Simulator, Symbols, UnknownPlace};
use tickscope_traces::{Environment, Setup, Trace, text};

use crate::capture::{Capture, Source};
use crate::internal;

/// A window of a program's execution.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Where it starts: a hex address, a symbol or `file:line`. By default, at the program's start.
    pub breakpoint: Option<String>,
    /// How many hits of the breakpoint to pass first.
    pub skip: u64,
    /// How many instructions it has. By default, all that are left.
    pub count: Option<u64>,
    /// The instruction count at which the program is stopped, in the window or before it.
    pub limit: Option<u64>,
    /// Whether to single-step through the gdb stub, as with real hardware.
    pub step: bool,
    /// Whether it also ends when the function that starts at the breakpoint returns.
    pub one_call: bool,
}

/// The end of the call that a hart has just entered.
#[derive(Clone, Copy)]
pub(crate) struct Return {
    pub pc: u64,
    stack: u64,
}

impl Return {
    pub fn new(value: impl FnMut(Register) -> u64) -> Self {
        let [pc, stack] = [Register::x(1), Register::x(2)].map(value);
        Self { pc, stack }
    }

    /// A recursive call returns to the same place, with less of the stack.
    pub fn has_come(self, hart: &Hart) -> bool {
        hart.pc() == self.pc && hart.get(Register::x(2)) >= self.stack
    }
}

/// Why a window could not be recorded, or a debugger served.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)] // The messages document the variants.
pub enum Error {
    #[error(transparent)]
    UnknownPlace(#[from] UnknownPlace),
    #[error("{}", never_reached(.place, *.hits, *.skip, .ending))]
    #[non_exhaustive]
    NeverReached { place: String, hits: u64, skip: u64, ending: String },
    #[error("{explanation}")]
    #[non_exhaustive]
    Fault { fault: Box<Fault>, explanation: String },
    #[error("the window reads more than {} of memory; record fewer instructions, or raise guest.memory_limit", text::size(*.0))]
    TooLarge(u64),
    #[error("gdb connection: {0}")]
    Connection(#[from] io::Error),
    #[error("gdb target: {0}")]
    Target(String),
    #[error("the target closed the connection")]
    Closed,
    #[error("cannot detach: {cause}\n{left}")]
    #[non_exhaustive]
    Detach { cause: Box<Error>, left: String },
    #[error("interrupted")]
    Interrupted,
}

fn never_reached(place: &str, hits: u64, skip: u64, ending: &str) -> String {
    match hits {
        0 => format!("the breakpoint `{place}` was never reached: {ending}"),
        _ => format!(
            "the breakpoint `{place}` was reached only {}, not enough for --skip {skip}: {ending}",
            text::counted(hits, "time")
        ),
    }
}

impl Error {
    pub(crate) fn fault(symbols: &Symbols, fault: Box<Fault>) -> Self {
        Self::Fault { explanation: fault.explain(symbols), fault }
    }
}

impl Request {
    pub(crate) fn breakpoints(&self, symbols: &Symbols) -> Result<Vec<u64>, UnknownPlace> {
        self.breakpoint.as_ref().map_or(Ok(Vec::new()), |place| symbols.resolve(place))
    }

    /// `exit_status` is `None` if the limit ended the program.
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

/// The start of a window at `pc`.
pub(crate) fn setup(program: &Program, hart: &Hart, pc: u64) -> Setup {
    let mut setup = setup_of(program.name(), program.environment(), hart.config());
    (setup.pc, setup.loaded, setup.chip.barriers) = (pc, program.loaded().collect(), hart.barriers());
    setup
}

pub(crate) fn setup_of(name: String, environment: Environment, config: &Config) -> Setup {
    let mut setup = Setup::default();
    (setup.program, setup.environment) = (name, environment);
    (setup.vlen, setup.agnostic_ones, setup.layout) = (config.vlen, config.agnostic_ones, config.layout);
    (setup.chip.id, setup.chip.count) = (config.chip, config.chips);
    (setup.accelerator, setup.array) = (config.accelerator.name().to_owned(), config.array);
    setup
}

pub(crate) fn finish<S: Source>(
    symbols: &Symbols,
    setup: Setup,
    capture: &mut Capture<S>,
    hart: &mut Hart,
    exit_status: Option<i32>,
) -> Trace {
    let mut trace = Trace::default();
    (trace.setup, trace.code) = (setup, symbols.code_with_text(capture.pcs()));
    (trace.segments, trace.end) = capture.finish(hart, exit_status);
    trace
}
