//! A comparison of caches as text.

use super::layout::{heading, table, wrapped};
use crate::cache::Comparison;
use crate::report::cache_tables;

/// The length of the bar for a miss ratio of 100%.
const FULL_BAR: f64 = 40.0;

impl Comparison {
    /// The report, with ANSI styles.
    pub fn to_terminal(&self) -> String {
        let mut text = heading(wrapped("", &self.title()).trim_end());
        for reading in self.readings() {
            text += &wrapped("", &reading);
        }
        for best in &self.best {
            let ranking = cache_tables::ranking(self, best);
            text.push('\n');
            text += &wrapped("", &best.text);
            text += &table(&ranking.heads, 1, &ranking.rows);
            for remark in cache_tables::remarks(self, best) {
                text += &wrapped("- ", &remark);
            }
        }
        if !self.curve.is_empty() {
            text += "\nLRU's miss ratio at every size\n";
            text += &curve_with_bars(self);
        }
        text
    }
}

/// The table of LRU's miss ratios, with a bar after each row.
fn curve_with_bars(comparison: &Comparison) -> String {
    let curve = cache_tables::curve(comparison);
    let table = table(&curve.heads, 0, &curve.rows);
    let mut lines = table.lines();
    let mut text = format!("{}\n", lines.next().unwrap_or_default());
    for (line, point) in lines.zip(&comparison.curve) {
        let miss_ratio = point.exact.or(point.sampled).unwrap_or(0.0);
        let bar = "#".repeat((miss_ratio * FULL_BAR).round() as usize);
        text += format!("{line}  {bar}").trim_end();
        text.push('\n');
    }
    text
}
