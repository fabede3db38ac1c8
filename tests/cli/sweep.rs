//! `sweep`, here and on a real one-node Slurm.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, ChildStderr, Stdio};

use rustix::fs::{Mode, OFlags, open};
use serde_json::Value;

use crate::slurm::{Cluster, eventually};
use crate::support::{Outcome, ROOT, Scratch, TICKSCOPE, assert_contains};

const MEM: &str =
    "command = 'mem'\n[grid]\nworkload = 'kv-uniform'\nfootprint = '4MiB'\nno_cpu_cache = true\n";

/// The rows of a table whose cells need no quotes.
fn table(scratch: &Scratch, folder: &str) -> Vec<BTreeMap<String, String>> {
    let text = String::from_utf8(scratch.read(&format!("{folder}/results.csv"))).unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
    let header = lines.next().unwrap();
    lines.map(|cells| header.clone().zip(cells).collect()).collect()
}

fn records(scratch: &Scratch, folder: &str) -> Vec<Value> {
    let files = fs::read_dir(scratch.path(folder).join("points"))
        .into_iter()
        .flatten()
        .map(|file| file.unwrap().path());
    let files = files.filter(|path| path.extension().is_some_and(|extension| extension == "json"));
    files.map(|path| serde_json::from_slice(&fs::read(path).unwrap()).unwrap()).collect()
}

#[test]
fn each_row_is_what_the_command_gives_and_only_new_points_run() {
    let scratch = Scratch::new();
    fs::create_dir(scratch.path("plans")).unwrap();
    let trace: String = (0..3000).map(|access| format!("R {:#x} 8\n", access * 7919 % 1000 * 4096)).collect();
    scratch.write("plans/a.rw", &trace);
    let plan =
        "command = 'mem'\ninput = 'a.rw'\n[grid]\ndesign = ['kona', 'unimem']\nlocal = ['10%', '50%']\n";
    let sweep = |plan: &str| {
        scratch.write("plans/plan.toml", plan);
        scratch.tickscope("sweep plans/plan.toml -o out").succeeds().stdout
    };
    assert_contains(&sweep(&format!("{plan}far.device_ns = 200")), &["4 points: 4 run, 0 kept"]);
    let alone = "mem plans/a.rw --json --design kona,unimem --local 10%,50% --set far.device_ns=200";
    let alone = scratch.tickscope(alone).succeeds().json();
    let rows = table(&scratch, "out");
    assert_eq!(rows.len(), 4);
    for (row, expected) in rows.iter().zip(alone["results"].as_array().unwrap()) {
        assert_eq!(row["design"], expected["design"].as_str().unwrap());
        for figure in ["local_bytes", "misses", "amat_ns"] {
            assert_eq!(row[figure], expected[figure].to_string());
        }
    }
    for record in records(&scratch, "out") {
        let design = format!("far.design = {}", record["keys"]["design"]);
        let machine: Vec<_> =
            record["machine"].as_array().unwrap().iter().map(|line| line.as_str().unwrap()).collect();
        assert_contains(&machine.join("\n"), &["far.device_ns = 200", "core.vlen = 1024", &design]);
    }

    let grown = format!("{plan}[grid.far]\ndevice_ns = [300, 200]");
    assert_contains(&sweep(&grown), &["8 points: 4 run, 4 kept"]);
    let damaged = fs::read_dir(scratch.path("out/points")).unwrap().next().unwrap().unwrap().path();
    fs::write(damaged, "{").unwrap();
    assert_contains(&sweep(&grown), &["8 points: 1 run, 7 kept"]);
    scratch.write("plans/a.rw", trace + "W 0x0 8\n");
    assert_contains(&sweep(&grown), &["8 points: 8 run, 0 kept"]);
}

#[test]
fn a_failed_point_is_reported_and_the_rest_go_on() {
    let scratch = Scratch::new();
    let inputs = format!("input = ['{ROOT}/kernels/prebuilt/all_gather.elf', '=cmd|<b>\"é\".elf']");
    scratch.write(
        "plan.toml",
        format!("command = 'analyze'\n{inputs}\n[grid]\ndma.base_latency = [100, -1, 500]"),
    );
    let outcome = scratch.tickscope("sweep plan.toml -o out");
    outcome.fails_with(&["dma.base_latency=-1", "must be a whole number", "No such file"]);
    assert_contains(&outcome.stdout, &["6 run, 0 kept from before, 4 failed"]);
    let alone = scratch.analyze(&format!("{ROOT}/kernels/prebuilt/all_gather.elf"));
    let rows = table(&scratch, "out");
    assert_eq!(rows[2]["stalls.dma_base"], alone["stalls"]["dma_base"].to_string());
    assert_eq!(rows[3]["input"], "\"'=cmd|<b>\"\"é\"\".elf\"");
    let page = String::from_utf8(scratch.read("out/results.html")).unwrap();
    assert_contains(&page, &["By dma.base_latency", "=cmd|&lt;b&gt;"]);
    assert!(!page.contains("|<b>"));
    assert_contains(&scratch.tickscope("sweep plan.toml -o out").stdout, &["4 run, 2 kept"]);
}

