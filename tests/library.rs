//! The `tickscope` library, as a program uses it.

use std::io::Write;
use std::ops::ControlFlow;
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};

use serde_json::Value;
use tickscope::analyzer::cache::Capacity;
use tickscope::analyzer::far::Local;
use tickscope::models::{MachineErrorKind, cache, far};
use tickscope::traces::Problem;
use tickscope::{
    CacheJob, Demo, Error, ErrorKind, MemJob, Misuse, Monitor, Notice, Options, Progress, Stage, Window,
};

const MATMUL: &str = "kernels/prebuilt/matmul.elf";
/// It runs for millions of instructions, so every stage has progress to report.
const LAYER: &str = "kernels/prebuilt/fragmentation.elf";
const TRACE: &str = "tests/data/version-2.trace";
const METRICS: &str = "tests/data/version-2.metrics";

fn command_json(words: &str) -> Value {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tickscope"));
    let output = command.args(words.split_whitespace()).arg("--json").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// Through text, as the command's goes, so that floats are rounded alike.
fn json(result: &impl serde::Serialize) -> Value {
    serde_json::from_str(&serde_json::to_string(result).unwrap()).unwrap()
}

fn small_mem_job() -> MemJob {
    let mut job = MemJob::default();
    job.inputs.workloads = vec![far::Workload::named("btree").unwrap()];
    job.inputs.footprint = 16 << 20;
    job.inputs.accesses = 50_000;
    job.designs = vec![far::Design::named("kona").unwrap(), far::Design::named("mira").unwrap()];
    job.sizes = vec![Local::Percent(25.0)];
    job
}

fn small_cache_job() -> CacheJob {
    let mut job = CacheJob::default();
    job.inputs.workloads = vec![cache::Workload::named("ycsb").unwrap()];
    job.inputs.requests = 20_000;
    job
}

#[test]
fn each_job_gives_what_the_command_prints_with_the_same_defaults() {
    let options = Options::default();
    let report = tickscope::analyze(MATMUL, &Window::call("matmul"), &options).unwrap();
    assert_eq!(json(&report), command_json(&format!("analyze {MATMUL} --break matmul --call")));
    for file in [TRACE, METRICS] {
        let report = tickscope::analyze(file, &Window::default(), &options).unwrap();
        assert_eq!(json(&report), command_json(&format!("analyze {file}")));
    }

    let mut printed = command_json(&format!("profile {MATMUL}"));
    printed.as_object_mut().unwrap().remove("record_command");
    assert_eq!(json(&tickscope::profile(MATMUL, &options).unwrap()), printed);

    let words = "mem --workload btree --footprint 16MiB --accesses 50000 --design kona,mira --local 25%";
    assert_eq!(json(&tickscope::mem(&small_mem_job(), &options).unwrap()), command_json(words));
    let words = "cache --workload ycsb --requests 20000";
    assert_eq!(json(&tickscope::cache(&small_cache_job(), &options).unwrap()), command_json(words));
}

#[test]
fn a_machine_file_from_a_pipe_counts_as_its_keys_do() {
    let analyze = format!("analyze {MATMUL} --break matmul --call");
    let mem = "mem --workload btree --footprint 16MiB --accesses 5000 --design kona --local 25%";
    for words in [&analyze, mem, "demo"] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tickscope"));
        command.args(words.split_whitespace()).args(["--machine", "/dev/stdin", "--json"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(b"far.device_ns = 999\ndma.base_latency = 7\n").unwrap();
        let piped: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();

        assert_eq!(piped, command_json(&format!("{words} --set far.device_ns=999 --set dma.base_latency=7")));
        assert_ne!(piped, command_json(words));
    }
}

#[test]
fn results_options_and_errors_can_leave_their_thread() {
    fn is_owned<T: Send + Sync + 'static>() {}
    is_owned::<(Options, MemJob, CacheJob, Error, tickscope::Run)>();
    is_owned::<(tickscope::Report, tickscope::Profile, tickscope::Diff)>();
    is_owned::<(tickscope::analyzer::far::Comparison, tickscope::analyzer::cache::Comparison)>();
}

/// Runs `job` once to its end, and once for each of `stages` with a cancel at that stage's first report.
fn assert_reports_and_cancels(stages: &[Stage], job: impl Fn(&Options) -> Result<(), Error>) {
    let run = |cancel_at: Option<Stage>| {
        let seen = Arc::new(Mutex::new(Vec::<Progress>::new()));
        let shared = seen.clone();
        let mut options = Options::default();
        options.monitor = Monitor::default().on_progress(move |progress| {
            shared.lock().unwrap().push(progress);
            if Some(progress.stage) == cancel_at { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let result = job(&options);
        let seen = seen.lock().unwrap().clone();
        (result, seen)
    };

    let (result, seen) = run(None);
    result.unwrap();
    for progress in &seen {
        assert!(progress.total.is_none_or(|total| progress.done <= total), "{progress:?}");
    }
    for &stage in stages {
        let (result, seen) = run(Some(stage));
        let error = result.expect_err(&format!("{stage:?} does not cancel"));
        assert!(matches!(error.kind(), ErrorKind::Cancelled), "{stage:?}: {error}");
        assert_eq!(seen.last().unwrap().stage, stage, "the job went on");
    }
}

#[test]
fn an_analysis_can_be_cancelled_at_every_stage() {
    let stages = [Stage::Replaying, Stage::Timing, Stage::Analyzing, Stage::Advising];
    assert_reports_and_cancels(&stages, |options| {
        tickscope::analyze(MATMUL, &Window::call("matmul"), options).map(drop)
    });
    assert_reports_and_cancels(&[Stage::Recording], |options| {
        tickscope::Run::open(LAYER, &Window::default(), options).map(drop)
    });
}

#[test]
fn profile_mem_and_cache_can_be_cancelled_at_every_stage() {
    assert_reports_and_cancels(&[Stage::Profiling], |options| tickscope::profile(MATMUL, options).map(drop));
    assert_reports_and_cancels(&[Stage::ReadingAccesses, Stage::Searching, Stage::Simulating], |options| {
        tickscope::mem(&small_mem_job(), options).map(drop)
    });
    for program in [MATMUL, TRACE] {
        let mut job = MemJob::default();
        job.inputs.files = vec![program.into()];
        job.designs = vec![far::Design::named("kona").unwrap()];
        assert_reports_and_cancels(&[Stage::Running], |options| tickscope::mem(&job, options).map(drop));
    }
    assert_reports_and_cancels(&[Stage::ReadingRequests, Stage::Simulating], |options| {
        tickscope::cache(&small_cache_job(), options).map(drop)
    });
}

#[test]
fn warnings_and_the_chosen_machine_go_to_the_monitor() {
    let notices = Arc::new(Mutex::new(Vec::new()));
    let shared = notices.clone();
    let mut options = Options::default();
    options.monitor = Monitor::default().on_notice(move |notice| shared.lock().unwrap().push(notice.clone()));
    options.machine.set("dma.base_latency", 123);
    options.limit = Some(1000);
    tickscope::profile(MATMUL, &options).unwrap();

    let notices = notices.lock().unwrap();
    let [Notice::Machine(machine), stopped] = notices.as_slice() else { panic!("{notices:?}") };
    assert_eq!(machine.dma.base_latency, 123);
    assert!(stopped.is_warning() && matches!(stopped, Notice::StoppedAtLimit { instructions: 1000, .. }));
}

#[test]
fn errors_carry_their_input_and_their_values() {
    let analyze = |input: &str, window: &Window, options: &Options| {
        tickscope::analyze(input, window, options).unwrap_err()
    };
    let whole = Window::default();
    let options = Options::default();

    let error = analyze("missing.elf", &whole, &options);
    assert_eq!(error.input(), Some("missing.elf"));
    assert!(matches!(error.kind(), ErrorKind::Io(cause) if cause.kind() == std::io::ErrorKind::NotFound));
    let error = analyze("README.md", &whole, &options);
    assert!(matches!(error.kind(), ErrorKind::UnknownInput { is_empty: false, .. }));
    let error = analyze(MATMUL, &Window::call("nowhere"), &options);
    assert!(matches!(error.kind(), ErrorKind::Record(tickscope::recorder::Error::UnknownPlace(_))));
    let error = analyze(TRACE, &Window::call("matmul"), &options);
    assert!(matches!(error.kind(), ErrorKind::Misuse(Misuse::WindowAlreadyChosen { .. })));
    let error = analyze("kernels/prebuilt/gemmini.elf", &whole, &options);
    assert!(matches!(error.kind(), ErrorKind::Fault { .. }), "{error:?}");

    let mut misspelt = Options::default();
    misspelt.machine.set("dma.base_latancy", 1);
    let error = analyze(MATMUL, &whole, &misspelt);
    let ErrorKind::Key(cause) = error.kind() else { panic!("{error:?}") };
    assert!(matches!(cause.kind(), MachineErrorKind::UnknownKey { .. }));

    // This one comes up through the experiment, from the middle of its input.
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut.rw");
    std::fs::write(&path, "R 0x1000\n".repeat(100_000) + "R nowhere\n").unwrap();
    let mut job = MemJob::default();
    job.inputs.files = vec![path];
    let error = tickscope::mem(&job, &options).unwrap_err();
    let ErrorKind::File(cause) = error.kind() else { panic!("{error:?}") };
    assert!(matches!(cause.problem, Problem::Malformed { line: 100_001, .. }), "{error}");
}

/// The command line cannot give these values, but a program can.
#[test]
fn values_out_of_range_are_errors() {
    for chips in [0, 65, u32::MAX] {
        let mut options = Options::default();
        options.machine.chips = Some(chips);
        assert!(tickscope::analyze(MATMUL, &Window::default(), &options).is_err(), "{chips}");
        assert!(tickscope::profile(MATMUL, &options).is_err(), "{chips}");
        assert!(Demo::named("torus").unwrap().open(&options).is_err(), "{chips}");
    }

    let options = Options::default();
    let changes: [fn(&mut MemJob); 6] = [
        |job| job.nodes = 0,
        |job| job.inputs.footprint = 0,
        |job| job.inputs.accesses = 0,
        |job| job.sizes = vec![Local::Percent(f64::NAN)],
        |job| job.sizes = vec![Local::Percent(f64::INFINITY)],
        |job| job.sizes = vec![Local::Bytes(u64::MAX)],
    ];
    for change in changes {
        let mut job = small_mem_job();
        change(&mut job);
        assert!(tickscope::mem(&job, &options).is_err(), "{job:?}");
    }
    let changes: [fn(&mut CacheJob); 6] = [
        |job| job.sizes.clear(),
        |job| job.inputs.objects = 0,
        |job| job.inputs.requests = 0,
        |job| job.sizes = vec![Capacity::Percent(f64::NAN)],
        |job| job.sizes = vec![Capacity::Percent(0.0)],
        |job| job.sizes = vec![Capacity::Exactly(cache::Size::Objects(0))],
    ];
    for change in changes {
        let mut job = small_cache_job();
        change(&mut job);
        assert!(tickscope::cache(&job, &options).is_err(), "{job:?}");
    }
}
