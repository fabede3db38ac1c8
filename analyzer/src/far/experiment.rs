//! An experiment: every design at every size of local memory, on one reading of the input.
//!
//! Where it can, it simulates the requests as they are read. It needs a second pass if a size is a share of the
//! working set, if the policy looks into the future, or if a design declares that it needs one. Then the first
//! pass only writes the requests to a [`Spill`], from which the planners and the simulations read them.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use tickscope_models::Far;
use tickscope_models::far::{Design, Request};
use tickscope_models::internal::{DesignProperties, PlanningContext};

use super::planner::{self, SpilledRequests};
use super::progress::Monitor;
use super::run::{self, Run};
use super::spill::{Phase, Spill};
use super::{
    Comparison, DesignPlan, DesignResult, Error, ExperimentError, Local, Progress, RequestSource, ranking,
};
use crate::common::{SCHEMA, parallel};

/// The designs and the sizes to compare.
#[derive(Clone, Debug)]
pub struct Experiment {
    far: Far,
    designs: Vec<Design>,
    sizes: Vec<Local>,
    plan: Option<DesignPlan>,
}

impl Experiment {
    /// The most combinations of a design and a size.
    pub const MAX_RUNS: usize = 1024;

    /// Compares each of `designs` at each of `sizes`. `far` gives every key but the design and the local size.
    pub fn new(far: &Far, designs: Vec<Design>, sizes: Vec<Local>) -> Self {
        Self { far: far.clone(), designs, sizes, plan: None }
    }

    /// Whether `design` follows a plan.
    pub fn is_planned(design: Design) -> bool {
        DesignProperties::of(design).has_planner()
    }

    /// Makes the designs follow `plan`, in place of searching for their own.
    pub fn following(self, plan: DesignPlan) -> Self {
        Self { plan: Some(plan), ..self }
    }

