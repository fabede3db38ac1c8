//! The `cycle` fidelity, against `analytic` and against theory.

use fastrand::Rng;
use tickscope_models::far::{Design, Kind, Request, Simulation};

use crate::support::{EAGER, assert_near, far, finish, odd_settings, reads, run, trace};

#[test]
fn one_request_in_flight_takes_the_analytic_time() {
    for design in Design::all() {
        // From nearly all hits to nearly all misses.
        for (pages, local) in [(4, "1MiB"), (300, "1MiB"), (3000, "100KiB")] {
            let settings = format!("design={} local={local} in_flight=1 {EAGER}", design.name());
            let requests = trace(pages, 20_000, pages, 1);
            let analytic = run(&far(&settings), 1, &requests);
            let cycle = run(&far(&format!("{settings} fidelity=cycle")), 1, &requests);
            assert_near(cycle.amat_ns, analytic.amat_ns, 0.05, &settings);
        }
    }
}

#[test]
fn every_request_completes_and_every_byte_crosses_the_network() {
    for seed in 0..40 {
        let odd = odd_settings(&mut Rng::with_seed(seed));
        let nodes = 1 + seed as usize % 3;
        let requests = trace(seed, 3000, 40, 3);
        for design in Design::all() {
            let settings = format!("design={} {odd}", design.name());
            let analytic = far(&settings);
            let far = far(&format!("{settings} fidelity=cycle"));
            let outcome = run(&far, nodes, &requests);
            let counts = outcome.counts;
            let traffic = outcome.traffic.unwrap();
            let queues = outcome.queues.unwrap();
            assert_eq!(counts, run(&analytic, nodes, &requests).counts, "{settings}");
            let moved = (traffic.rdma_read_bytes, traffic.rdma_written_bytes);
            assert_eq!(moved, (counts.fetched_bytes, counts.written_bytes), "{settings}");
            assert!(queues.host.max <= far.in_flight && queues.mshrs.max <= far.mshrs, "{settings}");
            assert!(queues.rdma.max <= far.rdma.queue, "{settings}");
        }
    }
}

#[test]
fn skipping_cycles_changes_nothing() {
    for seed in 0..30 {
        let odd = odd_settings(&mut Rng::with_seed(seed));
        let nodes = 1 + seed as usize % 2;
        let requests = trace(seed, 1000, 40, 2);
        for design in Design::all() {
            let settings = format!("design={} fidelity=cycle {odd}", design.name());
            let skipping = Simulation::new(&far(&settings), nodes).unwrap();
            let ticking = skipping.clone().ticking_every_cycle();
            assert_eq!(finish(skipping, &requests), finish(ticking, &requests), "seed {seed}: {settings}");
        }
    }
}

#[test]
fn latency_and_bandwidth_grow_with_load_as_littles_law_says() {
    let mut random = Rng::with_seed(1);
    let requests = reads((0..50_000).map(|_| random.u64(..1 << 20)));
    let outcomes = [1, 32, 128, 512].map(|in_flight| {
        let outcome = run(&far(&format!("design=direct fidelity=cycle in_flight={in_flight}")), 1, &requests);
        assert_near(outcome.gb_per_s * outcome.amat_ns / 64.0, in_flight.into(), 0.02, "in flight");
        outcome
    });
    assert!(outcomes.is_sorted_by(|a, b| a.amat_ns < b.amat_ns && a.gb_per_s < b.gb_per_s * 1.001));
}

#[test]
fn a_stream_beats_random_reads_on_one_channel() {
    let far = far("design=direct fidelity=cycle dram.channels=1 dram.banks=4");
    let mut random = Rng::with_seed(1);
    let stream = run(&far, 1, &reads(0..20_000));
    let scattered = run(&far, 1, &reads((0..20_000).map(|_| random.u64(..1 << 24))));
    assert!(stream.gb_per_s > 1.5 * scattered.gb_per_s && stream.gb_per_s < 19.2);
    assert!(stream.traffic.unwrap().row_hits > 0.9 && scattered.traffic.unwrap().row_hits < 0.01);
}

#[test]
fn misses_to_one_block_share_a_fetch() {
    let traffic = run(&far("design=kona fidelity=cycle"), 1, &reads(0..20)).traffic.unwrap();
    assert_eq!((traffic.work_requests, traffic.merged_requests), (1, 19));
}

#[test]
fn nodes_share_the_pools_link() {
    let requests = reads((0..4000).map(|page| ((page % 4) << 58) + page * 64));
    let outcome = run(&far("design=kona fidelity=cycle"), 4, &requests);
    assert_near(outcome.counts.fetched_bytes as f64 / outcome.elapsed_ns, 7.0 * 64.0 / 65.0, 0.01, "GB/s");
}

#[test]
fn a_dependency_counts_the_requests_of_every_node() {
    // Two chains take turns, each on a node of its own.
    let link = |step: u64| {
        let mut request = Request::new(((step % 2) << 58) + step * 4099, Kind::Read);
        request.after = 2;
        request
    };
    let outcome = run(&far("design=direct fidelity=cycle"), 2, &(0..2000).map(link).collect::<Vec<_>>());
    assert_eq!(outcome.queues.unwrap().host.max, 1);
    assert_near(outcome.elapsed_ns, 1000.0 * 150.0, 0.05, "elapsed");
}
