//! `mira` and `pushdown` under plans that are written by hand.

use fastrand::Rng;
use tickscope_models::Far;
use tickscope_models::far::{Kind, Prefetch, Request, Section, Simulation, Structure};

use crate::support::{far, finish, odd_settings, reads, run, total_ns, trace};

/// Half of local memory is a section for the first `pages`.
fn mira(local: &str, line_bytes: u64, pages: u64, change: impl Fn(&mut Section)) -> Far {
    let mut far = far(&format!("design=mira local={local}"));
    let mut section = Section::new(0.5, line_bytes);
    section.structure = Structure::DirectMapped;
    change(&mut section);
    far.placement.sections.push((section, (0..pages).collect()));
    far
}

fn pushdown(keys: &str) -> Far {
    let mut far = far(&format!("design=pushdown local=64KiB {keys}"));
    far.placement.offloaded.push((0, 0..100));
    far
}

fn chain(blocks: &[u64]) -> Vec<Request> {
    let mut requests = reads(blocks.iter().map(|block| 8 * block));
    for request in &mut requests[1..] {
        request.after = 1;
    }
    requests
}

fn outside(block: u64, kind: Kind) -> Vec<Request> {
    let mut request = Request::new(8 * block, kind);
    request.pc = 500;
    vec![request]
}

#[test]
fn with_no_plan_they_are_a_swap_cache_and_an_lru_cache() {
    let requests = trace(1, 5000, 100, 2);
    for (design, twin) in [("mira", "kona-pc"), ("pushdown", "unimem-nopromote parts=1 policy=lru")] {
        let [own, other] =
            [design, twin].map(|it| run(&far(&format!("design={it} local=100KiB")), 1, &requests));
        assert_eq!((own.counts, own.amat_ns.round()), (other.counts, other.amat_ns.round()), "{design}");
    }
}

#[test]
fn a_freer_structure_misses_less_and_searches_longer() {
    // Lines 0 and 63 meet in a direct-mapped section, which has an odd number of sets.
    for (structure, ns) in [
        (Structure::DirectMapped, 3.0 * 2150.0),
        (Structure::SetAssociative, 2.0 * 2000.0 + 3.0 * 153.5),
        (Structure::FullyAssociative, 2.0 * 2000.0 + 3.0 * 164.0),
    ] {
        let (counts, total) =
            total_ns(&mira("8KiB", 64, 2, |it| it.structure = structure), &reads([0, 63, 0]));
        assert_eq!((counts.fetched_bytes, total), (64 * counts.misses, ns), "{structure:?}");
    }
}

#[test]
fn a_stride_is_prefetched_in_time_and_a_batch_shares_its_message() {
    let forwards: Vec<_> = (0..17 * 64).collect();
    let backwards = forwards.iter().rev().copied().collect();
    for (stride, batch, lines) in [(1, 1, forwards.clone()), (1, 8, forwards), (-1, 1, backwards)] {
        let far = mira("256KiB", 4096, 17, |it| {
            it.prefetch = Prefetch::Stride(stride);
            it.batch = batch;
        });
        let (counts, ns) = total_ns(&far, &reads(lines));
        assert_eq!((counts.misses, counts.prefetches), (1, 16));
        assert_eq!(ns, 17.0 * 64.0 * 150.0 + 4000.0 + (16 / batch) as f64 * 100.0);
    }
}

#[test]
fn an_indirect_access_is_prefetched_only_if_its_indices_are() {
    let pair = |index: u64| chain(&[0, 0]).into_iter().zip([index, 6400 + index * 37]);
    let mut requests = Vec::new();
    for (mut request, line) in (0..64).flat_map(pair) {
        request.line = line;
        requests.push(request);
    }
    for (indices, misses) in [(Prefetch::Stride(1), 1), (Prefetch::None, 65)] {
        let mut far = mira("256KiB", 4096, 1, |it| it.prefetch = indices);
        let mut section = Section::new(0.25, 64);
        section.prefetch = Prefetch::Indirect;
        far.placement.sections.push((section, (100..200).collect()));
        assert_eq!(run(&far, 1, &requests).counts.misses, misses);
    }
}

#[test]
fn a_hint_keeps_part_of_a_loop_that_lru_loses() {
    // Six pages go round a section of four. The rounds miss 6, 2 and 4 times.
    let requests = reads((0..18).map(|page| page % 6 * 64));
    let misses = |hint| {
        let change = |it: &mut Section| {
            it.structure = Structure::FullyAssociative;
            it.evicts_passed = hint;
        };
        total_ns(&mira("32KiB", 4096, 6, change), &requests).0.misses
    };
    assert_eq!([false, true].map(misses), [18, 12]);
}

