use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;

use crate::console;
use crate::input::Reader;
use crate::options::{GuestOptions, MachineOptions, ReportOptions, WindowOptions};

/// Report where a kernel's cycles go
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope analyze kernel.elf\n  tickscope analyze model.elf --break attention --count 600000 --json\n  tickscope analyze layer.trace --set dma.base_latency=200"
)]
pub struct Analyze {
    /// An ELF, a trace or a metrics file
    input: PathBuf,
    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    guest: GuestOptions,
}

impl Analyze {
    pub fn execute(self) -> Result<ExitCode> {
        let reader =
            Reader { machine: &self.machine, window: &self.window, guest: &self.guest, report: &self.report };
        let (metrics, machine) = reader.read(&self.input)?;
        let report = tickscope_analyzer::analyze(&metrics, &machine);
        if self.report.json { console::print_json(&report) } else { console::print(&report.to_terminal()) }?;
        Ok(ExitCode::SUCCESS)
    }
}
