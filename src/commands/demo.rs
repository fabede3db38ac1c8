use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;

use super::mem::Mem;
use crate::demos::Name;
use crate::options::{MachineOptions, ReportOptions, WrongUsage};
use crate::reporting::AnalysisOptions;

/// Record a built-in kernel through the gdb stub, replay it, and report where its cycles go
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope demo\n  tickscope demo matmul --set dma.bytes_per_cycle=64\n  tickscope demo far-memory --html designs.html"
)]
pub struct Demo {
    #[arg(value_enum, default_value = "all-gather")]
    name: Name,
    #[command(flatten)]
    report: ReportOptions,
    #[command(flatten)]
    analysis: AnalysisOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

impl Demo {
    pub fn execute(self) -> Result<ExitCode> {
        let Some(kernel) = self.name.kernel() else { return self.far_memory() };
        let (metrics, machine) = kernel.run(&self.machine, &self.report)?;
        self.analysis.present(&self.analysis.analyze(&metrics, &machine, None)?, self.report.json)
    }

    fn far_memory(self) -> Result<ExitCode> {
        let refusal = || WrongUsage("--perfetto, --fail-on and --max-cycles go with the kernels".to_owned());
        let html = self.analysis.html_alone().ok_or_else(refusal)?;
        Mem::demo(html.map(Path::to_owned), self.report, self.machine)?.execute()
    }
}
