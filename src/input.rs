//! From an ELF, a trace or a metrics file to an event stream and its machine.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use tickscope_isa::Program;
use tickscope_models::Machine;
use tickscope_recorder::{Request, record_chips};
use tickscope_traces::{FileKind, Metrics, Setup, Stream, Trace, Window, text};

use crate::console::{self, Progress};
use crate::options::{GuestOptions, MachineOptions, ReportOptions, WindowOptions, WrongUsage, config};

/// How to read an input.
pub struct Reader<'a> {
    pub machine: &'a MachineOptions,
    pub window: &'a WindowOptions,
    pub guest: &'a GuestOptions,
    pub report: &'a ReportOptions,
    /// Whether there are other inputs, whose programs' output would mix with this one's.
    pub is_one_of_several: bool,
}

impl Reader<'_> {
    /// Gives a window for each chip.
    pub fn read(&self, path: &Path) -> Result<(Vec<Metrics>, Machine)> {
        let name = || path.display().to_string();
        let kind = kind_of(path)?;
        let WindowOptions { breakpoint, count, step, .. } = self.window;
        if let Some(kind) = kind.filter(|_| {
            breakpoint.is_some()
                || count.is_some()
                || *step
                || self.guest.dir.is_some()
                || !self.guest.arguments.is_empty()
        }) {
            bail!(WrongUsage(format!(
                "{} is a {kind} file, whose window is already chosen; --break, --count, --step, --dir and arguments go with an ELF",
                name()
            )));
        }
        let alone = |(metrics, machine)| (vec![metrics], machine);
        match kind {
            Some(FileKind::Trace) => self.replay(vec![Trace::open(path)?]).with_context(name),
            Some(_) => self.retime(Metrics::open(path)?).map(alone).with_context(name),
            None => self.replay(self.record(&Program::open(path)?)?).with_context(name),
        }
    }

    /// Records each chip's window, if they are short enough to analyze.
    pub fn record(&self, program: &Program) -> Result<Vec<Trace>> {
        const MOST: u64 = Stream::MAX_STEPS as u64;
        let chips = self.machine.chips.filter(|_| self.machine.chip.is_none()).unwrap_or(1);
        let (mut request, share) = (self.window.request(self.machine.limit), MOST / u64::from(chips));
        request.count = Some(request.count.unwrap_or(u64::MAX).min(share + 1));
        let to_stderr = self.report.json || self.is_one_of_several;
        let traces = if chips == 1 {
            vec![record(program, self.machine, self.guest, &request, to_stderr)?]
        } else {
            ensure!(!request.step, WrongUsage("--step records one chip; name it with --chip".to_owned()));
            let simulator = self.guest.start(program, self.machine, to_stderr)?;
            let mut progress = Progress::new("recording", None);
            let traces = record_chips(program, simulator, &request, |done| progress.show(done));
            let traces = traces.with_context(|| program.name())?;
            if traces.len() < chips as usize {
                console::warn(&format!("only {} of the {chips} chips reach the breakpoint", traces.len()));
            }
            warn_of_failure(
                program,
                traces.iter().filter_map(|trace| trace.end.exit_status).find(|&status| status != 0),
            );
            traces
        };
        ensure!(
            traces.iter().all(|trace| trace.instructions() <= share),
            "{}: more than {} instructions{}, which is the most that can be analyzed at once; choose a window with --break and --count",
            program.name(),
            text::grouped(share),
            if chips > 1 { " on a chip" } else { "" }
        );
        Ok(traces)
    }

    /// Several traces are the chips of one run, and are timed together.
    pub fn replay(&self, traces: Vec<Trace>) -> Result<(Vec<Metrics>, Machine)> {
        let machine = machine_for(&traces[0].setup, self.machine)?;
        let mut progress = Progress::new("replaying", Some(traces.iter().map(Trace::instructions).sum()));
        let (mut chips, mut before) = (Vec::new(), 0);
        for trace in traces {
            let mut metrics = Metrics::default();
            metrics.stream =
                tickscope_replayer::replay(&trace, &config(&machine)?, |done| progress.show(before + done))?;
            before += trace.instructions();
            (metrics.window, metrics.code) = (window_of(&trace, &machine), trace.code);
            chips.push(self.trim(metrics, machine.clone())?.0);
        }
        if chips.len() > 1 {
            tickscope_analyzer::time_together(&mut chips, &machine);
        }
        Ok((chips, machine))
    }

    fn retime(&self, metrics: Metrics) -> Result<(Metrics, Machine)> {
        self.machine.check_chip(metrics.window.chip)?;
        let mut recorded = Machine::parse("its machine", &metrics.window.machine)?;
        // A file that names no design was timed on a plain expander.
        if !recorded.is_set("far.design") {
            recorded.set("far.design", "direct")?;
        }
        let machine = keep_fixed(self.machine.machine_from(recorded.clone())?, &recorded)?;
        self.trim(metrics, machine)
    }

    fn trim(&self, mut metrics: Metrics, machine: Machine) -> Result<(Metrics, Machine)> {
        if let Some(limit) = self.machine.limit.filter(|&limit| limit < metrics.stream.instructions()) {
            metrics.stream.steps.truncate(metrics.stream.steps_of(limit));
            metrics.window.exit_status = None;
        }
        metrics.window.warmup = self.report.warmup.unwrap_or(metrics.window.warmup);
        machine.check_scratchpad(&metrics.stream)?;
        machine.check_far()?;
        Ok((metrics, machine))
    }
}

