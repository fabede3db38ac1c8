//! Recording our own model at full speed. Its state is already there, and only needs copying out.

use std::ops::Range;

use tickscope_isa::{Driver, Hart, Interpreter, Observer, Program, Register, Simulator, Stop};
use tickscope_traces::Trace;

use crate::capture::{Capture, Source};
use crate::request::{OnProgress, Return};
use crate::{Error, Request, request};

/// Instructions between two reports of progress.
const SLICE: u64 = 1 << 20;

struct Own;

impl Source for Own {
    const IS_REMOTE: bool = false;

    fn register(&mut self, _: &mut Hart, _: Register) -> Result<(), Error> {
        Ok(())
    }

    fn memory(&mut self, hart: &mut Hart, address: u64, buffer: &mut [u8]) -> Result<bool, Error> {
        Ok(hart.memory_mut().read(address, buffer).is_ok())
    }
}

/// Where one chip stands in relation to its window.
enum Stage {
    Before { interpreter: Interpreter<()>, hits: u64 },
    Within { interpreter: Box<Interpreter<Capture<Own>>>, end: u64, call: Option<Return> },
    After(Interpreter<()>),
}

struct Windows<'a> {
    program: &'a Program,
    request: &'a Request,
    stages: Vec<Stage>,
    /// By chip, once its window has begun.
    traces: Vec<Option<Trace>>,
    pcs: Vec<u64>,
    unfinished: usize,
    executed: u64,
    progress: OnProgress<'a>,
    is_cancelled: bool,
}

impl Windows<'_> {
    fn begin(&mut self, chip: usize, hart: &Hart) {
        let mut trace = Trace::default();
        trace.setup = request::setup(self.program, hart, hart.pc());
        trace.setup.from_start = self.request.breakpoint.is_none();
        let mut interpreter = Box::new(Interpreter::new(Capture::new(Own)));
        let call = self.request.one_call.then(|| Return::new(|register| hart.get(register)));
        call.iter().for_each(|call| interpreter.add_breakpoint(call.pc));
        let end = hart.instructions().saturating_add(self.request.count.unwrap_or(u64::MAX));
        (self.traces[chip], self.stages[chip]) = (Some(trace), Stage::Within { interpreter, end, call });
    }

    fn finish(&mut self, chip: usize, hart: &mut Hart, exit_status: Option<i32>) {
        if let (Stage::Within { interpreter, .. }, Some(trace)) =
            (&mut self.stages[chip], &mut self.traces[chip])
        {
            self.pcs.extend(interpreter.observer().pcs());
            (trace.segments, trace.end) = interpreter.observer_mut().finish(hart, exit_status);
            (self.stages[chip], self.unfinished) = (Stage::After(Interpreter::new(())), self.unfinished - 1);
        }
    }

    /// [`Stop::Limit`] if there is more to do.
    fn advance(&mut self, chip: usize, hart: &mut Hart, count: u64) -> Stop {
        match &mut self.stages[chip] {
            Stage::Before { interpreter, hits } => match interpreter.run(hart, count) {
                Stop::Breakpoint if *hits == self.request.skip => self.begin(chip, hart),
                Stop::Breakpoint => {
                    *hits += 1;
                    return interpreter.step(hart);
                }
                stop => return stop,
            },
            Stage::Within { end, .. } if hart.instructions() == *end => self.finish(chip, hart, None),
            Stage::Within { interpreter, end, call } => {
                match interpreter.run(hart, count.min(*end - hart.instructions())) {
                    Stop::Breakpoint if call.is_some_and(|call| call.has_come(hart)) => {
                        self.finish(chip, hart, None)
                    }
                    Stop::Breakpoint => return interpreter.step(hart),
                    stop => return stop,
                }
            }
            Stage::After(interpreter) => return interpreter.run(hart, count),
        }
        Stop::Limit
    }
}

impl Driver for Windows<'_> {
    fn run(&mut self, chip: usize, hart: &mut Hart, count: u64) -> Stop {
        let end = hart.instructions().saturating_add(count);
        while hart.instructions() < end && self.unfinished > 0 && !self.is_cancelled {
            let start = hart.instructions();
            let stop = self.advance(chip, hart, SLICE.min(end - start));
            let before = self.executed / SLICE;
            self.executed += hart.instructions() - start;
            if self.executed / SLICE != before {
                self.is_cancelled = (self.progress)(self.executed).is_break();
            }
            if stop != Stop::Limit {
                return stop;
            }
        }
        Stop::Limit
    }

    fn served(&mut self, chip: usize, hart: &mut Hart, changed: &[Range<u64>]) {
        if let Stage::Within { interpreter, .. } = &mut self.stages[chip] {
            interpreter.observer_mut().host_served(hart, changed);
        }
    }
}

/// The windows of those of `chips` that reach the breakpoint. It is an error if none does.
pub(crate) fn record(
    program: &Program,
    mut simulator: Simulator,
    request: &Request,
    chips: Range<usize>,
    progress: OnProgress<'_>,
) -> Result<Vec<Trace>, Error> {
    let breakpoints = request.breakpoints(program.symbols())?;
    let count = simulator.hart().config().chips as usize;
    let stage = |chip| {
        let mut interpreter = Interpreter::new(());
        if !chips.contains(&chip) {
            return Stage::After(interpreter);
        }
        breakpoints.iter().for_each(|&pc| interpreter.add_breakpoint(pc));
        Stage::Before { interpreter, hits: 0 }
    };
    let (stages, traces, unfinished) = ((0..count).map(stage).collect(), vec![None; count], chips.len());
    let mut windows = Windows {
        program,
        request,
        stages,
        traces,
        pcs: Vec::new(),
        unfinished,
        executed: 0,
        progress,
        is_cancelled: false,
    };
    if breakpoints.is_empty() {
        chips.clone().for_each(|chip| windows.begin(chip, simulator.chip_mut(chip).0));
    }
    simulator.set_limit(request.limit.unwrap_or(u64::MAX));
    let stop = simulator.drive(&mut windows);
    if windows.is_cancelled {
        return Err(Error::Interrupted);
    }
    let mut most_hits = 0;
    for chip in chips {
        match &mut windows.stages[chip] {
            Stage::Within { interpreter, .. } => {
                interpreter.observer_mut().error.take().map_or(Ok(()), Err)?
            }
            Stage::Before { hits, .. } => most_hits = most_hits.max(*hits),
            Stage::After(_) => {}
        }
        let (hart, exit_status) = simulator.chip_mut(chip);
        windows.finish(chip, hart, exit_status);
    }
    let mut traces: Vec<_> = windows.traces.into_iter().flatten().collect();
    match stop {
        Stop::Fault(fault) => return Err(Error::fault(program.symbols(), fault)),
        Stop::Exited(status) if traces.is_empty() => {
            return Err(request.never_reached(most_hits, Some(status)));
        }
        _ if traces.is_empty() => return Err(request.never_reached(most_hits, None)),
        _ => {}
    }
    let code = program.symbols().code_with_text(windows.pcs);
    traces.iter_mut().for_each(|trace| trace.code = code.clone());
    Ok(traces)
}
