//! The workloads against what their descriptions promise.

use std::collections::BTreeSet;

use super::*;
use crate::algorithms::random::{Random, Shuffle};
use crate::algorithms::zipf::Zipf;

const MIB: u64 = 1 << 20;

fn run(name: &str, footprint_bytes: u64, accesses: u64, seed: u64) -> Vec<MemoryAccess> {
    let mut generator = Workload::named(name).unwrap().generate(footprint_bytes, accesses, seed);
    let mut all = Vec::new();
    while generator.read(&mut all) {}
    all
}

/// The bucket, entry and value accesses of each whole operation.
fn operations(accesses: &[MemoryAccess]) -> Vec<&[MemoryAccess]> {
    let mut operations: Vec<_> = accesses.chunk_by(|_, next| next.object != 1).collect();
    operations.pop();
    operations
}

fn value_bytes(operation: &[MemoryAccess]) -> u32 {
    operation[2..].iter().map(|access| access.bytes).sum()
}

#[test]
fn names_are_forgiving() {
    for (alias, name) in [("YCSB_A", "ycsb-a"), ("Redis-Rand", "kv-uniform"), ("streaming", "regression")] {
        assert_eq!(Workload::named(alias).unwrap().name(), name);
    }
    let error = Workload::named("tpc-c").unwrap_err();
    assert!(
        error.ends_with(
            "kv-uniform, ycsb-a, ycsb-b, etc, pagerank, regression, edges, btree, llm, llm-aligned"
        ),
        "{error}"
    );
}

#[test]
fn a_seed_fixes_the_accesses() {
    for name in Workload::all().map(Workload::name) {
        let accesses = run(name, MIB, 10_001, 1);
        assert_eq!(accesses.len(), 10_001);
        assert!(accesses == run(name, MIB, 15_000, 1)[..10_001], "{name}");
        assert_eq!(accesses == run(name, MIB, 10_001, 2), name == "regression" || name.starts_with("llm"));
        assert!(run(name, MIB, 0, 1).is_empty());
    }
}

#[test]
fn the_generator_is_splitmix64() {
    let published = [0xe220_a839_7b1d_cdaf, 0x6e78_9e6a_a1b9_65f4, 0x06c4_5d18_8009_454f];
    let mut random = Random::new(0);
    assert_eq!([random.bits(), random.bits(), random.bits()], published);
    assert_eq!(Random::at(0, 2).bits(), published[2]);
}

#[test]
fn pages_approach_the_footprint_from_below() {
    for name in Workload::all().map(Workload::name) {
        for footprint in [MIB, 2 * MIB + 12_345] {
            let pages: BTreeSet<_> =
                run(name, footprint, 1_000_000, 3).iter().map(|a| a.address / 4096).collect();
            let touched = pages.len() as u64 * 4096;
            assert!((footprint * 9 / 10..=footprint).contains(&touched), "{name}: {touched} of {footprint}");
        }
    }
}

#[test]
fn accesses_keep_to_a_line_and_to_the_footprint_at_any_size() {
    for name in Workload::all().map(Workload::name) {
        for footprint in [MIB, 256 * MIB, 1 << 40, u64::MAX] {
            for (index, access) in run(name, footprint, 16_000, 4).iter().enumerate() {
                assert!(access.bytes > 0 && access.address % 64 + u64::from(access.bytes) <= 64);
                assert!(access.address - (1 << 32) < footprint && usize::from(access.after) <= index);
            }
        }
    }
}

#[test]
fn operations_follow_their_chain_in_the_stated_mix() {
    for (name, share) in [("kv-uniform", 1.0 / 11.0), ("ycsb-a", 0.5), ("ycsb-b", 0.05), ("etc", 1.0 / 31.0)]
    {
        let accesses = run(name, 16 * MIB, 1_000_000, 5);
        let operations = operations(&accesses);
        let writes = operations.iter().filter(|operation| operation[2].is_write).count();
        assert!((writes as f64 / operations.len() as f64 / share - 1.0).abs() < 0.06, "{name}: {writes}");
        for operation in operations {
            let chain = [(1, 0), (2, 1)].into_iter().chain((1..u16::MAX).map(|after| (3, after)));
            assert!(operation.iter().zip(chain).all(|(access, link)| (access.object, access.after) == link));
            if name.starts_with("ycsb") {
                assert_eq!(value_bytes(operation), if operation[2].is_write { 100 } else { 1000 });
            }
        }
    }
}

#[test]
fn etc_values_have_the_pareto_median() {
    let accesses = run("etc", 64 * MIB, 1_000_000, 6);
    let values: BTreeSet<_> =
        operations(&accesses).iter().map(|op| (value_bytes(op), op[1].address)).collect();
    // 214.476 * (2^0.348238 - 1) / 0.348238 = 168.1
    let (median, _) = values.iter().nth(values.len() / 2).unwrap();
    assert!((160..=177).contains(median), "{median}");
}

#[test]
fn pagerank_repeats_one_skewed_graph() {
    let accesses = run("pagerank", MIB, 600_000, 7);
    let starts: Vec<_> = (0..accesses.len()).filter(|&index| accesses[index] == accesses[0]).collect();
    let gathers = |iteration: usize, object| -> Vec<_> {
        let range = &accesses[starts[iteration]..starts[iteration + 1]];
        range.iter().filter(|access| access.object == object).map(|access| access.address % 4096).collect()
    };
    assert!(gathers(0, 3) == gathers(1, 4));
    let rows: Vec<_> = accesses[..starts[1]].split_inclusive(|access| access.is_write).collect();
    assert_eq!(gathers(0, 3).len(), 35 * rows.len());

    // The busiest eighth of the vertices has half of the edges.
    let mut degrees: Vec<_> = rows.iter().map(|row| row.iter().filter(|a| a.object == 3).count()).collect();
    degrees.sort();
    let busiest: usize = degrees.iter().rev().take(rows.len() / 8).sum();
    assert!((busiest as f64 / (35 * rows.len()) as f64 - 0.5).abs() < 0.01);
}

#[test]
fn regression_reads_each_line_once() {
    let accesses = run("regression", MIB, u64::MAX, 0);
    assert_eq!(accesses.len(), 16_384);
    assert!(accesses.windows(2).all(|pair| pair[1].address == pair[0].address + 64 && !pair[1].is_write));
}

#[test]
fn zipf_frequencies_follow_the_formula() {
    const DRAWS: u32 = 1_000_000;
    for count in [10, 100_000] {
        let zipf = Zipf::new(count);
        let mut random = Random::new(8);
        let mut seen = vec![0.0; count as usize];
        for _ in 0..DRAWS {
            seen[zipf.draw(&mut random) as usize] += 1.0;
        }
        let weight = |rank: u64| (rank as f64).powf(-0.99);
        let zeta: f64 = (1..=count).map(weight).sum();
        for (rank, seen) in (1..=10).zip(seen) {
            let expected = f64::from(DRAWS) * weight(rank) / zeta;
            assert!((seen - expected).abs() < 4.0 * expected.sqrt(), "rank {rank}: {seen}, not {expected}");
        }
    }
}

#[test]
fn a_shuffle_is_a_permutation() {
    for count in [1, 2, 3, 64, 65, 1000] {
        let shuffle = Shuffle::new(count, &mut Random::new(count));
        assert!((0..count).map(|index| shuffle.of(index)).collect::<BTreeSet<_>>().into_iter().eq(0..count));
    }
}
