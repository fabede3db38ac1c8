use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Mutex;

use anyhow::{Context, Result};
use clap::Args;
use rayon::prelude::*;
use tickscope_traces::text::{counted, grouped};

use crate::console::{self, Progress};
use crate::sweep::plan::Plan;
use crate::sweep::point::Point;
use crate::sweep::slurm::{self, SlurmOptions};
use crate::sweep::{identity, results};

/// The failures that are printed. The table has all of them.
const MOST_SHOWN: usize = 10;

/// Run a command over a grid of options and machine keys, here or on Slurm
#[derive(Args)]
#[command(after_help = "Examples:
  tickscope sweep plan.toml -o results
  tickscope sweep plan.toml -o results --slurm --partition short --time 30 --memory 4G

A plan:
  command = \"mem\"
  input = \"redis.lackey.zst\"
  [grid]
  design = [\"kona\", \"unimem\"]
  local = [\"10%\", \"25%\", \"50%\"]
  far.device_ns = [150, 250]")]
pub struct Sweep {
    /// The plan, in TOML
    #[arg(value_name = "PLAN", required_unless_present = "task")]
    plan: Option<PathBuf>,
    /// The folder for results.csv, results.html and each point's file; points that it has are not run again
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Run at most N points at a time [default: one for each core, or what Slurm allows]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    #[arg(long, hide = true, conflicts_with = "plan")]
    task: Option<PathBuf>,
    #[command(flatten)]
    slurm: SlurmOptions,
}

impl Sweep {
    /// `tickscope` is the whole command line's definition.
    pub fn execute(self, tickscope: &clap::Command) -> Result<ExitCode> {
        let folder = std::path::absolute(&self.output)?;
        let Some(path) = &self.plan else {
            return slurm::run_task(&self.task.unwrap_or_default(), &folder).map(|()| ExitCode::SUCCESS);
        };
        let plan = Plan::open(path, tickscope)?;
        fs::create_dir_all(folder.join("points")).with_context(|| self.output.display().to_string())?;
        std::path::absolute(path)?.parent().map(std::env::set_current_dir).transpose()?;
        let points = identity::points(&plan)?;

        let earlier: Vec<_> = points.par_iter().map(|point| seconds_if_done(point, &folder)).collect();
        let pending: Vec<_> =
            points.iter().zip(&earlier).filter(|(_, it)| it.is_none()).map(|(it, _)| it).collect();
        let jobs = self.jobs.map(usize::from);
        if !self.slurm.slurm {
            run_here(&pending, &folder, jobs.unwrap_or_else(rayon::current_num_threads))?;
        } else if !pending.is_empty() {
            self.slurm.run(&pending, &folder, earlier.into_iter().flatten().reduce(f64::max), jobs)?;
        }

        let title = path.file_name().unwrap_or_default().to_string_lossy();
        let failed = results::collect(&title, &points, &folder)?;
        for (point, error) in failed.iter().take(MOST_SHOWN) {
            console::note(&format!("failed: {}: {error}", point.label()));
        }
        if failed.len() > MOST_SHOWN {
            console::note(&format!(
                "failed: {} more, which the table lists",
                grouped((failed.len() - MOST_SHOWN) as u64)
            ));
        }
        console::print(&format!(
            "{}: {} run, {} kept from before, {} failed\nwrote {} and {}\n",
            counted(points.len() as u64, "point"),
            grouped(pending.len() as u64),
            grouped((points.len() - pending.len()) as u64),
            grouped(failed.len() as u64),
            self.output.join("results.csv").display(),
            self.output.join("results.html").display(),
        ))?;
        Ok(if failed.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}

/// Any other file of the point is removed, so that it is tried again.
fn seconds_if_done(point: &Point, folder: &Path) -> Option<f64> {
    let done = point.load(folder).filter(|record| record.succeeded());
    if done.is_none() {
        _ = fs::remove_file(point.path(folder));
    }
    done.map(|record| record.seconds)
}

fn run_here(points: &[&Point], folder: &Path, jobs: usize) -> Result<()> {
    let progress = Mutex::new((Progress::of("points", "sweeping", Some(points.len() as u64)), 0));
    let threads = (jobs / points.len().max(1)).max(1);
    let run = |point: &&Point| {
        point.run(folder, threads, None)?;
        if let Ok((progress, done)) = progress.lock().as_deref_mut() {
            *done += 1;
            progress.show(*done);
        }
        Ok(())
    };
    rayon::ThreadPoolBuilder::new()
        .num_threads(jobs)
        .build()?
        .install(|| points.iter().par_bridge().try_for_each(run))
}
