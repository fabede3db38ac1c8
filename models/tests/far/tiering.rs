//! `sdtmm`, `interleave` and `hybrid`, on cases that are worked out by hand.

use fastrand::Rng;
use tickscope_models::far::{Request, Simulation};

use crate::support::{assert_near, far, finish, reads, run, total_ns};

/// Four blocks in each tier, and no watermarks.
const TINY: &str = "design=sdtmm local=4KiB sdtmm.fast_share=0.5 sdtmm.low=0 sdtmm.high=0";

fn blocks(names: &str) -> Vec<Request> {
    reads(names.bytes().map(|name| 8 * u64::from(name)))
}

fn pages(numbers: &[u64]) -> Vec<Request> {
    reads(numbers.iter().map(|page| 64 * page))
}

#[test]
fn a_scan_passes_below_the_insertion_points() {
    // The tiers end as ABCI and DFHG, and E has left. So A is fast, D is slow, and E pushes G out.
    let (counts, ns) = total_ns(&far(TINY), &blocks("ABCDEFGHIADE"));
    assert_eq!([counts.misses, counts.host_hits, counts.tier_demotions, counts.evictions], [10, 1, 6, 2]);
    assert_eq!(ns, 10.0 * 2150.0 + 80.0 + 150.0);
}

#[test]
fn a_block_is_promoted_if_its_reuse_time_is_under_the_fast_tiers_mean() {
    let far = far(&format!("{TINY} sdtmm.period=12"));
    // D comes back after 8 accesses. In the fast tier A and B do after 9 each, or A after 9 and 1.
    for (names, promotions, host_hits) in [("ABCDEFGHIABDD", 1, 3), ("ABCDEFGHIAADD", 0, 2)] {
        let (counts, _) = total_ns(&far, &blocks(names));
        assert_eq!((counts.tier_promotions, counts.host_hits), (promotions, host_hits), "{names}");
    }
}

#[test]
fn demotion_starts_below_the_low_watermark_and_ends_at_the_high_one() {
    let far = far("design=sdtmm local=100KiB sdtmm.fast_share=0.5");
    let demotions = |count| run(&far, 1, &reads((0..count).map(|block| 8 * block))).counts.tier_demotions;
    assert_eq!([98, 99, 102, 103].map(demotions), [0, 4, 4, 8]);
}

#[test]
fn the_fast_tier_goes_to_the_tenant_that_reuses_it() {
    // Of 100 fast blocks, an even split would give the second tenant 50 for its 80.
    let mut random = Rng::with_seed(1);
    let requests = reads((0..20_000).flat_map(|block| [8 * block, 1 << 58 | (8 * random.u64(..80))]));
    let far = far("design=sdtmm local=100KiB sdtmm.fast_share=0.5 sdtmm.period=16");
    let mut simulation = Simulation::new(&far, 1).unwrap();
    simulation.run(&requests[..20_000]);
    simulation.end_warmup();
    assert!(finish(simulation, &requests[20_000..]).counts.host_hits > 9000);
}

#[test]
fn pages_are_dealt_out_by_weight_and_a_far_socket_costs_a_hop() {
    let requests = pages(&[0, 1, 0, 1]);
    let fetched = 2.0 * 4150.0;
    let ns = |keys| total_ns(&far(&format!("design=interleave local=16KiB {keys}")), &requests).1;
    assert_eq!(ns("interleave.host_percent=50"), fetched + 80.0 + 150.0);
    assert_eq!(ns("interleave.sockets=2"), fetched + 80.0 + 140.0);

    let twice = reads((0..200).map(|page| page % 100 * 64));
    for percent in [1, 35, 99] {
        let far = far(&format!("design=interleave local=400KiB interleave.host_percent={percent}"));
        assert_eq!(run(&far, 1, &twice).counts.host_hits, percent);
    }
}

#[test]
fn the_device_adds_its_bandwidth_to_that_of_host_dram() {
    let mut random = Rng::with_seed(1);
    let load = reads((0..50_000).map(|_| random.u64(..6400)));
    for (percent, gb_per_s) in [(100, 10.0), (50, 20.0)] {
        let keys = format!("interleave.host_percent={percent} host_gb_per_s=10 in_flight=512");
        let far = far(&format!("design=interleave local=400KiB fidelity=cycle {keys}"));
        let mut simulation = Simulation::new(&far, 1).unwrap();
        simulation.run(&reads((0..100).map(|page| 64 * page)));
        simulation.end_warmup();
        assert_near(finish(simulation, &load).gb_per_s, gb_per_s, 0.02, &keys);
    }
}

#[test]
fn a_page_that_left_the_hybrid_pool_comes_back_from_the_ssd() {
    // Pages 0 and 1 are pinned, and 4 pushes 2 out.
    let (counts, ns) = total_ns(&far("design=hybrid local=16KiB"), &pages(&[0, 1, 2, 3, 4, 0, 2, 4]));
    assert_eq!([counts.misses, counts.host_hits, counts.ssd_reads], [6, 1, 1]);
    assert_eq!(ns, 6.0 * 4150.0 + 80.0 + 80_000.0 + 150.0);
}

#[test]
fn an_access_to_host_dram_waits_for_its_pages_fetch() {
    let outcome = run(&far("design=hybrid local=16KiB fidelity=cycle"), 1, &reads([0, 1]));
    assert_eq!(outcome.counts.host_hits, 1);
    assert_near(outcome.amat_ns, 4150.0, 0.05, "both");
}
