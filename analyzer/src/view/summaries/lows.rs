//! The minimum of a value over any range, from a pyramid, so that no brief dip is lost on zooming out.
//!
//! The lowest level holds the values, and each level above it the lesser of each pair in the one below:
//!
//! ```text
//! level 2   3               1
//! level 1   7       3       4       1
//! level 0   9   7   8   3   6   4   5   1
//! step      0   1   2   3   4   5   6   7
//! ```
//!
//! A query reads the two ends of its range, and goes up a level with the pairs that lie wholly inside.
//! For the steps 1 to 6, it reads 7 and 5 on level 0, and then 3 and 4 on level 1, so the minimum is 3.

use std::ops::Range;

use super::Index;

/// A value that changes in steps, and whose minimum can be had for any range of cycles.
pub struct Lows {
    starts: Index,
    levels: Vec<Vec<u64>>,
}

impl Lows {
    /// From each value with its first cycle, in order. The first is at cycle 0.
    pub(in crate::view) fn new(values: impl Iterator<Item = (u64, u64)>) -> Self {
        let (starts, values): (Vec<u64>, Vec<u64>) = values.unzip();
        let mut levels = vec![values];
        while let Some(top) = levels.last()
            && top.len() > 1
        {
            levels.push(top.chunks_exact(2).map(|pair| pair[0].min(pair[1])).collect());
        }
        Self { starts: Index::new(starts), levels }
    }

    /// The minimum of the value during `cycles`.
    pub fn least(&self, cycles: &Range<u64>) -> u64 {
        let mut first = self.starts.at(cycles.start).unwrap_or(0);
        let mut end = self.starts.before(cycles.end).max(first + 1);
        let mut min = u64::MAX;
        for level in &self.levels {
            if first >= end {
                break;
            }
            min = min.min(level[first]).min(level[end - 1]);
            first = first.div_ceil(2);
            end /= 2;
        }
        min
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_holds() {
        let lows = Lows::new((0..).zip([9, 7, 8, 3, 6, 4, 5, 1]));
        assert_eq!(lows.levels[1], [7, 3, 4, 1]);
        assert_eq!(lows.levels[2], [3, 1]);
        assert_eq!(lows.least(&(1..7)), 3);
    }
}
