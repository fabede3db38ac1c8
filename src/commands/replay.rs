use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use serde_json::json;
use tickscope_models::Timer;
use tickscope_recorder::serve_recording;
use tickscope_replayer::TimeTravel;
use tickscope_traces::text::counted;
use tickscope_traces::{MetricsWriter, Output, Trace};

use crate::console::{self, Progress};
use crate::options::{MachineOptions, ReportOptions, config, refuse_overwrite};
use crate::{input, listen};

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
    report: ReportOptions,
    #[command(flatten)]
    machine: MachineOptions,
}

impl Replay {
    pub fn execute(self) -> Result<ExitCode> {
        let name = || self.trace.display().to_string();
        let trace = Trace::open(&self.trace)?;
        let machine = input::machine_for(&trace.setup, &self.machine).with_context(name)?;
        machine.check_far()?;
        let total = trace.instructions().min(self.machine.limit.unwrap_or(u64::MAX));
        let whole = total == trace.instructions();
        let mut window = input::window_of(&trace, &machine);
        (window.warmup, window.exit_status) =
            (self.report.warmup.unwrap_or(0).min(total), window.exit_status.filter(|_| whole));
        self.output.iter().try_for_each(|output| refuse_overwrite(&self.trace, output))?;
        let mut writer = self
            .output
            .as_ref()
            .map(|path| MetricsWriter::new(Output::create(path)?, &window))
            .transpose()?;

        let mut replay = tickscope_replayer::Replay::new(&trace, &config(&machine)?).with_context(name)?;
        let mut progress = Progress::new("replaying", Some(total));
        let (mut timer, mut done, mut warmup_cycles) = (Timer::new(&machine), 0, 0);
        while (whole || done < total) && replay.advance().with_context(name)? {
            let batch = replay.stream();
            batch.steps.truncate(batch.steps_of(total - done));
            if machine.layout != trace.setup.layout {
                machine.check_scratchpad(batch).with_context(name)?;
            }
            let (warm, reported) = batch.steps.split_at(batch.steps_of(window.warmup.saturating_sub(done)));
            let mut far_events = Vec::new();
            timer.run(batch, warm.iter().copied(), &mut far_events);
            warmup_cycles = if warm.is_empty() { warmup_cycles } else { timer.now() };
            timer.run(batch, reported.iter().copied(), &mut far_events);
            if let Some(writer) = &mut writer {
                writer.append(batch)?;
                writer.append_far_events(&far_events)?;
            }
            done += batch.instructions();
            batch.next_batch();
            progress.show(done);
        }
        drop((progress, replay));
        writer.into_iter().try_for_each(|writer| writer.finish(&trace.code))?;

        let (instructions, cycles) = (done - window.warmup, timer.now() - warmup_cycles);
        if self.report.json {
            console::print_json(
                &json!({ "schema": 1, "instructions": instructions, "cycles": cycles, "final_state_checked": whole }),
            )?;
        } else {
            let verdict =
                if whole { "the final state is as recorded" } else { "--limit came before the final state" };
            console::print(&format!(
                "{} in {}; {verdict}\n",
                counted(instructions, "instruction"),
                counted(cycles, "cycle")
            ))?;
        }
        if let Some(address) = &self.gdb {
            let mut travel =
                TimeTravel::new(&trace, &config(&machine)?, &machine, total).with_context(name)?;
            serve_recording(&mut travel, listen::for_debugger(address)?)?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
