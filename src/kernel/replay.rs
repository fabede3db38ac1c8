//! Replaying and timing a trace of any length, a batch at a time.

use std::path::Path;

use tickscope_models::{Machine, Timer};
use tickscope_replayer::Replay;
use tickscope_traces::{MetricsWriter, Output, Trace, Window};

use crate::error::About;
use crate::machine::{announce, hart_config};
use crate::{Error, Options, Stage};

/// A trace that has been replayed up to its end or the limit.
pub struct Replayed {
    /// What the file held.
    pub trace: Trace,
    /// What it was timed on.
    pub machine: Machine,
    /// The instructions that were replayed, with the warm-up.
    pub replayed: u64,
    /// The instructions after the warm-up.
    pub instructions: u64,
    /// The cycles after the warm-up.
    pub cycles: u64,
    /// Whether it reached the trace's end, where the state is compared with the recorded one.
    pub is_whole: bool,
}

/// Replays the trace at `path`, and writes its metrics to the file `metrics`, if there is one.
pub fn replay(path: &Path, metrics: Option<&Path>, options: &Options) -> Result<Replayed, Error> {
    let name = path.display();
    let trace = Trace::open(path)?;
    let machine = options.machine.for_trace(&trace.setup).about(&name)?;
    announce(&machine, options);
    machine.check_far()?;

    let total = trace.instructions().min(options.limit.unwrap_or(u64::MAX));
    let is_whole = total == trace.instructions();
    let mut window = window_of(&trace, &machine);
    window.warmup = options.warmup.unwrap_or(0).min(total);
    if !is_whole {
        window.exit_status = None;
    }
    let mut writer = match metrics {
        Some(metrics) => Some(MetricsWriter::new(Output::create(metrics)?, &window)?),
        None => None,
    };

    let mut replay = Replay::new(&trace, &hart_config(&machine)?).about(&name)?;
    let mut timer = Timer::new(&machine);
    let mut warmup_cycles = 0;
    let mut done = 0;
    // A whole trace needs one more `advance` after its last instruction, which checks the final state.
    while (is_whole || done < total) && replay.advance().about(&name)? {
        let batch = replay.stream();
        batch.steps.truncate(batch.steps_of(total - done));
        if machine.layout != trace.setup.layout {
            machine.check_scratchpad(batch).about(&name)?;
        }
        let warmup_steps = batch.steps_of(window.warmup.saturating_sub(done));
        let (warmup, reported) = batch.steps.split_at(warmup_steps);
        let mut far_events = Vec::new();
        timer.run(batch, warmup.iter().copied(), &mut far_events);
        if !warmup.is_empty() {
            warmup_cycles = timer.now();
        }
        timer.run(batch, reported.iter().copied(), &mut far_events);
        if let Some(writer) = &mut writer {
            writer.append(batch)?;
            writer.append_far_events(&far_events)?;
        }
        done += batch.instructions();
        batch.next_batch();
        options.monitor.check(Stage::Replaying, done, Some(total))?;
    }
    drop(replay);
    if let Some(writer) = writer {
        writer.finish(&trace.code)?;
    }
    let instructions = done - window.warmup;
    let cycles = timer.now() - warmup_cycles;
    Ok(Replayed { trace, machine, replayed: total, instructions, cycles, is_whole })
}

/// What a metrics file says of the window that `trace` holds.
pub(super) fn window_of(trace: &Trace, machine: &Machine) -> Window {
    let mut window = Window::default();
    window.program = trace.setup.program.clone();
    window.machine = machine.to_string();
    window.from_start = trace.setup.from_start;
    window.exit_status = trace.end.exit_status;
    window.chip = trace.setup.chip;
    window
}
