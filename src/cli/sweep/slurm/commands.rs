//! Slurm's own commands.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader};
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::process::{ChildStderr, Command, Stdio};
use std::time::Duration;
use std::{env, fmt, thread};

use anyhow::{Context, Result, bail, ensure};
use tickscope_traces::text::printable;

use crate::{console, interrupt};

pub const JOB_NAME: &str = "tickscope";
/// What `sbatch` says last when it has retried for two minutes, and the cluster still has `MaxJobCount` jobs.
const QUEUE_FULL: &str = "Resource temporarily unavailable";

#[derive(Clone, PartialEq, Eq)]
pub struct Job {
    id: u64,
    /// Only if `sbatch` was told to choose among clusters.
    cluster: Option<String>,
}

impl fmt::Display for Job {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.id.fmt(formatter)
    }
}

/// The user's defaults for `squeue` and `scancel` would hide our job, or show it after its end.
fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("SQUEUE_") || text.starts_with("SCANCEL_") || text == "SBATCH_WAIT" {
            command.env_remove(name);
        }
    }
    command.stdin(Stdio::null());
    command
}

/// The message for a command that cannot be started.
fn needs(command: &Command) -> String {
    format!("--slurm needs Slurm's `{}`", command.get_program().display())
}

/// A command's standard output.
fn ask(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().with_context(|| needs(command))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{}", printable(&errors.trim().replace('\n', "; ")));
    Ok(output.stdout)
}

/// The most tasks that one array should have.
pub fn max_tasks() -> Result<usize> {
    let config = String::from_utf8_lossy(&ask(command("scontrol").args(["show", "config"]))?).to_lowercase();
    let setting =
        |name: &str| config.lines().find_map(|line| line.strip_prefix(name)?.trim_start().strip_prefix('='));
    let number = |text: &str| text.trim().parse::<usize>().ok();
    let array_size = setting("maxarraysize").and_then(number).unwrap_or(0);
    let scheduler = setting("schedulerparameters").unwrap_or_default();
    let array_tasks =
        scheduler.split(',').find_map(|option| number(option.trim().strip_prefix("max_array_tasks=")?));
    // Each task counts as a job, until MinJobAge after its end.
    // Half is left to the array before, and to other users.
    let share_of_jobs = setting("maxjobcount").and_then(number).map(|jobs| (jobs / 2).max(1));
    let tasks = [array_tasks, share_of_jobs].into_iter().flatten().fold(array_size, usize::min);
    ensure!(tasks > 0, "this cluster allows no job arrays (MaxArraySize or max_array_tasks)");
    Ok(tasks)
}

/// Runs `sbatch` until the cluster has room for the job.
pub fn submit(arguments: &[OsString]) -> Result<Job> {
    let answer = loop {
        match sbatch(arguments) {
            Err(error) if error.to_string().contains(QUEUE_FULL) => {
                console::note("the cluster's queue is still full (MaxJobCount), so the sweep tries again");
                thread::sleep(Duration::from_secs(1));
            }
            answer => break answer?,
        }
    };
    let line = answer.lines().last().unwrap_or_default();
    let (id, cluster) = match line.split_once(';') {
        Some((id, cluster)) => (id, Some(cluster.to_owned())),
        None => (line, None),
    };
    let Ok(id) = id.parse() else { bail!("sbatch gave no job id, but `{}`", printable(answer.trim())) };
    Ok(Job { id, cluster })
}

/// Its standard output. What it says on standard error is passed on at once, since it may sleep for minutes.
fn sbatch(arguments: &[OsString]) -> Result<String> {
    let mut command = command("sbatch");
    command.args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().with_context(|| needs(&command))?;
    let output = child.stdout.take().context("sbatch has no standard output")?;
    let errors = child.stderr.take().context("sbatch has no standard error")?;
    let reader = thread::spawn(|| io::read_to_string(output));
    let relay = thread::spawn(|| relay_lines(errors));
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if interrupt::has_come() {
            child.kill()?;
        }
        thread::sleep(Duration::from_millis(20));
    };
    if status.success() {
        return Ok(reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
    }
    ensure!(!interrupt::has_come(), "interrupted; the same command goes on from here");
    let last_line = relay.join().unwrap_or_default();
    bail!("the job is not submitted: {}", last_line.trim_start_matches("sbatch: error: "))
}

/// Prints each line as it comes, and gives the last.
fn relay_lines(errors: ChildStderr) -> String {
    let mut last_line = String::new();
    for line in BufReader::new(errors).split(b'\n').map_while(Result::ok) {
        last_line = printable(String::from_utf8_lossy(&line).trim_end());
        console::note(&last_line);
    }
    last_line
}

/// The user's sweeps that are in the queue, each with its working folder.
pub fn queued_sweeps() -> Result<Vec<(Job, PathBuf)>> {
    let mut squeue = command("squeue");
    let user = rustix::process::getuid().as_raw();
    squeue.args([
        "--noheader",
        "--all",
        "--format=%F %Z",
        &format!("--name={JOB_NAME}"),
        &format!("--user={user}"),
    ]);
    if let Ok(clusters) = env::var("SBATCH_CLUSTERS") {
        squeue.arg(format!("--clusters={clusters}"));
    }
    let mut cluster = None;
    let mut sweeps = Vec::new();
    for line in ask(&mut squeue)?.split(|&byte| byte == b'\n') {
        let Some(space) = line.iter().position(|&byte| byte == b' ') else { continue };
        let first = String::from_utf8_lossy(&line[..space]);
        let rest = &line[space + 1..];
        if first == "CLUSTER:" {
            cluster = Some(String::from_utf8_lossy(rest).into_owned());
        } else if let Ok(id) = first.parse() {
            let job = Job { id, cluster: cluster.clone() };
            let sweep = (job, PathBuf::from(OsString::from_vec(rest.to_vec())));
            // Each running task has a line of its own.
            if !sweeps.contains(&sweep) {
                sweeps.push(sweep);
            }
        }
    }
    Ok(sweeps)
}

impl Job {
    fn command(&self, program: &str) -> Command {
        let mut command = command(program);
        if let Some(cluster) = &self.cluster {
            command.arg(format!("--clusters={cluster}"));
        }
        command
    }

    /// For each part of it that is in the queue, why that waits. It is empty once the job has ended.
    pub fn reasons(&self) -> Result<Vec<String>> {
        let mut squeue = self.command("squeue");
        squeue.args(["--noheader", "--format=%r", &format!("--jobs={self}")]);
        let queue = match ask(&mut squeue) {
            Err(error) if error.to_string().contains("Invalid job id") => Vec::new(),
            answer => answer?,
        };
        let queue = String::from_utf8_lossy(&queue);
        Ok(queue.lines().filter(|line| !line.starts_with("CLUSTER:")).map(printable).collect())
    }

    pub fn cancel(&self) -> Result<()> {
        ask(self.command("scancel").arg(self.to_string()))?;
        Ok(())
    }
}
