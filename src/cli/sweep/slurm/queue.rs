//! Following a sweep's job arrays through Slurm's queue.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use tickscope_traces::text::counted;

use super::commands::{self, Job};
use super::{read_task, task_file};
use crate::progress::Bar;
use crate::sweep::point::Point;
use crate::{console, interrupt};

/// How often in a row `squeue` may fail before the sweep gives up waiting.
const MAX_FAILURES: u32 = 20;
/// Why a task waits when nothing is wrong.
const ORDINARY_REASONS: [&str; 6] =
    ["None", "Priority", "Resources", "JobArrayTaskLimit", "BeginTime", "Prolog"];

/// A sweep's points on their way through the queue.
pub struct QueuedSweep<'a> {
    folder: &'a Path,
    /// Those that had no result when the last job ended.
    pub left: Vec<&'a Point>,
    total: usize,
    progress: Bar,
}

impl<'a> QueuedSweep<'a> {
    pub fn new(points: &[&'a Point], folder: &'a Path) -> Self {
        let progress = Bar::new("sweeping", "points", Some(points.len() as u64));
        Self { folder, left: points.to_vec(), total: points.len(), progress }
    }

    /// Waits for the arrays that a killed run has left in the queue, if they have points that are still needed.
    pub fn join_queued_arrays(&mut self) -> Result<()> {
        let Ok(arrays) = self.folder.join("slurm").canonicalize() else { return Ok(()) };
        for (job, array) in commands::queued_sweeps()? {
            let is_ours = array.canonicalize().is_ok_and(|array| array.parent() == Some(&arrays));
            if !is_ours {
                continue;
            }
            let ids = point_ids(&array)?;
            let points: Vec<_> = self.left.iter().copied().filter(|point| ids.contains(&point.id)).collect();
            if !points.is_empty() {
                let count = counted(points.len() as u64, "point");
                interrupt::defer();
                console::note(&format!("joined job {job}, which is still in the queue with {count}"));
                self.follow(&job, points)?;
            }
        }
        // A job may have ended since the points' files were looked at.
        self.left.retain(|point| !point.has_ended(self.folder));
        Ok(())
    }

    /// Waits for `job`, which has the points `waiting`.
    pub fn follow(&mut self, job: &Job, mut waiting: Vec<&'a Point>) -> Result<()> {
        let folder = self.folder;
        let done_at_end = self.total - self.left.len() + waiting.len();
        wait(job, || {
            waiting.retain(|point| !point.has_ended(folder));
            self.progress.show((done_at_end - waiting.len()) as u64);
        })?;
        // A network file system may remember that a file was missing until its folder is read.
        for _ in fs::read_dir(folder.join("points"))? {}
        waiting.retain(|point| !point.has_ended(folder));
        self.left.retain(|point| !point.has_ended(folder));
        if !waiting.is_empty() {
            let count = counted(waiting.len() as u64, "point");
            console::warn(&format!(
                "job {job} left {count} undone; its logs are in {}",
                folder.join("slurm").display()
            ));
        }
        Ok(())
    }
}

/// The points in the tasks' files of one array.
fn point_ids(array: &Path) -> Result<HashSet<String>> {
    let files = (0..).map(|index| task_file(array, index)).take_while(|file| file.exists());
    let mut ids = HashSet::new();
    for file in files {
        ids.extend(read_task(&file)?.into_iter().map(|point| point.id));
    }
    Ok(ids)
}

/// Waits until the job has left the queue. It asks less often as time goes on, to spare the controller.
fn wait(job: &Job, mut on_poll: impl FnMut()) -> Result<()> {
    let start = Instant::now();
    let mut failures = 0;
    let mut told = HashSet::from(ORDINARY_REASONS.map(str::to_owned));
    loop {
        let pause = (start.elapsed() / 10).clamp(Duration::from_millis(500), Duration::from_secs(30));
        let next = Instant::now() + pause;
        while Instant::now() < next {
            if interrupt::has_come() {
                job.cancel()?;
                bail!("interrupted, so job {job} is cancelled; the same command goes on from here");
            }
            std::thread::sleep(Duration::from_millis(100));
        }
        on_poll();
        match job.reasons() {
            Ok(reasons) if reasons.is_empty() => return Ok(()),
            Ok(reasons) => {
                failures = 0;
                for reason in reasons {
                    if told.insert(reason.clone()) {
                        console::note(&format!("Slurm says of job {job}: {reason}"));
                    }
                }
            }
            Err(error) if failures == MAX_FAILURES => {
                return Err(error.context(format!("waiting for job {job}")));
            }
            Err(_) => failures += 1,
        }
    }
}
