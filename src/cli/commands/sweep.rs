//! `tickscope sweep`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Args;
use rayon::prelude::*;
use tickscope_traces::text::{counted, grouped};

use crate::console;
use crate::sweep::plan::SweepPlan;
use crate::sweep::point::Point;
use crate::sweep::results::{self, Failure};
use crate::sweep::slurm::{self, SlurmArgs};
use crate::sweep::{identity, local};

/// The failures that are printed. The table has all of them.
const MAX_FAILURES_SHOWN: usize = 10;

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
    slurm: SlurmArgs,
}

impl Sweep {
    /// `tickscope` is the whole command line's definition.
    pub fn execute(self, tickscope: &clap::Command) -> Result<ExitCode> {
        let folder = std::path::absolute(&self.output)?;
        let Some(path) = &self.plan else {
            slurm::run_task(&self.task.unwrap_or_default(), &folder)?;
            return Ok(ExitCode::SUCCESS);
        };
        let plan = SweepPlan::open(path, tickscope)?;
        fs::create_dir_all(folder.join("points")).with_context(|| self.output.display().to_string())?;
        // A plan's paths are relative to the plan.
        if let Some(plan_folder) = std::path::absolute(path)?.parent() {
            std::env::set_current_dir(plan_folder)?;
        }
        let points = identity::points(&plan)?;

        let earlier_seconds: Vec<_> =
            points.par_iter().map(|point| seconds_if_done(point, &folder)).collect();
        let mut pending = Vec::new();
        for (point, seconds) in points.iter().zip(&earlier_seconds) {
            if seconds.is_none() {
                pending.push(point);
            }
        }
        let jobs = self.jobs.map(usize::from);
        if !self.slurm.slurm {
            local::run(&pending, &folder, jobs.unwrap_or_else(rayon::current_num_threads))?;
        } else if !pending.is_empty() {
            let longest_seconds = earlier_seconds.into_iter().flatten().reduce(f64::max);
            self.slurm.run(&pending, &folder, longest_seconds, jobs)?;
        }

        let title = path.file_name().unwrap_or_default().to_string_lossy();
        let failed = results::collect(&title, &points, &folder)?;
        print_failures(&failed);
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

/// How long the point took, if it has succeeded before. Any other file of it is removed, so that it runs again.
fn seconds_if_done(point: &Point, folder: &Path) -> Option<f64> {
    match point.load(folder) {
        Some(result) if result.succeeded() => Some(result.seconds),
        _ => {
            _ = fs::remove_file(point.path(folder));
            None
        }
    }
}

fn print_failures(failed: &[Failure<'_>]) {
    for failure in failed.iter().take(MAX_FAILURES_SHOWN) {
        console::note(&format!("failed: {}: {}", failure.point.label(), failure.cause));
    }
    if failed.len() > MAX_FAILURES_SHOWN {
        let others = grouped((failed.len() - MAX_FAILURES_SHOWN) as u64);
        console::note(&format!("failed: {others} more, which the table lists"));
    }
}
