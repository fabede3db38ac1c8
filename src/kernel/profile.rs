//! Timing a whole run as it goes, in constant memory.

use std::path::Path;

use tickscope_analyzer::{Functions, Profiler};
use tickscope_isa::{Interpreter, Program, Stop, Symbols};
use tickscope_replayer::Tracker;

use super::BATCH_INSTRUCTIONS;
use crate::guest::{start_program, warn_of_failure};
use crate::machine::choose_machine;
use crate::{Error, Notice, Options, Profile, Stage};

/// Times the whole run of `elf` by operator, and finds the window that loses the most cycles.
///
/// The run may have any length. Of several chips it follows one, without its time at barriers.
pub fn profile(elf: impl AsRef<Path>, options: &Options) -> Result<Profile, Error> {
    profile_path(elf.as_ref(), options)
}

fn profile_path(elf: &Path, options: &Options) -> Result<Profile, Error> {
    let machine = choose_machine(options)?;
    machine.check_far()?;
    let program = Program::open(elf)?;
    let mut simulator = start_program(&program, &machine, options)?;
    if options.machine.has_several_chips() {
        options.monitor.notify(Notice::OneChipProfiled { chip: options.machine.chip.unwrap_or(0) });
    }

    let mut interpreter = Interpreter::new(Tracker::new(machine.layout));
    let mut profiler = Profiler::new(&machine, options.warmup.unwrap_or(0));
    let limit = options.limit.unwrap_or(u64::MAX);
    let mut done = 0;
    let stop = loop {
        let stop = simulator.run(&mut interpreter, BATCH_INSTRUCTIONS.min(limit - done));
        profiler.add(interpreter.observer_mut().stream(), &BreakpointNames(program.symbols()));
        done = simulator.hart().instructions();
        options.monitor.check(Stage::Profiling, done, options.limit)?;
        if stop != Stop::Limit || done >= limit {
            break stop;
        }
    };
    // That flushes the program's output, which should come before any warning.
    drop(simulator);

    let exit_status = match stop {
        Stop::Exited(status) => Some(status),
        Stop::Fault(fault) => return Err(Error::fault(&program, fault)),
        _ => {
            options.monitor.notify(Notice::StoppedAtLimit { instructions: done });
            None
        }
    };
    warn_of_failure(&program, exit_status, options);
    let sites = &interpreter.observer_mut().stream().sites;
    let code = program.symbols().code(sites.iter().map(|site| site.pc));
    Ok(profiler.finish(program.name(), exit_status, sites, &code))
}

/// A program's functions, by the names that a window's breakpoint can have.
struct BreakpointNames<'a>(&'a Symbols);

impl Functions for BreakpointNames<'_> {
    fn around(&self, pc: u64) -> Option<&str> {
        self.0.function(pc)
    }

    fn entries(&self, name: &str) -> Vec<u64> {
        self.0.resolve(name).unwrap_or_default()
    }
}
