use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use tickscope_analyzer::Totals;

use crate::console;
use crate::input::Reader;
use crate::options::{GuestOptions, MachineOptions, ReportOptions, WindowOptions};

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
    report: ReportOptions,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    guest: GuestOptions,
}

impl Diff {
    pub fn execute(self) -> Result<ExitCode> {
        // One after the other, since both programs may write the same files under --dir.
        let diff = tickscope_analyzer::Diff::new(self.totals(&self.a)?, self.totals(&self.b)?);
        if self.report.json { console::print_json(&diff) } else { console::print(&diff.to_terminal()) }?;
        Ok(ExitCode::SUCCESS)
    }

    fn totals(&self, input: &Path) -> Result<Totals> {
        let reader = Reader {
            machine: &self.machine,
            window: &self.window,
            guest: &self.guest,
            report: &self.report,
            is_one_of_several: true,
        };
        let (chips, machine) = reader.read(input)?;
        Ok(Totals::of_chips(&input.display().to_string(), &chips, &machine))
    }
}
