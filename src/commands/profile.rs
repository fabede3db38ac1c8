use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Args;
use serde::Serialize;
use tickscope_analyzer::{Functions, Profiler, WorstWindow};
use tickscope_isa::{Interpreter, Program, Stop};
use tickscope_replayer::Tracker;
use tickscope_traces::text::counted;

use crate::console::{self, Progress};
use crate::input;
use crate::options::{GuestOptions, MachineOptions, ReportOptions};
use crate::shell::CommandLine;

/// Small enough that a batch is still in the host's cache when it is timed.
const BATCH: u64 = 1 << 15;

/// Time a whole run by operator, in constant memory, and find the window worth recording
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope profile model.elf\n  tickscope profile model.elf --machine edge --json -- weights.bin"
)]
pub struct Profile {
    elf: PathBuf,
    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    guest: GuestOptions,
}

#[derive(Serialize)]
struct Document {
    #[serde(flatten)]
    profile: tickscope_analyzer::Profile,
    record_command: Option<String>,
}

impl Profile {
    pub fn execute(self) -> Result<ExitCode> {
        let profile = self.run()?;
        let record_command = profile.worst_window.as_ref().map(|window| self.record_command(window));
        if self.report.json {
            console::print_json(&Document { profile, record_command })?;
        } else {
            let last_line = record_command.map(|command| format!("  {command}\n"));
            console::print(&(profile.to_terminal() + &last_line.unwrap_or_default()))?;
        }
        Ok(ExitCode::SUCCESS)
    }

    fn run(&self) -> Result<tickscope_analyzer::Profile> {
        let machine = self.machine.machine()?;
        machine.check_far()?;
        let program = Program::open(&self.elf)?;
        let mut simulator = self.guest.start(&program, &self.machine, self.report.json)?;
        if self.machine.chips > Some(1) {
            let chip = self.machine.chip.unwrap_or(0);
            console::warn(&format!(
                "this is chip {chip} alone, without its time at barriers; analyze times all chips"
            ));
        }
        let mut interpreter = Interpreter::new(Tracker::new(machine.layout));
        let mut profiler = Profiler::new(&machine, self.report.warmup.unwrap_or(0));
        let mut progress = Progress::new("profiling", self.machine.limit);
        let (limit, mut done) = (self.machine.limit.unwrap_or(u64::MAX), 0);
        let stop = loop {
            let stop = simulator.run(&mut interpreter, BATCH.min(limit - done));
            profiler.add(interpreter.observer_mut().stream(), &Breakpoints(&program));
            done = simulator.hart().instructions();
            progress.show(done);
            if stop != Stop::Limit || done >= limit {
                break stop;
            }
        };
        drop((progress, simulator));
        let exit_status = match stop {
            Stop::Exited(status) => Some(status),
            Stop::Fault(fault) => bail!("{}: {}", program.name(), fault.explain(program.symbols())),
            _ => {
                console::warn(&format!("stopped at the limit of {}", counted(done, "instruction")));
                None
            }
        };
        input::warn_of_failure(&program, exit_status);
        let sites = &interpreter.observer_mut().stream().sites;
        let code = program.symbols().code(sites.iter().map(|site| site.pc));
        Ok(profiler.finish(program.name(), exit_status, sites, &code))
    }

    fn record_command(&self, window: &WorstWindow) -> String {
        let mut command = CommandLine::new("record");
        command.word(&self.elf);
        command.option("--break", &window.breakpoint);
        command.option("--skip", window.skip.to_string());
        command.option("--count", window.count.to_string());
        command.option("-o", "worst.trace");
        self.machine.pass_to(&mut command);
        self.guest.pass_to(&mut command);
        command.to_string()
    }
}

/// A program's functions as `record --break` understands them.
struct Breakpoints<'a>(&'a Program);

impl Functions for Breakpoints<'_> {
    fn around(&self, pc: u64) -> Option<&str> {
        self.0.symbols().function(pc)
    }

    fn entries(&self, name: &str) -> Vec<u64> {
        self.0.symbols().resolve(name).unwrap_or_default()
    }
}