/// Which of our own files `path` is, or `None` for an ELF.
pub fn kind_of(path: &Path) -> Result<Option<FileKind>> {
    let (name, mut start) = (path.display(), Vec::new());
    File::open(path)
        .and_then(|file| file.take(8).read_to_end(&mut start))
        .with_context(|| name.to_string())?;
    let (kind, hint) = (FileKind::detect(&start), if start.is_empty() { " (it is empty)" } else { "" });
    ensure!(
        kind.is_some() || start.starts_with(b"\x7fELF"),
        "{name}: not an ELF file, a Tickscope trace or a metrics file{hint}"
    );
    Ok(kind)
}

pub fn record(
    program: &Program,
    machine: &MachineOptions,
    guest: &GuestOptions,
    request: &Request,
    to_stderr: bool,
) -> Result<Trace> {
    let simulator = guest.start(program, machine, to_stderr)?;
    let mut progress = Progress::new("recording", None);
    let trace = tickscope_recorder::record(program, simulator, request, |done| progress.show(done))
        .with_context(|| program.name())?;
    drop(progress);
    warn_of_failure(program, trace.end.exit_status);
    Ok(trace)
}

pub fn warn_of_failure(program: &Program, exit_status: Option<i32>) {
    if let Some(status) = exit_status.filter(|&status| status != 0) {
        console::warn(&format!("{} exited with status {status}", program.name()));
    }
}

/// The machine that `options` ask for, around the hart that a trace was recorded on.
pub fn machine_for(setup: &Setup, options: &MachineOptions) -> Result<Machine> {
    options.check_chip(setup.chip)?;
    let mut recorded = Machine::for_accelerator(&setup.accelerator)?;
    let base = recorded.clone();
    (recorded.core.vlen, recorded.core.agnostic_ones, recorded.layout) =
        (setup.vlen.into(), setup.agnostic_ones, setup.layout);
    if setup.array > 0 {
        (recorded.mxu.rows, recorded.mxu.cols) = (setup.array.into(), setup.array.into());
    }
    keep_fixed(options.machine_from(base)?, &recorded)
}

/// Refuses a key set against the recording, and takes the recording's value where none is set.
fn keep_fixed(mut machine: Machine, recorded: &Machine) -> Result<Machine> {
    let name = recorded.accelerator.name;
    ensure!(
        machine.accelerator == recorded.accelerator,
        "it was recorded with accelerator = \"{name}\", so it needs a machine with that accelerator"
    );
    for (key, fixed) in recorded.values() {
        if (recorded.is_fixed(key) || key.ends_with(".size")) && !machine.is_set(key) {
            machine.set(key, &fixed)?;
        }
    }
    machine.check_recorded(recorded)?;
    crate::sweep::child::tell_machine(&machine);
    Ok(machine)
}

pub fn window_of(trace: &Trace, machine: &Machine) -> Window {
    let mut window = Window::default();
    (window.program, window.machine) = (trace.setup.program.clone(), machine.to_string());
    (window.from_start, window.exit_status) = (trace.setup.from_start, trace.end.exit_status);
    window.chip = trace.setup.chip;
    window
}
