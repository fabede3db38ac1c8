//! `tickscope diff`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use tickscope::{Run, Streams, Totals};

use crate::console;
use crate::options::{GuestArgs, MachineArgs, ReportArgs, WindowArgs};
use crate::progress::with_bar;

/// Compare two runs by operator and by kind of stall
#[derive(Args)]
#[command(
    after_help = "Every option applies to both runs.\n\nExamples:\n  tickscope diff before.elf after.elf --break attention --count 600000\n  tickscope diff before.trace after.trace --machine edge --json"
)]
pub struct Diff {
    /// The run to compare against: an ELF, a trace or a metrics file
    a: PathBuf,
    /// The changed run
    b: PathBuf,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    window: WindowArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    guest: GuestArgs,
}

impl Diff {
    pub fn execute(self) -> Result<ExitCode> {
        // One after the other, since both programs may write the same files under --dir.
        let diff = tickscope::Diff::new(self.totals(&self.a)?, self.totals(&self.b)?);
        if self.report.json {
            console::print_json(&diff)?;
        } else {
            console::print(&diff.to_terminal())?;
        }
        Ok(ExitCode::SUCCESS)
    }

    fn totals(&self, input: &Path) -> Result<Totals> {
        let mut options = self.machine.options();
        options.guest = self.guest.options(Streams::OutputToStderr);
        options.warmup = self.report.warmup;
        let run = with_bar(&options, |options| Run::open(input, &self.window.window(), options))?;
        Ok(run.totals(&input.display().to_string()))
    }
}
