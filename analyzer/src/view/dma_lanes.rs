//! One link's DMAs on lanes, and what there is to draw of a lane at any zoom.
//!
//! No two DMAs of a lane overlap. To draw a lane, time is cut into cells of one *grain*, which is about
//! the cycles of a pixel. A DMA that issues alone in its cell is a bar. Several in one cell are a crowd,
//! whose cycles in each phase are the difference of two running sums. So the work grows with the pixels,
//! and not with the DMAs. With a grain of 10:
//!
//! ```text
//! DMA     0      1      2      3        4        5
//! life    0..2   3..5   6..8   12..15   21..23   24..60
//! drawn   a crowd of three     a bar    a bar    a bar
//! ```
//!
//! DMAs 4 and 5 share a cell, but 5 is longer than a grain. It gets a bar of its own, which leaves 4 alone.

use std::ops::Range;

use super::summaries::{Index, Spans};
use crate::kernel::base::range_map::length;
use crate::kernel::findings::Dma;
use crate::report::lanes::{Lanes, Phase, backtail, life};

/// Backtails get room of their own while that takes no more lanes than this.
const MAX_LANES_WITH_TAILS: usize = 10;

/// Some cycles for each phase, in the order of [`Phase::ALL`].
type PhaseCycles = [u64; Phase::ALL.len()];

/// The DMAs of one link.
pub struct LinkLanes {
    /// The lanes from the top down.
    pub lanes: Vec<Lane>,
    /// When the link moves bytes.
    pub(super) busy: Spans,
}

/// DMAs that do not overlap, in order of issue.
pub struct Lane {
    issues: Index,
    /// Each one's index in the report.
    dmas: Vec<u32>,
    /// The cycles of the DMAs before each one, and last, of all of them.
    sums: Vec<PhaseCycles>,
}

/// What there is to draw at some place of a lane.
pub enum Cell {
    /// One DMA, by its index in the report.
    Bar(usize),
    /// Several that are too small to tell apart: the cell's cycles, and their cycles in each phase.
    Crowd(Range<u64>, PhaseCycles),
}

impl LinkLanes {
    /// `on_link` are indices into `dmas`. Writes each one's lane into `lane_of_dma`.
    pub(super) fn new(dmas: &[Dma], on_link: &[u32], lane_of_dma: &mut [u32]) -> Self {
        let each_dma = || on_link.iter().map(|&index| &dmas[index as usize]);
        let mut layout = Lanes::new(each_dma().map(|dma| backtail(dma).start..life(dma).end));
        if layout.count > MAX_LANES_WITH_TAILS {
            layout = Lanes::new(each_dma().map(life));
        }
        let mut by_lane = vec![Vec::new(); layout.count];
        for (&index, &lane) in on_link.iter().zip(&layout.lane_of) {
            by_lane[lane].push(index);
            lane_of_dma[index as usize] = lane as u32;
        }
        Self {
            lanes: by_lane.into_iter().map(|on_lane| Lane::new(dmas, on_lane)).collect(),
            busy: each_dma().map(|dma| dma.start..dma.done).collect(),
        }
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
    /// `dmas` are indices into `all`.
    fn new(all: &[Dma], dmas: Vec<u32>) -> Self {
        let mut issues = Vec::with_capacity(dmas.len());
        let mut sums = Vec::with_capacity(dmas.len() + 1);
        let mut sum = PhaseCycles::default();
        sums.push(sum);
        for &index in &dmas {
            let dma = &all[index as usize];
            for phase in Phase::ALL {
                let cycles = phase.of(dma);
                sum[phase as usize] += cycles.end.saturating_sub(cycles.start);
            }
            issues.push(dma.issue);
            sums.push(sum);
        }
        Self { issues: Index::new(issues), dmas, sums }
    }

    /// The cycles of the lane's DMAs from position `first` to position `last`.
    #[inline]
    fn phase_cycles(&self, first: usize, last: usize) -> PhaseCycles {
        std::array::from_fn(|phase| self.sums[last + 1][phase] - self.sums[first][phase])
    }

    /// Gives what lies in `cycles`, in at most two cells for every `grain` of them. It starts with the DMA
    /// before them and ends with the one after, whose backtail may reach in.
    pub fn cells(&self, cycles: &Range<u64>, grain: u64, mut visit: impl FnMut(Cell)) {
        let issues = self.issues.cycles();
        let mut first = self.issues.at(cycles.start).unwrap_or(0);
        while let Some(&issue) = issues.get(first) {
            let cell_start = issue - issue % grain;
            let cell_end = cell_start.saturating_add(grain);
            let mut last = first;
            if issues.get(first + 1).is_some_and(|&next_issue| next_issue < cell_end) {
                last = self.issues.before(cell_end) - 1;
                // Only the last of a crowd can be longer than its cell.
                if self.phase_cycles(last, last).iter().sum::<u64>() > grain {
                    last -= 1;
                }
            }
            visit(if last == first {
                Cell::Bar(self.dmas[first] as usize)
            } else {
                Cell::Crowd(cell_start..cell_end, self.phase_cycles(first, last))
            });
            if issue >= cycles.end {
                return;
            }
            first = last + 1;
        }
    }

    /// The index in `all` of the DMA whose life is closest to `cycle`, if it is within `reach`.
    pub fn nearest(&self, all: &[Dma], cycle: u64, reach: u64) -> Option<usize> {
        let distance = |index: usize| {
            let life = life(&all[index]);
            let until_start = life.start.saturating_sub(cycle);
            let since_end = cycle.saturating_sub(life.end - 1);
            until_start.max(since_end)
        };
        // It is the last one to issue by then, or the next.
        let previous = self.issues.at(cycle).unwrap_or(0);
        let candidates = self.dmas[previous..].iter().take(2).map(|&index| index as usize);
        let nearest = candidates.min_by_key(|&index| distance(index))?;
        (distance(nearest) <= reach).then_some(nearest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_holds() {
        // Each DMA is in flight for all of its life.
        let lane = Lane {
            issues: Index::new(vec![0, 3, 6, 12, 21, 24]),
            dmas: (0..6).collect(),
            sums: [0, 2, 4, 6, 9, 11, 47].map(|in_flight| [in_flight, 0, 0, 0]).to_vec(),
        };
        let mut cells = Vec::new();
        lane.cells(&(0..60), 10, |cell| cells.push(cell));
        assert!(matches!(
            cells[..],
            [
                Cell::Crowd(Range { start: 0, end: 10 }, [6, 0, 0, 0]),
                Cell::Bar(3),
                Cell::Bar(4),
                Cell::Bar(5)
            ]
        ));
    }
}
