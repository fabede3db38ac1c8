//! The area under a value that changes in steps, by running sums.
//!
//! Each step keeps its height and the area before it. To spread 8 accesses over the cycles 0..4 and
//! 4 accesses over 2..6 gives these steps:
//!
//! ```text
//! from cycle    0   2   4    6
//! height        2   3   1    0
//! area before   0   4   10   12
//! ```
//!
//! The area before cycle 5 is 10 + 1 × (5 - 4) = 11. A range's area is the difference of two such sums.

use std::ops::Range;

use super::Index;

/// A height that changes in steps, with the area under it. It is 0 before its first step.
#[derive(Default)]
pub(in crate::view) struct StepFunction {
    starts: Index,
    steps: Vec<Step>,
}

#[derive(Clone, Copy, Default)]
struct Step {
    height: f64,
    area_before: f64,
}

/// Where a spread amount starts, and raises the height, or ends, and lowers it.
struct Edge {
    cycle: u64,
    change: f64,
}

impl StepFunction {
    /// From each height with its first cycle, in order.
    pub fn new(heights: impl Iterator<Item = (u64, f64)>) -> Self {
        let mut starts = Vec::new();
        let mut steps = Vec::new();
        let mut last_start = 0;
        let mut last = Step::default();
        for (cycle, height) in heights {
            if height != last.height {
                let area_before = last.area_before + last.height * (cycle - last_start) as f64;
                last = Step { height, area_before };
                last_start = cycle;
                starts.push(cycle);
                steps.push(last);
            }
        }
        Self { starts: Index::new(starts), steps }
    }

    /// Spreads each amount evenly over its cycles, which may overlap others' and are taken as at least one.
    pub fn spread(amounts: impl Iterator<Item = (Range<u64>, u64)>) -> Self {
        let mut edges = Vec::new();
        for (cycles, amount) in amounts {
            if amount > 0 {
                let end = cycles.end.max(cycles.start.saturating_add(1));
                let height = amount as f64 / (end - cycles.start).max(1) as f64;
                edges.extend([
                    Edge { cycle: cycles.start, change: height },
                    Edge { cycle: end, change: -height },
                ]);
            }
        }
        Self::from_edges(edges)
    }

    fn from_edges(mut edges: Vec<Edge>) -> Self {
        edges.sort_by_key(|edge| edge.cycle);
        let mut height = 0.0;
        let mut open_amounts = 0i64;
        Self::new(edges.chunk_by(|a, b| a.cycle == b.cycle).map(|simultaneous| {
            for edge in simultaneous {
                height += edge.change;
                open_amounts += edge.change.signum() as i64;
            }
            // Rounding must not leave a remainder where nothing is.
            if open_amounts == 0 {
                height = 0.0;
            }
            (simultaneous[0].cycle, height)
        }))
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The area before `cycle`.
    #[inline]
    pub fn before(&self, cycle: u64) -> f64 {
        let Some(index) = self.starts.at(cycle) else { return 0.0 };
        let step = self.steps[index];
        step.area_before + step.height * (cycle - self.starts.cycles()[index]) as f64
    }

    /// The area before each of `cycles`.
    pub fn before_each(&self, cycles: &[u64]) -> Vec<f64> {
        cycles.iter().map(|&cycle| self.before(cycle)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_holds() {
        let function = StepFunction::spread([(0..4, 8), (2..6, 4)].into_iter());
        assert_eq!(function.starts.cycles(), [0, 2, 4, 6]);
        assert_eq!(function.before_each(&[0, 2, 4, 5, 6, 9]), [0.0, 4.0, 10.0, 11.0, 12.0, 12.0]);
    }
}
