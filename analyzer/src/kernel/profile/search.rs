//! The search for the worst window, which looks no further back than one window's length.
//!
//! A recorded window starts with idle queues, so a wait costs nothing there unless its issue is in the
//! window too. Windows therefore open at what causes a stall, or at a function's entry before that.

use std::collections::VecDeque;

use tickscope_models::{Machine, Stall};
use tickscope_traces::Site;

use super::WorstWindow;
use super::starts::{Breakpoint, Functions, Starts};

/// The most instructions in a window.
const LENGTH: u64 = 600_000;
/// A window at a function's entry is chosen if it loses this share of what the very worst one does.
const ENTRY_SHARE: f64 = 0.9;

/// A moment at which a window can start.
#[derive(Clone, Copy)]
struct Start {
    step: u64,
    lost_before: u64,
    breakpoint: Breakpoint,
    skip: u64,
}

/// The windows of one kind.
#[derive(Default)]
struct Contest {
    /// Those that have not ended, oldest first.
    open: VecDeque<Start>,
    /// With the cycles that it lost. The earliest wins a tie, as it is the quickest to record.
    worst: Option<(Start, u64)>,
}

impl Contest {
    fn enter(&mut self, start: Start) {
        if self.open.back().is_none_or(|last| last.step < start.step) {
            self.open.push_back(start);
        }
    }

    /// Ends the windows that do not reach `step`, before which the run has lost `lost` cycles.
    fn close(&mut self, step: u64, lost: u64) {
        while let Some(start) = self.open.pop_front_if(|start| start.step + LENGTH <= step) {
            if self.worst.is_none_or(|(_, most)| lost - start.lost_before > most) {
                self.worst = Some((start, lost - start.lost_before));
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Search {
    starts: Starts,
    /// A result that takes this long comes from HBM or far memory.
    slow_latency: u64,
    steps: u64,
    lost: u64,
    has_begun: bool,
    /// By function.
    last_entry_of: Vec<Option<Start>>,
    last_entry: Option<Start>,
    /// From the entry of the function that causes the first stall, of any function, and from anywhere.
    contests: [Contest; 3],
}

impl Search {
    pub fn new(machine: &Machine) -> Self {
        let far_latency = (machine.far.device_ns.min(machine.far.host_ns) * machine.core.clock_ghz) as u64;
        Self { slow_latency: far_latency.min(machine.core.vector_hbm_latency), ..Self::default() }
    }

    pub fn learn(&mut self, sites: &[Site], functions: &impl Functions) {
        self.starts.learn(sites, functions);
        self.last_entry_of.resize(self.starts.function_count(), None);
    }

    /// Counts a step that is in no window.
    pub fn pass(&mut self, site: usize) {
        self.steps += 1;
        self.starts.hit(site);
    }

    #[inline(always)]
    pub fn issued(&mut self, site: usize, latency: u64) {
        self.steps += 1;
        if let Some(function) = self.starts.hit(site) {
            self.last_entry = Some(self.here(site));
            self.last_entry_of[function] = self.last_entry;
        }
        if !self.has_begun {
            // So that a run with no stall has a window too.
            let (start, [.., anywhere]) = (self.here(site), &mut self.contests);
            anywhere.enter(start);
            self.has_begun = true;
        }
        if latency >= self.slow_latency {
            self.open_windows(site);
        }
    }

    fn here(&self, site: usize) -> Start {
        let (breakpoint, skip) = self.starts.latest(site);
        Start { step: self.steps - 1, lost_before: self.lost, breakpoint, skip }
    }

    /// The latest step, at `site`, may cause a stall.
    #[inline(never)]
    pub fn open_windows(&mut self, site: usize) {
        let here = self.here(site);
        let own_entry = self.starts.function_of(site).and_then(|function| self.last_entry_of[function]);
        for (contest, start) in self.contests.iter_mut().zip([own_entry, self.last_entry, Some(here)]) {
            contest.close(here.step, self.lost);
            if let Some(start) = start.filter(|start| start.step + LENGTH > here.step) {
                contest.enter(start);
            }
        }
    }

    #[inline(never)]
    pub fn lose(&mut self, stall: Stall, cycles: u64) {
        // A wait stalls after it issues, and any other step before.
        let has_issued = matches!(stall, Stall::DmaBase | Stall::DmaTransfer | Stall::Mxu);
        let step = self.steps - u64::from(has_issued);
        self.contests.iter_mut().for_each(|contest| contest.close(step, self.lost));
        self.lost += cycles;
    }

    pub fn finish(self) -> Option<WorstWindow> {
        let [own_entry, any_entry, anywhere] = self.contests.map(|mut contest| {
            contest.close(u64::MAX, self.lost);
            contest.worst
        });
        let worse = |a: (Start, u64), b: (Start, u64)| if b.1 > a.1 { b } else { a };
        let (anywhere, entry) = (anywhere?, own_entry.into_iter().chain(any_entry).reduce(worse));
        let (start, lost_cycles) =
            entry.filter(|&(_, lost)| lost as f64 >= ENTRY_SHARE * anywhere.1 as f64).unwrap_or(anywhere);
        Some(WorstWindow {
            breakpoint: self.starts.spell(start.breakpoint),
            skip: start.skip,
            count: LENGTH.min(self.steps - start.step),
            first_instruction: start.step,
            lost_cycles,
        })
    }
}
