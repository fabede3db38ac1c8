//! A comparison of far-memory designs for spreadsheets.

use std::io::{self, Write};

use serde_json::Value;

use crate::far::Comparison;

/// Paths into a row's JSON. A new column goes at the end.
const COLUMNS: &str = "design local_bytes working_set_bytes accesses misses fetched_bytes written_bytes amat_ns \
    amplification host_hits evictions prefetches promoted_pages elapsed_ns gb_per_s \
    latency_ns.p50 latency_ns.p90 latency_ns.p99 latency_ns.p999 latency_ns.max \
    stages_ns.host_dram stages_ns.link stages_ns.translation stages_ns.lookup stages_ns.fetch stages_ns.device \
    stages_ns.promotion tier_promotions tier_demotions ssd_reads offloads remote_reads aborts";

impl Comparison {
    /// Writes a header, and a line for each of the results. No cell holds a user's text.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{}", COLUMNS.replace(' ', ","))?;
        for row in &self.results {
            let row = serde_json::to_value(row)?;
            let cell = |column: &str| match column.split('.').fold(&row, |value, key| &value[key]) {
                Value::String(name) => name.clone(),
                figure => figure.to_string(),
            };
            writeln!(out, "{}", COLUMNS.split(' ').map(cell).collect::<Vec<_>>().join(","))?;
        }
        Ok(())
    }
}
