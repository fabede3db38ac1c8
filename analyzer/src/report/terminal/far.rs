//! A comparison of far-memory designs as text.

use tickscope_models::far::Depth;
use tickscope_traces::text::{printable, size};

use super::layout::{BOLD, styled, table, wrapped};
use crate::common::numbers::{figure, percent_figure};
use crate::far::{Comparison, DesignResult, Ranking};

impl Comparison {
    /// A ranking for each size, 80 columns wide, with ANSI styles. `in_detail` adds stages and queues.
    pub fn to_terminal(&self, in_detail: bool) -> String {
        let mut head = styled(BOLD, &printable(&self.title())) + "\n";
        head.extend(self.readings().iter().map(|reading| wrapped("", reading)));
        let mut parts = vec![head + &wrapped("", &self.summary())];
        for ranking in &self.rankings {
            let remarks: String = self.remarks(ranking).iter().map(|remark| wrapped("", remark)).collect();
            parts.push(styled(BOLD, &ranking.title()) + "\n" + &self.ranks(ranking) + &remarks);
            if in_detail {
                parts.push(self.stages(ranking));
                parts.extend(self.queues(ranking));
            }
        }
        parts.extend(self.footnote().map(|text| wrapped("", text)));
        parts.join("\n")
    }

    fn design_table(
        &self,
        ranking: &Ranking,
        heads: &[&str],
        cells: impl Fn(&DesignResult) -> Vec<String>,
    ) -> String {
        let rows = self.rows_of(ranking).map(|row| [vec![row.design.to_owned()], cells(row)].concat());
        table(heads, 1, &rows.collect::<Vec<_>>())
    }

    fn ranks(&self, ranking: &Ranking) -> String {
        let heads = ["design", "AMAT ns", "p50", "p99", "misses", "amplification", "written", "GB/s"];
        self.design_table(ranking, &heads, |row @ DesignResult { outcome, .. }| {
            vec![
                figure(outcome.amat_ns),
                figure(outcome.latency_ns.p50),
                figure(outcome.latency_ns.p99),
                percent_figure(row.miss_ratio()),
                format!("{:.2}", row.amplification),
                size(outcome.counts.written_bytes),
                format!("{:.2}", outcome.gb_per_s),
            ]
        })
    }

    fn stages(&self, ranking: &Ranking) -> String {
        let heads = ["ns by stage", "host", "link", "translation", "lookup", "fetch", "device", "promotion"];
        self.design_table(ranking, &heads, |row| {
            row.outcome.stages_ns.named().map(|(_, ns)| figure(ns)).collect()
        })
    }

    fn queues(&self, ranking: &Ranking) -> Option<String> {
        self.rows_of(ranking).next()?.outcome.queues?;
        let heads = ["queue mean/max", "host", "credits", "pipeline", "MSHRs", "DRAM", "RDMA"];
        Some(self.design_table(ranking, &heads, |row| {
            let queues = row.outcome.queues.unwrap_or_default();
            let depths =
                [queues.host, queues.credits, queues.pipeline, queues.mshrs, queues.dram, queues.rdma];
            depths.map(|Depth { mean, max, .. }| format!("{mean:.0}/{max}")).to_vec()
        }))
    }
}
