//! One link's DMAs on lanes, none of which overlap.

use std::ops::Range;

use super::summaries::{Index, Spans};
use crate::kernel::base::range_map::length;
use crate::kernel::findings::Dma;
use crate::report::lanes::{Lanes, Phase, backtail, life};

/// Backtails get room of their own while that takes no more lanes than this.
const MAX_LANES_WITH_TAILS: usize = 10;

pub struct LinkLanes {
    pub lanes: Vec<Lane>,
    pub(super) busy: Spans,
}

pub struct Lane {
    issues: Index,
    dmas: Vec<u32>,
    /// Each phase's cycles in the DMAs before each one, and in all of them.
    sums: Vec<[u64; 4]>,
}

/// What there is to draw at some place of a lane.
pub enum Cell {
    /// One DMA, by its index.
    Bar(usize),
    /// Several that are too small to tell apart: their cycles, and each phase's cycles.
    Crowd(Range<u64>, [u64; 4]),
}

impl LinkLanes {
    /// `own` are indices into `dmas`. Writes each one's lane into `lane_of`.
    pub(super) fn new(dmas: &[Dma], own: &[u32], lane_of: &mut [u32]) -> Self {
        let each = || own.iter().map(|&index| &dmas[index as usize]);
        let mut laid = Lanes::new(each().map(|dma| backtail(dma).start..life(dma).end));
        if laid.count > MAX_LANES_WITH_TAILS {
            laid = Lanes::new(each().map(life));
        }
        let mut members = vec![Vec::new(); laid.count];
        for (&index, &lane) in own.iter().zip(&laid.lane_of) {
            members[lane].push(index);
            lane_of[index as usize] = lane as u32;
        }
        let busy = each().map(|dma| dma.start..dma.done).collect();
        Self { lanes: members.into_iter().map(|members| Lane::new(dmas, members)).collect(), busy }
    }

    /// How many DMAs are issued in `cycles`.
    pub(super) fn issued(&self, cycles: &Range<u64>) -> u64 {
        self.lanes.iter().map(|lane| lane.issues.within(cycles).len() as u64).sum()
    }

    /// The share of `cycles` in which the link moves bytes.
    pub fn busy(&self, cycles: &Range<u64>) -> f64 {
        self.busy.within(cycles) as f64 / length(cycles).max(1) as f64
    }
}

impl Lane {
    fn new(all: &[Dma], dmas: Vec<u32>) -> Self {
        let mut sums = vec![[0; 4]];
        for dma in dmas.iter().map(|&index| &all[index as usize]) {
            let (before, cycles) = (sums[sums.len() - 1], Phase::ALL.map(|phase| phase.of(dma)));
            sums.push(std::array::from_fn(|phase| {
                before[phase] + cycles[phase].end.saturating_sub(cycles[phase].start)
            }));
        }
        Self { issues: Index::new(dmas.iter().map(|&index| all[index as usize].issue).collect()), dmas, sums }
    }

    /// Gives what lies in `cycles`, in at most two cells for every `grain` of them. It starts with the DMA
    /// before them and ends with the one after, whose backtail may reach in.
    pub fn cells(&self, cycles: &Range<u64>, grain: u64, mut visit: impl FnMut(Cell)) {
        let issues = self.issues.cycles();
        let mut next = self.issues.at(cycles.start).unwrap_or(0);
        while let Some(&issue) = issues.get(next) {
            let cell_end = (issue - issue % grain).saturating_add(grain);
            let is_alone = issues.get(next + 1).is_none_or(|&following| following >= cell_end);
            let mut last = if is_alone { next } else { self.issues.before(cell_end) - 1 };
            let cycles_of = |first: usize, end: usize| {
                std::array::from_fn(|phase| self.sums[end][phase] - self.sums[first][phase])
            };
            // The last of a crowd may be a long one.
            let total = |cycles: [u64; 4]| cycles.iter().sum::<u64>();
            last -= usize::from(last > next && total(cycles_of(last, last + 1)) > grain);
            visit(match last - next {
                0 => Cell::Bar(self.dmas[next] as usize),
                _ => Cell::Crowd(issue - issue % grain..cell_end, cycles_of(next, last + 1)),
            });
            next = if issue < cycles.end { last + 1 } else { return };
        }
    }

    /// The DMA whose life is closest to `cycle`, if it is within `reach`.
    pub fn nearest(&self, all: &[Dma], cycle: u64, reach: u64) -> Option<usize> {
        let after = self.issues.before(cycle.saturating_add(1));
        let distance = |&index: &usize| {
            let life = life(&all[index]);
            life.start.saturating_sub(cycle).max(cycle.saturating_sub(life.end - 1))
        };
        let near = self.dmas[after.saturating_sub(1)..].iter().take(2).map(|&index| index as usize);
        near.min_by_key(distance).filter(|index| distance(index) <= reach)
    }
}
