//! A sweep as Slurm job arrays. The nodes must see the plan, the results and this program at the same paths.

mod commands;
mod queue;

use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::Args;
use tickscope_traces::Output;
use tickscope_traces::text::counted;

use self::commands::{JOB_NAME, Job};
use self::queue::QueuedSweep;
use super::point::Point;
use crate::shell::quoted;
use crate::{console, interrupt};

/// A task gets about this much work, which is also well within the shortest time limit.
const TASK_SECONDS: f64 = 20.0;
/// How long the first and the last point may run here, to learn whether points are short.
const PROBE: Duration = Duration::from_secs(1);

#[derive(Args)]
#[command(next_help_heading = "Slurm")]
pub struct SlurmArgs {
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

impl SlurmArgs {
    /// `longest` is the most seconds that an earlier point of the plan took. `jobs` bounds the tasks that run at once.
    pub fn run(
        &self,
        points: &[&Point],
        folder: &Path,
        longest: Option<f64>,
        jobs: Option<usize>,
    ) -> Result<()> {
        let max_tasks = commands::max_tasks()?;
        let mut sweep = QueuedSweep::new(points, folder);
        sweep.join_queued_arrays()?;
        if sweep.left.is_empty() {
            return Ok(());
        }
        let per_task = match self.per_task {
            Some(count) => count as usize,
            None => {
                let seconds = probe(&sweep.left, folder)?.max(longest.unwrap_or(0.0));
                (TASK_SECONDS / seconds.max(0.01)).max(1.0) as usize
            }
        };
        interrupt::defer();
        // What a killed task has left undone gets one more try, apart from whatever killed it.
        for per_task in [per_task, 1] {
            sweep.left.retain(|point| !point.has_ended(folder));
            let left = sweep.left.clone();
            let tasks: Vec<_> = left.chunks(per_task).collect();
            for array in tasks.chunks(max_tasks) {
                let job = self.submit(array, folder, jobs)?;
                let points = array.concat();
                let point_count = counted(points.len() as u64, "point");
                let task_count = counted(array.len() as u64, "task");
                console::note(&format!("submitted job {job}: {point_count} in {task_count}"));
                sweep.follow(&job, points)?;
            }
        }
        Ok(())
    }

    fn submit(&self, tasks: &[&[&Point]], folder: &Path, jobs: Option<usize>) -> Result<Job> {
        let array_folder = write_tasks(tasks, folder)?;
        let script = write_script(&array_folder, folder)?;
        let throttle = jobs.map(|jobs| format!("%{jobs}")).unwrap_or_default();
        let mut words: Vec<OsString> = vec![
            "--parsable".into(),
            format!("--job-name={JOB_NAME}").into(),
            format!("--array=0-{}{throttle}", tasks.len() - 1).into(),
            "--chdir".into(),
            array_folder.clone().into(),
            format!("--output={}", log_pattern(&array_folder)).into(),
        ];
        for (name, value) in [("partition", &self.partition), ("time", &self.time), ("mem", &self.memory)] {
            if let Some(value) = value {
                words.push(format!("--{name}={value}").into());
            }
        }
        words.push(script.into());
        commands::submit(&words)
    }
}

/// Makes a new folder for one array, with a file of points for each task.
fn write_tasks(tasks: &[&[&Point]], folder: &Path) -> Result<PathBuf> {
    let parent = folder.join("slurm");
    let name = || parent.display().to_string();
    fs::create_dir_all(&parent).with_context(name)?;
    let array_folder =
        tempfile::Builder::new().prefix("array-").tempdir_in(&parent).with_context(name)?.keep();
    for (index, points) in tasks.iter().enumerate() {
        let output = Output::create(&task_file(&array_folder, index))?;
        output.fill(|file| Ok(serde_json::to_writer(file, points)?))?;
    }
    Ok(array_folder)
}

fn task_file(array_folder: &Path, index: usize) -> PathBuf {
    array_folder.join(format!("{index}.json"))
}

/// Writes the script that each task of an array runs.
fn write_script(array_folder: &Path, folder: &Path) -> Result<PathBuf> {
    let here = quoted(std::env::current_dir()?.as_os_str());
    let program = quoted(std::env::current_exe()?.as_os_str());
    let tasks = quoted(array_folder.as_os_str());
    let results = quoted(folder.as_os_str());
    let script = array_folder.join("job.sh");
    Output::create(&script)?.fill(|file| {
        writeln!(file, "#!/usr/bin/env bash")?;
        writeln!(file, "cd {here} || exit")?;
        writeln!(file, "exec {program} sweep --task {tasks}/\"$SLURM_ARRAY_TASK_ID\".json -o {results}")
    })?;
    Ok(script)
}

/// Where the tasks' logs go. Slurm expands % in a log's whole path, and drops backslashes.
fn log_pattern(array_folder: &Path) -> String {
    match array_folder.to_str() {
        Some(path) if !path.contains('\\') => path.replace('%', "%%") + "/%a.log",
        _ => "/dev/null".to_owned(),
    }
}

fn read_task(file: &Path) -> Result<Vec<Point>> {
    let name = || file.display().to_string();
    serde_json::from_slice(&fs::read(file).with_context(name)?).with_context(name)
}

/// The seconds that the slower of the plan's ends takes, or a whole task's if that is long.
fn probe(points: &[&Point], folder: &Path) -> Result<f64> {
    let ends = match *points {
        [first, .., last] => vec![first, last],
        _ => points.to_vec(),
    };
    let mut longest = 0.0f64;
    for point in ends {
        let Some(result) = point.run(folder, 1, Some(PROBE))? else { return Ok(TASK_SECONDS) };
        longest = longest.max(if result.succeeded() { result.seconds } else { TASK_SECONDS });
    }
    Ok(longest)
}

/// What one task of an array does.
pub fn run_task(file: &Path, folder: &Path) -> Result<()> {
    for point in read_task(file)?.iter().filter(|point| !point.has_ended(folder)) {
        ensure!(!point.words.is_empty(), "{}: a point has no command", file.display());
        console::note(&point.label());
        point.run(folder, 1, None)?;
    }
    Ok(())
}
