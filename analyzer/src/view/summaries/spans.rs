//! Counts the cycles in which something is so, such as that a unit is busy, by running sums.
//!
//! Spans that touch or overlap are joined. Each then keeps its start, and the cycles that those before it cover:
//!
//! ```text
//! span             2..5   10..14   20..21
//! covered before   0      3        7        8 in all
//! ```
//!
//! Before cycle 12 lie 3 + (12 - 10) = 5 covered cycles, and before cycle 4 lie 2. So 4..12 holds 5 - 2 = 3.

use std::ops::Range;

use super::Index;

/// A set of cycles, which can be counted exactly in any range.
#[derive(Default)]
pub(in crate::view) struct Spans {
    starts: Index,
    /// The cycles covered before each span, and last, by all of them.
    covered: Vec<u64>,
}

impl Spans {
    pub fn is_empty(&self) -> bool {
        self.starts.cycles().is_empty()
    }

    /// How many covered cycles lie before `cycle`.
    #[inline]
    pub fn before(&self, cycle: u64) -> u64 {
        let Some(span) = self.starts.at(cycle) else { return 0 };
        let since_start = cycle - self.starts.cycles()[span];
        (self.covered[span] + since_start).min(self.covered[span + 1])
    }

    /// How many of `cycles` are covered.
    pub fn within(&self, cycles: &Range<u64>) -> u64 {
        self.before(cycles.end) - self.before(cycles.start)
    }

    /// How many cycles are covered in all.
    pub fn total(&self) -> u64 {
        self.covered.last().copied().unwrap_or(0)
    }
}

impl FromIterator<Range<u64>> for Spans {
    fn from_iter<I: IntoIterator<Item = Range<u64>>>(spans: I) -> Self {
        let mut builder = SpansBuilder::default();
        for span in spans {
            builder.add(span);
        }
        builder.finish()
    }
}

/// Takes spans one at a time, in order of their starts.
#[derive(Default)]
pub(in crate::view) struct SpansBuilder {
    starts: Vec<u64>,
    covered: Vec<u64>,
    total: u64,
    /// Where the last span ends.
    end: u64,
}

impl SpansBuilder {
    #[inline]
    pub fn add(&mut self, span: Range<u64>) {
        let start = span.start.max(self.end);
        if start >= span.end {
            return;
        }
        if start > self.end || self.starts.is_empty() {
            self.starts.push(start);
            self.covered.push(self.total);
        }
        self.total += span.end - start;
        self.end = span.end;
    }

    pub fn finish(mut self) -> Spans {
        self.covered.push(self.total);
        Spans { starts: Index::new(self.starts), covered: self.covered }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_holds() {
        let spans = Spans::from_iter([2..5, 10..14, 20..21]);
        assert_eq!(spans.covered, [0, 3, 7, 8]);
        assert_eq!(spans.before(12), 5);
        assert_eq!(spans.within(&(4..12)), 3);
    }
}
