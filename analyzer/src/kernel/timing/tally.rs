//! Cycles summed by site, in memory that does not grow with the run.

use std::ops::{AddAssign, Range};

use tickscope_models::{Link, MatrixTiming, Stall, TransferTiming, WaitTiming, Watcher};
use tickscope_traces::{Matrix, Transfer};

use crate::kernel::findings::Stalls;

/// What the executions of some instructions add up to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Counts {
    pub instructions: u64,
    pub stalls: Stalls,
    /// The cycles for which the DMAs that they wait for were already done.
    pub slack: u64,
    /// The waits that had nothing to wait for.
    pub empty_waits: u64,
    pub vector_instructions: u64,
    /// This and the fields below count the work that the instructions issue, whenever it runs.
    pub vector_cycles: u64,
    pub mxu_cycles: u64,
    pub macs: u64,
    pub dma_bytes: u64,
    /// Each link with its busy cycles, in order of first use.
    pub links: Vec<(Link, u64)>,
}

impl Counts {
    pub fn add_link(&mut self, link: Link, cycles: u64) {
        match self.links.iter_mut().find(|(other, _)| *other == link) {
            Some((_, busy)) => *busy += cycles,
            None => self.links.push((link, cycles)),
        }
    }

    pub fn cycles(&self) -> u64 {
        self.instructions + self.stalls.total()
    }
}

impl AddAssign<&Self> for Counts {
    fn add_assign(&mut self, other: &Self) {
        self.instructions += other.instructions;
        self.stalls.add_all(&other.stalls);
        self.slack = self.slack.saturating_add(other.slack);
        self.empty_waits += other.empty_waits;
        self.vector_instructions += other.vector_instructions;
        self.vector_cycles += other.vector_cycles;
        self.mxu_cycles += other.mxu_cycles;
        self.macs = self.macs.saturating_add(other.macs);
        self.dma_bytes = self.dma_bytes.saturating_add(other.dma_bytes);
        for &(link, cycles) in &other.links {
            self.add_link(link, cycles);
        }
    }
}

/// The counts of each site. The timing model fills it as a [`Watcher`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally(pub Vec<Counts>);

impl Tally {
    pub fn new(sites: usize) -> Self {
        Self(vec![Counts::default(); sites])
    }

    /// The sums for `count` groups, where `group_of` gives each site's.
    pub fn grouped(&self, count: usize, group_of: &[usize]) -> Vec<Counts> {
        let mut groups = vec![Counts::default(); count];
        for (counts, &group) in self.0.iter().zip(group_of) {
            groups[group] += counts;
        }
        groups
    }

    pub fn total(&self) -> Counts {
        let mut total = Counts::default();
        for counts in &self.0 {
            total += counts;
        }
        total
    }
}

impl Watcher for Tally {
    #[inline(always)]
    fn issued(&mut self, site: usize, _: u64, _: u64) {
        self.0[site].instructions += 1;
    }

    #[inline(always)]
    fn stalled(&mut self, site: usize, stall: Stall, cycles: Range<u64>) {
        self.0[site].stalls.add(stall, cycles.end - cycles.start);
    }

    fn vector(&mut self, site: usize, cycles: Range<u64>) {
        self.0[site].vector_instructions += 1;
        self.0[site].vector_cycles += cycles.end - cycles.start;
    }

    fn transfer(&mut self, site: usize, transfer: &Transfer, timing: TransferTiming) {
        self.0[site].dma_bytes = self.0[site].dma_bytes.saturating_add(transfer.bytes);
        self.0[site].add_link(Link::of(transfer), timing.done - timing.start);
    }

    fn matrix(&mut self, site: usize, matrix: &Matrix, timing: MatrixTiming) {
        self.0[site].macs = self.0[site].macs.saturating_add(matrix.macs());
        self.0[site].mxu_cycles += timing.release - timing.start;
    }

    fn waited(&mut self, site: usize, timing: WaitTiming) {
        self.0[site].slack = self.0[site].slack.saturating_add(timing.slack);
    }

    fn waited_for_nothing(&mut self, site: usize) {
        self.0[site].empty_waits += 1;
    }
}
