//! A comparison of far-memory designs for spreadsheets.

use std::io::{self, Write};

use serde_json::Value;

use crate::far::Comparison;

/// Paths into a result's JSON. A new column goes at the end.
const COLUMNS: &[&str] = &[
    "design",
    "local_bytes",
    "working_set_bytes",
    "accesses",
    "misses",
    "fetched_bytes",
    "written_bytes",
    "amat_ns",
    "amplification",
    "host_hits",
    "evictions",
    "prefetches",
    "promoted_pages",
    "elapsed_ns",
    "gb_per_s",
    "latency_ns.p50",
    "latency_ns.p90",
    "latency_ns.p99",
    "latency_ns.p999",
    "latency_ns.max",
    "stages_ns.host_dram",
    "stages_ns.link",
    "stages_ns.translation",
    "stages_ns.lookup",
    "stages_ns.fetch",
    "stages_ns.device",
    "stages_ns.promotion",
    "tier_promotions",
    "tier_demotions",
    "ssd_reads",
    "offloads",
    "remote_reads",
    "aborts",
];

impl Comparison {
    /// Writes a header, and a line for each of the results. No cell holds a user's text.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, self)
    }
}

fn write(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    writeln!(out, "{}", COLUMNS.join(","))?;
    for result in &comparison.results {
        let json = serde_json::to_value(result)?;
        let cells: Vec<_> = COLUMNS.iter().map(|path| cell(&json, path)).collect();
        writeln!(out, "{}", cells.join(","))?;
    }
    Ok(())
}

fn cell(result: &Value, path: &str) -> String {
    let mut value = result;
    for key in path.split('.') {
        value = &value[key];
    }
    match value {
        Value::String(name) => name.clone(),
        figure => figure.to_string(),
    }
}
