//! A program's event stream, a batch at a time: from an ELF as it runs, a trace or a metrics file.

use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use tickscope_analyzer::far::{self, Names, Steps};
use tickscope_isa::{Interpreter, Program, Simulator, Stop};
use tickscope_models::Machine;
use tickscope_replayer::{Replay, Tracker};
use tickscope_traces::{Code, FileKind, Metrics, Stream, Trace};

use crate::allocations::Allocations;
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
            let mut interpreter = Interpreter::new(Tracker::new(machine.layout));
            let allocations = Allocations::new(program.symbols());
            allocations.entries().for_each(|pc| interpreter.add_breakpoint(pc));
            let limit = options.limit.unwrap_or(u64::MAX);
            Ok((
                "elf",
                Box::new(Running { program, simulator, interpreter, allocations, limit, has_ended: false }),
            ))
        }
        Some(FileKind::Trace) => {
            // A replay borrows its trace, and both last until the command ends.
            let trace = Box::leak(Box::new(Trace::open(path)?));
            let machine = input::machine_for(&trace.setup, options).with_context(|| name.clone())?;
            let replay = Replay::new(trace, &config(&machine)?).with_context(|| name.clone())?;
            Ok(("trace", Box::new(Replaying { name, replay, code: &trace.code })))
        }
        Some(_) => Ok(("metrics", Box::new(Stored(Metrics::open(path)?)))),
    }
}

struct Running {
    program: Program,
    simulator: Simulator,
    interpreter: Interpreter<Tracker>,
    allocations: Allocations,
    limit: u64,
    has_ended: bool,
}

impl Running {
    fn run(&mut self) -> Result<()> {
        let end = self.limit.min(self.simulator.hart().instructions().saturating_add(BATCH));
        let mut stop = Stop::Limit;
        while stop == Stop::Limit && self.simulator.hart().instructions() < end {
            let left = end - self.simulator.hart().instructions();
            stop = self.simulator.run(&mut self.interpreter, left);
            if stop != Stop::Breakpoint {
                break;
            }
            let further = self.allocations.stopped(self.simulator.hart());
            further.into_iter().for_each(|pc| self.interpreter.add_breakpoint(pc));
            stop = self.simulator.step(&mut self.interpreter);
        }
        self.has_ended = stop != Stop::Limit || end == self.limit;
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

    fn names(&self) -> Names {
        let (symbols, mut names) = (self.program.symbols(), Names::default());
        let owned = |(name, range): (&str, _)| (name.to_owned(), range);
        // An allocator may carve its heap out of a variable, so the allocations come first.
        names.data = self.allocations.objects(symbols).chain(symbols.objects().map(owned)).collect();
        names.code = symbols.functions().map(owned).collect();
        names
    }
}

struct Replaying {
    name: String,
    replay: Replay<'static>,
    code: &'static Code,
}

impl Steps for Replaying {
    fn advance(&mut self) -> Result<bool, far::Error> {
        Ok(self.replay.advance().map_err(|error| anyhow!("{}: {error}", self.name))?)
    }

    fn stream(&mut self) -> &mut Stream {
        self.replay.stream()
    }

    fn names(&self) -> Names {
        Names::of_code(self.code)
    }
}

struct Stored(Metrics);

impl Steps for Stored {
    fn advance(&mut self) -> Result<bool, far::Error> {
        Ok(false)
    }

    fn stream(&mut self) -> &mut Stream {
        &mut self.0.stream
    }

    fn names(&self) -> Names {
        Names::of_code(&self.0.code)
    }
}
