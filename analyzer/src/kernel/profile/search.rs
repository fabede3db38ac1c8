//! The search for the worst window, which looks no further back than one window's length.
//!
//! A run's instructions and stalls go in, as they are timed. Out comes the window of [`WINDOW_INSTRUCTIONS`]
//! that loses the most cycles, named by a breakpoint and the number of its hits to skip.
//!
//! A recorded window starts with idle queues, so a wait costs nothing there unless its issue is in the
//! window too. Windows therefore open at what causes a stall, or at a function's entry before that. Each
//! notes the cycles that the run has lost when it opens, and its own loss is the difference when it closes.
//!
//! Here each call of `f` issues a DMA as its second instruction, and stalls for it:
//!
//! ```text
//! call at instruction   lost before   stall   lost by a window from the entry, or from the DMA
//! 0                     0             100     100
//! 1,000,000             100           500     500 + 200
//! 1,500,000             600           200     200
//! ```
//!
//! The worst window loses 700 cycles. A function's entry is the better start, if it loses nearly as much as
//! any. So the answer is to break at `f` and skip one hit.

use std::collections::VecDeque;

use tickscope_models::{Machine, Stall};
use tickscope_traces::Site;

use super::WorstWindow;
use super::hits::{Functions, Hit, HitCounter};

/// The most instructions in a window.
const WINDOW_INSTRUCTIONS: u64 = 600_000;
/// A window at a function's entry is chosen if it loses this share of what the very worst one does.
const ENTRY_SHARE: f64 = 0.9;

/// A moment at which a window can start.
#[derive(Clone, Copy)]
struct Start {
    /// The run's instructions before it.
    instruction: u64,
    /// The cycles that the run has lost before it.
    lost_before: u64,
    hit: Hit,
}

impl Start {
    /// Whether the window from here is over before `instruction`.
    fn ends_before(&self, instruction: u64) -> bool {
        self.instruction + WINDOW_INSTRUCTIONS <= instruction
    }
}

#[derive(Clone, Copy)]
struct ClosedWindow {
    start: Start,
    lost: u64,
}

/// The windows that start in one way.
#[derive(Default)]
struct Candidates {
    /// Those that have not ended, the oldest first.
    open: VecDeque<Start>,
    /// The earliest wins a tie, as it is the quickest to record.
    worst: Option<ClosedWindow>,
}

impl Candidates {
    /// Opens a window, unless one is open that starts no earlier.
    fn open(&mut self, start: Start) {
        if self.open.back().is_none_or(|last| last.instruction < start.instruction) {
            self.open.push_back(start);
        }
    }

    /// Ends the windows that do not reach `instruction`, before which the run has lost `lost_so_far` cycles.
    fn close(&mut self, instruction: u64, lost_so_far: u64) {
        while let Some(start) = self.open.pop_front_if(|start| start.ends_before(instruction)) {
            let lost = lost_so_far - start.lost_before;
            if self.worst.is_none_or(|worst| lost > worst.lost) {
                self.worst = Some(ClosedWindow { start, lost });
            }
        }
    }

    /// Moves on to `now`, and opens a window at `start` if that would still reach it.
    fn offer(&mut self, start: Option<Start>, now: &Start) {
        self.close(now.instruction, now.lost_before);
        if let Some(start) = start
            && !start.ends_before(now.instruction)
        {
            self.open(start);
        }
    }
}

#[derive(Default)]
pub(super) struct WindowSearch {
    hits: HitCounter,
    /// A result that takes this long comes from HBM or far memory.
    slow_latency: u64,
    /// The run's instructions so far, and the cycles that it has lost.
    instructions: u64,
    lost: u64,
    has_begun: bool,
    /// The latest entry of each function, and of any.
    last_entry_of: Vec<Option<Start>>,
    last_entry: Option<Start>,
    /// The windows from the entry of the function that causes a stall.
    from_own_entry: Candidates,
    /// Those from the last entry of any function before the cause.
    from_any_entry: Candidates,
    /// Those from the cause itself.
    from_anywhere: Candidates,
}

impl WindowSearch {
    pub fn new(machine: &Machine) -> Self {
        let far_latency = (machine.far.device_ns.min(machine.far.host_ns) * machine.core.clock_ghz) as u64;
        Self { slow_latency: far_latency.min(machine.core.vector_hbm_latency), ..Self::default() }
    }

