//! Running a sweep's points on this machine.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::Result;
use rayon::prelude::*;

use super::point::Point;
use crate::progress::Bar;

/// Runs `jobs` points at a time. Where there are fewer points than that, each gets several threads.
pub fn run(points: &[&Point], folder: &Path, jobs: usize) -> Result<()> {
    let bar = Bar::new("sweeping", "points", Some(points.len() as u64));
    let done = AtomicU64::new(0);
    let threads = (jobs / points.len().max(1)).max(1);
    let run_point = |point: &&Point| {
        point.run(folder, threads, None)?;
        bar.show(done.fetch_add(1, Ordering::Relaxed) + 1);
        Ok(())
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).build()?;
    pool.install(|| points.iter().par_bridge().try_for_each(run_point))
}
