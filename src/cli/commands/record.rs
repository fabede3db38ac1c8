//! `tickscope record`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Args;
use tickscope::internal::{choose_machine, record, recorder_request};
use tickscope::{Machine, Options, Streams};
use tickscope_isa::Program;
use tickscope_traces::text::{counted, size};
use tickscope_traces::{Output, Trace};

use crate::console;
use crate::options::{GuestArgs, MachineArgs, TargetArgs, WindowArgs, refuse_overwrite};
use crate::progress::{Bar, with_bar};

/// Record a window of a program into a trace, which replays anywhere without the ELF
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope record kernel.elf -o whole.trace\n  tickscope record model.elf --break attention --skip 3 --count 600000 -o layer.trace\n  tickscope record model.elf --target localhost:3333 --break attention --count 600000 -o board.trace"
)]
pub struct Record {
    /// The program. With --target it only adds names, and may be left out
    #[arg(required_unless_present = "target")]
    elf: Option<PathBuf>,
    /// The trace to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    window: WindowArgs,
    #[command(flatten)]
    target: TargetArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    guest: GuestArgs,
}

impl Record {
    pub fn execute(self) -> Result<ExitCode> {
        let mut options = self.machine.options();
        options.guest = self.guest.options(Streams::Inherit);
        let machine = choose_machine(&options)?;
        if let Some(elf) = &self.elf {
            refuse_overwrite(elf, &self.output)?;
        }
        match (&self.elf, &self.target.target) {
            (Some(elf), None) => self.record_in_process(elf, &machine, &options)?,
            _ => self.record_target(&options)?,
        }
        Ok(ExitCode::SUCCESS)
    }

    fn record_in_process(&self, elf: &Path, machine: &Machine, options: &Options) -> Result<()> {
        let program = Program::open(elf)?;
        let output = Output::create(&self.output)?;
        let trace = with_bar(options, |options| record(&program, &self.window.window(), machine, options))?;
        trace.write(output)?;
        console::note(&self.summary(&trace));
        Ok(())
    }

    fn record_target(&self, options: &Options) -> Result<()> {
        let output = Output::create(&self.output)?;
        let request = recorder_request(&self.window.window(), options.limit);
        let (recorded, _) = self.target.attach(self.elf.as_deref(), options, |target, config| {
            let bar = Bar::new("recording", "instructions", request.count);
            target.record(config, &request, |done| bar.show(done))
        })?;
        for note in &recorded.notes {
            console::warn(note);
        }

        let trace = &recorded.trace;
        let Some(error) = recorded.cut_short else {
            trace.write(output)?;
            console::note(&format!(
                "{} ({})",
                self.summary(trace),
                counted(recorded.round_trips, "round trip")
            ));
            return Ok(());
        };
        let address = self.target.target.as_deref().unwrap_or_default();
        if trace.instructions() == 0 {
            bail!("{address}: {error}");
        }
        trace.write(output)?;
        let kept = counted(trace.instructions(), "instruction");
        let file = self.output.display();
        bail!("{address}: {error}\nThe window is cut short: {file} is a valid trace of its first {kept}.")
    }

    fn summary(&self, trace: &Trace) -> String {
        let is_short = self.window.count.is_some_and(|count| trace.instructions() < count);
        let has_exited = trace.end.exit_status.is_some();
        format!(
            "recorded {}{}, which read {} of memory, in {}",
            counted(trace.instructions(), "instruction"),
            if is_short && has_exited { " (the program ended there)" } else { "" },
            size(trace.memory_bytes()),
            self.output.display()
        )
    }
}
