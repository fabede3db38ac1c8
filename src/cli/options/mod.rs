//! Options that several commands share.

mod demo;
mod target;
mod values;
mod workload;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use tickscope::{Monitor, Options, Streams, Window};
use tickscope_traces::{Chip, Output};

pub use self::demo::DemoName;
pub use self::target::TargetArgs;
use self::values::assignment;
pub use self::values::{column, count};
pub use self::workload::WorkloadArgs;
use crate::console;
use crate::shell::CommandLine;

/// A mistake in the command line that clap cannot see.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WrongUsage(String);

impl WrongUsage {
    /// The exit status, which is also clap's.
    pub const STATUS: u8 = 2;

    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Machine")]
pub struct MachineArgs {
    /// A preset (default, edge, cxl-asic, gemmini) or a machine file
    #[arg(long, value_name = "PRESET|FILE")]
    pub machine: Option<PathBuf>,
    /// Set one machine key, such as dma.base_latency=200; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// How many chips run the program, up to 64 [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(Chip::MOST)))]
    pub chips: Option<u32>,
    /// Follow chip K alone [default: all of them in a report, and else chip 0]
    #[arg(long, value_name = "K")]
    pub chip: Option<u32>,
    /// Stop after N instructions (or N accesses or requests of a trace)
    #[arg(long, value_name = "N", value_parser = count)]
    pub limit: Option<u64>,
}

impl MachineArgs {
    /// The library's options for this machine, with its notices going to the console.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.machine.base = self.machine.clone();
        options.machine.keys = self.set.clone();
        options.machine.chips = self.chips;
        options.machine.chip = self.chip;
        options.limit = self.limit;
        options.monitor = Monitor::default().on_notice(console::show_notice);
        options
    }

    /// Adds these options to another command.
    pub fn pass_to(&self, command: &mut CommandLine) {
        if let Some(machine) = &self.machine {
            command.option("--machine", machine);
        }
        for (key, value) in &self.set {
            command.option("--set", format!("{key}={value}"));
        }
        if let Some(chips) = self.chips {
            command.option("--chips", chips.to_string());
        }
        if let Some(chip) = self.chip {
            command.option("--chip", chip.to_string());
        }
        if let Some(limit) = self.limit {
            command.option("--limit", limit.to_string());
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Program")]
pub struct GuestArgs {
    /// Let the program read and write files under DIR
    #[arg(long, value_name = "DIR")]
    pub dir: Option<PathBuf>,
    /// The program's arguments; it may read the files among them
    #[arg(last = true, value_name = "ARGS")]
    pub arguments: Vec<OsString>,
}

impl GuestArgs {
    /// The library's options for this program, whose standard streams lead to `streams`.
    pub fn options(&self, streams: Streams) -> tickscope::GuestOptions {
        let mut guest = tickscope::GuestOptions::default();
        guest.arguments = self.arguments.clone();
        guest.dir = self.dir.clone();
        guest.streams = streams;
        guest
    }

    /// Adds these options to the end of another command.
    pub fn pass_to(&self, command: &mut CommandLine) {
        if let Some(dir) = &self.dir {
            command.option("--dir", dir);
        }
        if !self.arguments.is_empty() {
            command.word("--");
        }
        for argument in &self.arguments {
            command.word(argument);
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Window")]
pub struct WindowArgs {
    /// Start at a symbol, a hex address or FILE:LINE [default: the program's start]
    #[arg(long = "break", value_name = "WHERE")]
    pub breakpoint: Option<String>,
    /// Pass the breakpoint K times first
    #[arg(long, value_name = "K", requires = "breakpoint", value_parser = count)]
    pub skip: Option<u64>,
    /// Take N instructions [default: to the end]
    #[arg(long, value_name = "N", value_parser = count)]
    pub count: Option<u64>,
    /// End when the function at the breakpoint returns
    #[arg(long, requires = "breakpoint")]
    pub call: bool,
    /// Single-step through the gdb stub, as with hardware: slower, for an equivalent trace
    #[arg(long)]
    pub step: bool,
}

impl WindowArgs {
    pub fn window(&self) -> Window {
        let mut window = Window::default();
        window.breakpoint = self.breakpoint.clone();
        window.skip = self.skip.unwrap_or(0);
        window.count = self.count;
        window.one_call = self.call;
        window.step = self.step;
        window
    }
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub struct ReportArgs {
    /// Time the first N instructions (or accesses or requests of a trace) without reporting them
    #[arg(long, value_name = "N", value_parser = count)]
    pub warmup: Option<u64>,
    /// Print one JSON document instead of text
    #[arg(long)]
    pub json: bool,
}

impl ReportArgs {
    /// A program may print beside a report in text, but not into a JSON document.
    pub fn guest_streams(&self) -> Streams {
        if self.json { Streams::OutputToStderr } else { Streams::Inherit }
    }
}

pub fn refuse_overwrite(input: &Path, output: &Path) -> Result<()> {
    if let (Ok(read), Ok(written)) = (input.canonicalize(), output.canonicalize()) {
        let message = format!("{} is the input; write to another file", output.display());
        ensure!(read != written, WrongUsage(message));
    }
    Ok(())
}

/// Starts the file that an option names, if it names one. That comes before the work, so that a bad path
/// fails at once.
pub fn create_output(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Option<Output>> {
    let Some(path) = path else { return Ok(None) };
    for input in inputs {
        refuse_overwrite(input, path)?;
    }
    Ok(Some(Output::create(path)?))
}
