//! Events summarized at every level of detail: running sums for totals, and a pyramid for lows.

use std::ops::Range;

/// Cycles in order. A coarse grid leads to the right neighbourhood in one step.
#[derive(Default)]
pub struct Index {
    cycles: Vec<u64>,
    /// How many of the cycles lie before each cell.
    cells: Vec<u32>,
    shift: u32,
}

impl Index {
    pub(super) fn new(cycles: Vec<u64>) -> Self {
        let last = cycles.last().copied().unwrap_or(0);
        let shift =
            (last / (cycles.len() as u64 / 8 + 1)).checked_ilog2().map_or(0, |bits| (bits + 1).min(63));
        let mut cells = Vec::with_capacity((last >> shift) as usize + 2);
        for (before, cycle) in cycles.iter().enumerate() {
            cells.resize((cycle >> shift) as usize + 1, before as u32);
        }
        cells.push(cycles.len() as u32);
        Self { cycles, cells, shift }
    }

    pub fn cycles(&self) -> &[u64] {
        &self.cycles
    }

    /// How many lie before `cycle`.
    #[inline]
    pub fn before(&self, cycle: u64) -> usize {
        let cell = (cycle >> self.shift) as usize;
        let Some(&[first, end]) = self.cells.get(cell..cell.saturating_add(2)) else {
            return self.cycles.len();
        };
        first as usize + self.cycles[first as usize..end as usize].partition_point(|&other| other < cycle)
    }

    /// The last that is not after `cycle`.
    #[inline]
    pub fn at(&self, cycle: u64) -> Option<usize> {
        self.before(cycle.saturating_add(1)).checked_sub(1)
    }

    pub fn within(&self, cycles: &Range<u64>) -> Range<usize> {
        self.before(cycles.start)..self.before(cycles.end)
    }
}

/// Cycles in which something is so, counted exactly.
#[derive(Default)]
pub(super) struct Spans {
    starts: Index,
    /// The cycles covered before each span, and by all of them.
    covered: Vec<u64>,
}

#[derive(Default)]
pub(super) struct SpansBuilder {
    starts: Vec<u64>,
    covered: Vec<u64>,
    total: u64,
    end: u64,
}

impl SpansBuilder {
    /// In order.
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
        (self.total, self.end) = (self.total + (span.end - start), span.end);
    }

    pub fn finish(mut self) -> Spans {
        self.covered.push(self.total);
        Spans { starts: Index::new(self.starts), covered: self.covered }
    }
}

impl FromIterator<Range<u64>> for Spans {
    fn from_iter<I: IntoIterator<Item = Range<u64>>>(spans: I) -> Self {
        let mut builder = SpansBuilder::default();
        spans.into_iter().for_each(|span| builder.add(span));
        builder.finish()
    }
}

impl Spans {
    pub fn is_empty(&self) -> bool {
        self.starts.cycles.is_empty()
    }

    #[inline]
    pub fn before(&self, cycle: u64) -> u64 {
        let covered = |span: usize| {
            (self.covered[span] + (cycle - self.starts.cycles[span])).min(self.covered[span + 1])
        };
        self.starts.at(cycle).map_or(0, covered)
    }

    pub fn within(&self, cycles: &Range<u64>) -> u64 {
        self.before(cycles.end) - self.before(cycles.start)
    }
}

/// A height that changes in steps, with the area under it.
#[derive(Default)]
pub(super) struct Curve {
    changes: Index,
    /// From each change on: the height, and the area before it.
    steps: Vec<(f64, f64)>,
}

impl Curve {
    /// From each height with its first cycle, in order.
    pub fn new(heights: impl Iterator<Item = (u64, f64)>) -> Self {
        let (mut cycles, mut steps) = (Vec::<u64>::new(), Vec::<(f64, f64)>::new());
        for (cycle, height) in heights {
            let (since, (before, area)) =
                (cycles.last().copied().unwrap_or(0), steps.last().copied().unwrap_or_default());
            if height != before {
                cycles.push(cycle);
                steps.push((height, area + before * (cycle - since) as f64));
            }
        }
        Self { changes: Index::new(cycles), steps }
    }

    /// Spreads each amount evenly over its cycles, which may overlap others' and are at least one.
    pub fn spread(amounts: impl Iterator<Item = (Range<u64>, u64)>) -> Self {
        let mut edges = Vec::new();
        for (cycles, amount) in amounts.filter(|(_, amount)| *amount > 0) {
            let end = cycles.end.max(cycles.start.saturating_add(1));
            let height = amount as f64 / (end - cycles.start).max(1) as f64;
            edges.extend([(cycles.start, height), (end, -height)]);
        }
        edges.sort_by_key(|(cycle, _)| *cycle);
        let (mut height, mut open) = (0.0, 0i64);
        Self::new(edges.chunk_by(|a, b| a.0 == b.0).map(|together| {
            together
                .iter()
                .for_each(|(_, change)| (height, open) = (height + change, open + change.signum() as i64));
            // Rounding must not leave a remainder where nothing is.
            height = if open == 0 { 0.0 } else { height };
            (together[0].0, height)
        }))
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    #[inline]
    pub fn before(&self, cycle: u64) -> f64 {
        let area = |step: usize| {
            self.steps[step].1 + self.steps[step].0 * (cycle - self.changes.cycles[step]) as f64
        };
        self.changes.at(cycle).map_or(0.0, area)
    }
}

/// A value that changes in steps. Each level holds the lesser of two neighbours in the one below.
pub struct Lows {
    changes: Index,
    levels: Vec<Vec<u64>>,
}

impl Lows {
    /// The first is at cycle 0.
    pub(super) fn new(values: impl Iterator<Item = (u64, u64)>) -> Self {
        let (cycles, values): (Vec<_>, Vec<_>) = values.unzip();
        let halve = |level: &Vec<u64>| {
            (level.len() > 1).then(|| level.chunks_exact(2).map(|pair| pair[0].min(pair[1])).collect())
        };
        Self { changes: Index::new(cycles), levels: std::iter::successors(Some(values), halve).collect() }
    }

    pub fn least(&self, cycles: &Range<u64>) -> u64 {
        let mut first = self.changes.at(cycles.start).unwrap_or(0);
        let (mut end, mut least) = (self.changes.before(cycles.end).max(first + 1), u64::MAX);
        for level in &self.levels {
            if first >= end {
                break;
            }
            least = least.min(level[first]).min(level[end - 1]);
            (first, end) = (first.div_ceil(2), end / 2);
        }
        least
    }
}
