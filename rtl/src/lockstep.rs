//! The loop that clocks a verilated model and its test bench together.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tickscope_traces::Output;

use crate::pins::Pins;
use crate::report::Checked;
use crate::verilator::{Library, Model, Sources, WaveFormat};
use crate::{Circuit, Error, Mismatch, Report, Speed};

/// The cycles without progress after which the RTL counts as hung, beyond its bench's longest latency.
const PATIENCE: u64 = 100_000;
/// The seconds that one cycle may take.
const STUCK_SECONDS: u32 = 10;
/// The cycles whose inputs are kept, to time the verilated model alone.
const TIMED_CYCLES: usize = 1 << 15;

/// Replaces its argument with the next items. Returns false if they are the last.
pub type Stimulus<'a, T> = Box<Refill<'a, T>>;
type Refill<'a, T> = dyn FnMut(&mut Vec<T>) -> Result<bool, Error> + 'a;

/// How to run a co-simulation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Verilog to run in place of ours.
    pub verilog: Vec<PathBuf>,
    /// Its top module, if that is not named as ours is.
    pub top: Option<String>,
    /// Compare transactions and data, but not cycles.
    pub loose: bool,
    /// Stall every channel at random, and vary the memories' latencies.
    pub back_pressure: bool,
    /// The seed for that.
    pub seed: u64,
    /// The cycles that the pool takes to start a fill.
    pub pool_latency: u64,
    /// Take no more stimulus after this many cycles.
    pub cycles: u64,
    /// A `.fst` or `.vcd` file to write.
    pub wave: Option<PathBuf>,
    /// Keep only this many cycles before the end, or the mismatch, in it.
    pub wave_last: Option<u64>,
    /// Also time the verilated model alone.
    pub measures_speed: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            verilog: Vec::new(),
            top: None,
            loose: false,
            back_pressure: false,
            seed: 1,
            pool_latency: 100,
            cycles: u64::MAX,
            wave: None,
            wave_last: None,
            measures_speed: false,
        }
    }
}

/// Is told how a co-simulation goes.
#[allow(unused_variables)]
pub trait Listener: Sync {
    /// Something that the user should know, such as that a build has started.
    fn note(&self, text: &str) {}

    /// So many cycles are done.
    fn progress(&self, cycles: u64) {}

    /// The RTL loops within one cycle. Nothing can interrupt it, so this must end the process.
    fn stuck(&self, report: Report) -> !;
}

/// All that surrounds the RTL: what drives its inputs, and what checks its outputs.
pub(crate) trait Bench: Send {
    type Item: Copy;
    type Inputs: Pins;
    type Outputs: Pins;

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
    let build = |format| Library::build(&sources, [B::Inputs::PORTS, B::Outputs::PORTS], format, listener);
    let run = Run { circuit: circuit.description(), options, listener };
    let library = build(format.filter(|_| options.wave_last.is_none()))?;

    let (mut given, mut timed) = (Vec::new(), Vec::new());
    let mut recording = |items: &mut Vec<B::Item>| {
        stimulus(items).inspect(|_| given.extend(items.iter().filter(|_| options.wave_last.is_some())))
    };
    let model = library.start(wave.as_ref().filter(|_| options.wave_last.is_none()), 0)?;
    let start = Instant::now();
    let mut report = run.clock(model, new_bench()?, &mut recording, &mut timed)?;
    if options.measures_speed {
        let lockstep = report.cycles as f64 / start.elapsed().as_secs_f64();
        report.speed = Some(Speed { lockstep, bare: bare_rate::<B>(&library, &timed)? });
    }
    // Only now is it known which cycles are the last, and tracing all of them would take ten times as long.
    if let Some(last) = options.wave_last.filter(|_| wave.is_some()) {
        let model = build(format)?.start(wave.as_ref(), report.cycles.saturating_sub(last))?;
        let mut again = |items: &mut Vec<B::Item>| {
            *items = std::mem::take(&mut given);
            Ok(false)
        };
        run.clock(model, new_bench()?, &mut again, &mut timed)?;
    }
    wave.map(Output::finish).transpose()?;
    Ok(report)
}

fn bare_rate<B: Bench>(library: &Library, cycles: &[B::Inputs]) -> Result<f64, Error> {
    let (mut outputs, mut least) = (B::Outputs::default(), f64::INFINITY);
    for _ in 0..5 {
        let mut model = library.start(None, 0)?;
        model.reset::<B::Inputs>(&mut outputs).ok();
        let start = Instant::now();
        cycles.iter().try_for_each(|inputs| model.step(inputs, &mut outputs)).ok();
        least = least.min(start.elapsed().as_secs_f64());
    }
    Ok(cycles.len() as f64 / least)
}

