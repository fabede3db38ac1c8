//! Machines, traces and runs.

use fastrand::Rng;
use tickscope_models::far::{Counts, Fidelity, Kind, Outcome, Request, Simulation};
use tickscope_models::{Far, Machine};

/// Promotes often, so that a short trace meets it.
pub const EAGER: &str = "promotion.touches=12 promotion.batch=3 promotion.wait=200 promotion.variance=1";

/// From settings such as `design=kona local=64KiB`.
pub fn far(settings: &str) -> Far {
    let mut machine = Machine::default();
    for setting in settings.split_whitespace() {
        let (key, value) = setting.split_once('=').unwrap();
        machine.set(&format!("far.{key}"), value).unwrap();
    }
    machine.far
}

pub fn run(far: &Far, nodes: usize, requests: &[Request]) -> Outcome {
    finish(Simulation::new(far, nodes).unwrap(), requests)
}

pub fn finish(mut simulation: Simulation, requests: &[Request]) -> Outcome {
    for batch in requests.chunks(1000) {
        simulation.run(batch);
    }
    simulation.finish()
}

/// The counts and the time of all accesses, to half a nanosecond. One at a time, `cycle` must agree.
#[track_caller]
pub fn total_ns(far: &Far, requests: &[Request]) -> (Counts, f64) {
    let analytic = run(far, 1, requests);
    let mut far = far.clone();
    far.fidelity = Fidelity::Cycle;
    far.in_flight = 1;
    let cycle = run(&far, 1, requests);
    assert_eq!(cycle.counts, analytic.counts);
    assert_near(cycle.amat_ns, analytic.amat_ns, 0.05, "cycle");
    (analytic.counts, (2.0 * analytic.amat_ns * analytic.counts.accesses as f64).round() / 2.0)
}

pub fn reads(lines: impl IntoIterator<Item = u64>) -> Vec<Request> {
    lines.into_iter().map(|line| Request::new(line, Kind::Read)).collect()
}

/// Skewed runs of lines in each of `spaces` address spaces, with stores, late write-backs and dependencies.
pub fn trace(seed: u64, length: usize, pages: u64, spaces: u64) -> Vec<Request> {
    let mut random = Rng::with_seed(seed);
    let mut requests = Vec::new();
    let mut owned = Vec::new();
    while requests.len() < length {
        let page = (random.f64().powi(3) * pages as f64) as u64;
        let first = (random.u64(..spaces) << 58) + page * 64 + random.u64(..64);
        let stride = random.u64(1..9);
        for line in (0..random.u64(1..9)).map(|step| first + step * stride) {
            let kind = [Kind::Read, Kind::Read, Kind::Own, Kind::Write][random.usize(..4)];
            let mut request = Request::new(line, kind);
            request.after = if random.u8(..16) == 0 { random.u16(1..40) } else { 0 };
            requests.push(request);
            if kind == Kind::Own {
                owned.push(line);
            }
            if owned.len() > 20 {
                requests.push(Request::new(owned.swap_remove(random.usize(..20)), Kind::WriteBack));
            }
        }
    }
    requests
}

/// Up to six settings that make a queue short or a stage slow, and those of a small cache.
pub fn odd_settings(random: &mut Rng) -> String {
    const ODD: &str = "mshrs=1 mshrs=2 mshrs=64 in_flight=1 in_flight=300 link.credits=1 link.credits=3 \
        link.flit=256 link.lanes=1 link.latency_ns=0 link.latency_ns=7.1 link.headers_per_slot=3 dram.queue=1 \
        dram.channels=1 dram.channels=3 dram.banks=1 dram.write_batch=1 dram.refresh=all rdma.queue=1 \
        rdma.queue=3 rdma.doorbell_batch=1 rdma.gb_per_s=200 control_cores=1 control_ns=0 control_ns=70 \
        prefetch=2 block=128 block=4096 ways=1 ways=16 host_ns=0 translation_ns=243 clock_ghz=0.3";
    let odd: Vec<_> = ODD.split_whitespace().collect();
    let chosen: Vec<_> = (0..random.usize(..7)).map(|_| odd[random.usize(..odd.len())]).collect();
    let quick = "fetch_512_ns=300 fetch_4k_ns=800 promotion.page_ns=50";
    format!("local=192KiB parts=2 {EAGER} {quick} {}", chosen.join(" "))
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, share: f64, what: &str) {
    assert!((actual / expected - 1.0).abs() <= share, "{what}: {actual}, expected {expected}");
}