#[test]
fn a_killed_sweep_resumes() {
    let scratch = Scratch::new();
    scratch.write(
        "plan.toml",
        format!("{MEM}accesses = 1e5\ndesign = 'kona'\nseed = {:?}", Vec::from_iter(0..40)),
    );
    let mut sweep =
        scratch.command(TICKSCOPE, "sweep plan.toml -o out -j 1").stdout(Stdio::null()).spawn().unwrap();
    eventually("a first result", || !records(&scratch, "out").is_empty());
    sweep.kill().unwrap();
    sweep.wait().unwrap();
    let kept = records(&scratch, "out").len();
    let resumed = scratch.tickscope("sweep plan.toml -o out").succeeds();
    assert_contains(&resumed.stdout, &[&format!("40 points: {} run, {kept} kept", 40 - kept)]);
}

#[test]
fn mistakes_in_a_plan_name_their_line() {
    let scratch = Scratch::new();
    let hundred = format!("{:?}", Vec::from_iter(1..=100));
    for (plan, parts) in [
        ("", &["line 1", "command = ", "analyze"][..]),
        ("command = 'run'", &["line 1", "one of"]),
        ("command = 'mem'\ninputs = 'a'", &["line 2", "unknown key `inputs`"]),
        ("command = 'mem'\n[grid]\ndesing = ['kona']", &["line 3", "the nearest is `design`"]),
        ("command = 'mem'\n[grid]\nbase_latency = 1", &["line 3", "`dma.base_latency`"]),
        ("command = 'mem'\n[grid]\nlocal = []", &["line 3", "no value"]),
        ("command = 'mem'\n[grid]\nlocal = [10%]", &["line 3", "not TOML"]),
        ("command = 'mem'\n[grid]\nhtml = 'a.html'", &["line 3", "--html"]),
        (
            &format!("command = 'mem'\n[grid]\nseed = {hundred}\nlimit = {hundred}\nwarmup = {hundred}"),
            &["100,000"],
        ),
    ] {
        scratch.write("plan.toml", plan);
        scratch.tickscope("sweep plan.toml -o out").fails_with(&[&["plan.toml"], parts].concat());
    }
    assert_eq!(scratch.names(), ["plan.toml"]);
}

#[test]
fn slurm_gives_the_same_results_with_a_task_killed_on_the_way() {
    let scratch = Scratch::new();
    let cluster = Cluster::start("\nMaxArraySize=3");
    let folder = "it's \"50%a\" $HOME é";
    fs::create_dir(scratch.path(folder)).unwrap();
    let plan = format!("{folder}/plan.toml");
    let out = format!("{folder}/out");
    let submit = |options: &str| {
        let mut command = scratch.command(TICKSCOPE, &format!("sweep --slurm {options}"));
        command.args([&plan, "-o", &out]).env("SLURM_CONF", cluster.conf());
        command
    };

    // The first point reads a pipe that stays empty, so its task is sure to be there to kill.
    let inputs = ["b", "c", "d", "e", "f", "g", "h"];
    for name in &inputs {
        scratch.write(&format!("{folder}/{name}"), "R 0x0 8\n");
    }
    scratch.tool("mkfifo", "pipe").succeeds();
    let inputs = [&["../pipe"][..], &inputs].concat();
    scratch.write(&plan, format!("command = 'mem'\ninput = {inputs:?}\n[grid]\ndesign = 'kona'"));
    let mut sweep = submit("--per-task 2 --partition quick --time 7 --memory 200M");
    let sweep = sweep.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let running = || cluster.ask("squeue", "--noheader --states=R --format=%i,%P,%l,%m");
    eventually("a running task", || running().contains("1_0,quick,7:00,200M"));
    let mut writer = None;
    eventually("the point to open its pipe", || {
        writer =
            open(scratch.path("pipe"), OFlags::WRONLY | OFlags::NONBLOCK | OFlags::CLOEXEC, Mode::empty())
                .ok();
        writer.is_some()
    });
    scratch.write("trace", "R 0x0 8\n");
    fs::rename(scratch.path("trace"), scratch.path("pipe")).unwrap();
    cluster.ask("scancel", "--signal=KILL --full 1_0");
    let output = sweep.wait_with_output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{errors}");
    // Four tasks are more than MaxArraySize.
    assert_contains(&errors, &["job 1: 6 points in 3 tasks", "job 1 left", "2 points in 1 task"]);
    assert!(table(&scratch, &out).iter().all(|row| row["accesses"] == "1"));

    scratch.write(
        &plan,
        format!("{MEM}accesses = 1e4\ndesign = ['kona', 'unimem']\nlocal = ['10%', '20%', '50%']"),
    );
    assert_contains(&Outcome::of(&mut submit("--per-task 6")).succeeds().stderr, &["6 points in 1 task"]);
    Outcome::of(scratch.command(TICKSCOPE, "sweep -o here").arg(&plan)).succeeds();
    assert_eq!(table(&scratch, &out), table(&scratch, "here"));

    scratch.write(&plan, format!("{MEM}accesses = 1e3\ndesign = 'kona'\nseed = [1, 2, 3, 4, 5]"));
    Outcome::of(&mut submit("--partition none --per-task 1")).fails_with(&["partition"]);
    assert_contains(
        &Outcome::of(&mut submit("")).succeeds().stdout,
        &["5 run, 0 kept from before, 0 failed"],
    );
}

