//! A program's event stream, a batch at a time: from an ELF as it runs, a trace or a metrics file.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use tickscope_analyzer::far::{self, Steps};
use tickscope_isa::{Interpreter, Program, Simulator, Stop};
use tickscope_models::Machine;
use tickscope_replayer::{Replay, Tracker};
use tickscope_traces::{FileKind, Metrics, Stream, Trace};

use crate::input;
use crate::options::{GuestOptions, MachineOptions, config};

/// Instructions that a program runs at a time.
const BATCH: u64 = 1 << 15;

/// Also tells which of the three the file is.
pub fn open(
    path: &Path,
    machine: &Machine,
    options: &MachineOptions,
    guest: &GuestOptions,
) -> Result<(&'static str, Box<dyn Steps>)> {
    let name = path.display().to_string();
    match input::kind_of(path)? {
        None => {
            let program = Program::open(path)?;
            let simulator = guest.start(&program, options, true)?;
            let interpreter = Interpreter::new(Tracker::new(machine.layout));
            let limit = options.limit.unwrap_or(u64::MAX);
            Ok(("elf", Box::new(Running { program, simulator, interpreter, limit, has_ended: false })))
        }
        Some(FileKind::Trace) => {
            // A replay borrows its trace, and both last until the command ends.
            let trace = Box::leak(Box::new(Trace::open(path)?));
            let machine = input::machine_for(&trace.setup, options).with_context(|| name.clone())?;
            let replay = Replay::new(trace, &config(&machine)?).with_context(|| name.clone())?;
            Ok(("trace", Box::new(Replaying { name, replay })))
        }
        Some(_) => Ok(("metrics", Box::new(Metrics::open(path)?.stream))),
    }
}

struct Running {
    program: Program,
    simulator: Simulator,
    interpreter: Interpreter<Tracker>,
    limit: u64,
    has_ended: bool,
}

impl Running {
    fn run(&mut self) -> Result<()> {
        let left = self.limit.saturating_sub(self.simulator.hart().instructions());
        let stop = self.simulator.run(&mut self.interpreter, BATCH.min(left));
        self.has_ended = stop != Stop::Limit || left <= BATCH;
        match stop {
            Stop::Exited(status) => input::warn_of_failure(&self.program, Some(status)),
            Stop::Fault(fault) => bail!("{}: {}", self.program.name(), fault.explain(self.program.symbols())),
            _ => {}
        }
        Ok(())
    }
}

impl Steps for Running {
    fn advance(&mut self) -> Result<bool, far::Error> {
        if self.has_ended {
            return Ok(false);
        }
        self.run()?;
        Ok(true)
    }

    fn stream(&mut self) -> &mut Stream {
        self.interpreter.observer_mut().stream()
    }
}

struct Replaying {
    name: String,
    replay: Replay<'static>,
}

impl Steps for Replaying {
    fn advance(&mut self) -> Result<bool, far::Error> {
        Ok(self.replay.advance().map_err(|error| anyhow!("{}: {error}", self.name))?)
    }

    fn stream(&mut self) -> &mut Stream {
        self.replay.stream()
    }
}
