//! The loop that clocks a verilated model and its test bench together.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tickscope_traces::Output;

use crate::options::Refill;
use crate::pins::{Pins, Ports};
use crate::report::Checked;
use crate::verilator::{Library, Model, Sources, WaveFormat};
use crate::{Circuit, Error, Listener, Mismatch, Options, Report, Speed, Stimulus};

/// The cycles without progress after which the RTL counts as hung, beyond its bench's longest latency.
const HANG_CYCLES: u64 = 100_000;
/// The seconds that one cycle may take.
const STUCK_SECONDS: u32 = 10;
/// The cycles whose inputs are kept, to time the verilated model alone.
const MAX_TIMED_CYCLES: usize = 1 << 15;
/// How often the verilated model is timed alone. The fastest run counts.
const TIMED_RUNS: usize = 5;
/// The cycles between two reports of progress.
const PROGRESS_INTERVAL: u64 = 1 << 16;

/// All that surrounds the RTL: what drives its inputs, and what checks its outputs.
pub(crate) trait Bench: Send {
    type Item: Copy;
    type Inputs: Pins;
    type Outputs: Pins;

    /// Whether it has room for another item of the stimulus.
    fn wants_item(&self) -> bool;

    fn give(&mut self, item: Self::Item) -> Result<(), Error>;

    /// Whether all that it was given is done.
    fn is_drained(&self) -> bool;

    /// Sets the inputs of cycle `now`. They keep their values from the cycle before.
    fn drive(&mut self, now: u64, inputs: &mut Self::Inputs);

    /// Checks the outputs just before the edge, and acts on the handshakes. Returns whether work advanced.
    fn check(&mut self, now: u64, inputs: &mut Self::Inputs, outputs: &Self::Outputs) -> Checked<bool>;

    /// The longest that it keeps the RTL waiting.
    fn longest_latency(&self) -> u64;

    /// Fills in the counts, and the requests of a mismatch.
    fn describe(&self, report: &mut Report);
}

/// Builds `circuit`, and runs it in a bench from `new_bench`.
pub(crate) fn cosimulate<B: Bench>(
    circuit: &impl Circuit,
    new_bench: impl Fn() -> Result<B, Error>,
    mut stimulus: Stimulus<B::Item>,
    options: &Options,
    listener: &dyn Listener,
) -> Result<Report, Error> {
    let format = options.wave.as_deref().map(WaveFormat::of).transpose()?;
    let wave = options.wave.as_deref().map(Output::create).transpose()?;
    let sources = Sources::new(circuit, options, listener)?;
    let ports = Ports { inputs: B::Inputs::PORTS, outputs: B::Outputs::PORTS };
    let run = Run { circuit: circuit.description(), options, listener };
    // Which cycles are the last is known only afterwards, and tracing all would take ten times as long.
    // So a wave of the last ones comes from a second run on the same items.
    let traces_later = options.wave_last.is_some();
    let library = Library::build(&sources, ports, if traces_later { None } else { format }, listener)?;
    let model = library.start(if traces_later { None } else { wave.as_ref() }, 0)?;

    let mut given = Vec::new();
    let mut first_refill = |items: &mut Vec<B::Item>| {
        let has_more = stimulus(items)?;
        if traces_later {
            given.extend_from_slice(items);
        }
        Ok(has_more)
    };
    let mut timed = Vec::new();
    let start = Instant::now();
    let mut report = run.clock(model, new_bench()?, &mut first_refill, &mut timed)?;
    if options.measures_speed {
        let lockstep = report.cycles as f64 / start.elapsed().as_secs_f64();
        report.speed = Some(Speed { lockstep, bare: bare_speed::<B>(&library, &timed)? });
    }

    let Some(wave) = wave else { return Ok(report) };
    if let Some(last) = options.wave_last {
        let library = Library::build(&sources, ports, format, listener)?;
        let model = library.start(Some(&wave), report.cycles.saturating_sub(last))?;
        let mut second_refill = |items: &mut Vec<B::Item>| {
            *items = std::mem::take(&mut given);
            Ok(false)
        };
        run.clock(model, new_bench()?, &mut second_refill, &mut timed)?;
    }
    wave.finish()?;
    Ok(report)
}

/// The cycles a second of the verilated model alone, given the inputs of these `cycles`.
fn bare_speed<B: Bench>(library: &Library, cycles: &[B::Inputs]) -> Result<f64, Error> {
    let mut outputs = B::Outputs::default();
    let mut min_seconds = f64::INFINITY;
    for _ in 0..TIMED_RUNS {
        let mut model = library.start(None, 0)?;
        // The run in lockstep has reported any stop.
        let _ = model.reset::<B::Inputs>(&mut outputs);
        let start = Instant::now();
        for inputs in cycles {
            if model.step(inputs, &mut outputs).is_err() {
                break;
            }
        }
        min_seconds = min_seconds.min(start.elapsed().as_secs_f64());
    }
    Ok(cycles.len() as f64 / min_seconds)
}

struct Run<'a> {
    /// The circuit's description.
    circuit: String,
    options: &'a Options,
    listener: &'a dyn Listener,
}

