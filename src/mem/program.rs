//! A program's event stream, a batch at a time: from an ELF as it runs, a trace or a metrics file.

use std::path::Path;
use std::sync::Arc;

use tickscope_analyzer::far::{self, Names, Steps};
use tickscope_isa::{Interpreter, Program, Simulator, Stop};
use tickscope_models::Machine;
use tickscope_models::far::Design;
use tickscope_models::internal::DesignProperties;
use tickscope_replayer::internal::replay_shared;
use tickscope_replayer::{Replay, Tracker};
use tickscope_traces::{Metrics, Stream, Trace};

use super::allocations::Allocations;
use crate::error::About;
use crate::guest::{start_program, warn_of_failure};
use crate::input::{InputKind, kind_of};
use crate::kernel::BATCH_INSTRUCTIONS;
use crate::machine::hart_config;
use crate::{Error, Monitor, Options, Stage};

/// Whether a running program's heap objects get names. That stops it at each call of an allocator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heap {
    /// Each block is named after the line that allocates it.
    Named,
    /// The allocators are not watched.
    Unnamed,
}

impl Heap {
    /// What an experiment with these designs needs.
    pub(super) fn needed_by(designs: &[Design]) -> Self {
        let is_needed = designs.iter().any(|&design| DesignProperties::of(design).uses_data_names);
        if is_needed { Self::Named } else { Self::Unnamed }
    }
}

/// Opens an ELF to run on `machine`, a trace to replay, or a metrics file.
pub fn open_program(
    path: &Path,
    heap: Heap,
    machine: &Machine,
    options: &Options,
) -> Result<Box<dyn Steps>, Error> {
    Ok(match kind_of(path)? {
        InputKind::Elf => Box::new(RunningProgram::start(path, heap, machine, options)?),
        InputKind::Trace => Box::new(ReplayingTrace::start(path, options)?),
        InputKind::Metrics => Box::new(StoredMetrics(Metrics::open(path)?)),
    })
}

struct RunningProgram {
    program: Program,
    simulator: Simulator,
    interpreter: Interpreter<Tracker>,
    allocations: Allocations,
    options: Options,
    has_ended: bool,
}

impl RunningProgram {
    fn start(elf: &Path, heap: Heap, machine: &Machine, options: &Options) -> Result<Self, Error> {
        let program = Program::open(elf)?;
        let simulator = start_program(&program, machine, options)?;
        let mut interpreter = Interpreter::new(Tracker::new(machine.layout));
        let allocations = Allocations::new(program.symbols());
        if heap == Heap::Named {
            for pc in allocations.allocator_entries() {
                interpreter.add_breakpoint(pc);
            }
        }
        Ok(Self { program, simulator, interpreter, allocations, options: options.clone(), has_ended: false })
    }

    fn instructions(&self) -> u64 {
        self.simulator.hart().instructions()
    }

    fn run_batch(&mut self) -> Result<(), Error> {
        let limit = self.options.limit.unwrap_or(u64::MAX);
        let end = limit.min(self.instructions().saturating_add(BATCH_INSTRUCTIONS));
        let stop = self.run_until(end);
        self.has_ended = stop != Stop::Limit || end == limit;
        match stop {
            Stop::Exited(status) => warn_of_failure(&self.program, Some(status), &self.options),
            Stop::Fault(fault) => return Err(Error::fault(&self.program, fault)),
            _ => {}
        }
        // A program may run for long without an access, and then the experiment reports nothing.
        self.options.monitor.check(Stage::Running, self.instructions(), self.options.limit)
    }

    /// Runs up to the instruction count `end`, and notes each call of an allocator on the way.
    fn run_until(&mut self, end: u64) -> Stop {
        while self.instructions() < end {
            let left = end - self.instructions();
            let stop = self.simulator.run(&mut self.interpreter, left);
            if stop != Stop::Breakpoint {
                return stop;
            }
            if let Some(return_address) = self.allocations.at_breakpoint(self.simulator.hart()) {
                self.interpreter.add_breakpoint(return_address);
            }
            let stop = self.simulator.step(&mut self.interpreter);
            if stop != Stop::Limit {
                return stop;
            }
        }
        Stop::Limit
    }
}

impl Steps for RunningProgram {
    fn advance(&mut self) -> Result<bool, far::Error> {
        if self.has_ended {
            return Ok(false);
        }
        self.run_batch()?;
        Ok(true)
    }

    fn stream(&mut self) -> &mut Stream {
        self.interpreter.observer_mut().stream()
    }

    fn names(&self) -> Names {
        let symbols = self.program.symbols();
        let owned = |(name, addresses): (&str, _)| (name.to_owned(), addresses);
        let mut names = Names::default();
        // An allocator may carve its heap out of a variable, so the allocations come first.
        names.data = self.allocations.objects(symbols);
        names.data.extend(symbols.objects().map(owned));
        names.code = symbols.functions().map(owned).collect();
        names
    }
}

struct ReplayingTrace {
    name: String,
    trace: Arc<Trace>,
    replay: Replay<'static>,
    instructions: u64,
    monitor: Monitor,
}

impl ReplayingTrace {
    fn start(path: &Path, options: &Options) -> Result<Self, Error> {
        let name = path.display().to_string();
        let trace = Arc::new(Trace::open(path)?);
        let machine = options.machine.for_trace(&trace.setup).about(&name)?;
        let replay = replay_shared(trace.clone(), &hart_config(&machine)?).about(&name)?;
        Ok(Self { name, trace, replay, instructions: 0, monitor: options.monitor.clone() })
    }
}

impl Steps for ReplayingTrace {
    fn advance(&mut self) -> Result<bool, far::Error> {
        let has_more = self.replay.advance().about(&self.name)?;
        self.instructions += self.replay.stream().instructions();
        self.monitor.check(Stage::Running, self.instructions, Some(self.trace.instructions()))?;
        Ok(has_more)
    }

    fn stream(&mut self) -> &mut Stream {
        self.replay.stream()
    }

    fn names(&self) -> Names {
        Names::of_code(&self.trace.code)
    }
}

/// Its whole stream is the one batch.
struct StoredMetrics(Metrics);

impl Steps for StoredMetrics {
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