#[test]
fn only_the_selected_lines_are_fetched_and_any_other_is_a_miss() {
    let far = mira("32KiB", 4096, 1, |it| it.selected = Some(0x0101_0101_0101_0101));
    let (counts, ns) = total_ns(&far, &reads([0, 8, 56, 1, 1]));
    assert_eq!((counts.misses, counts.fetched_bytes, ns), (3, 512 + 2 * 64, 3.0 * 2000.0 + 5.0 * 150.0));
}

#[test]
fn selection_makes_room_only_within_a_line() {
    // Every other 64 B is used, and 4 KiB hold 64 of them whatever the line.
    for line_bytes in [64, 128] {
        let far = mira("8KiB", line_bytes, 3, |it| {
            it.structure = Structure::FullyAssociative;
            it.selected = Some(u64::MAX / 3);
        });
        let misses =
            |count: u64| run(&far, 1, &reads((0..2 * count).map(|index| index % count * 2))).counts.misses;
        assert_eq!([64, 65].map(misses), [64, 130], "{line_bytes}");
    }
}

#[test]
fn a_chain_runs_locally_until_it_misses_and_then_takes_one_round_trip() {
    // A remote read takes 80 ns of DRAM, and 60 ns of computing where the host takes 20.
    let requests = [outside(1, Kind::Read), chain(&[1, 2, 3, 4])].concat();
    let (counts, ns) = total_ns(&pushdown(""), &requests);
    assert_eq!([counts.offloads, counts.remote_reads, counts.fetched_bytes], [1, 2, 512 + 64]);
    assert_eq!(ns, 2150.0 + 150.0 + 2150.0 + 3.0 * 120.0);
}

#[test]
fn a_sampled_chain_warms_the_cache() {
    let (counts, ns) = total_ns(&pushdown("pushdown.sample=2"), &chain(&[1, 2, 3]).repeat(3));
    assert_eq!((counts.offloads, ns), (1, (2150.0 + 3.0 * 120.0) + 3.0 * 2150.0 + 3.0 * 150.0));
}

#[test]
fn a_chain_that_meets_a_changed_block_aborts_and_is_retried() {
    let requests = [outside(3, Kind::Write), chain(&[1, 2, 3, 4])].concat();
    let (counts, ns) = total_ns(&pushdown(""), &requests);
    // Blocks 1 and 2 are read twice: remotely, and again as ordinary misses.
    assert_eq!((counts.aborts, ns), (1, 2150.0 + (2150.0 + 2.0 * 120.0) + 3.0 * 2150.0 + 150.0));
}

#[test]
fn remote_cores_are_a_queue() {
    // Every read depends on the one before the last, so two chains run side by side.
    let mut requests = reads((0..2000).map(|block| 8 * block));
    for request in &mut requests[2..] {
        request.after = 2;
    }
    for (cores, ns) in [(1, 2000.0 * 120.0), (2, 1000.0 * 120.0)] {
        let elapsed =
            run(&pushdown(&format!("fidelity=cycle pushdown.cores={cores}")), 1, &requests).elapsed_ns;
        assert!((ns..ns + 2500.0).contains(&elapsed), "{cores}: {elapsed}");
    }
}

#[test]
fn any_plan_completes_alike_at_both_fidelities() {
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let nodes = 1 + seed as usize % 2;
        let design = if seed % 3 == 0 { "pushdown pushdown.sample=3" } else { "mira" };
        let settings = format!("design={design} {}", odd_settings(&mut random));
        let [mut analytic, mut cycle] = ["", "fidelity=cycle"].map(|it| far(&format!("{settings} {it}")));
        analytic.placement.offloaded.push((0, 0..1));
        for first in [0, 3, 10] {
            let mut section = Section::new(0.25, 64 << random.u32(..7));
            let prefetches = [Prefetch::None, Prefetch::Stride(1), Prefetch::Stride(-5), Prefetch::Indirect];
            let structures =
                [Structure::DirectMapped, Structure::SetAssociative, Structure::FullyAssociative];
            section.prefetch = random.choice(prefetches).unwrap();
            section.structure = random.choice(structures).unwrap();
            section.batch = random.u64(1..9);
            section.evicts_passed = random.bool();
            if random.bool() {
                section.selected = Some(random.u64(1..));
            }
            analytic.placement.sections.push((section, (first..2 * first + 3).collect()));
        }
        cycle.placement = analytic.placement.clone();
        let requests = trace(seed, 1500, 40, 2);
        let simulation = Simulation::new(&cycle, nodes).unwrap();
        let outcome = finish(simulation.clone(), &requests);
        let counts = outcome.counts;
        let traffic = outcome.traffic.unwrap();
        assert_eq!(counts, run(&analytic, nodes, &requests).counts, "seed {seed}");
        assert_eq!(
            (traffic.rdma_read_bytes, traffic.rdma_written_bytes),
            (counts.fetched_bytes, counts.written_bytes)
        );
        assert_eq!(outcome, finish(simulation.ticking_every_cycle(), &requests), "seed {seed}");
    }
}
