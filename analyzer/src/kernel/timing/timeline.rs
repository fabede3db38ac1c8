//! A stream timed on a machine: when each instruction issued, and the life of each operation.

use std::ops::Range;

use tickscope_models::{Link, Machine, MatrixTiming, Stall, Timer, TransferTiming, WaitTiming, Watcher};
use tickscope_traces::internal::Cycle;
use tickscope_traces::{FarEvent, Matrix, Metrics, Queue, Step, Stream, Transfer};

use crate::kernel::base::indices::{IndexVec, StepIndex, StreamSteps};
use crate::kernel::base::range_map::length;
use crate::kernel::progress::{Cancelled, Progress, unwatched};
use crate::kernel::timing::tally::{Counts, Tally};

/// The steps that are timed between two reports of progress.
const STEPS_PER_REPORT: usize = 1 << 20;

/// The timing model tells its watchers of cycles as plain numbers.
#[inline(always)]
pub(crate) fn cycle_range(cycles: Range<u64>) -> Range<Cycle> {
    Cycle(cycles.start)..Cycle(cycles.end)
}

/// The life of one DMA.
pub(crate) struct TimedTransfer {
    pub step: StepIndex,
    pub site: usize,
    pub id: u32,
    pub link: Link,
    pub bytes: u64,
    pub issue: Cycle,
    /// When its base latency has passed.
    pub ready: Cycle,
    /// When its link starts to move its bytes.
    pub start: Cycle,
    pub done: Cycle,
    /// What the wait for it cost, if the stream has one.
    pub wait: Option<WaitTiming>,
}

impl TimedTransfer {
    /// The cycles that the core lost in waiting for it.
    pub fn stall(&self) -> u64 {
        self.wait.map_or(0, |wait| wait.base_stall + wait.transfer_stall)
    }
}

/// The life of one operation of the matrix unit.
pub(crate) struct TimedMatrix {
    pub site: usize,
    /// m, n and k.
    pub shape: [u64; 3],
    pub macs: u64,
    pub issue: Cycle,
    /// When it takes the unit.
    pub start: Cycle,
    /// When it lets the unit go.
    pub release: Cycle,
    pub done: Cycle,
}

/// A time for which the core stalls for a DMA, for the matrix unit or at a barrier.
pub(crate) struct WaitStall {
    pub step: StepIndex,
    pub stall: Stall,
    pub cycles: Range<Cycle>,
}

/// A timed stream. Its lists are in order and include the warm-up, and their cycles count from the
/// stream's start.
#[derive(Default)]
pub(crate) struct Timeline {
    /// Each step's cycle. A macro-instruction's operations have the one at which it leaves the core.
    pub issues: IndexVec<StepIndex, Cycle>,
    /// The cycles from each step's issue until its result is ready.
    pub latencies: IndexVec<StepIndex, u32>,
    pub transfers: Vec<TimedTransfer>,
    pub matrices: Vec<TimedMatrix>,
    /// When the vector unit is held, with neighbours joined.
    pub vector_busy: Vec<Range<Cycle>>,
    pub wait_stalls: Vec<WaitStall>,
    /// The counts of each site, without the warm-up.
    pub tally: Tally,
    /// The requests to far memory, without the warm-up's.
    pub far_events: Vec<FarEvent>,
    /// The first step that is reported.
    pub first_step: StepIndex,
    /// The cycles that are reported.
    pub cycles: Range<Cycle>,
}

impl Timeline {
    pub fn new(metrics: &Metrics, machine: &Machine) -> Self {
        unwatched(|watch| Self::watched(metrics, machine, &Progress::new(watch, metrics.stream.steps.len())))
    }

    /// As [`new`](Self::new), which reports to `progress` and may be stopped by it.
    pub fn watched(metrics: &Metrics, machine: &Machine, progress: &Progress<'_>) -> Result<Self, Cancelled> {
        let stream = &metrics.stream;
        let first_step = StepIndex::new(stream.steps_of(metrics.window.warmup));
        let mut timeline = Self {
            issues: Vec::with_capacity(stream.steps.len()).into(),
            latencies: Vec::with_capacity(stream.steps.len()).into(),
            tally: Tally::new(stream.sites.len()),
            first_step,
            ..Self::default()
        };
        let mut timer = Timer::new(machine);
        timeline.time(&mut timer, stream, stream.steps_in(StepIndex::ZERO..first_step), progress)?;

        timeline.cycles.start = Cycle(timer.now());
        timeline.tally = Tally::new(stream.sites.len());
        timeline.far_events.clear();
        timeline.time(&mut timer, stream, stream.steps_from(first_step), progress)?;
        timeline.cycles.end = Cycle(timer.now());
        Ok(timeline)
    }

