//! From an ELF, a trace or a metrics file to an event stream with its machine, and on to a report.

use std::ops::ControlFlow;
use std::path::Path;

use tickscope_analyzer::internal::{self as analyzer, Cancelled};
use tickscope_analyzer::view;
use tickscope_isa::Program;
use tickscope_models::Machine;
use tickscope_traces::{FileKind, Metrics, Trace};

use super::record::record_for_analysis;
use super::replay::window_of;
use crate::error::About;
use crate::input::{InputKind, kind_of};
use crate::machine::{announce, choose_machine, hart_config};
use crate::{Analysis, Error, ErrorKind, Misuse, Monitor, Notice, Options, Report, Stage, Totals, Window};

/// Reports where the cycles of `window` go, and what to change. `input` is an ELF, a trace or a metrics file.
///
/// A window has at most 100 million instructions, over all chips.
pub fn analyze(input: impl AsRef<Path>, window: &Window, options: &Options) -> Result<Report, Error> {
    let run = Run::open(input, window, options)?;
    Ok(run.analyze(options)?.into_report())
}

/// What a window did on each chip, with the machine to time it on.
///
/// ```
/// use tickscope::{Diff, Options, Run, Window};
///
/// let elf = "kernels/prebuilt/all_gather.elf";
/// let window = Window::call("all_gather");
/// let mut options = Options::default();
/// let before = Run::open(elf, &window, &options)?;
///
/// let mut page = Vec::new();
/// before.analyze(&options)?.write_html(&mut page)?;
///
/// options.machine.set("dma.base_latency", 100);
/// let after = Run::open(elf, &window, &options)?;
/// let diff = Diff::new(before.totals("before"), after.totals("after"));
/// assert!(diff.change < 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Run {
    /// It is never empty. Several have been timed together.
    chips: Vec<Metrics>,
    machine: Machine,
}

impl Run {
    /// Records and replays an ELF, replays a trace, or reads a metrics file.
    pub fn open(input: impl AsRef<Path>, window: &Window, options: &Options) -> Result<Self, Error> {
        Self::open_path(input.as_ref(), window, options)
    }

    fn open_path(path: &Path, window: &Window, options: &Options) -> Result<Self, Error> {
        let name = path.display();
        match kind_of(path)? {
            InputKind::Elf => {
                let program = Program::open(path)?;
                let machine = choose_machine(options)?;
                let traces = record_for_analysis(&program, window, &machine, options)?;
                Self::of_new_traces(traces, options).about(name)
            }
            InputKind::Trace => {
                refuse_program_options(path, FileKind::Trace, window, options)?;
                let trace = Trace::open(path)?;
                let machine = options.machine.for_trace(&trace.setup).about(&name)?;
                announce(&machine, options);
                Self::of_traces(vec![trace], machine, options).about(name)
            }
            InputKind::Metrics => {
                refuse_program_options(path, FileKind::Metrics, window, options)?;
                let mut metrics = Metrics::open(path)?;
                let machine = options.machine.for_metrics(&metrics.window).about(&name)?;
                announce(&machine, options);
                fit_to_options(&mut metrics, &machine, options).about(name)?;
                Ok(Self { chips: vec![metrics], machine })
            }
        }
    }

    /// Replays what has just been recorded, on the machine that the same traces would get from files.
    pub(super) fn of_new_traces(traces: Vec<Trace>, options: &Options) -> Result<Self, Error> {
        let machine = options.machine.for_trace(&traces[0].setup)?;
        options.monitor.notify(Notice::Machine(Box::new(machine.clone())));
        Self::of_traces(traces, machine, options)
    }

    /// Several traces are the chips of one run.
    fn of_traces(traces: Vec<Trace>, machine: Machine, options: &Options) -> Result<Self, Error> {
        let config = hart_config(&machine)?;
        let total = traces.iter().map(Trace::instructions).sum();
        let mut earlier = 0;
        let mut chips = Vec::new();
        for trace in traces {
            let mut progress = |done| options.monitor.report(Stage::Replaying, earlier + done, Some(total));
            let stream = tickscope_replayer::internal::replay(&trace, &config, &mut progress)?;
            earlier += trace.instructions();

            let mut metrics = Metrics::default();
            metrics.stream = stream.ok_or(ErrorKind::Cancelled)?;
            metrics.window = window_of(&trace, &machine);
            metrics.code = trace.code;
            fit_to_options(&mut metrics, &machine, options)?;
            chips.push(metrics);
        }
        if chips.len() > 1 {
            tickscope_analyzer::time_together(&mut chips, &machine);
        }
        Ok(Self { chips, machine })
    }

    /// Each chip's event stream.
    pub fn chips(&self) -> &[Metrics] {
        &self.chips
    }

    /// The machine that it is timed on.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// Runs every analysis. Of `options`, only the suggestions and the monitor count here.
    ///
    /// The result writes the web page and the Perfetto trace, and gives the [`Report`].
    pub fn analyze(&self, options: &Options) -> Result<Analysis<'_>, Error> {
        let watch = |stage| report_analysis(stage, &options.monitor);
        let analysis =
            analyzer::analyze_chips(&self.chips, &self.machine, &analysis_options(options), &watch);
        analysis.map_err(|Cancelled| ErrorKind::Cancelled.into())
    }

    /// Times it with none of the other analyses, for a [`Diff`](crate::Diff) that calls it `name`.
    pub fn totals(&self, name: &str) -> Totals {
        Totals::of_chips(name, &self.chips, &self.machine)
    }
}

/// Analyzes `run` for the viewer, which calls it `name`.
pub fn view(run: Run, name: String, options: &Options) -> Result<view::Run, Error> {
    let watch = |stage| report_analysis(stage, &options.monitor);
    let view = analyzer::view_chips(name, run.chips, run.machine, &analysis_options(options), &watch);
    view.map_err(|Cancelled| ErrorKind::Cancelled.into())
}

fn analysis_options(options: &Options) -> tickscope_analyzer::Options {
    let mut analysis = tickscope_analyzer::Options::default();
    analysis.suggestions = options.suggestions;
    analysis
}

fn report_analysis(stage: analyzer::Stage, monitor: &Monitor) -> ControlFlow<()> {
    match stage {
        analyzer::Stage::Timing { done, total } => monitor.report(Stage::Timing, done, Some(total)),
        analyzer::Stage::Analyzing => monitor.report(Stage::Analyzing, 0, None),
        analyzer::Stage::Advising { done, total } => monitor.report(Stage::Advising, done, Some(total)),
    }
}

/// A recording cannot run again with another window or other arguments.
fn refuse_program_options(
    path: &Path,
    kind: FileKind,
    window: &Window,
    options: &Options,
) -> Result<(), Misuse> {
    let guest = &options.guest;
    if *window == Window::default() && guest.dir.is_none() && guest.arguments.is_empty() {
        return Ok(());
    }
    Err(Misuse::WindowAlreadyChosen { input: path.display().to_string(), kind })
}

/// Applies the limit and the warm-up, and checks that `machine` can time what is left.
fn fit_to_options(metrics: &mut Metrics, machine: &Machine, options: &Options) -> Result<(), Error> {
    if let Some(limit) = options.limit
        && limit < metrics.stream.instructions()
    {
        let steps = metrics.stream.steps_of(limit);
        metrics.stream.steps.truncate(steps);
        metrics.window.exit_status = None;
    }
    if let Some(warmup) = options.warmup {
        metrics.window.warmup = warmup;
    }
    machine.check_scratchpad(&metrics.stream)?;
    machine.check_far()?;
    Ok(())
}
