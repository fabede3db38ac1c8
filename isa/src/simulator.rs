//! A hart with a program loaded and a host for its calls.

use std::ops::Range;

use tickscope_traces::{Layout, MemoryId};

use crate::chips::{Chip, Chips, Driver};
use crate::host::Host;
use crate::{Config, Hart, HostOptions, Interpreter, LoadError, Observer, PAGE_BYTES, Program, Stop};

/// A running program, on one chip or several.
///
/// [`Config::chip`] is the one that its methods concern. The others run unobserved, in their turns.
pub struct Simulator {
    chips: Chips,
    observed: usize,
    /// An interpreter for each chip, if there are several.
    unobserved: Vec<Interpreter<()>>,
    load_offset: u64,
}

/// Drives the observed chip with the caller's interpreter.
struct Observing<'a, O> {
    chip: usize,
    interpreter: &'a mut Interpreter<O>,
    /// The observed chip's instruction count at which the drive ends.
    end: u64,
    /// Whether its next instruction is a single step, which passes over a breakpoint.
    steps: bool,
    unobserved: &'a mut [Interpreter<()>],
}

impl<O: Observer> Driver for Observing<'_, O> {
    fn run(&mut self, chip: usize, hart: &mut Hart, count: u64) -> Stop {
        if chip != self.chip {
            self.unobserved[chip].run(hart, count)
        } else if std::mem::take(&mut self.steps) {
            self.interpreter.step(hart)
        } else {
            self.interpreter.run(hart, count.min(self.end.saturating_sub(hart.executed)))
        }
    }

    fn served(&mut self, chip: usize, hart: &mut Hart, changed: &[Range<u64>]) {
        if chip == self.chip {
            self.interpreter.observer_mut().host_served(hart, changed);
        }
    }
}

impl Simulator {
    /// Loads `program` on every chip, ready for its first instruction.
    pub fn new(program: &Program, config: &Config, options: HostOptions) -> Result<Self, LoadError> {
        let refuse = |cause| LoadError { path: program.path.clone(), cause };
        if config.chip >= config.chips || config.chips > tickscope_traces::Chip::MAX_COUNT {
            return Err(refuse(format!("there is no chip {} among {}", config.chip, config.chips)));
        }
        if !config.accelerator.0.fits(config) {
            return Err(refuse(format!(
                "{:?} cannot have this array and these memories",
                config.accelerator
            )));
        }
        let mut chips = Vec::with_capacity(config.chips as usize);
        let mut unobserved = Vec::new();
        for (chip, options) in (0..).zip(options.shared_by(config.chips)) {
            let mut hart = Hart::new(&Config { chip, ..config.clone() }, program.environment());
            load(&mut hart, program).map_err(refuse)?;
            let host = Host::start(&mut hart, program, options).map_err(refuse)?;
            chips.push(Chip { hart, host, exit_status: None, is_at_barrier: false });
        }
        if config.chips > 1 {
            unobserved.resize_with(chips.len(), || Interpreter::new(()));
        }
        Ok(Self {
            chips: Chips::new(chips),
            observed: config.chip as usize,
            unobserved,
            load_offset: program.load_offset,
        })
    }

    /// How far its program lies from the linked addresses: 0 unless that is position-independent.
    pub fn load_offset(&self) -> u64 {
        self.load_offset
    }

    /// The observed chip's hart.
    pub fn hart(&self) -> &Hart {
        &self.chips.all[self.observed].hart
    }

    /// The observed chip's hart, to change its registers or to use its memory between runs.
    pub fn hart_mut(&mut self) -> &mut Hart {
        &mut self.chips.all[self.observed].hart
    }

    /// Any chip's hart, and its exit status if it has ended.
    pub fn chip_mut(&mut self, chip: usize) -> (&mut Hart, Option<i32>) {
        let chip = &mut self.chips.all[chip];
        (&mut chip.hart, chip.exit_status)
    }

    /// The instructions that all chips have executed.
    pub fn instructions(&self) -> u64 {
        self.chips.all.iter().map(|chip| chip.hart.executed).sum()
    }

    /// Stops each chip for good at this instruction count.
    pub fn set_limit(&mut self, limit: u64) {
        self.chips.limit = limit;
    }

    /// Runs every chip through `driver`, and serves their calls. The status at the end is the first
    /// that is not 0.
    pub fn drive(&mut self, driver: &mut impl Driver) -> Stop {
        self.chips.drive(driver)
    }

    /// Executes up to `count` instructions, and serves their host calls.
    pub fn run<O: Observer>(&mut self, interpreter: &mut Interpreter<O>, count: u64) -> Stop {
        self.observe(interpreter, count, false)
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
            let stop = self.run(interpreter, end.saturating_sub(self.hart().executed).min(SLICE));
            if stop != Stop::Limit || self.hart().executed >= end.min(self.chips.limit) {
                return stop;
            }
            progress(self.hart().executed);
        }
    }

    /// Executes one instruction, even at a breakpoint.
    pub fn step<O: Observer>(&mut self, interpreter: &mut Interpreter<O>) -> Stop {
        self.observe(interpreter, 1, true)
    }

    fn observe<O: Observer>(&mut self, interpreter: &mut Interpreter<O>, count: u64, steps: bool) -> Stop {
        let end = self.hart().executed.saturating_add(count);
        let mut driver =
            Observing { chip: self.observed, interpreter, end, steps, unobserved: &mut self.unobserved };
        match self.chips.drive(&mut driver) {
            // The caller would wait for ever for this chip's count to rise.
            Stop::Limit if self.hart().executed < end.min(self.chips.limit) => {
                self.chips.standstill("another chip has reached the limit on instructions")
            }
            stop => stop,
        }
    }
}

/// Maps and fills `program`'s segments, and sets the pc to its entry.
fn load(hart: &mut Hart, program: &Program) -> Result<(), String> {
    for segment in &program.segments {
        check_borders(hart.config.layout, segment.addresses.clone())?;
        let Range { start, end } = segment.addresses;
        // A page that holds parts of two segments has the rights of both.
        let page = start / PAGE_BYTES * PAGE_BYTES;
        let earlier = hart.memory.areas_in(page..page + 1).next().map(|area| area.protection);
        hart.memory.map_gaps(start..end, segment.protection);
        if let Some(earlier) = earlier {
            hart.memory.protect(page..page + PAGE_BYTES, earlier.with(segment.protection));
        }
        let content = &program.bytes[segment.content.clone()];
        hart.memory.write(start, content).map_err(|error| error.to_string())?;
    }
    hart.set_pc(program.entry);
    Ok(())
}

/// Refuses a segment that crosses into or out of a memory other than the main one.
fn check_borders(layout: Layout, Range { start, end }: Range<u64>) -> Result<(), String> {
    let crosses = |border| start < border && border < end;
    for (memory, region) in layout.regions() {
        if memory != MemoryId::HBM && (crosses(region.start) || crosses(region.end)) {
            return Err(format!(
                "the segment from {start:#x} to {end:#x} lies only partly in the {} memory ({:#x} to {:#x})",
                memory.name(),
                region.start,
                region.end - 1
            ));
        }
    }
    Ok(())
}
