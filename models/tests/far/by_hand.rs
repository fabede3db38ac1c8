//! Small cases, worked out on paper.

use tickscope_models::far::{Kind, Request};

use crate::support::{assert_near, far, reads, run};

#[test]
fn filter_cache_follows_its_three_rules() {
    // One part of four blocks, of which three may be active. Lists have their oldest first.
    let far = far("design=unimem-nopromote local=2KiB parts=1");
    let steps = [
        (1, true),  // inactive 1
        (2, true),  // inactive 1 2
        (1, false), // inactive 2, active 1
        (3, true),  // inactive 2 3
        (4, true),  // inactive 2 3 4
        (5, true),  // inactive 3 4 5, refaults 2
        (2, true),  // inactive 4 5, active 1 2, refaults 3
        (4, false), // inactive 5, active 1 2 4
        (5, false), // active 2 4 5, refaults 3 1: evicted, though there is room
        (6, true),  // inactive 6
        (1, true),  // active 4 5 1, refaults 3 2
        (6, false), // active 5 1 6, refaults 3 2 4
        (2, true),  // active 1 6 2, refaults 3 4 5
        (1, false),
    ];
    let requests = reads(steps.iter().zip(0..).map(|((block, _), step)| block * 8 + step % 8));
    let misses = |length| run(&far, 1, &requests[..length]).counts.misses;
    for (step, (_, is_miss)) in steps.into_iter().enumerate() {
        assert_eq!(misses(step + 1) > misses(step), is_miss, "step {step}");
    }
    let outcome = run(&far, 1, &requests);
    assert_eq!((outcome.counts.evictions, outcome.counts.fetched_bytes), (6, 9 * 512));
    assert_near(outcome.amat_ns, 150.0 + 2000.0 * 9.0 / 14.0, 1e-12, "AMAT");
    assert_eq!((outcome.latency_ns.p50, outcome.latency_ns.max), (2150.0, 2150.0));
}

#[test]
fn a_miss_adds_the_fetch_of_its_block_size() {
    for (block, fetch) in [(128, 2000.0), (512, 2000.0), (1024, 2500.0), (2048, 3000.0), (4096, 4000.0)] {
        assert_eq!(run(&far(&format!("block={block}")), 1, &reads([0])).amat_ns, 150.0 + fetch);
    }
}

#[test]
fn only_the_set_associative_cache_writes_back_single_lines() {
    // Two lines of page 0 get dirty, a stream pushes the page out, and a third line comes late.
    let mut requests = vec![Request::new(0, Kind::Write), Request::new(1, Kind::WriteBack)];
    requests.extend(reads((1..=40).map(|page| page * 64)));
    requests.push(Request::new(2, Kind::WriteBack));
    for (design, victim_bytes, amat) in [
        ("kona", 128, 4164.0),
        ("srrb-4sc", 128, 4150.0),
        ("kona-pc", 4096, 4164.0),
        ("unimem-nopromote", 512, 2150.0),
    ] {
        let outcome = run(&far(&format!("design={design} local=16KiB")), 1, &requests);
        assert_eq!((outcome.counts.written_bytes, outcome.amat_ns), (victim_bytes + 64, amat), "{design}");
    }
}

#[test]
fn a_fully_used_page_is_promoted_and_a_page_with_one_hot_block_is_not() {
    let far = far("design=unimem promotion.batch=1");
    let whole = run(&far, 1, &reads((0..200).map(|step| step % 64)));
    assert_eq!((whole.counts.promoted_pages, whole.counts.host_hits, whole.counts.misses), (1, 72, 8));
    let total_ns = 128.0 * 150.0 + 8.0 * 2000.0 + 72.0 * 80.0 + 2e6 / 512.0;
    assert_near(whole.amat_ns, total_ns / 200.0, 1e-12, "AMAT");
    assert_near(whole.stages_ns.promotion, 2e6 / 512.0 / 200.0, 1e-12, "promotion");

    let fragmented = run(&far, 1, &reads((0..2000).map(|step| step % 8)));
    assert_eq!((fragmented.counts.promoted_pages, fragmented.counts.host_hits), (0, 0));
}

#[test]
fn a_batch_that_stays_short_moves_after_its_wait() {
    let counts = run(&far("promotion.wait=50"), 1, &reads((0..200).map(|step| step % 64))).counts;
    assert_eq!((counts.promoted_pages, counts.host_hits), (1, 200 - 128 - 50));
}

#[test]
fn a_late_prefetch_costs_the_rest_of_its_fetch() {
    let prefetch = Request::new(8, Kind::Prefetch);
    let drop = Request::new(0, Kind::Drop);
    let [first, second] = [0, 8].map(|line| Request::new(line, Kind::Read));
    let outcome = run(&far("design=unimem-nopromote"), 1, &[first, prefetch, drop, first, second]);
    assert_eq!((outcome.counts.misses, outcome.counts.prefetches), (1, 1));
    assert_near(outcome.amat_ns, (2150.0 + 150.0 + (150.0 + 1850.0)) / 3.0, 1e-12, "AMAT");
}

#[test]
fn a_miss_prefetches_the_next_blocks() {
    let counts = run(&far("design=kona prefetch=3"), 1, &reads(0..8 * 64)).counts;
    assert_eq!((counts.misses, counts.prefetches, counts.fetched_bytes), (2, 6, 8 * 4096));
}
