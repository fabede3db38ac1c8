use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::Args;
use tickscope_isa::Program;
use tickscope_traces::text::{counted, size};
use tickscope_traces::{Output, Trace};

use crate::console::{self, Progress};
use crate::input;
use crate::options::{GuestOptions, MachineOptions, WindowOptions, refuse_overwrite};
use crate::target::TargetOptions;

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
    window: WindowOptions,
    #[command(flatten)]
    target: TargetOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    guest: GuestOptions,
}

impl Record {
    pub fn execute(self) -> Result<ExitCode> {
        self.machine.machine()?;
        self.elf.iter().try_for_each(|elf| refuse_overwrite(elf, &self.output))?;
        match self.elf.as_ref().filter(|_| self.target.target.is_none()) {
            Some(elf) => {
                let (program, output) = (Program::open(elf)?, Output::create(&self.output)?);
                let request = self.window.request(self.machine.limit);
                self.save(
                    &input::record(&program, &self.machine, &self.guest, &request, false)?,
                    output,
                    "",
                )?;
            }
            None => self.record_target()?,
        }
        Ok(ExitCode::SUCCESS)
    }

    fn record_target(&self) -> Result<()> {
        let (output, request) = (Output::create(&self.output)?, self.window.request(self.machine.limit));
        let (recording, _) =
            self.target.attach(self.elf.as_deref(), &self.machine, &self.guest, |target, config| {
                let mut progress = Progress::new("recording", request.count);
                target.record(config, &request, |done| progress.show(done))
            })?;
        let (trace, address) = (&recording.trace, self.target.target.as_deref().unwrap_or_default());
        recording.notes.iter().for_each(|note| console::warn(note));
        match recording.cut_short {
            None => self.save(trace, output, &format!(" ({})", counted(recording.round_trips, "round trip"))),
            Some(error) if trace.instructions() == 0 => bail!("{address}: {error}"),
            Some(error) => {
                trace.write(output)?;
                let (kept, file) = (counted(trace.instructions(), "instruction"), self.output.display());
                bail!(
                    "{address}: {error}\nThe window is cut short: {file} is a valid trace of its first {kept}."
                )
            }
        }
    }

    fn save(&self, trace: &Trace, output: Output, remark: &str) -> Result<()> {
        trace.write(output)?;
        let early = trace.end.exit_status.is_some()
            && self.window.count.is_some_and(|count| trace.instructions() < count);
        console::note(&format!(
            "recorded {}{}, which read {} of memory, in {}{remark}",
            counted(trace.instructions(), "instruction"),
            if early { " (the program ended there)" } else { "" },
            size(trace.memory_bytes()),
            self.output.display()
        ));
        Ok(())
    }
}
