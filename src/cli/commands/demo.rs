//! `tickscope demo`.

use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::Args;
use tickscope::internal::open_demo;
use tickscope::{MemJob, Options};

use super::mem::{self, Exports};
use crate::console;
use crate::options::{DemoName, GuestArgs, MachineArgs, ReportArgs, WrongUsage};
use crate::progress::with_bar;
use crate::reporting::AnalysisArgs;

/// Record a built-in kernel through the gdb stub, replay it, and report where its cycles go
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope demo\n  tickscope demo matmul --set dma.bytes_per_cycle=64\n  tickscope demo far-memory --html designs.html"
)]
pub struct Demo {
    #[arg(value_enum, default_value = "all-gather")]
    name: DemoName,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    machine: MachineArgs,
}

impl Demo {
    pub fn execute(self) -> Result<ExitCode> {
        let mut options = self.machine.options();
        options.guest = GuestArgs::default().options(self.report.guest_streams());
        options.warmup = self.report.warmup;
        options.suggestions = self.analysis.suggestions;
        match self.name {
            DemoName::Kernel(demo) => self.kernel(demo, &options),
            DemoName::FarMemory => self.far_memory(&options),
        }
    }

    fn kernel(&self, demo: tickscope::Demo, options: &Options) -> Result<ExitCode> {
        let report = with_bar(options, |options| {
            let (run, how_recorded) = open_demo(demo, options)?;
            console::note(&format!("{how_recorded}\n"));
            self.analysis.analyze(&run, options, None)
        })?;
        self.analysis.present(&report, self.report.json)
    }

    fn far_memory(&self, options: &Options) -> Result<ExitCode> {
        ensure!(
            !self.analysis.needs_kernel(),
            WrongUsage::new("--perfetto, --fail-on and --max-cycles go with the kernels")
        );
        console::note("This is `tickscope mem --workload ycsb-b --local 10%,25%,50%`.\n");
        let exports = Exports { html: self.analysis.html.clone(), ..Exports::default() };
        mem::compare(&MemJob::demo(), options, &exports, self.report.json)?;
        Ok(ExitCode::SUCCESS)
    }
}
