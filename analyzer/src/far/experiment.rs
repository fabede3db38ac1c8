//! Every design at every size, in parallel, on one pass over the input.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use tickscope_models::Far;
use tickscope_models::cache::MAX_FORESEEN;
use tickscope_models::far::{Design, Request, Simulation};

use super::progress::Monitor;
use super::search::Planner;
use super::spill::Spill;
use super::{
    Comparison, Cost, DesignPlan, DesignResult, Error, ExperimentError, Local, Planning, Progress,
    RequestSource, verdict,
};
use crate::common::SCHEMA;

/// The designs and the sizes to compare.
#[derive(Clone, Debug)]
pub struct Experiment {
    far: Far,
    designs: Vec<Design>,
    sizes: Vec<Local>,
    plan: Option<DesignPlan>,
}

struct Run {
    design: Design,
    local: Local,
    simulation: Simulation,
    planning: Option<Planning>,
    busy: Duration,
}

impl Experiment {
    /// The most combinations of a design and a size.
    pub const MAX_RUNS: usize = 1024;

    /// `far` gives every key but the design and the local size.
    pub fn new(far: &Far, designs: Vec<Design>, sizes: Vec<Local>) -> Self {
        Self { far: far.clone(), designs, sizes, plan: None }
    }

    /// Whether `design` follows a plan.
    pub fn is_planned(design: Design) -> bool {
        matches!(design.name(), "mira" | "pushdown" | "interleave")
    }

    /// The designs follow `plan`, and search for none.
    pub fn following(self, plan: DesignPlan) -> Self {
        Self { plan: Some(plan), ..self }
    }

    fn hybrid(&self) -> Option<Design> {
        self.designs.iter().copied().find(|design| design.name() == "hybrid")
    }

    /// Reads `source` to its end.
    pub fn run(
        &self,
        source: RequestSource,
        mut progress: impl FnMut(Progress),
    ) -> Result<Comparison, Error> {
        let callback = &mut |news| {
            progress(news);
            ControlFlow::Continue(())
        };
        self.run_monitored(source, Monitor { callback, can_cancel: false })
    }

