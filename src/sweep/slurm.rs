//! A sweep as Slurm job arrays. The nodes must see the plan, the results and this program at the same paths.

use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use tickscope_traces::Output;
use tickscope_traces::text::{counted, printable};

use super::point::Point;
use crate::console::{self, Progress};
use crate::interrupt;
use crate::shell::quoted;

/// A task gets about this much work, which is also well within the shortest time limit.
const TASK_SECONDS: f64 = 20.0;
/// How long the first and the last point may run here, to learn whether points are short.
const PROBE: Duration = Duration::from_secs(1);
/// How often in a row `squeue` may fail before the sweep gives up waiting.
const MOST_FAILURES: u32 = 20;

#[derive(Args)]
#[command(next_help_heading = "Slurm")]
pub struct SlurmOptions {
    /// Submit the points as a job array with sbatch, and wait for it
    #[arg(long)]
    pub slurm: bool,
    /// The partition
    #[arg(long, value_name = "NAME", requires = "slurm")]
    partition: Option<String>,
    /// Each task's time limit, as sbatch takes it, such as 30 or 2:00:00
    #[arg(long, value_name = "TIME", requires = "slurm")]
    time: Option<String>,
    /// Each task's memory, as sbatch takes it, such as 4G
    #[arg(long, visible_alias = "mem", value_name = "SIZE", requires = "slurm")]
    memory: Option<String>,
    /// Points in one task [default: about 20 seconds' worth]
    #[arg(long, value_name = "N", requires = "slurm", value_parser = clap::value_parser!(u32).range(1..))]
    per_task: Option<u32>,
}

