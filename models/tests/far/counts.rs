//! Every design counts what the reference model counts.

use fastrand::Rng;
use tickscope_models::far::{Design, Simulation};

use crate::reference;
use crate::support::{EAGER, far, finish, run, trace};

#[test]
fn counts_equal_the_reference_on_random_traces() {
    let mut promoted = 0;
    let mut host_hits = 0;
    let mut written = 0;
    for seed in 0..40 {
        let mut random = Rng::with_seed(seed);
        let requests = trace(seed, 5000, random.u64(10..200), 2);
        let block = 128 << random.u32(..6);
        let parts = random.u32(1..6);
        let ways = random.u32(1..13);
        let odd =
            if seed % 2 == 0 { String::new() } else { format!("block={block} parts={parts} ways={ways}") };
        let local = 10 * random.u64(6..40);
        for design in Design::usual() {
            let settings = format!("design={} local={local}KiB {EAGER} {odd}", design.name());
            let far = far(&settings);
            let counts = run(&far, 1, &requests).counts;
            assert_eq!(counts, reference::counts(&far, &requests), "seed {seed}: {settings}");
            promoted += counts.promoted_pages;
            host_hits += counts.host_hits;
            written += counts.written_bytes;
        }
    }
    assert!(promoted > 100 && host_hits > 1000 && written > 0, "the traces are too tame");
}

#[test]
fn each_node_has_its_own_share_of_local_memory() {
    let requests = trace(1, 6000, 100, 4);
    let alone = |node| {
        let own: Vec<_> = requests.iter().filter(|request| request.space() % 2 == node).copied().collect();
        reference::counts(&far("design=kona local=128KiB"), &own).misses
    };
    assert_eq!(run(&far("design=kona local=256KiB"), 2, &requests).counts.misses, alone(0) + alone(1));
}

#[test]
fn a_warm_up_is_left_out_and_leaves_the_cache_warm() {
    let requests = trace(2, 6000, 100, 1);
    for fidelity in ["analytic", "cycle"] {
        let far = far(&format!("design=unimem-nopromote local=100KiB fidelity={fidelity}"));
        let mut simulation = Simulation::new(&far, 1).unwrap();
        simulation.run(&requests[..2000]);
        simulation.end_warmup();
        let outcome = finish(simulation, &requests[2000..]);
        let misses =
            reference::counts(&far, &requests).misses - reference::counts(&far, &requests[..2000]).misses;
        assert_eq!(outcome.counts.misses, misses);
        assert!(outcome.traffic.is_none_or(|traffic| traffic.rdma_read_bytes == 512 * misses));
    }
}
