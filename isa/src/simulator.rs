//! A hart with a program loaded and a host for its calls.

use std::ops::Range;

use tickscope_traces::{Environment, MemoryId};

use crate::host::Host;
use crate::memory::Protection;
use crate::{Config, Fault, Hart, HostOptions, Interpreter, LoadError, Observer, PAGE_BYTES, Program, Stop};

/// A running program.
pub struct Simulator {
    hart: Hart,
    host: Host,
    exit_status: Option<i32>,
}

impl Simulator {
    /// Loads `program`, ready for its first instruction.
    pub fn new(program: &Program, config: &Config, options: HostOptions) -> Result<Self, LoadError> {
        let mut hart = Hart::new(config, program.environment());
        let host = load(&mut hart, program).and_then(|()| Host::start(&mut hart, program, options));
        let host = host.map_err(|cause| LoadError { path: program.path.clone(), cause })?;
        Ok(Self { hart, host, exit_status: None })
    }

    /// Its hart.
    pub fn hart(&self) -> &Hart {
        &self.hart
    }

    /// Its hart.
    pub fn hart_mut(&mut self) -> &mut Hart {
        &mut self.hart
    }

    /// Executes up to `count` instructions, and serves their host calls.
    pub fn run<O: Observer>(&mut self, interpreter: &mut Interpreter<O>, count: u64) -> Stop {
        let end = self.hart.executed.saturating_add(count);
        loop {
            let left = end - self.hart.executed;
            let stop = self.exit_status.map_or_else(|| interpreter.run(&mut self.hart, left), Stop::Exited);
            if let Some(stop) = self.serve(stop, interpreter.observer_mut()) {
                return stop;
            }
        }
    }

    /// Runs until the hart's instruction count is `end`, and gives `progress` that count now and then.
    pub fn run_until<O: Observer>(
        &mut self,
        interpreter: &mut Interpreter<O>,
        end: u64,
        mut progress: impl FnMut(u64),
    ) -> Stop {
        const SLICE: u64 = 1 << 20;
        loop {
            let stop = self.run(interpreter, end.saturating_sub(self.hart.executed).min(SLICE));
            if stop != Stop::Limit || self.hart.executed >= end {
                return stop;
            }
            progress(self.hart.executed);
        }
    }

    /// Executes one instruction, even at a breakpoint.
    pub fn step<O: Observer>(&mut self, interpreter: &mut Interpreter<O>) -> Stop {
        let stop = self.exit_status.map_or_else(|| interpreter.step(&mut self.hart), Stop::Exited);
        self.serve(stop, interpreter.observer_mut()).unwrap_or(Stop::Limit)
    }

    /// What to tell the caller, if anything.
    fn serve(&mut self, stop: Stop, observer: &mut impl Observer) -> Option<Stop> {
        if stop != Stop::HostCall {
            return Some(stop);
        }
        let mut changed = Vec::new();
        let outcome = self.host.serve(&mut self.hart, &mut changed);
        observer.host_served(&mut self.hart, &changed);
        match outcome {
            Ok(status) => {
                self.exit_status = status;
                status.map(Stop::Exited)
            }
            // A Linux call's `ecall` is the four bytes before the pc.
            Err(what) if self.hart.environment() == Environment::Linux => {
                Some(Stop::Fault(Fault::new(self.hart.pc.wrapping_sub(4), what).into()))
            }
            Err(what) => Some(Stop::Fault(Fault::new(self.hart.pc, what).into())),
        }
    }
}

fn load(hart: &mut Hart, program: &Program) -> Result<(), String> {
    let regions = hart.config.layout.regions();
    for segment in &program.segments {
        let Range { start, end } = segment.addresses;
        for (memory, region) in regions.iter().filter(|(memory, _)| *memory != MemoryId::HBM) {
            if [region.start, region.end].into_iter().any(|border| start < border && border < end) {
                let (name, first, last) = (memory.name(), region.start, region.end - 1);
                return Err(format!(
                    "the segment from {start:#x} to {end:#x} lies only partly in the {name} memory ({first:#x} to {last:#x})"
                ));
            }
        }
        // A page that holds parts of two segments has the rights of both.
        let page = start / PAGE_BYTES * PAGE_BYTES;
        let earlier = hart.memory.areas_in(page..page + 1).next().map(|area| area.protection);
        hart.memory.map_gaps(start..end, segment.protection);
        if let Some(earlier) = earlier {
            hart.memory.protect(page..page + PAGE_BYTES, Protection(earlier.0 | segment.protection.0));
        }
        hart.memory
            .write(start, &program.bytes[segment.content.clone()])
            .map_err(|error| error.to_string())?;
    }
    hart.set_pc(program.entry);
    Ok(())
}