/// A Slurm command's output.
fn ask(program: &str, arguments: &[OsString]) -> Result<String> {
    let output = Command::new(program).args(arguments).stdin(Stdio::null()).output();
    let output = output.with_context(|| format!("--slurm needs Slurm's `{program}`"))?;
    let errors = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{}", printable(&errors.trim().replace('\n', "; ")));
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn max_array_size() -> Result<usize> {
    let config = ask("scontrol", &["show".into(), "config".into()])?;
    let size = config
        .lines()
        .find_map(|line| line.strip_prefix("MaxArraySize")?.split('=').nth(1)?.trim().parse().ok());
    size.filter(|&size| size > 0).context("this cluster allows no job arrays (MaxArraySize)")
}

impl SlurmOptions {
    /// `longest` is the most seconds that an earlier point of the plan took. `jobs` bounds the tasks that run at once.
    pub fn run(
        &self,
        points: &[&Point],
        folder: &Path,
        longest: Option<f64>,
        jobs: Option<usize>,
    ) -> Result<()> {
        let most_tasks = max_array_size()?;
        let per_task = match self.per_task {
            Some(count) => count as usize,
            None => (TASK_SECONDS / probe(points, folder)?.max(longest.unwrap_or(0.0)).max(0.01)).max(1.0)
                as usize,
        };
        let (stop, mut progress) =
            (interrupt::defer(), Progress::of("points", "sweeping", Some(points.len() as u64)));
        let (total, mut left) = (points.len(), points.to_vec());
        // What a killed task has left undone gets one more try, apart from whatever killed it.
        for per_task in [per_task, 1] {
            left.retain(|point| !point.path(folder).exists());
            let (tasks, mut done) = (left.chunks(per_task).collect::<Vec<_>>(), total - left.len());
            for array in tasks.chunks(most_tasks) {
                let (job, mut waiting) = (self.submit(array, folder, jobs)?, array.concat());
                let count = waiting.len();
                let what =
                    format!("{} in {}", counted(count as u64, "point"), counted(array.len() as u64, "task"));
                console::note(&format!("submitted job {job}: {what}"));
                wait(&job, &stop, || {
                    waiting.retain(|point| !point.path(folder).exists());
                    progress.show((done + count - waiting.len()) as u64);
                })?;
                // A network file system may remember that a file was missing until its folder is read.
                fs::read_dir(folder.join("points"))?.for_each(drop);
                waiting.retain(|point| !point.path(folder).exists());
                if !waiting.is_empty() {
                    let (points, logs) = (counted(waiting.len() as u64, "point"), folder.join("slurm"));
                    console::warn(&format!(
                        "job {job} left {points} undone; its logs are in {}",
                        logs.display()
                    ));
                }
                done += count - waiting.len();
            }
        }
        Ok(())
    }

    /// Gives the job's id.
    fn submit(&self, tasks: &[&[&Point]], folder: &Path, jobs: Option<usize>) -> Result<String> {
        let parent = folder.join("slurm");
        let own = fs::create_dir_all(&parent)
            .and_then(|()| tempfile::Builder::new().prefix("array-").tempdir_in(&parent));
        let own = own.with_context(|| parent.display().to_string())?.keep();
        for (index, points) in tasks.iter().enumerate() {
            Output::create(&own.join(format!("{index}.json")))?
                .fill(|file| Ok(serde_json::to_writer(file, points)?))?;
        }
        let [here, program, tasks_in, results] =
            [&std::env::current_dir()?, &std::env::current_exe()?, &own, folder]
                .map(|path| quoted(path.as_os_str()));
        let script = own.join("job.sh");
        Output::create(&script)?.fill(|file| {
            writeln!(file, "#!/usr/bin/env bash\ncd {here} || exit")?;
            writeln!(
                file,
                "exec {program} sweep --task {tasks_in}/\"$SLURM_ARRAY_TASK_ID\".json -o {results}"
            )
        })?;

        let throttle = jobs.map(|jobs| format!("%{jobs}")).unwrap_or_default();
        let mut words: Vec<OsString> = [
            "--parsable",
            "--job-name=tickscope",
            &format!("--array=0-{}{throttle}", tasks.len() - 1),
            "--chdir",
        ]
        .map(Into::into)
        .into();
        // Slurm expands % in a log's whole path, and drops backslashes.
        let logs =
            own.to_str().filter(|path| !path.contains('\\')).map(|path| path.replace('%', "%%") + "/%a.log");
        words.extend([own.into(), format!("--output={}", logs.as_deref().unwrap_or("/dev/null")).into()]);
        for (name, value) in [("partition", &self.partition), ("time", &self.time), ("mem", &self.memory)] {
            words.extend(value.iter().map(|value| format!("--{name}={value}").into()));
        }
        words.push(script.into());
        let answer = ask("sbatch", &words)?;
        let id = answer
            .lines()
            .last()
            .and_then(|line| line.split(';').next())
            .filter(|id| id.parse::<u64>().is_ok());
        Ok(id
            .with_context(|| format!("sbatch gave no job id, but `{}`", printable(answer.trim())))?
            .to_owned())
    }
}

/// The seconds that the slower of the plan's ends takes, or a whole task's if that is long.
fn probe(points: &[&Point], folder: &Path) -> Result<f64> {
    let mut longest = 0.0f64;
    for point in points.first().into_iter().chain(points.iter().skip(1).last()) {
        let Some(record) = point.run(folder, 1, Some(PROBE))? else { return Ok(TASK_SECONDS) };
        longest = longest.max(if record.succeeded() { record.seconds } else { TASK_SECONDS });
    }
    Ok(longest)
}

/// Until the job has left the queue. It asks less often as time goes on, to spare the controller.
fn wait(job: &str, stop: &AtomicBool, mut look: impl FnMut()) -> Result<()> {
    let (start, mut failures) = (Instant::now(), 0);
    loop {
        let next = Instant::now()
            + (start.elapsed() / 10).clamp(Duration::from_millis(500), Duration::from_secs(30));
        while Instant::now() < next {
            if stop.load(Ordering::Relaxed) {
                ask("scancel", &[job.into()])?;
                bail!("interrupted, so job {job} is cancelled; the same command goes on from here");
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        look();
        match ask("squeue", &["--noheader".into(), "--format=%i".into(), format!("--jobs={job}").into()]) {
            Ok(queue) if queue.trim().is_empty() => return Ok(()),
            Ok(_) => failures = 0,
            Err(error) if error.to_string().contains("Invalid job id") => return Ok(()),
            Err(error) if failures == MOST_FAILURES => {
                return Err(error.context(format!("waiting for job {job}")));
            }
            Err(_) => failures += 1,
        }
    }
}

/// What one task of an array does.
pub fn run_task(file: &Path, folder: &Path) -> Result<()> {
    let name = || file.display().to_string();
    let points: Vec<Point> =
        serde_json::from_slice(&fs::read(file).with_context(name)?).with_context(name)?;
    for point in points.iter().filter(|point| !point.path(folder).exists()) {
        ensure!(!point.words.is_empty(), "{}: a point has no command", name());
        console::note(&point.label());
        point.run(folder, 1, None)?;
    }
    Ok(())
}