    /// Looks up those of `sites` that are new.
    pub fn learn(&mut self, sites: &[Site], functions: &dyn Functions) {
        self.hits.learn(sites, functions);
        self.last_entry_of.resize(self.hits.function_count(), None);
    }

    /// Counts an instruction of the warm-up, which is in no window.
    pub fn skip(&mut self, site: usize) {
        self.instructions += 1;
        self.hits.count(site);
    }

    /// Counts an instruction whose result takes `latency` cycles.
    #[inline(always)]
    pub fn issued(&mut self, site: usize, latency: u64) {
        self.instructions += 1;
        if let Some(function) = self.hits.count(site) {
            self.last_entry = Some(self.latest(site));
            self.last_entry_of[function] = self.last_entry;
        }
        if !self.has_begun {
            // A run with no stall has a window too.
            self.from_anywhere.open(self.latest(site));
            self.has_begun = true;
        }
        if latency >= self.slow_latency {
            self.open_windows(site);
        }
    }

    /// A start at the latest instruction, which is at `site`.
    fn latest(&self, site: usize) -> Start {
        Start { instruction: self.instructions - 1, lost_before: self.lost, hit: self.hits.latest(site) }
    }

    /// Notes that the latest instruction, at `site`, may cause a stall.
    #[inline(never)]
    pub fn open_windows(&mut self, site: usize) {
        let now = self.latest(site);
        let own_entry = self.hits.function_of(site).and_then(|function| self.last_entry_of[function]);
        self.from_own_entry.offer(own_entry, &now);
        self.from_any_entry.offer(self.last_entry, &now);
        self.from_anywhere.offer(Some(now), &now);
    }

    /// Counts a stall against the windows that it is in.
    #[inline(never)]
    pub fn stalled(&mut self, stall: Stall, cycles: u64) {
        // A wait stalls after it issues, and any other instruction before.
        let has_issued = matches!(stall, Stall::DmaBase | Stall::DmaTransfer | Stall::Mxu);
        self.close_windows(self.instructions - u64::from(has_issued));
        self.lost += cycles;
    }

    #[inline]
    fn close_windows(&mut self, instruction: u64) {
        self.from_own_entry.close(instruction, self.lost);
        self.from_any_entry.close(instruction, self.lost);
        self.from_anywhere.close(instruction, self.lost);
    }

    /// Returns `None` if no instruction came after the warm-up.
    pub fn finish(mut self) -> Option<WorstWindow> {
        self.close_windows(u64::MAX);
        let very_worst = self.from_anywhere.worst?;
        let worst_at_entry = match (self.from_own_entry.worst, self.from_any_entry.worst) {
            (Some(own), Some(any)) if any.lost > own.lost => Some(any),
            (own, any) => own.or(any),
        };
        let ClosedWindow { start, lost } = match worst_at_entry {
            Some(window) if window.lost as f64 >= ENTRY_SHARE * very_worst.lost as f64 => window,
            _ => very_worst,
        };
        Some(WorstWindow {
            breakpoint: self.hits.spell(start.hit.breakpoint),
            skip: start.hit.skip,
            count: WINDOW_INSTRUCTIONS.min(self.instructions - start.instruction),
            first_instruction: start.instruction,
            lost_cycles: lost,
        })
    }
}

#[cfg(test)]
mod tests {
    use tickscope_traces::Class;

    use super::*;

    const ENTRY: usize = 0;
    const DMA: usize = 1;
    const OTHER: usize = 2;

    struct OnlyF;

    impl Functions for OnlyF {
        fn around(&self, _: u64) -> Option<&str> {
            Some("f")
        }

        fn entries(&self, _: &str) -> Vec<u64> {
            vec![0]
        }
    }

    #[test]
    fn the_worked_example() {
        let mut search = WindowSearch::new(&Machine::default());
        search.learn(&[0, 4, 8].map(|pc| Site::new(pc, 0x13, Class::Integer)), &OnlyF);
        for (call, stall) in [(0, 100), (1_000_000, 500), (1_500_000, 200)] {
            while search.instructions < call {
                search.issued(OTHER, 1);
            }
            search.issued(ENTRY, 1);
            search.issued(DMA, 1);
            search.open_windows(DMA);
            search.issued(OTHER, 1);
            search.stalled(Stall::DmaBase, stall);
        }
        let worst = search.finish().unwrap();
        assert_eq!((worst.breakpoint.as_str(), worst.skip), ("f", 1));
        assert_eq!((worst.first_instruction, worst.lost_cycles), (1_000_000, 700));
    }
}