    fn time(
        &mut self,
        timer: &mut Timer,
        stream: &Stream,
        steps: &[Step],
        progress: &Progress<'_>,
    ) -> Result<(), Cancelled> {
        for chunk in steps.chunks(STEPS_PER_REPORT) {
            timer.run(stream, chunk.iter().copied(), self);
            progress.timed_steps(chunk.len())?;
        }
        Ok(())
    }

    /// The step that the timing model issued last.
    #[inline(always)]
    fn latest_step(&self) -> StepIndex {
        self.issues.end() - 1
    }

    /// The transfers issued after the warm-up.
    pub fn reported_transfers(&self) -> &[TimedTransfer] {
        let first = self.transfers.partition_point(|transfer| transfer.step < self.first_step);
        &self.transfers[first..]
    }

    /// `cycle` counted from the end of the warm-up.
    pub fn reported(&self, cycle: Cycle) -> u64 {
        cycle.since(self.cycles.start)
    }

    /// The reported part of `cycles`, counted from the end of the warm-up.
    pub fn clipped(&self, cycles: &Range<Cycle>) -> Range<u64> {
        let start = cycles.start.min(self.cycles.end);
        let end = cycles.end.min(self.cycles.end);
        self.reported(start)..self.reported(end)
    }

    /// The window's counts, with each unit's time cut to the window's own cycles.
    pub fn total(&self) -> Counts {
        let busy = |cycles: Range<Cycle>| length(&self.clipped(&cycles));
        let mut total = self.tally.total();
        total.vector_cycles = self.vector_busy.iter().cloned().map(busy).sum();
        total.mxu_cycles = self.matrices.iter().map(|matrix| busy(matrix.start..matrix.release)).sum();
        total.links.clear();
        for transfer in &self.transfers {
            total.add_link(transfer.link, busy(transfer.start..transfer.done));
        }
        total
    }
}

impl Watcher for Timeline {
    #[inline(always)]
    fn issued(&mut self, site: usize, cycle: u64, latency: u64) {
        self.issues.push(Cycle(cycle));
        self.latencies.push(latency.min(u32::MAX.into()) as u32);
        self.tally.issued(site, cycle, latency);
    }

    fn unrolled(&mut self, _: usize, cycle: u64) {
        self.issues.push(Cycle(cycle));
        self.latencies.push(0);
    }

    #[inline(always)]
    fn stalled(&mut self, site: usize, stall: Stall, cycles: Range<u64>) {
        if matches!(stall, Stall::DmaBase | Stall::DmaTransfer | Stall::Mxu | Stall::Barrier) {
            let step = self.latest_step();
            self.wait_stalls.push(WaitStall { step, stall, cycles: cycle_range(cycles.clone()) });
        }
        self.tally.stalled(site, stall, cycles);
    }

    fn vector(&mut self, site: usize, cycles: Range<u64>) {
        let busy = cycle_range(cycles.clone());
        match self.vector_busy.last_mut() {
            Some(last) if last.end == busy.start => last.end = busy.end,
            _ => self.vector_busy.push(busy),
        }
        self.tally.vector(site, cycles);
    }

    fn transfer(&mut self, site: usize, transfer: &Transfer, timing: TransferTiming) {
        let id = if let Queue::Transfers(id) = transfer.queue { id } else { 0 };
        self.transfers.push(TimedTransfer {
            step: self.latest_step(),
            site,
            id,
            link: Link::of(transfer),
            bytes: transfer.bytes,
            issue: Cycle(timing.issue),
            ready: Cycle(timing.ready),
            start: Cycle(timing.start),
            done: Cycle(timing.done),
            wait: None,
        });
        self.tally.transfer(site, transfer, timing);
    }

    fn waited(&mut self, site: usize, timing: WaitTiming) {
        self.transfers[timing.serial].wait = Some(timing);
        self.tally.waited(site, timing);
    }

    fn far(&mut self, _: usize, event: &FarEvent) {
        self.far_events.push(*event);
    }

    fn waited_for_nothing(&mut self, site: usize) {
        self.tally.waited_for_nothing(site);
    }

    fn matrix(&mut self, site: usize, matrix: &Matrix, timing: MatrixTiming) {
        self.matrices.push(TimedMatrix {
            site,
            shape: matrix.shape,
            macs: matrix.macs(),
            issue: Cycle(timing.issue),
            start: Cycle(timing.start),
            release: Cycle(timing.release),
            done: Cycle(timing.done),
        });
        self.tally.matrix(site, matrix, timing);
    }
}
