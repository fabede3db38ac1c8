//! Cycles by operator for a run of any length, in memory that does not grow with it.

mod backlog;
pub(crate) mod diff;
mod hits;
mod search;

use std::ops::Range;

use serde::Serialize;
use tickscope_models::{Machine, MatrixTiming, Stall, Timer, TransferTiming, WaitTiming, Watcher};
use tickscope_traces::{Code, Matrix, Metrics, Site, Stream, Transfer};

use self::backlog::Backlog;
pub use self::hits::Functions;
use self::search::WindowSearch;
use crate::common::SCHEMA;
use crate::kernel::base::names::Names;
use crate::kernel::findings::{Operator, Report, Stalls};
use crate::kernel::timing::tally::Tally;
use crate::kernel::timing::utilization::operators;

/// A run's cycles, by kind of stall and by operator.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)] // The fields are those of a `Report`.
pub struct Totals {
    pub program: String,
    pub exit_status: Option<i32>,
    pub instructions: u64,
    pub cycles: u64,
    pub stalls: Stalls,
    pub operators: Vec<Operator>,
}

impl Totals {
    /// Times `metrics` on `machine`, with none of the other analyses.
    pub fn of(program: String, metrics: &Metrics, machine: &Machine) -> Self {
        let stream = &metrics.stream;
        let (warm_up, reported) = stream.steps.split_at(stream.steps_of(metrics.window.warmup));
        let mut timer = Timer::new(machine);
        let mut tally = Tally::new(stream.sites.len());
        timer.run(stream, warm_up.iter().copied(), &mut ());
        timer.run(stream, reported.iter().copied(), &mut tally);
        let names = Names::new(&stream.sites, &metrics.code);
        Self::new(program, metrics.window.exit_status, &tally, &names, machine)
    }

    pub(crate) fn of_report(program: String, report: &Report) -> Self {
        let Report { exit_status, instructions, cycles, stalls, .. } = *report;
        Self { program, exit_status, instructions, cycles, stalls, operators: report.operators.clone() }
    }

    fn new(
        program: String,
        exit_status: Option<i32>,
        tally: &Tally,
        names: &Names,
        machine: &Machine,
    ) -> Self {
        let total = tally.total();
        Self {
            program,
            exit_status,
            instructions: total.instructions,
            cycles: total.cycles(),
            stalls: total.stalls,
            operators: operators(tally, names, machine),
        }
    }
}

/// Where a whole run's cycles go, and the window to look at next.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Profile {
    schema: u32,
    /// The run's cycles, without the warm-up's.
    #[serde(flatten)]
    pub totals: Totals,
    /// The window to look at next, or `None` if no instruction is reported.
    pub worst_window: Option<WorstWindow>,
}

/// The stretch of a run that loses the most cycles to DMAs, the matrix unit and slow memory.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorstWindow {
    /// Where it starts: a function's name or a hex address.
    #[serde(rename = "break")]
    pub breakpoint: String,
    /// How many hits of that breakpoint come before it.
    pub skip: u64,
    /// How many instructions it has.
    pub count: u64,
    /// How many of the run's instructions come before it.
    pub first_instruction: u64,
    /// The cycles that it loses to those stalls.
    pub lost_cycles: u64,
}

/// Whether `stall` is a wait for something outside the core. Those are what a window is chosen by.
pub(crate) fn is_outside_core(stall: Stall) -> bool {
    use Stall::*;
    matches!(stall, DmaBase | DmaTransfer | DmaQueue | Mxu | VectorMemory | FarMemory)
}

/// Times a run a batch at a time.
pub struct Profiler<'a> {
    machine: &'a Machine,
    timer: Timer,
    backlog: Backlog,
    warmup_left: u64,
    watchers: Watchers,
}

impl<'a> Profiler<'a> {
    /// The first `warmup` instructions are timed, but not reported.
    pub fn new(machine: &'a Machine, warmup: u64) -> Self {
        let watchers = Watchers { tally: Tally::default(), search: WindowSearch::new(machine), site: 0 };
        Self {
            machine,
            timer: Timer::new(machine),
            backlog: Backlog::default(),
            warmup_left: warmup,
            watchers,
        }
    }

    /// Times the run's next steps, and drops them from `batch`. Its sites must extend the last one's.
    pub fn add(&mut self, batch: &mut Stream, functions: &impl Functions) {
        self.watchers.tally.0.resize_with(batch.sites.len(), Default::default);
        self.watchers.search.learn(&batch.sites, functions);
        self.time(batch);
    }

    /// This is apart from [`add`](Self::add), so that it is not compiled again for each type of `functions`.
    fn time(&mut self, batch: &mut Stream) {
        self.backlog.thin(&mut batch.operations);
        let (warm_up_steps, warm_up_instructions) = batch.span(0, self.warmup_left);
        let (warm_up, reported) = batch.steps.split_at(warm_up_steps);
        self.warmup_left -= warm_up_instructions;
        for &step in warm_up {
            if !batch.is_unrolled(step) {
                self.watchers.search.skip(step.site());
            }
        }
        self.timer.run(batch, warm_up.iter().copied(), &mut ());
        self.timer.run(batch, reported.iter().copied(), &mut self.watchers);
        batch.next_batch();
    }

    /// Ends the run. `sites` are the last batch's, and `code` names them.
    pub fn finish(self, program: String, exit_status: Option<i32>, sites: &[Site], code: &Code) -> Profile {
        let Watchers { tally, search, .. } = self.watchers;
        let totals = Totals::new(program, exit_status, &tally, &Names::new(sites, code), self.machine);
        Profile { schema: SCHEMA, totals, worst_window: search.finish() }
    }
}

/// Tells both the tally and the search what the timing model does.
struct Watchers {
    tally: Tally,
    search: WindowSearch,
    /// The latest instruction's site, which a macro-instruction's operations do not have.
    site: usize,
}

impl Watcher for Watchers {
    #[inline(always)]
    fn issued(&mut self, site: usize, cycle: u64, latency: u64) {
        self.tally.issued(site, cycle, latency);
        self.search.issued(site, latency);
        self.site = site;
    }

    #[inline(always)]
    fn stalled(&mut self, site: usize, stall: Stall, cycles: Range<u64>) {
        if is_outside_core(stall) {
            self.search.stalled(stall, cycles.end - cycles.start);
        }
        self.tally.stalled(site, stall, cycles);
    }

    fn vector(&mut self, site: usize, cycles: Range<u64>) {
        self.tally.vector(site, cycles);
    }

    fn transfer(&mut self, site: usize, transfer: &Transfer, timing: TransferTiming) {
        self.tally.transfer(site, transfer, timing);
        self.search.open_windows(self.site);
    }

    fn waited(&mut self, site: usize, timing: WaitTiming) {
        self.tally.waited(site, timing);
    }

    fn matrix(&mut self, site: usize, matrix: &Matrix, timing: MatrixTiming) {
        self.tally.matrix(site, matrix, timing);
        self.search.open_windows(self.site);
    }
}
