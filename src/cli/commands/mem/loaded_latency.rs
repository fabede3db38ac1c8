//! `mem --loaded-latency`: the device's latency from idle to saturated.

use std::io::Write;

use anyhow::{Result, ensure};
use serde_json::json;
use tickscope::Machine;
use tickscope_analyzer::far::Local;
use tickscope_models::far::{Fidelity, LoadedLatency, loaded_latency};
use tickscope_traces::text::grouped;

use super::{DesignArgs, Exports};
use crate::console;
use crate::options::{WrongUsage, create_output};

pub(super) fn measure(args: &DesignArgs, machine: Machine, exports: &Exports, json: bool) -> Result<()> {
    let csv_file = create_output(exports.csv_file(), &[])?;
    let designs = args.named();
    ensure!(
        designs.len() <= 1 && matches!(args.local.as_slice(), [] | [Local::Bytes(_)]),
        WrongUsage::new("--loaded-latency takes one design, and one size in bytes")
    );
    ensure!(
        args.fidelity != Some(Fidelity::Analytic),
        WrongUsage::new("--loaded-latency needs the cycle fidelity, since only that one queues")
    );
    let mut far = machine.far;
    if let [design] = designs[..] {
        far.design = design;
    }
    if let [Local::Bytes(bytes)] = args.local[..] {
        far.local = bytes;
    }
    let read_share = args.reads.unwrap_or(1.0);
    let points = loaded_latency(&far, read_share)?;

    if let Some(output) = csv_file {
        output.fill(|output| output.write_all(csv(&points).as_bytes()))?;
    }
    if json {
        console::print_json(&json!({ "schema": 1, "points": points }))
    } else if exports.prints_csv() {
        console::print(&csv(&points))
    } else {
        console::print(&table(far.design.name(), read_share, &points))
    }
}

fn table(design: &str, read_share: f64, points: &[LoadedLatency]) -> String {
    let mut text = format!("{design} under a load of {:.0}% reads\n", 100.0 * read_share);
    text += "   GB/s  latency ns\n";
    for point in points {
        text += &format!("{:7.1}  {:>10}\n", point.gb_per_s, grouped(point.latency_ns.round() as u64));
    }
    text
}

fn csv(points: &[LoadedLatency]) -> String {
    let mut text = "gb_per_s,latency_ns\n".to_owned();
    for point in points {
        text += &format!("{},{}\n", point.gb_per_s, point.latency_ns);
    }
    text
}