/// A sweep of `seeds` on Slurm, with the defaults that some users have in their profiles.
fn on_slurm(scratch: &Scratch, cluster: &Cluster, seeds: u32, options: &str) -> Background {
    scratch.write(
        "plan.toml",
        format!("{MEM}accesses = 1e3\ndesign = 'kona'\nseed = {:?}", Vec::from_iter(0..seeds)),
    );
    let mut command =
        scratch.command(TICKSCOPE, &format!("sweep plan.toml -o out --slurm --per-task 1 {options}"));
    command.env("SLURM_CONF", cluster.conf()).env("SBATCH_WAIT", "1");
    command.envs([("SQUEUE_PARTITION", "quick"), ("SQUEUE_STATES", "all"), ("SCANCEL_PARTITION", "quick")]);
    let mut process = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    Background { errors: BufReader::new(process.stderr.take().unwrap()), process }
}

struct Background {
    process: Child,
    errors: BufReader<ChildStderr>,
}

impl Background {
    /// What it says up to the line with `part`.
    #[track_caller]
    fn until(&mut self, part: &str) -> String {
        let mut text = String::new();
        while !text.contains(part) {
            assert!(self.errors.read_line(&mut text).unwrap() > 0, "no `{part}` in:\n{text}");
        }
        text
    }

    /// Its status, and the rest of what it says.
    fn finish(&mut self) -> (Option<i32>, String) {
        eventually("the sweep's end", || self.process.try_wait().unwrap().is_some());
        (self.process.wait().unwrap().code(), std::io::read_to_string(&mut self.errors).unwrap())
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
fn slurm_is_followed_whatever_the_users_defaults_and_joined_after_a_kill() {
    let scratch = Scratch::new();
    let cluster = Cluster::start("");
    let start = || on_slurm(&scratch, &cluster, 2, "--partition closed");
    let queue = || cluster.ask("squeue", "--noheader --format=%F");

    let mut sweep = start();
    assert!(!sweep.until("job 1: PartitionDown").contains("undone"));
    scratch.tool("kill", &format!("-INT {}", sweep.process.id())).succeeds();
    assert_eq!((sweep.finish().0, queue().as_str()), (Some(130), ""));

    let mut sweep = start();
    sweep.until("job 2: PartitionDown");
    cluster.ask("scancel", "2");
    assert_contains(&sweep.until("submitted job 3"), &["job 2 left 2 points undone"]);
    drop(sweep);

    let mut sweep = start();
    assert!(!sweep.until("joined job 3, which is still in the queue with 2 points").contains("submitted"));
    cluster.ask("scontrol", "update PartitionName=closed State=UP");
    let (status, rest) = sweep.finish();
    assert_eq!(
        (status, rest.contains("submitted"), table(&scratch, "out").len()),
        (Some(0), false, 2),
        "{rest}"
    );
}

#[test]
fn slurms_limits_on_tasks_and_on_jobs_are_kept() {
    let scratch = Scratch::new();
    let cluster = Cluster::start(",max_array_tasks=2");
    let (status, errors) = on_slurm(&scratch, &cluster, 3, "").finish();
    assert_eq!(status, Some(0), "{errors}");
    assert_contains(&errors, &["2 points in 2 tasks", "1 point in 1 task"]);

    // Four jobs of another's leave no room for three more.
    let cluster = Cluster::start("\nMaxJobCount=6");
    cluster.ask("sbatch", "--partition=closed --array=0-3 --output=/dev/null --wrap=true");
    let mut sweep = on_slurm(&scratch, &cluster, 9, "");
    sweep.until("sleeping and retrying");
    scratch.tool("kill", &format!("-TERM {}", sweep.process.id())).succeeds();
    assert_eq!(sweep.finish().0, Some(130));

    let cluster = Cluster::start("\nMaxJobCount=6");
    on_slurm(&scratch, &cluster, 9, "").until("3 points in 3 tasks");
}
