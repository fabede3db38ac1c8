//! Whatever a key accepts gives a run that ends, or an error that says what would work.

use tickscope_models::Machine;
use tickscope_models::far::{CpuCaches, Design, Kind, Request, Simulation, loaded_latency};
use tickscope_traces::accesses::MemoryAccess;

use crate::support::{EAGER, far, finish, run, trace};

/// The least and the greatest value that `key` takes, from a ladder that has every bound on it.
fn extremes(key: &str) -> Vec<String> {
    let mut ladder =
        vec![-1.0, 0.0, 0.001, 0.01, 0.05, 0.99, 2.5, 3.0, 10.0, 200.0, 900.0, 1e3, 1e4, 1e6, 1e300];
    ladder.extend((0..64).map(|power| 2f64.powi(power)));
    ladder.sort_by(f64::total_cmp);
    let takes = |value: &String| Machine::default().set(key, value).is_ok();
    assert!(!["-1", "nan", "inf", "1e300", ""].map(String::from).iter().any(takes), "{key}");
    let taken: Vec<_> = ladder.iter().map(f64::to_string).filter(takes).collect();
    taken.first().into_iter().chain(taken.last()).cloned().collect()
}

fn keys() -> impl Iterator<Item = (&'static str, Vec<String>)> {
    let keys =
        Machine::default().values().filter_map(|(key, _)| Some((key.strip_prefix("far.")?, extremes(key))));
    keys.filter(|(_, values)| !values.is_empty())
}

fn check(settings: &str, requests: &[Request]) {
    for design in Design::all() {
        for fidelity in ["analytic", "cycle"] {
            let settings =
                format!("design={} fidelity={fidelity} local=200KiB {EAGER} {settings}", design.name());
            match Simulation::new(&far(&settings), 2) {
                Ok(simulation) => {
                    let outcome = finish(simulation, requests);
                    assert!(outcome.amat_ns > 0.0 && outcome.amat_ns.is_finite(), "{settings}");
                    assert!(outcome.gb_per_s.is_finite(), "{settings}");
                }
                Err(error) => {
                    assert!(error.to_string().contains("the least that works"), "{settings}: {error}")
                }
            }
        }
    }
}

#[test]
fn each_key_works_at_both_ends_of_its_range() {
    let mut requests = trace(1, 600, 20, 2);
    requests.extend(Kind::ALL.iter().map(|&kind| Request::new(u64::MAX, kind)));
    for (key, values) in keys() {
        for value in values {
            check(&format!("{key}={value}"), &requests);
        }
    }
}

#[test]
fn extremes_work_together() {
    let keys = keys().collect::<Vec<_>>();
    let mut random = fastrand::Rng::with_seed(1);
    for seed in 0..60 {
        let mut settings = String::new();
        for (key, values) in &keys {
            if random.u8(..3) == 0 {
                settings += &format!(" {key}={}", values[random.usize(..2)]);
            }
        }
        check(&settings, &trace(seed, 300, 20, 2));
    }
}

#[test]
fn the_slowest_banks_work_behind_the_fastest_bus() {
    let keys = ["gb_per_s", "activate_ns", "precharge_ns", "column_ns", "write_batch", "queue"];
    let greatest = keys.map(|key| format!("dram.{key}={}", extremes(&format!("far.dram.{key}"))[1]));
    check(&format!("dram.banks=1 dram.row=512 {}", greatest.join(" ")), &trace(1, 3000, 1000, 2));
}

#[test]
fn the_least_local_memory_that_an_error_names_works() {
    // One set of four pages; one page; two blocks in each of eight parts; a page as 30%, in whole KiB.
    for (design, kib) in [("kona", 16), ("kona-pc", 4), ("unimem-nopromote", 8), ("unimem", 14)] {
        let error = Simulation::new(&far(&format!("design={design} local={}KiB", kib - 1)), 1).err().unwrap();
        assert!(error.to_string().ends_with(&format!("the least that works is {kib} KiB")), "{error}");
        let least = far(&format!("design={design} local={kib}KiB fidelity=cycle {EAGER}"));
        assert!(run(&least, 1, &trace(1, 2000, 10, 1)).counts.evictions > 0);
    }
}

#[test]
fn the_largest_local_memory_evicts_nothing() {
    for ways in [1, 4, 9] {
        let far = far(&format!("design=kona local=256GiB ways={ways}"));
        assert_eq!(run(&far, 2, &trace(1, 1000, 5000, 1)).counts.evictions, 0);
    }
}

#[test]
fn cpu_caches_work_at_their_smallest() {
    for (settings, requests) in [("l1=0 l2=0 l3=0", 2), ("l1=1 l1_ways=64 l2=0 l3=1 l3_ways=1", 1)] {
        let mut caches = CpuCaches::new(&far(settings).cpu_caches);
        let mut out = Vec::new();
        for _ in 0..2 {
            caches.filter(0, &MemoryAccess::new(0, 8, false), &mut out);
        }
        assert_eq!(out.len(), requests, "{settings}");
    }
}

#[test]
fn an_empty_trace_takes_no_time() {
    for fidelity in ["analytic", "cycle"] {
        let outcome = run(&far(&format!("fidelity={fidelity}")), 1, &[]);
        assert_eq!((outcome.amat_ns, outcome.elapsed_ns, outcome.gb_per_s), (0.0, 0.0, 0.0));
    }
}

#[test]
fn a_share_of_reads_lies_between_none_and_all() {
    for reads in [-0.1, 67.0, f64::NAN] {
        assert!(loaded_latency(&far(""), reads).unwrap_err().to_string().contains("from 0 to 1"));
    }
}
