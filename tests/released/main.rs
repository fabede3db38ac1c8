//! Programs written against release 31512b8 must keep compiling, and keep their results.
//!
//! `items` names every public item of that release. The tests here use the main ones by their released
//! names, so leave those names as they are. The figures are what the release itself gives.

#![allow(deprecated)]

mod items;

use tickscope_analyzer::{Analysis, Options, Spot, analyze, cache, far};
use tickscope_isa::{Config, HostOptions, Interpreter, Program, Simulator, Stop};
use tickscope_models::far::{Design, Workload};
use tickscope_models::{Machine, Timer};
use tickscope_recorder::{Request, record};
use tickscope_replayer::replay;
use tickscope_rtl::{Circuit, Device};
use tickscope_traces::{Metrics, Trace};

fn start(program: &Program) -> Simulator {
    Simulator::new(program, &Config::default(), HostOptions::default()).unwrap()
}

#[test]
fn a_program_runs_records_replays_and_is_analyzed() {
    let program = Program::open("kernels/prebuilt/all_gather.elf".as_ref()).unwrap();
    assert_eq!(start(&program).run(&mut Interpreter::new(()), u64::MAX), Stop::Exited(0));

    let mut request = Request::default();
    request.breakpoint = Some("all_gather".to_owned());
    request.one_call = true;
    let trace: Trace = record(&program, start(&program), &request, |_| {}).unwrap();
    let mut metrics = Metrics::default();
    metrics.stream = replay(&trace, &Config::default(), |_| {}).unwrap();
    metrics.code = trace.code;

    let machine = Machine::default();
    let mut timer = Timer::new(&machine);
    timer.run(&metrics.stream, metrics.stream.steps.iter().copied(), &mut ());
    assert_eq!(timer.now(), 5480);

    let report = analyze(&metrics, &machine);
    assert_eq!((report.cycles, report.cycles_after_advice), (5480, 1973));
    let first_dma: &Spot = &report.dmas[0].spot;
    assert_eq!(first_dma.label(), "all_gather.c:34");

    let mut page = Vec::new();
    Analysis::new(&metrics, &machine, &Options::default()).write_html(&mut page).unwrap();
    assert!(String::from_utf8(page).unwrap().contains("all_gather.c:34"));
}

#[test]
fn far_memory_designs_are_compared() {
    let keys = Machine::default().far;
    let input = far::Input::generated(Workload::named("btree").unwrap(), 16 << 20, 100_000, 1);
    let designs = vec![Design::named("kona").unwrap(), Design::named("mira").unwrap()];
    let study = far::Study::new(&keys, designs, vec![far::Local::Percent(25.0)]);
    let comparison = study.run(far::Feed::new(vec![input], &keys, 1).unwrap(), |_| {}).unwrap();

    let rows: &[far::Row] = &comparison.results;
    assert_eq!([rows[0].outcome.counts.misses, rows[1].outcome.counts.misses], [5809, 4895]);
    let plan: far::Plan = comparison.plan().unwrap();
    assert_eq!(plan.sections[0].object, "values");
}

#[test]
fn policies_are_compared() {
    use tickscope_models::cache::{Design, Workload};

    let input = cache::Input::synthetic(Workload::named("ycsb").unwrap(), 10_000, 50_000, 1);
    let policies = vec![Design::named("lru").unwrap(), Design::named("s3fifo").unwrap()];
    let study = cache::Study::new(policies, vec!["1000".parse().unwrap()], &Machine::default());
    let comparison = study.run(cache::Feed::new(vec![input], None).unwrap(), |_, _| {}).unwrap();

    let rows: &[cache::Row] = &comparison.results;
    assert_eq!([rows[0].outcome.misses, rows[1].outcome.misses], [16_856, 14_324]);
}

#[test]
fn the_device_gives_its_verilog() {
    let mut machine = Machine::default();
    machine.set("far.design", "kona").unwrap();
    assert!(Device::new(&machine.far).unwrap().verilog().contains("module ccfpga("));
}
