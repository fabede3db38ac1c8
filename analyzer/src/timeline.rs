//! A stream timed on a machine: when each instruction issued, and the life of each transfer.

use std::ops::Range;

use tickscope_models::{Link, Machine, Stall, Timer, TransferTiming, WaitTiming, Watcher};
use tickscope_traces::{Metrics, Queue, Transfer};

use crate::tally::Tally;

pub(crate) struct TimedTransfer {
    pub step: usize,
    pub site: usize,
    pub id: u8,
    pub link: Link,
    pub bytes: u64,
    pub timing: TransferTiming,
    pub wait: Option<WaitTiming>,
}

pub(crate) struct Timeline {
    /// Each step's cycle.
    pub issues: Vec<u64>,
    /// In issue order, with those of the warm-up.
    pub transfers: Vec<TimedTransfer>,
    /// Without the warm-up.
    pub tally: Tally,
    /// The first step that is reported.
    pub first_step: usize,
    /// The cycles that are reported.
    pub cycles: Range<u64>,
}

impl Timeline {
    pub fn new(metrics: &Metrics, machine: &Machine) -> Self {
        let stream = &metrics.stream;
        let first_step = stream.steps.len().min(metrics.window.warmup as usize);
        let tally = Tally::new(stream.sites.len());
        let mut timeline = Self {
            issues: Vec::with_capacity(stream.steps.len()),
            transfers: Vec::new(),
            tally,
            first_step,
            cycles: 0..0,
        };
        let mut timer = Timer::new(machine);
        timer.run(stream, stream.steps[..first_step].iter().copied(), &mut timeline);
        (timeline.cycles.start, timeline.tally) = (timer.now(), Tally::new(stream.sites.len()));
        timer.run(stream, stream.steps[first_step..].iter().copied(), &mut timeline);
        timeline.cycles.end = timer.now();
        timeline
    }

    /// The transfers issued after the warm-up.
    pub fn reported_transfers(&self) -> &[TimedTransfer] {
        &self.transfers[self.transfers.partition_point(|transfer| transfer.step < self.first_step)..]
    }

    /// `cycle` counted from the end of the warm-up.
    pub fn reported(&self, cycle: u64) -> u64 {
        cycle.saturating_sub(self.cycles.start)
    }
}

impl Watcher for Timeline {
    #[inline(always)]
    fn issued(&mut self, site: usize, cycle: u64) {
        self.issues.push(cycle);
        self.tally.issued(site, cycle);
    }

    #[inline(always)]
    fn stalled(&mut self, site: usize, stall: Stall, cycles: Range<u64>) {
        self.tally.stalled(site, stall, cycles);
    }

    fn transfer(&mut self, site: usize, transfer: &Transfer, timing: TransferTiming) {
        let (step, id) =
            (self.issues.len() - 1, if let Queue::Transfers(id) = transfer.queue { id } else { 0 });
        self.transfers.push(TimedTransfer {
            step,
            site,
            id,
            link: Link::of(transfer),
            bytes: transfer.bytes,
            timing,
            wait: None,
        });
    }

    fn waited(&mut self, site: usize, timing: WaitTiming) {
        self.transfers[timing.serial].wait = Some(timing);
        self.tally.waited(site, timing);
    }

    fn waited_for_nothing(&mut self, site: usize) {
        self.tally.waited_for_nothing(site);
    }
}