    pub(super) fn run_monitored(
        &self,
        mut source: RequestSource,
        mut progress: Monitor<'_>,
    ) -> Result<Comparison, Error> {
        let count = self.designs.len() * self.sizes.len();
        if count > Self::MAX_RUNS {
            return Err(ExperimentError::TooManyRuns { count, limit: Self::MAX_RUNS }.into());
        }
        // A size that is too small is refused before the input is read, where it can be.
        let mut runs = self.start(|local| !local.is_share(), &source, None)?;
        let (mut has_more, mut reading, mut demands) = (true, Duration::ZERO, 0);
        let mut read =
            |source: &mut RequestSource, requests: &mut Vec<Request>, progress: &mut Monitor<'_>| {
                if !has_more {
                    return Ok(None);
                }
                let (is_warmup, start) = (source.is_warming_up(), Instant::now());
                has_more = source.read(requests)?;
                demands += requests.iter().filter(|request| request.kind.is_demand()).count() as u64;
                reading += start.elapsed();
                progress.report(Progress::Read(source.accesses()))?;
                Ok::<_, Error>(Some(is_warmup))
            };
        let needs_future = self.far.policy.as_ref().is_some_and(|policy| policy.needs_future());
        let needs_two_passes = self.designs.iter().copied().any(Self::is_planned) || self.hybrid().is_some();
        if runs.len() == count && !needs_future && !needs_two_passes {
            simulate(&mut runs, |requests| read(&mut source, requests, &mut progress))?;
        } else {
            drop(runs);
            let (mut spill, mut requests, mut done) = (Spill::new(), Vec::new(), 0);
            while let Some(is_warmup) = read(&mut source, &mut requests, &mut progress)? {
                spill.write(&requests, is_warmup)?;
            }
            spill.rewind()?;
            check_accesses(&source)?;
            let planner =
                Planner::new(&mut spill, source.names(), source.nodes(), self.plan.as_ref(), &mut progress);
            runs = self.start(|_| true, &source, Some(planner))?;
            if let Some(design) = self.hybrid() {
                // Its slowdown is against DRAM for everything. That run comes last, and gets no row.
                let bytes = (source.working_set_bytes() * source.nodes() as u64).min(Design::MAX_LOCAL_BYTES);
                runs.push(self.start_one(design, Local::Bytes(bytes), &source, None)?);
            }
            if needs_future {
                foresee(&mut runs, &mut spill)?;
            }
            simulate(&mut runs, |requests| {
                progress.report(Progress::Simulated(done, spill.requests))?;
                spill.read(requests).inspect(|_| done += requests.len() as u64)
            })?;
        }
        check_accesses(&source)?;
        self.compare(runs, source, demands, reading)
    }

    fn start(
        &self,
        is_known: impl Fn(Local) -> bool,
        source: &RequestSource,
        mut planner: Option<Planner<'_, '_>>,
    ) -> Result<Vec<Run>, Error> {
        let mut runs = Vec::new();
        for &design in &self.designs {
            for &local in self.sizes.iter().filter(|&&local| is_known(local)) {
                runs.push(self.start_one(design, local, source, planner.as_mut())?);
            }
        }
        Ok(runs)
    }

    fn start_one(
        &self,
        design: Design,
        local: Local,
        source: &RequestSource,
        planner: Option<&mut Planner<'_, '_>>,
    ) -> Result<Run, Error> {
        let (mut far, working_set) = (self.far.clone(), source.working_set_bytes());
        (far.design, far.local, far.tenants) = (design, local.bytes(working_set), source.tenants());
        let start = |far: &Far| {
            Simulation::new(far, source.nodes()).map_err(|error| match local {
                Local::Percent(_) => ExperimentError::DesignAtShare {
                    share: local,
                    working_set_bytes: working_set,
                    cause: error,
                },
                Local::Bytes(_) => ExperimentError::Design(error),
            })
        };
        let mut run = Run { design, local, simulation: start(&far)?, planning: None, busy: Duration::ZERO };
        if let Some(planner) = planner.filter(|_| Self::is_planned(design)) {
            let began = Instant::now();
            let planning = planner.plan(&mut far)?;
            (run.planning, run.simulation) =
                (Some(Planning { busy: began.elapsed(), ..planning }), start(&far)?);
        }
        Ok(run)
    }

    fn compare(
        &self,
        runs: Vec<Run>,
        source: RequestSource,
        demands: u64,
        reading: Duration,
    ) -> Result<Comparison, Error> {
        let working_set_bytes = source.working_set_bytes();
        let row = |Run { design, local, simulation, planning, busy }| {
            let outcome = Simulation::finish(simulation);
            DesignResult {
                design: Design::name(design),
                local: local.to_string(),
                local_bytes: Local::bytes(local, working_set_bytes),
                working_set_bytes,
                amplification: outcome.counts.fetched_bytes as f64 / working_set_bytes as f64,
                outcome,
                planning,
                cost: None,
                has_pool: design.has_pool(),
                busy,
            }
        };
        let mut results: Vec<DesignResult> = runs.into_par_iter().map(row).collect();
        if let Some(in_dram) = self.hybrid().and_then(|_| results.pop()) {
            for row in results.iter_mut().filter(|row| row.design == in_dram.design) {
                row.cost = Some(Cost::new(&self.far, row, in_dram.outcome.amat_ns));
            }
        }
        if results.first().is_some_and(|row| row.outcome.counts.accesses == 0) {
            return Err(ExperimentError::WarmupTooLong.into());
        }
        let (line_accesses, has_cpu_caches) = (source.lines_seen(), source.has_cpu_caches);
        let (inputs, pool) = source.finish();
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
    if spill.requests > MAX_FORESEEN {
        return Err(
            ExperimentError::TooLongToForesee { requests: spill.requests, limit: MAX_FORESEEN }.into()
        );
    }
    let (mut all, mut batch) = (Vec::new(), Vec::new());
    while spill.read(&mut batch)?.is_some() {
        all.extend_from_slice(&batch);
    }
    runs.par_iter_mut().for_each(|run| run.simulation.foresee(&all));
    spill.rewind()
}

fn check_accesses(source: &RequestSource) -> Result<(), Error> {
    if source.accesses() == 0 { Err(ExperimentError::NoAccesses.into()) } else { Ok(()) }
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
