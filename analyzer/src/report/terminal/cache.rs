//! A comparison of caches as text.

use tickscope_traces::text::{counted, grouped, size};

use super::layout::{BOLD, styled, table, wrapped};
use crate::cache::findings::ratio;
use crate::cache::{Best, CacheResult, Comparison};

const BAR: f64 = 40.0;

impl Comparison {
    /// The report, with ANSI styles.
    pub fn to_terminal(&self) -> String {
        let mut text = styled(BOLD, wrapped("", &self.title()).trim_end()) + "\n";
        text.extend(self.readings().iter().map(|reading| wrapped("", reading)));
        for best in &self.best {
            let (heads, rows) = self.ranking(best);
            text += &format!("\n{}{}", wrapped("", &best.text), table(&heads, 1, &rows));
            text.extend(self.remarks(best).iter().map(|remark| wrapped("- ", remark)));
        }
        if !self.curve.is_empty() {
            let (heads, rows) = self.curve_table();
            text += "\nLRU's miss ratio at every size\n";
            let shares = self.curve.iter().map(|point| point.exact.or(point.sampled).unwrap_or(0.0));
            for (line, share) in table(&heads, 0, &rows).lines().zip([0.0].into_iter().chain(shares)) {
                text += format!("{line}  {}", "#".repeat((share * BAR).round() as usize)).trim_end();
                text.push('\n');
            }
        }
        text
    }

    /// The heads and the rows of one size's table.
    pub(crate) fn ranking(&self, best: &Best) -> (Vec<&'static str>, Vec<Vec<String>>) {
        let cells = |CacheResult { policy, outcome, unit, .. }: &CacheResult| {
            let mut cells = vec![
                ("policy", policy.clone()),
                ("misses", grouped(outcome.misses)),
                ("miss ratio", ratio(outcome.miss_ratio)),
            ];
            if let Some(blocks) = outcome.blocks {
                cells.push(("back-end I/O", size(blocks.backend_read_bytes + blocks.backend_written_bytes)));
                cells.push(("cache I/O", size(blocks.cache_read_bytes + blocks.cache_written_bytes)));
                cells.push(("metadata", size(blocks.metadata_bytes)));
                return cells;
            }
            if *unit == "bytes" {
                cells.push(("by bytes", ratio(outcome.missed_bytes as f64 / outcome.bytes.max(1) as f64)));
            }
            if let Some(least) = best.belady_misses {
                cells.push((
                    "over Belady",
                    format!("{:+.1}%", 100.0 * (outcome.misses as f64 / least.max(1) as f64 - 1.0)),
                ));
            }
            if self.is_weighted {
                cells.push(("us a request", format!("{:.1}", outcome.mean_miss_us)));
            }
            if (2..=4).contains(&outcome.tenants.len()) {
                let each = outcome
                    .tenants
                    .iter()
                    .map(|it| format!("{:.0}%", 100.0 * it.misses as f64 / it.requests.max(1) as f64));
                cells.push(("by tenant", each.collect::<Vec<_>>().join(" ")));
            }
            cells
        };
        columns(best.ranked.iter().map(|&index| cells(&self.results[index])).collect())
    }

    pub(crate) fn curve_table(&self) -> (Vec<&'static str>, Vec<Vec<String>>) {
        let cells = self.curve.iter().map(|point| {
            let ratios = [("exact", point.exact), ("sampled", point.sampled)];
            let ratios = ratios.into_iter().filter_map(|(head, share)| Some((head, ratio(share?))));
            [("size", self.size_of(point).to_string())].into_iter().chain(ratios).collect()
        });
        columns(cells.collect())
    }

    pub(crate) fn remarks(&self, best: &Best) -> Vec<String> {
        let rows = || best.ranked.iter().map(|&index| &self.results[index]);
        let mut remarks: Vec<_> = rows()
            .filter_map(|row| Some(format!("{} {}.", row.policy, row.outcome.remark.as_ref()?)))
            .collect();
        remarks.extend(rows().filter(|row| row.outcome.fallbacks > 0).map(|row| {
            format!(
                "{} proposed no valid victim {}, so the default policy chose.",
                row.policy,
                counted(row.outcome.fallbacks, "time")
            )
        }));
        let too_large = rows().map(|row| row.outcome.too_large).max().filter(|&count| count > 0);
        remarks.extend(too_large.map(|count| {
            format!("Larger than the whole cache, and so missed: {}.", counted(count, "request"))
        }));
        remarks
    }
}

/// From rows of cells that each have their head.
fn columns(rows: Vec<Vec<(&'static str, String)>>) -> (Vec<&'static str>, Vec<Vec<String>>) {
    let heads = rows.first().into_iter().flatten().map(|(head, _)| *head).collect();
    (heads, rows.into_iter().map(|row| row.into_iter().map(|(_, cell)| cell).collect()).collect())
}
