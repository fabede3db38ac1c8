//! A comparison of far-memory designs as text.

use tickscope_models::far::Depth;
use tickscope_traces::text::{printable, size};

use super::layout::{BOLD, styled, table, wrapped};
use crate::common::numbers::{figure, percent_figure};
use crate::far::{Comparison, DesignResult, Ranking};

impl Comparison {
    /// A ranking for each size, 80 columns wide, with ANSI styles. `in_detail` adds stages and queues.
    pub fn to_terminal(&self, in_detail: bool) -> String {
        let mut parts = vec![self.terminal_head()];
        for ranking in &self.rankings {
            parts.push(self.terminal_ranking(ranking));
            if in_detail {
                parts.push(self.stages_table(ranking));
                parts.extend(self.queues_table(ranking));
            }
        }
        if let Some(footnote) = self.footnote() {
            parts.push(wrapped("", footnote));
        }
        parts.join("\n")
    }

    /// The title, how each trace is read, and the summary.
    fn terminal_head(&self) -> String {
        let mut text = styled(BOLD, &printable(&self.title())) + "\n";
        for reading in self.readings() {
            text += &wrapped("", &reading);
        }
        text + &wrapped("", &self.summary())
    }

    /// The title of one size, its table and its remarks.
    fn terminal_ranking(&self, ranking: &Ranking) -> String {
        let mut text = styled(BOLD, &ranking.title()) + "\n";
        text += &self.ranking_table(ranking);
        for remark in self.remarks(ranking) {
            text += &wrapped("", &remark);
        }
        text
    }

    /// A table with a row for each design: its name, and then its `cells`.
    fn design_table(
        &self,
        ranking: &Ranking,
        heads: &[&str],
        cells: fn(&DesignResult) -> Vec<String>,
    ) -> String {
        let mut rows = Vec::new();
        for result in self.rows_of(ranking) {
            let mut row = vec![result.design.to_owned()];
            row.extend(cells(result));
            rows.push(row);
        }
        table(heads, 1, &rows)
    }

    fn ranking_table(&self, ranking: &Ranking) -> String {
        let heads = ["design", "AMAT ns", "p50", "p99", "misses", "amplification", "written", "GB/s"];
        self.design_table(ranking, &heads, |result| {
            let outcome = &result.outcome;
            vec![
                figure(outcome.amat_ns),
                figure(outcome.latency_ns.p50),
                figure(outcome.latency_ns.p99),
                percent_figure(result.miss_ratio()),
                format!("{:.2}", result.amplification),
                size(outcome.counts.written_bytes),
                format!("{:.2}", outcome.gb_per_s),
            ]
        })
    }

    fn stages_table(&self, ranking: &Ranking) -> String {
        let heads = ["ns by stage", "host", "link", "translation", "lookup", "fetch", "device", "promotion"];
        self.design_table(ranking, &heads, |result| {
            result.outcome.stages_ns.named().map(|(_, ns)| figure(ns)).collect()
        })
    }

    /// Only the `cycle` fidelity has queues.
    fn queues_table(&self, ranking: &Ranking) -> Option<String> {
        if self.rows_of(ranking).all(|result| result.outcome.queues.is_none()) {
            return None;
        }
        let heads = ["queue mean/max", "host", "credits", "pipeline", "MSHRs", "DRAM", "RDMA"];
        Some(self.design_table(ranking, &heads, |result| {
            let queues = result.outcome.queues.unwrap_or_default();
            let depths =
                [queues.host, queues.credits, queues.pipeline, queues.mshrs, queues.dram, queues.rdma];
            depths.map(|Depth { mean, max, .. }| format!("{mean:.0}/{max}")).to_vec()
        }))
    }
}
