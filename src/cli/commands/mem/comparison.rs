//! Running a comparison of designs, and writing it out.

use std::io::Write;

use anyhow::Result;
use tickscope::{MemJob, Options};
use tickscope_analyzer::far::Comparison;
use tickscope_models::far::Fidelity;
use tickscope_traces::text::grouped;

use super::Exports;
use crate::console;
use crate::options::create_output;
use crate::progress::with_bar;

pub fn compare(job: &MemJob, options: &Options, exports: &Exports, json: bool) -> Result<()> {
    let inputs = &job.inputs.files;
    let html = create_output(exports.html.as_deref(), inputs)?;
    let plan_file = create_output(exports.save_plan.as_deref(), inputs)?;
    let csv_file = create_output(exports.csv_file(), inputs)?;
    let comparison = with_bar(options, |options| tickscope::mem(job, options))?;

    for warning in comparison.warnings() {
        console::warn(&warning);
    }
    if exports.stats {
        print_speeds(&comparison);
    }
    if let Some(output) = html {
        output.fill(|output| comparison.write_html(output))?;
    }
    if let (Some(output), Some(plan)) = (plan_file, comparison.plan()) {
        let text = serde_json::to_string_pretty(&plan)?;
        output.fill(|output| writeln!(output, "{text}"))?;
    }
    if let Some(output) = csv_file {
        output.fill(|output| comparison.write_csv(output))?;
    }

    if json {
        console::print_json(&comparison)
    } else if exports.prints_csv() {
        let mut csv = Vec::new();
        comparison.write_csv(&mut csv)?;
        console::print(&String::from_utf8(csv)?)
    } else {
        let shows_stages = exports.details || comparison.fidelity == Fidelity::Cycle.name();
        console::print(&comparison.to_terminal(shows_stages))
    }
}

fn print_speeds(comparison: &Comparison) {
    let print = |what: &str, accesses: u64, seconds: f64| {
        let millions = accesses as f64 / seconds / 1e6;
        let accesses = grouped(accesses);
        console::note(&format!("{what}: {accesses} accesses in {seconds:.3} s, {millions:.2} M a second"));
    };
    let accesses = comparison.inputs.iter().map(|input| input.accesses).sum();
    print("reading and CPU caches", accesses, comparison.reading.as_secs_f64());
    for result in &comparison.results {
        let what = format!("{} at {}", result.design, result.local);
        print(&what, result.outcome.counts.accesses, result.busy.as_secs_f64());
        if let Some(planning) = &result.planning {
            let seconds = planning.busy.as_secs_f64();
            console::note(&format!("its search: {} passes in {seconds:.3} s", planning.passes));
        }
    }
}
