//! Finds events by their cycle, through a grid over time.
//!
//! The grid's cells are of equal width, a power of two, and each says how many events lie before it.
//! A lookup shifts the cycle to get its cell, and then searches that cell's few events alone.
//!
//! For the cycles 1, 2, 3, 5, 8, 13, 21, 34 and 55, the cells are 32 cycles wide:
//!
//! ```text
//! cell            0..32              32..64   64..
//! its events      1 2 3 5 8 13 21    34 55
//! events before   0                  7        9
//! ```
//!
//! Cycle 40 lies in the second cell. There are 7 events before that cell, and one in it, so 8 lie before 40.

use std::ops::Range;

/// The cells are wide enough to hold this many events on average, or up to twice as many.
const EVENTS_PER_CELL: u64 = 8;

/// The cycles of some events, in order. An event is known by its position among them.
#[derive(Default)]
pub struct Index {
    cycles: Vec<u64>,
    /// How many of the events lie before each cell, and last, how many there are.
    before_cell: Vec<u32>,
    /// A cell is 2^`shift` cycles wide.
    shift: u32,
}

impl Index {
    /// `cycles` must be in order, and may repeat.
    pub(in crate::view) fn new(cycles: Vec<u64>) -> Self {
        let last = cycles.last().copied().unwrap_or(0);
        let max_cells = cycles.len() as u64 / EVENTS_PER_CELL + 1;
        let shift = match (last / max_cells).checked_ilog2() {
            Some(bits) => (bits + 1).min(u64::BITS - 1),
            None => 0,
        };
        let mut before_cell = Vec::with_capacity((last >> shift) as usize + 2);
        for (before, cycle) in cycles.iter().enumerate() {
            before_cell.resize((cycle >> shift) as usize + 1, before as u32);
        }
        before_cell.push(cycles.len() as u32);
        Self { cycles, before_cell, shift }
    }

    /// The cycle of each event.
    pub fn cycles(&self) -> &[u64] {
        &self.cycles
    }

    /// How many events lie before `cycle`.
    #[inline]
    pub fn before(&self, cycle: u64) -> usize {
        let cell = (cycle >> self.shift) as usize;
        let Some(&[first, end]) = self.before_cell.get(cell..cell.saturating_add(2)) else {
            return self.cycles.len();
        };
        let in_cell = &self.cycles[first as usize..end as usize];
        first as usize + in_cell.partition_point(|&other| other < cycle)
    }

    /// The last event that is not after `cycle`.
    #[inline]
    pub fn at(&self, cycle: u64) -> Option<usize> {
        self.before(cycle.saturating_add(1)).checked_sub(1)
    }

    /// The events that lie in `cycles`.
    pub fn within(&self, cycles: &Range<u64>) -> Range<usize> {
        self.before(cycles.start)..self.before(cycles.end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_holds() {
        let index = Index::new(vec![1, 2, 3, 5, 8, 13, 21, 34, 55]);
        assert_eq!(1 << index.shift, 32);
        assert_eq!(index.before_cell, [0, 7, 9]);
        assert_eq!(index.before(40), 8);
    }
}
