//! `tickscope replay`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use serde_json::json;
use tickscope::internal::{Replayed, hart_config, replay};
use tickscope_recorder::serve_recording;
use tickscope_replayer::TimeTravel;
use tickscope_traces::text::counted;

use crate::options::{MachineArgs, ReportArgs, refuse_overwrite};
use crate::progress::with_bar;
use crate::{console, listen};

/// Replay and time a trace, check that it ends in the recorded state, and write its metrics
#[derive(Args)]
#[command(
    after_help = "Examples:\n  tickscope replay layer.trace -o layer.metrics\n  tickscope replay layer.trace --set dma.base_latency=200\n  tickscope replay layer.trace --gdb 1234"
)]
pub struct Replay {
    trace: PathBuf,
    /// The metrics file to write [default: none]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Then serve the trace to a debugger, forwards and backwards, on PORT (of loopback), HOST:PORT or a Unix socket's path
    #[arg(long, value_name = "ADDR", conflicts_with = "warmup")]
    gdb: Option<String>,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    machine: MachineArgs,
}

impl Replay {
    pub fn execute(self) -> Result<ExitCode> {
        if let Some(output) = &self.output {
            refuse_overwrite(&self.trace, output)?;
        }
        let mut options = self.machine.options();
        options.warmup = self.report.warmup;
        let replayed = with_bar(&options, |options| replay(&self.trace, self.output.as_deref(), options))?;
        self.print(&replayed)?;

        if let Some(address) = &self.gdb {
            let config = hart_config(&replayed.machine)?;
            let mut travel = TimeTravel::new(&replayed.trace, &config, &replayed.machine, replayed.replayed)
                .with_context(|| self.trace.display().to_string())?;
            serve_recording(&mut travel, listen::for_debugger(address)?)?;
        }
        Ok(ExitCode::SUCCESS)
    }

    fn print(&self, replayed: &Replayed) -> Result<()> {
        if self.report.json {
            return console::print_json(&json!({
                "schema": 1,
                "instructions": replayed.instructions,
                "cycles": replayed.cycles,
                "final_state_checked": replayed.is_whole,
            }));
        }
        let instructions = counted(replayed.instructions, "instruction");
        let cycles = counted(replayed.cycles, "cycle");
        let verdict = if replayed.is_whole {
            "the final state is as recorded"
        } else {
            "--limit came before the final state"
        };
        console::print(&format!("{instructions} in {cycles}; {verdict}\n"))
    }
}
