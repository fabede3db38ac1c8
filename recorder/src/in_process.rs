//! Recording our own model at full speed. Its state is already there, and only needs copying out.

use std::ops::Range;

use tickscope_isa::{Driver, Hart, Interpreter, Observer, Program, Register, Simulator, Stop};
use tickscope_traces::Trace;

use crate::capture::{Capture, Source};
use crate::request::OnProgress;
use crate::window::{self, CallReturn};
use crate::{Error, Request};

/// The instructions between two reports of progress.
const PROGRESS_INTERVAL: u64 = 1 << 20;

/// The observed hart as the source of its own state.
struct OwnHart;

impl Source for OwnHart {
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
    /// It runs to the breakpoint, and has passed it `hits` times.
    Before { interpreter: Interpreter<()>, hits: u64 },
    /// It is recorded until its instruction count is `end`, or until `call` returns.
    Within { interpreter: Box<Interpreter<Capture<OwnHart>>>, end: u64, call: Option<CallReturn> },
    /// It runs on unobserved, since other chips may wait for it.
    After(Interpreter<()>),
}

/// Drives each chip to its window and through it.
struct ChipRecorder<'a> {
    program: &'a Program,
    request: &'a Request,
    /// Each chip's stage, and its trace once its window has begun.
    stages: Vec<Stage>,
    traces: Vec<Option<Trace>>,
    /// The addresses of the instructions in the finished windows.
    pcs: Vec<u64>,
    unfinished_windows: usize,
    /// The instructions that all chips have executed.
    executed: u64,
    progress: OnProgress<'a>,
    is_cancelled: bool,
}

impl ChipRecorder<'_> {
    fn begin_window(&mut self, chip: usize, hart: &Hart) {
        let mut trace = Trace::default();
        trace.setup = window::program_setup(self.program, hart, hart.pc());
        trace.setup.from_start = self.request.breakpoint.is_none();
        self.traces[chip] = Some(trace);

        let mut interpreter = Box::new(Interpreter::new(Capture::new(OwnHart)));
        let call = self.request.one_call.then(|| CallReturn::of(hart));
        if let Some(call) = call {
            interpreter.add_breakpoint(call.pc);
        }
        let end = hart.instructions().saturating_add(self.request.count.unwrap_or(u64::MAX));
        self.stages[chip] = Stage::Within { interpreter, end, call };
    }

    /// Ends `chip`'s window, if it is in one.
    fn finish_window(&mut self, chip: usize, hart: &mut Hart, exit_status: Option<i32>) {
        let Stage::Within { interpreter, .. } = &mut self.stages[chip] else { return };
        let Some(trace) = &mut self.traces[chip] else { return };
        let capture = interpreter.observer_mut();
        self.pcs.extend(capture.pcs());
        (trace.segments, trace.end) = capture.finish(hart, exit_status);
        self.stages[chip] = Stage::After(Interpreter::new(()));
        self.unfinished_windows -= 1;
    }

    /// Runs `chip` for up to `count` instructions of its stage. Returns [`Stop::Limit`] if it can go on.
    fn advance(&mut self, chip: usize, hart: &mut Hart, count: u64) -> Stop {
        match &mut self.stages[chip] {
            Stage::Before { interpreter, hits } => match interpreter.run(hart, count) {
                Stop::Breakpoint if *hits == self.request.skip => self.begin_window(chip, hart),
                Stop::Breakpoint => {
                    *hits += 1;
                    return interpreter.step(hart);
                }
                stop => return stop,
            },
            Stage::Within { end, .. } if hart.instructions() == *end => self.finish_window(chip, hart, None),
            Stage::Within { interpreter, end, call } => {
                let left = *end - hart.instructions();
                match interpreter.run(hart, count.min(left)) {
                    Stop::Breakpoint if call.is_some_and(|call| call.is_reached(hart)) => {
                        self.finish_window(chip, hart, None);
                    }
                    Stop::Breakpoint => return interpreter.step(hart),
                    stop => return stop,
                }
            }
            Stage::After(interpreter) => return interpreter.run(hart, count),
        }
        Stop::Limit
    }

    fn count_progress(&mut self, instructions: u64) {
        let intervals_before = self.executed / PROGRESS_INTERVAL;
        self.executed += instructions;
        if self.executed / PROGRESS_INTERVAL != intervals_before {
            self.is_cancelled = (self.progress)(self.executed).is_break();
        }
    }
}

impl Driver for ChipRecorder<'_> {
    fn run(&mut self, chip: usize, hart: &mut Hart, count: u64) -> Stop {
        let end = hart.instructions().saturating_add(count);
        while hart.instructions() < end && self.unfinished_windows > 0 && !self.is_cancelled {
            let start = hart.instructions();
            let stop = self.advance(chip, hart, PROGRESS_INTERVAL.min(end - start));
            self.count_progress(hart.instructions() - start);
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

/// Each chip's stage at the program's start. One that is not among `recorded` has no window to reach.
fn first_stages(chip_count: usize, recorded: &Range<usize>, breakpoints: &[u64]) -> Vec<Stage> {
    let first_stage = |chip| {
        let mut interpreter = Interpreter::new(());
        if !recorded.contains(&chip) {
            return Stage::After(interpreter);
        }
        for &pc in breakpoints {
            interpreter.add_breakpoint(pc);
        }
        Stage::Before { interpreter, hits: 0 }
    };
    (0..chip_count).map(first_stage).collect()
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
    let chip_count = simulator.hart().config().chips as usize;
    let mut recorder = ChipRecorder {
        program,
        request,
        stages: first_stages(chip_count, &chips, &breakpoints),
        traces: vec![None; chip_count],
        pcs: Vec::new(),
        unfinished_windows: chips.len(),
        executed: 0,
        progress,
        is_cancelled: false,
    };
    if breakpoints.is_empty() {
        for chip in chips.clone() {
            let (hart, _) = simulator.chip_mut(chip);
            recorder.begin_window(chip, hart);
        }
    }

    simulator.set_limit(request.limit.unwrap_or(u64::MAX));
    let stop = simulator.drive(&mut recorder);
    if recorder.is_cancelled {
        return Err(Error::Interrupted);
    }

    let mut max_hits = 0;
    for chip in chips {
        match &mut recorder.stages[chip] {
            Stage::Before { hits, .. } => max_hits = max_hits.max(*hits),
            Stage::Within { interpreter, .. } => {
                if let Some(error) = interpreter.observer_mut().error.take() {
                    return Err(error);
                }
            }
            Stage::After(_) => {}
        }
        let (hart, exit_status) = simulator.chip_mut(chip);
        recorder.finish_window(chip, hart, exit_status);
    }
    let exit_status = match stop {
        Stop::Fault(fault) => return Err(Error::fault(program.symbols(), fault)),
        Stop::Exited(status) => Some(status),
        _ => None,
    };
    let mut traces: Vec<_> = recorder.traces.into_iter().flatten().collect();
    if traces.is_empty() {
        return Err(request.never_reached(max_hits, exit_status));
    }
    let code = program.symbols().code_with_text(recorder.pcs);
    for trace in &mut traces {
        trace.code = code.clone();
    }
    Ok(traces)
}
