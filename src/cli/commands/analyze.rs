//! `tickscope analyze`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use rayon::prelude::*;
use tickscope::internal::choose_machine;
use tickscope::{Options, Report, Run, Streams};

use crate::options::{GuestArgs, MachineArgs, ReportArgs, WindowArgs, refuse_overwrite};
use crate::progress::with_bar;
use crate::reporting::{AnalysisArgs, InputResult};

/// Report where a kernel's cycles go
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope analyze kernel.elf\n  tickscope analyze model.elf --break attention --count 600000 --html report.html\n  tickscope analyze layer.trace --set dma.base_latency=200\n  tickscope analyze layers/*.trace --fail-on race --max-cycles 2e6"
)]
pub struct Analyze {
    /// ELFs, traces or metrics files; several are analyzed in parallel
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    window: WindowArgs,
    #[command(flatten)]
    machine: MachineArgs,
    #[command(flatten)]
    guest: GuestArgs,
}

impl Analyze {
    pub fn execute(self) -> Result<ExitCode> {
        let mut options = self.machine.options();
        options.guest = self.guest.options(self.report.guest_streams());
        options.warmup = self.report.warmup;
        options.suggestions = self.analysis.suggestions;
        if let [input] = self.inputs.as_slice() {
            let report = self.report_on(input, &options, None)?;
            return self.analysis.present(&report, self.report.json);
        }

        // The programs run at once, so their output would mix with the reports.
        options.guest.streams = Streams::OutputToStderr;
        // A mistake in the machine is reported once, and not for each input.
        choose_machine(&options)?;
        let analyze = |(index, input): (usize, &PathBuf)| InputResult {
            input: input.display().to_string(),
            report: self.report_on(input, &options, Some(index + 1)),
        };
        let results: Vec<_> = self.inputs.par_iter().enumerate().map(analyze).collect();
        self.analysis.present_all(&results, self.report.json)
    }

    fn report_on(&self, input: &Path, options: &Options, number: Option<usize>) -> Result<Report> {
        for output in self.analysis.outputs() {
            refuse_overwrite(input, output)?;
        }
        with_bar(options, |options| {
            let run = Run::open(input, &self.window.window(), options)?;
            self.analysis.analyze(&run, options, number)
        })
    }
}