struct Run<'a> {
    circuit: String,
    options: &'a Options,
    listener: &'a dyn Listener,
}

/// The bench and its cycle. It is unlocked only while the RTL runs, which is when the watchdog may look.
type Shared<B> = Mutex<(B, u64)>;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Run<'_> {
    fn clock<B: Bench>(
        &self,
        mut model: Model,
        bench: B,
        stimulus: &mut Refill<B::Item>,
        timed: &mut Vec<B::Inputs>,
    ) -> Result<Report, Error> {
        let shared = Mutex::new((bench, 0));
        let outcome = std::thread::scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            let shared = &shared;
            scope.spawn(move || self.watch(shared, &ended));
            let outcome = self.each_cycle(&mut model, shared, stimulus, timed);
            drop(running);
            outcome
        })?;
        let (bench, cycles) = &*lock(&shared);
        Ok(self.report(bench, *cycles, outcome.err()))
    }

    fn each_cycle<B: Bench>(
        &self,
        model: &mut Model,
        shared: &Shared<B>,
        stimulus: &mut Refill<B::Item>,
        timed: &mut Vec<B::Inputs>,
    ) -> Result<Checked, Error> {
        let (mut inputs, mut outputs) = (B::Inputs::default(), B::Outputs::default());
        if let Err(mismatch) = model.reset::<B::Inputs>(&mut outputs) {
            return Ok(Err(mismatch));
        }
        let (mut items, mut next, mut has_more) = (Vec::new(), 0, true);
        let (mut guard, mut advanced) = (lock(shared), 0);
        let patience = PATIENCE + guard.0.longest_latency();
        let most_timed = if self.options.measures_speed { TIMED_CYCLES } else { 0 };
        loop {
            let (now, bench) = (guard.1, &mut guard.0);
            while now < self.options.cycles && bench.wants_item() && (next < items.len() || has_more) {
                match items.get(next) {
                    Some(&item) => {
                        bench.give(item)?;
                        next += 1;
                    }
                    None => (has_more, next) = (stimulus(&mut items)?, 0),
                }
            }
            if bench.is_drained() {
                return Ok(Ok(()));
            }
            bench.drive(now, &mut inputs);
            if timed.len() < most_timed {
                timed.push(inputs);
            }
            drop(guard);
            let stepped = model.step(&inputs, &mut outputs);
            guard = lock(shared);
            match stepped.and_then(|()| guard.0.check(now, &mut inputs, &outputs)) {
                Ok(true) => advanced = now,
                Ok(false) if now - advanced < patience => {}
                Ok(false) => {
                    let actual = format!("it hangs: nothing has advanced since cycle {advanced}");
                    return Ok(Err(Mismatch::stop("that the RTL goes on", actual)));
                }
                Err(mismatch) => return Ok(Err(mismatch)),
            }
            guard.1 += 1;
            if now & 0xffff == 0 {
                self.listener.progress(now);
            }
        }
    }

    /// Counts its own waits and not the clock's time, so that a suspended process does not look stuck.
    fn watch<B: Bench>(&self, shared: &Shared<B>, ended: &mpsc::Receiver<()>) {
        let (mut last, mut seconds) = (None, 0);
        while ended.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
            let seen = shared.try_lock().ok();
            let cycle = seen.as_ref().map(|seen| seen.1);
            (seconds, last) = (if cycle == last { seconds + 1 } else { 0 }, cycle);
            if let Some(seen) = seen.filter(|_| seconds >= STUCK_SECONDS) {
                let actual =
                    format!("it hangs: the Verilog has looped within the cycle for {STUCK_SECONDS} s");
                self.listener.stuck(self.report(
                    &seen.0,
                    seen.1,
                    Some(Mismatch::stop("that the cycle ends", actual)),
                ));
            }
        }
    }

    fn report(&self, bench: &impl Bench, cycles: u64, mismatch: Option<Box<Mismatch>>) -> Report {
        let mismatches = u64::from(mismatch.is_some());
        let mut report = Report {
            schema: 1,
            circuit: self.circuit.clone(),
            loose: self.options.loose,
            cycles: cycles + mismatches,
            mismatches,
            mismatch: mismatch.map(|mismatch| Mismatch { cycle: cycles, ..*mismatch }),
            ..Report::default()
        };
        bench.describe(&mut report);
        report
    }
}