    /// Reads `source` to its end, and compares the designs on it. `progress` is told how far that has come.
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
        source: RequestSource,
        mut monitor: Monitor<'_>,
    ) -> Result<Comparison, Error> {
        let count = self.run_count();
        if count > Self::MAX_RUNS {
            return Err(ExperimentError::TooManyRuns { count, limit: Self::MAX_RUNS }.into());
        }
        // Even with a second pass to come, this refuses a size that is too small before the input is read.
        let mut runs = self.runs_of_known_size(&source)?;
        let mut reader = Reader::new(source);
        if runs.len() == count && !self.needs_second_pass() {
            run::simulate(&mut runs, &mut |requests| reader.read(requests, &mut monitor))?;
            reader.check_accesses()?;
        } else {
            drop(runs);
            let mut spill = reader.spill(&mut monitor)?;
            reader.check_accesses()?;
            runs = self.run_on_spill(&reader.source, &mut spill, &mut monitor)?;
        }
        self.compare(runs, reader)
    }

    fn run_count(&self) -> usize {
        self.designs.len() * self.sizes.len()
    }

    fn needs_future(&self) -> bool {
        self.far.policy.as_ref().is_some_and(|policy| policy.needs_future())
    }

    fn needs_second_pass(&self) -> bool {
        self.needs_future()
            || self.designs.iter().any(|&design| DesignProperties::of(design).needs_second_pass())
    }

    /// The runs whose sizes do not depend on the working set, without any plan.
    fn runs_of_known_size(&self, source: &RequestSource) -> Result<Vec<Run>, ExperimentError> {
        let mut runs = Vec::new();
        for &design in &self.designs {
            for &local in self.sizes.iter().filter(|local| !local.is_share()) {
                runs.push(Run::new(&self.keys_for(design, local, source), local, source)?);
            }
        }
        Ok(runs)
    }

    /// The second pass. It returns a run for each design and size, and after those the all-DRAM baselines.
    fn run_on_spill(
        &self,
        source: &RequestSource,
        spill: &mut Spill,
        monitor: &mut Monitor<'_>,
    ) -> Result<Vec<Run>, Error> {
        let mut runs = self.planned_runs(source, &mut SpilledRequests { spill, monitor })?;
        runs.extend(self.baseline_runs(source)?);
        if self.needs_future() {
            run::foresee(&mut runs, spill)?;
        }
        let mut done = 0;
        run::simulate(&mut runs, &mut |requests| {
            monitor.report(Progress::Simulated(done, spill.requests))?;
            let phase = spill.read(requests)?;
            done += requests.len() as u64;
            Ok(phase)
        })?;
        Ok(runs)
    }

    /// A run for each design and size. A design that has a planner gets a plan for each size.
    fn planned_runs(
        &self,
        source: &RequestSource,
        requests: &mut SpilledRequests<'_, '_>,
    ) -> Result<Vec<Run>, Error> {
        let given = self.plan.as_ref();
        let mut context =
            PlanningContext::new(requests, source.names(), source.nodes(), given.map(DesignPlan::choices));
        let mut runs = Vec::new();
        for &design in &self.designs {
            for &local in &self.sizes {
                let mut far = self.keys_for(design, local, source);
                // A size that is too small even without a plan is refused before any search.
                let mut run = Run::new(&far, local, source)?;
                if let Some(planning) = planner::plan(&mut context, &mut far, given)? {
                    run = Run::new(&far, local, source)?;
                    run.planning = Some(planning);
                }
                runs.push(run);
            }
        }
        Ok(runs)
    }

    /// One run with DRAM for the whole working set, for each design whose cost is measured against that.
    fn baseline_runs(&self, source: &RequestSource) -> Result<Vec<Run>, ExperimentError> {
        let bytes = source.working_set_bytes() * source.nodes() as u64;
        let local = Local::Bytes(bytes.min(Design::MAX_LOCAL_BYTES));
        let mut runs = Vec::new();
        for (index, &design) in self.designs.iter().enumerate() {
            let is_repeated = self.designs[..index].contains(&design);
            if DesignProperties::of(design).cost.is_some() && !is_repeated {
                runs.push(Run::new(&self.keys_for(design, local, source), local, source)?);
            }
        }
        Ok(runs)
    }

    fn keys_for(&self, design: Design, local: Local, source: &RequestSource) -> Far {
        let mut far = self.far.clone();
        far.design = design;
        far.local = local.bytes(source.working_set_bytes());
        far.tenants = source.tenants();
        far
    }

    fn compare(&self, runs: Vec<Run>, reader: Reader) -> Result<Comparison, Error> {
        let Reader { source, demands, busy, .. } = reader;
        let working_set_bytes = source.working_set_bytes();
        let mut results = parallel::map(runs, |run| run.finish(working_set_bytes));
        for baseline in results.split_off(self.run_count()) {
            self.add_costs(&mut results, &baseline);
        }
        if results.first().is_some_and(|result| result.outcome.counts.accesses == 0) {
            return Err(ExperimentError::WarmupTooLong.into());
        }
        let line_accesses = source.lines_seen();
        let absorbed = source.has_cpu_caches.then(|| 1.0 - demands as f64 / line_accesses as f64);
        let (inputs, pool) = source.finish();
        Ok(Comparison {
            schema: SCHEMA,
            fidelity: self.far.fidelity.name(),
            inputs,
            working_set_bytes,
            line_accesses,
            absorbed,
            rankings: ranking::rankings(&results, self.sizes.len()),
            results,
            pool,
            reading: busy,
        })
    }

    /// Gives a cost to each result of the design whose all-DRAM run is `baseline`.
    fn add_costs(&self, results: &mut [DesignResult], baseline: &DesignResult) {
        let Some(cost) = baseline.properties().cost else { return };
        for result in results.iter_mut().filter(|result| result.simulated == baseline.simulated) {
            result.cost = Some(cost(&self.far, &result.summary(), &baseline.outcome));
        }
    }
}

/// The first pass over the inputs, and what it counts on the way.
struct Reader {
    source: RequestSource,
    has_more: bool,
    /// The demand requests that have passed the CPU caches.
    demands: u64,
    /// The host's time for reading.
    busy: Duration,
}

impl Reader {
    fn new(source: RequestSource) -> Self {
        Self { source, has_more: true, demands: 0, busy: Duration::ZERO }
    }

    /// Replaces `requests` with the next batch and returns its phase, or returns `None` after the last.
    fn read(
        &mut self,
        requests: &mut Vec<Request>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Phase>, Error> {
        if !self.has_more {
            return Ok(None);
        }
        let phase = if self.source.is_warming_up() { Phase::Warmup } else { Phase::Measured };
        let start = Instant::now();
        self.has_more = self.source.read(requests)?;
        self.demands += requests.iter().filter(|request| request.kind.is_demand()).count() as u64;
        self.busy += start.elapsed();
        monitor.report(Progress::Read(self.source.accesses()))?;
        Ok(Some(phase))
    }

    /// Reads everything into a spill, which is then ready to be read from its start.
    fn spill(&mut self, monitor: &mut Monitor<'_>) -> Result<Spill, Error> {
        let mut spill = Spill::new();
        let mut requests = Vec::new();
        while let Some(phase) = self.read(&mut requests, monitor)? {
            spill.write(&requests, phase)?;
        }
        spill.rewind()?;
        Ok(spill)
    }

    fn check_accesses(&self) -> Result<(), ExperimentError> {
        if self.source.accesses() == 0 { Err(ExperimentError::NoAccesses) } else { Ok(()) }
    }
}
