//! The tables and remarks of a comparison of caches, which the terminal and the page share.

use tickscope_traces::text::{counted, grouped, size};

use crate::cache::findings::{percent_over, ratio};
use crate::cache::{Best, CacheResult, Comparison};

/// With more tenants than this, their miss ratios would not fit in a column.
const MAX_TENANTS_SHOWN: usize = 4;

/// Rows of text under their heads.
#[derive(Default)]
pub(super) struct Table {
    pub heads: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

/// The head of a cell's column, and the cell's text.
type HeadedCell = (&'static str, String);

impl Table {
    /// Every row has the same heads.
    fn push(&mut self, cells: Vec<HeadedCell>) {
        let (heads, row) = cells.into_iter().unzip();
        if self.rows.is_empty() {
            self.heads = heads;
        }
        self.rows.push(row);
    }
}

/// The designs at one size, from the best down.
pub(super) fn ranking(comparison: &Comparison, best: &Best) -> Table {
    let mut table = Table::default();
    for result in comparison.ranked(best) {
        table.push(ranking_row(result, best.belady_misses, comparison.is_weighted));
    }
    table
}

fn ranking_row(result: &CacheResult, belady_misses: Option<u64>, is_weighted: bool) -> Vec<HeadedCell> {
    let outcome = &result.outcome;
    let mut cells = vec![
        ("policy", result.policy.clone()),
        ("misses", grouped(outcome.misses)),
        ("miss ratio", ratio(outcome.miss_ratio)),
    ];
    if let Some(blocks) = outcome.blocks {
        cells.push(("back-end I/O", size(blocks.backend_read_bytes + blocks.backend_written_bytes)));
        cells.push(("cache I/O", size(blocks.cache_read_bytes + blocks.cache_written_bytes)));
        cells.push(("metadata", size(blocks.metadata_bytes)));
        return cells;
    }
    if result.is_in_bytes() {
        cells.push(("by bytes", ratio(outcome.missed_bytes as f64 / outcome.bytes.max(1) as f64)));
    }
    if let Some(belady_misses) = belady_misses {
        cells.push(("over Belady", format!("{:+.1}%", percent_over(outcome.misses, belady_misses))));
    }
    if is_weighted {
        cells.push(("us a request", format!("{:.1}", outcome.mean_miss_us)));
    }
    if (2..=MAX_TENANTS_SHOWN).contains(&outcome.tenants.len()) {
        let mut ratios = Vec::new();
        for tenant in &outcome.tenants {
            ratios.push(format!("{:.0}%", 100.0 * tenant.misses as f64 / tenant.requests.max(1) as f64));
        }
        cells.push(("by tenant", ratios.join(" ")));
    }
    cells
}

/// LRU's miss ratio at every size.
pub(super) fn curve(comparison: &Comparison) -> Table {
    let mut table = Table::default();
    for point in &comparison.curve {
        let mut cells = vec![("size", comparison.size_of(point).to_string())];
        if let Some(exact) = point.exact {
            cells.push(("exact", ratio(exact)));
        }
        if let Some(sampled) = point.sampled {
            cells.push(("sampled", ratio(sampled)));
        }
        table.push(cells);
    }
    table
}

/// What else a reader should know of the designs at one size, a sentence each.
pub(super) fn remarks(comparison: &Comparison, best: &Best) -> Vec<String> {
    let mut remarks = Vec::new();
    for result in comparison.ranked(best) {
        if let Some(remark) = &result.outcome.remark {
            remarks.push(format!("{} {remark}.", result.policy));
        }
    }
    for result in comparison.ranked(best) {
        if result.outcome.fallbacks > 0 {
            let policy = &result.policy;
            let times = counted(result.outcome.fallbacks, "time");
            remarks.push(format!("{policy} proposed no valid victim {times}, so the default policy chose."));
        }
    }
    let too_large = comparison.ranked(best).map(|result| result.outcome.too_large).max().unwrap_or(0);
    if too_large > 0 {
        remarks
            .push(format!("Larger than the whole cache, and so missed: {}.", counted(too_large, "request")));
    }
    remarks
}
