//! Every design at every size, in parallel, on one pass over the input.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use tickscope_models::Far;
use tickscope_models::cache::MOST_FORESEEN;
use tickscope_models::far::{Design, Request, Simulation};
use tickscope_traces::text::grouped;

use super::spill::Spill;
use super::{Comparison, Error, Feed, Local, Row, verdict};
use crate::findings::SCHEMA;

/// How far a study has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// So many of the inputs' accesses have been read.
    Read(u64),
    /// In the second pass, so many requests have been simulated, out of so many.
    Simulated(u64, u64),
}

/// The designs and the sizes to compare.
#[derive(Clone, Debug)]
pub struct Study {
    far: Far,
    designs: Vec<Design>,
    sizes: Vec<Local>,
}

struct Run {
    design: Design,
    local: Local,
    simulation: Simulation,
    busy: Duration,
}

impl Study {
    /// The most combinations of a design and a size.
    pub const MOST_RUNS: usize = 1024;

    /// `far` gives every key but the design and the local size.
    pub fn new(far: &Far, designs: Vec<Design>, sizes: Vec<Local>) -> Self {
        Self { far: far.clone(), designs, sizes }
    }

    /// Reads `feed` to its end.
    pub fn run(&self, mut feed: Feed, mut progress: impl FnMut(Progress)) -> Result<Comparison, Error> {
        let count = self.designs.len() * self.sizes.len();
        if count > Self::MOST_RUNS {
            return Err(format!("{count} combinations are over the limit of {}", Self::MOST_RUNS).into());
        }
        // A size that is too small is refused before the input is read, where it can be.
        let mut runs = self.start(|local| !local.is_share(), &feed)?;
        let (mut has_more, mut reading, mut demands) = (true, Duration::ZERO, 0);
        let mut read = |feed: &mut Feed, requests: &mut Vec<Request>, progress: &mut dyn FnMut(Progress)| {
            if !has_more {
                return Ok(None);
            }
            let (is_warmup, start) = (feed.is_warming_up(), Instant::now());
            has_more = feed.read(requests)?;
            demands += requests.iter().filter(|request| request.kind.is_demand()).count() as u64;
            reading += start.elapsed();
            progress(Progress::Read(feed.accesses()));
            Ok::<_, Error>(Some(is_warmup))
        };
        let needs_future = self.far.policy.as_ref().is_some_and(|policy| policy.needs_future());
        if runs.len() == count && !needs_future {
            simulate(&mut runs, |requests| read(&mut feed, requests, &mut progress))?;
        } else {
            drop(runs);
            let (mut spill, mut requests, mut done) = (Spill::new(), Vec::new(), 0);
            while let Some(is_warmup) = read(&mut feed, &mut requests, &mut progress)? {
                spill.write(&requests, is_warmup)?;
            }
            spill.rewind()?;
            check_accesses(&feed)?;
            runs = self.start(|_| true, &feed)?;
            if needs_future {
                foresee(&mut runs, &mut spill)?;
            }
            simulate(&mut runs, |requests| {
                progress(Progress::Simulated(done, spill.requests));
                spill.read(requests).inspect(|_| done += requests.len() as u64)
            })?;
        }
        check_accesses(&feed)?;
        self.compare(runs, feed, demands, reading)
    }

    fn start(&self, is_known: impl Fn(Local) -> bool, feed: &Feed) -> Result<Vec<Run>, Error> {
        let (mut far, mut runs, working_set) = (self.far.clone(), Vec::new(), feed.working_set_bytes());
        far.tenants = feed.tenants();
        for &design in &self.designs {
            for &local in self.sizes.iter().filter(|&&local| is_known(local)) {
                (far.design, far.local) = (design, local.bytes(working_set));
                let simulation = Simulation::new(&far, feed.nodes()).map_err(|error| match local {
                    Local::Percent(_) => {
                        format!("at {local} of a working set of {}, {error}", Local::Bytes(working_set))
                    }
                    Local::Bytes(_) => error.to_string(),
                })?;
                runs.push(Run { design, local, simulation, busy: Duration::ZERO });
            }
        }
        Ok(runs)
    }

    fn compare(
        &self,
        runs: Vec<Run>,
        feed: Feed,
        demands: u64,
        reading: Duration,
    ) -> Result<Comparison, Error> {
        let working_set_bytes = feed.working_set_bytes();
        let row = |Run { design, local, simulation, busy }| {
            let outcome = Simulation::finish(simulation);
            Row {
                design: Design::name(design),
                local: local.to_string(),
                local_bytes: Local::bytes(local, working_set_bytes),
                working_set_bytes,
                amplification: outcome.counts.fetched_bytes as f64 / working_set_bytes as f64,
                outcome,
                has_pool: design.has_pool(),
                busy,
            }
        };
        let results: Vec<Row> = runs.into_par_iter().map(row).collect();
        if results.first().is_some_and(|row| row.outcome.counts.accesses == 0) {
            return Err("no access reaches the device after the warm-up; make the warm-up shorter".into());
        }
        let (line_accesses, has_cpu_caches) = (feed.lines_seen(), feed.has_cpu_caches);
        let (inputs, pool) = feed.finish();
        Ok(Comparison {
            schema: SCHEMA,
            fidelity: self.far.fidelity.name(),
            inputs,
            working_set_bytes,
            line_accesses,
            absorbed: has_cpu_caches.then(|| 1.0 - demands as f64 / line_accesses as f64),
            rankings: verdict::rankings(&results, self.sizes.len()),
            results,
            pool,
            reading,
        })
    }
}

fn foresee(runs: &mut [Run], spill: &mut Spill) -> Result<(), Error> {
    if spill.requests > MOST_FORESEEN {
        let most = grouped(MOST_FORESEEN);
        return Err(
            format!("belady looks ahead over at most {most} requests; take fewer with --limit").into()
        );
    }
    let (mut all, mut batch) = (Vec::new(), Vec::new());
    while spill.read(&mut batch)?.is_some() {
        all.extend_from_slice(&batch);
    }
    runs.par_iter_mut().for_each(|run| run.simulation.foresee(&all));
    spill.rewind()
}

fn check_accesses(feed: &Feed) -> Result<(), Error> {
    if feed.accesses() == 0 { Err("the input makes no access to data".into()) } else { Ok(()) }
}

/// The simulations take one batch while `read` gets the next and tells whether it belongs to the warm-up.
fn simulate(
    runs: &mut [Run],
    mut read: impl FnMut(&mut Vec<Request>) -> Result<Option<bool>, Error>,
) -> Result<(), Error> {
    let (mut current, mut next) = (Vec::new(), Vec::new());
    let mut batch = read(&mut current)?;
    while let Some(is_warmup) = batch {
        batch = rayon::in_place_scope(|scope| {
            for run in runs.iter_mut() {
                scope.spawn(|_| {
                    let start = Instant::now();
                    run.simulation.run(&current);
                    run.busy += start.elapsed();
                });
            }
            read(&mut next)
        })?;
        if is_warmup && batch != Some(true) {
            runs.iter_mut().for_each(|run| run.simulation.end_warmup());
        }
        std::mem::swap(&mut current, &mut next);
    }
    Ok(())
}
