use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::Args;
use rayon::prelude::*;
use tickscope_analyzer::Report;

use crate::input::Reader;
use crate::options::{GuestOptions, MachineOptions, ReportOptions, WindowOptions, refuse_overwrite};
use crate::reporting::{AnalysisOptions, Outcome};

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
    report: ReportOptions,
    #[command(flatten)]
    analysis: AnalysisOptions,
    #[command(flatten)]
    window: WindowOptions,
    #[command(flatten)]
    machine: MachineOptions,
    #[command(flatten)]
    guest: GuestOptions,
}

impl Analyze {
    pub fn execute(self) -> Result<ExitCode> {
        if let [input] = self.inputs.as_slice() {
            return self.analysis.present(&self.report_on(input, None)?, self.report.json);
        }
        // A mistake in the machine is reported once, and not for each input.
        self.machine.machine()?;
        let outcomes: Vec<_> = self
            .inputs
            .par_iter()
            .enumerate()
            .map(|(index, input)| Outcome {
                input: input.display().to_string(),
                report: self.report_on(input, Some(index + 1)),
            })
            .collect();
        self.analysis.present_all(&outcomes, self.report.json)
    }

    fn report_on(&self, input: &Path, number: Option<usize>) -> Result<Report> {
        self.analysis.outputs().try_for_each(|output| refuse_overwrite(input, output))?;
        let reader = Reader {
            machine: &self.machine,
            window: &self.window,
            guest: &self.guest,
            report: &self.report,
            is_one_of_several: number.is_some(),
        };
        let (metrics, machine) = reader.read(input)?;
        self.analysis.analyze(&metrics, &machine, number)
    }
}
