//! Ranks the designs at each size, and says in words which one wins.

use tickscope_traces::text::size;

use super::findings::{Best, CacheResult, percent_over, ratio};
use crate::common::sort::ColdSort;

/// The policy that evicts what is needed last. The others are measured against it.
pub(super) const YARDSTICK: &str = "belady";
/// The miss ratio's weight in a cost. It is so small that it only breaks ties.
const TIE_BREAKER: f64 = 1e-9;

/// Judges the first `asked` of `results`, in the order in which their sizes first come. The rest are yardsticks.
pub(super) fn best_at_each_size(results: &[CacheResult], asked: usize, is_weighted: bool) -> Vec<Best> {
    let mut verdicts = Vec::new();
    for (first, result) in results[..asked].iter().enumerate() {
        if results[..first].iter().any(|earlier| compete(earlier, result)) {
            continue;
        }
        let mut ranked: Vec<_> = (first..asked).filter(|&index| compete(&results[index], result)).collect();
        ranked.cold_sort_by(|&a, &b| cost(&results[a]).total_cmp(&cost(&results[b])));
        let belady = results.iter().find(|other| other.policy == YARDSTICK && compete(other, result));
        verdicts.push(judge(results, ranked, belady, is_weighted));
    }
    verdicts
}

/// Designs are ranked together if they have the same size, and are both block caches or both not.
fn compete(a: &CacheResult, b: &CacheResult) -> bool {
    a.capacity == b.capacity && a.outcome.blocks.is_some() == b.outcome.blocks.is_some()
}

/// What a design is ranked by: a block cache's bytes to and from the back end, and else the time in misses.
fn cost(result: &CacheResult) -> f64 {
    let outcome = &result.outcome;
    match outcome.blocks {
        Some(blocks) => (blocks.backend_read_bytes + blocks.backend_written_bytes) as f64,
        None => outcome.mean_miss_us + outcome.miss_ratio * TIE_BREAKER,
    }
}

fn judge(
    results: &[CacheResult],
    ranked: Vec<usize>,
    belady: Option<&CacheResult>,
    is_weighted: bool,
) -> Best {
    // A design that must see the future cannot be built, so it wins only if no other ran.
    let mut realizable = ranked.iter().map(|&index| &results[index]).filter(|result| !result.needs_future);
    let winner = realizable.next().unwrap_or(&results[ranked[0]]);
    let rivals: Vec<_> = realizable.collect();

    let mut text =
        format!("At {}, {} with {}.", winner.capacity, claim(winner, &rivals), merit(winner, is_weighted));
    if let Some(belady) = belady
        && !winner.needs_future
    {
        text.push(' ');
        text += &against_belady(winner, belady);
    }
    Best {
        policy: winner.policy.clone(),
        size: winner.size,
        unit: winner.unit,
        misses: winner.outcome.misses,
        belady_misses: belady.map(|belady| belady.outcome.misses),
        text,
        ranked,
    }
}

fn claim(winner: &CacheResult, rivals: &[&CacheResult]) -> String {
    let name = &winner.policy;
    if rivals.is_empty() {
        return format!("{name} runs");
    }
    let tied: Vec<_> = rivals.iter().filter(|rival| cost(rival) == cost(winner)).collect();
    match tied.as_slice() {
        [] => format!("{name} is best,"),
        [other] => format!("{name} is best, level with {},", other.policy),
        _ => format!("{name} is best, level with {} others,", tied.len()),
    }
}

/// The figure that `winner` was ranked by, in words.
fn merit(winner: &CacheResult, is_weighted: bool) -> String {
    if winner.outcome.blocks.is_some() {
        format!("{} of I/O to the back end", size(cost(winner) as u64))
    } else if is_weighted {
        format!("{:.1} µs of misses for each request", winner.outcome.mean_miss_us)
    } else {
        format!("a miss ratio of {}", ratio(winner.outcome.miss_ratio))
    }
}

fn against_belady(winner: &CacheResult, belady: &CacheResult) -> String {
    let excess = percent_over(winner.outcome.misses, belady.outcome.misses);
    let side = if excess < 0.0 { "fewer" } else { "more" };
    let caveat = if winner.is_in_bytes() { ", and is no bound where sizes differ" } else { "" };
    format!(
        "That is {:.1}% {side} misses than Belady, which has {}{caveat}.",
        excess.abs(),
        ratio(belady.outcome.miss_ratio)
    )
}