/// What the loop shares with its watchdog. It is unlocked only while the RTL runs.
struct Shared<B> {
    bench: B,
    cycle: u64,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A stimulus, taken an item at a time.
struct Items<'a, 'b, T> {
    refill: &'a mut Refill<'b, T>,
    batch: Vec<T>,
    next: usize,
    has_more_batches: bool,
}

impl<'a, 'b, T: Copy> Items<'a, 'b, T> {
    fn new(refill: &'a mut Refill<'b, T>) -> Self {
        Self { refill, batch: Vec::new(), next: 0, has_more_batches: true }
    }

    #[inline]
    fn next(&mut self) -> Result<Option<T>, Error> {
        loop {
            if let Some(&item) = self.batch.get(self.next) {
                self.next += 1;
                return Ok(Some(item));
            }
            if !self.has_more_batches {
                return Ok(None);
            }
            self.has_more_batches = (self.refill)(&mut self.batch)?;
            self.next = 0;
        }
    }
}

impl Run<'_> {
    /// Clocks `model` and `bench` to the end, under a watchdog. It keeps the first cycles' inputs in `timed`.
    fn clock<B: Bench>(
        &self,
        mut model: Model,
        bench: B,
        refill: &mut Refill<B::Item>,
        timed: &mut Vec<B::Inputs>,
    ) -> Result<Report, Error> {
        let shared = Mutex::new(Shared { bench, cycle: 0 });
        let checked = std::thread::scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            let shared = &shared;
            scope.spawn(move || self.watchdog(shared, &ended));
            let checked = self.each_cycle(&mut model, shared, Items::new(refill), timed);
            drop(running);
            checked
        })?;
        Ok(self.report(&lock(&shared), checked.err()))
    }

    fn each_cycle<B: Bench>(
        &self,
        model: &mut Model,
        shared: &Mutex<Shared<B>>,
        mut items: Items<B::Item>,
        timed: &mut Vec<B::Inputs>,
    ) -> Result<Checked, Error> {
        let mut inputs = B::Inputs::default();
        let mut outputs = B::Outputs::default();
        if let Err(mismatch) = model.reset::<B::Inputs>(&mut outputs) {
            return Ok(Err(mismatch));
        }
        let mut guard = lock(shared);
        let mut last_advance = 0;
        let hang_cycles = HANG_CYCLES + guard.bench.longest_latency();
        let max_timed = if self.options.measures_speed { MAX_TIMED_CYCLES } else { 0 };
        loop {
            let now = guard.cycle;
            let bench = &mut guard.bench;
            while now < self.options.cycles
                && bench.wants_item()
                && let Some(item) = items.next()?
            {
                bench.give(item)?;
            }
            if bench.is_drained() {
                return Ok(Ok(()));
            }
            bench.drive(now, &mut inputs);
            if timed.len() < max_timed {
                timed.push(inputs);
            }

            drop(guard);
            let stepped = model.step(&inputs, &mut outputs);
            guard = lock(shared);

            match stepped.and_then(|()| guard.bench.check(now, &mut inputs, &outputs)) {
                Ok(true) => last_advance = now,
                Ok(false) if now - last_advance < hang_cycles => {}
                Ok(false) => {
                    let actual = format!("it hangs: nothing has advanced since cycle {last_advance}");
                    return Ok(Err(Mismatch::stop("that the RTL goes on", actual)));
                }
                Err(mismatch) => return Ok(Err(mismatch)),
            }
            guard.cycle += 1;
            if now.is_multiple_of(PROGRESS_INTERVAL) {
                self.listener.progress(now);
            }
        }
    }

    /// Tells the listener if the RTL stays within one cycle, until the run has `ended`.
    /// It counts its own waits and not the clock's time, so that a suspended process does not look stuck.
    fn watchdog<B: Bench>(&self, shared: &Mutex<Shared<B>>, ended: &mpsc::Receiver<()>) {
        let mut last_cycle = None;
        let mut seconds = 0;
        while ended.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
            let Ok(shared) = shared.try_lock() else {
                last_cycle = None;
                continue;
            };
            seconds = if last_cycle == Some(shared.cycle) { seconds + 1 } else { 0 };
            last_cycle = Some(shared.cycle);
            if seconds >= STUCK_SECONDS {
                let actual =
                    format!("it hangs: the Verilog has looped within the cycle for {STUCK_SECONDS} s");
                let mismatch = Mismatch::stop("that the cycle ends", actual);
                self.listener.stuck(self.report(&shared, Some(mismatch)));
            }
        }
    }

    fn report<B: Bench>(&self, shared: &Shared<B>, mismatch: Option<Box<Mismatch>>) -> Report {
        let mismatches = u64::from(mismatch.is_some());
        let mut report = Report {
            schema: 1,
            circuit: self.circuit.clone(),
            loose: self.options.loose,
            cycles: shared.cycle + mismatches,
            mismatches,
            mismatch: mismatch.map(|mismatch| Mismatch { cycle: shared.cycle, ..*mismatch }),
            ..Report::default()
        };
        shared.bench.describe(&mut report);
        report
    }
}
