//! Cycles summed by site, in memory that does not grow with the run.

use std::ops::{AddAssign, Index, Range};

use serde::{Serialize, Serializer};
use tickscope_models::{Stall, WaitTiming, Watcher};

/// Cycles lost to each kind of stall.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stalls([u64; Stall::ALL.len()]);

impl Stalls {
    /// Their sum.
    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    /// Each kind with its cycles.
    pub fn iter(&self) -> impl Iterator<Item = (Stall, u64)> + use<> {
        Stall::ALL.iter().copied().zip(self.0)
    }

    /// The cycles lost to DMAs.
    pub fn dma(&self) -> u64 {
        self[Stall::DmaBase] + self[Stall::DmaTransfer] + self[Stall::DmaQueue]
    }
}

impl Index<Stall> for Stalls {
    type Output = u64;

    fn index(&self, stall: Stall) -> &u64 {
        &self.0[stall as usize]
    }
}

impl Serialize for Stalls {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter().map(|(stall, cycles)| (stall.name(), cycles)))
    }
}

/// What the executions of some instructions add up to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts {
    pub instructions: u64,
    pub stalls: Stalls,
    /// Of the DMAs that they wait for.
    pub slack: u64,
    pub empty_waits: u64,
}

impl Counts {
    pub fn cycles(&self) -> u64 {
        self.instructions + self.stalls.total()
    }
}

impl AddAssign<&Self> for Counts {
    fn add_assign(&mut self, other: &Self) {
        self.instructions += other.instructions;
        self.stalls.0.iter_mut().zip(other.stalls.0).for_each(|(sum, cycles)| *sum += cycles);
        self.slack = self.slack.saturating_add(other.slack);
        self.empty_waits += other.empty_waits;
    }
}

/// Counts by site.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally(pub Vec<Counts>);

impl Tally {
    pub fn new(sites: usize) -> Self {
        Self(vec![Counts::default(); sites])
    }

    /// The sums for `count` groups, where `group_of` gives each site's.
    pub fn grouped(&self, count: usize, group_of: &[usize]) -> Vec<Counts> {
        let mut groups = vec![Counts::default(); count];
        self.0.iter().zip(group_of).for_each(|(counts, &group)| groups[group] += counts);
        groups
    }

    pub fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.0.iter().for_each(|counts| total += counts);
        total
    }
}

impl Watcher for Tally {
    #[inline(always)]
    fn issued(&mut self, site: usize, _: u64) {
        self.0[site].instructions += 1;
    }

    #[inline(always)]
    fn stalled(&mut self, site: usize, stall: Stall, cycles: Range<u64>) {
        self.0[site].stalls.0[stall as usize] += cycles.end - cycles.start;
    }

    fn waited(&mut self, site: usize, timing: WaitTiming) {
        self.0[site].slack = self.0[site].slack.saturating_add(timing.slack);
    }

    fn waited_for_nothing(&mut self, site: usize) {
        self.0[site].empty_waits += 1;
    }
}
