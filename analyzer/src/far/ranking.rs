//! Ranks the designs at each size, and says in words why the first one wins.

use super::{DesignResult, Ranking};
use crate::common::numbers::{figure, percent_figure};
use crate::common::sort::ColdSort;

/// Designs whose AMATs differ by less than this are tied.
const TIE_NS: f64 = 1e-9;

/// A ranking for each of the `sizes` sizes. `results` has each design's sizes, design after design.
pub(super) fn rankings(results: &[DesignResult], sizes: usize) -> Vec<Ranking> {
    (0..sizes.min(results.len())).map(|size| rank(results, size, sizes)).collect()
}

/// The ranking at the size with the index `size`.
fn rank(results: &[DesignResult], size: usize, sizes: usize) -> Ranking {
    let mut rows: Vec<usize> = (size..results.len()).step_by(sizes).collect();
    rows.cold_sort_by(|&a, &b| {
        let pooled_first = results[b].has_pool().cmp(&results[a].has_pool());
        pooled_first.then(results[a].outcome.amat_ns.total_cmp(&results[b].outcome.amat_ns))
    });
    let rivals: Vec<_> = rows.iter().map(|&row| &results[row]).filter(|result| result.has_pool()).collect();
    Ranking {
        local: results[size].local.clone(),
        local_bytes: results[size].local_bytes,
        designs: rows.iter().map(|&row| results[row].design).collect(),
        why: verdict(&rivals),
        rows,
    }
}

/// Holds the first of `rivals`, which are in order of speed, against the next that is slower.
fn verdict(rivals: &[&DesignResult]) -> Option<String> {
    let [winner, _, ..] = *rivals else { return None };
    let tied = rivals.partition_point(|rival| rival.outcome.amat_ns - winner.outcome.amat_ns < TIE_NS);
    let names: Vec<_> = rivals[..tied].iter().map(|rival| rival.design.to_owned()).collect();
    let names = listed(&names);
    let Some(&runner_up) = rivals.get(tied) else { return Some(format!("{names} tie.")) };

    let gap_ns = runner_up.outcome.amat_ns - winner.outcome.amat_ns;
    let mut savings = savings_by_stage(winner, runner_up);
    // A stage is worth a mention if it makes a tenth of the gap, either way.
    savings.retain(|saving| saving.ns.abs() >= gap_ns / 10.0);
    savings.cold_sort_by(|a, b| b.ns.total_cmp(&a.ns));

    let mut gains = Vec::new();
    let mut losses = Vec::new();
    for Saving { stage, ns } in savings {
        let phrase = format!("{} ns {}", figure(ns.abs()), reason(stage, winner, runner_up));
        if ns > 0.0 {
            gains.push(phrase);
        } else if ns < 0.0 {
            losses.push(phrase);
        }
    }
    let losses = if losses.is_empty() { String::new() } else { format!(", and loses {}", listed(&losses)) };
    Some(format!(
        "{names} {}, {} under {}. On each access it saves {}{losses}.",
        if tied == 1 { "wins" } else { "tie" },
        percent_figure(gap_ns / runner_up.outcome.amat_ns),
        runner_up.design,
        listed(&gains)
    ))
}

/// How much less time the winner spends in a stage on each access. It is negative if the winner spends more.
struct Saving {
    stage: &'static str,
    ns: f64,
}

fn savings_by_stage(winner: &DesignResult, runner_up: &DesignResult) -> Vec<Saving> {
    let mut savings: Vec<Saving> = Vec::new();
    let stages = winner.outcome.stages_ns.named().zip(runner_up.outcome.stages_ns.named());
    for ((stage, winner_ns), (_, runner_up_ns)) in stages {
        // A hit that moves to the host leaves the link and the device, so those count as one.
        let stage = if matches!(stage, "host DRAM" | "link" | "lookup" | "device") { "hits" } else { stage };
        let ns = runner_up_ns - winner_ns;
        match savings.iter_mut().find(|saving| saving.stage == stage) {
            Some(saving) => saving.ns += ns,
            None => savings.push(Saving { stage, ns }),
        }
    }
    savings
}

/// Says where a saving in `stage` is made, with the counts that explain it.
fn reason(stage: &str, winner: &DesignResult, runner_up: &DesignResult) -> String {
    let has_host_hits = winner.outcome.counts.host_hits + runner_up.outcome.counts.host_hits > 0;
    match stage {
        "fetch" => format!("in fetches (misses: {}, against {})", misses(winner), misses(runner_up)),
        "hits" if has_host_hits => {
            format!("in hits (host DRAM serves {}, against {})", host_share(winner), host_share(runner_up))
        }
        "hits" => "on the link and in the device".to_owned(),
        _ => format!("in {stage}"),
    }
}

/// The miss ratio and the mean time of a fetch, as in `2.5% at 2,000 ns`.
fn misses(result: &DesignResult) -> String {
    if result.outcome.counts.misses == 0 {
        return "none".to_owned();
    }
    let fetch_ns = result.outcome.stages_ns.fetch / result.miss_ratio();
    format!("{} at {} ns", percent_figure(result.miss_ratio()), figure(fetch_ns))
}

fn host_share(result: &DesignResult) -> String {
    let counts = &result.outcome.counts;
    percent_figure(counts.host_hits as f64 / counts.accesses as f64)
}

/// Joins the items as in `a, b and c`.
fn listed(items: &[String]) -> String {
    match items {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
