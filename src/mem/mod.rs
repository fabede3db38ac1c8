//! Comparing far-memory designs.

mod allocations;
mod inputs;
mod program;

use std::path::PathBuf;

use tickscope_analyzer::far::{self, Comparison, Experiment, Local};
use tickscope_models::Machine;
use tickscope_models::far::{Design, Fidelity, Workload};

pub use self::inputs::{MemInputs, open_requests};
pub use self::program::{Heap, open_program};
use crate::machine::choose_machine;
use crate::{Error, Misuse, Notice, Options, Stage};

/// What [`mem`] compares: every design at every size, on one workload.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MemJob {
    /// The workload.
    pub inputs: MemInputs,
    /// Without any, it takes the machine's `far.design` if that is set, and else [`Design::usual`].
    pub designs: Vec<Design>,
    /// The sizes of local memory. Without any, it takes the machine's `far.local`.
    pub sizes: Vec<Local>,
    /// How the designs' decisions are priced. Without one, it takes the machine's `far.fidelity`.
    pub fidelity: Option<Fidelity>,
    /// A saved plan, which the designs follow in place of searching for their own.
    pub plan: Option<PathBuf>,
    /// The inputs are dealt out to this many compute nodes, which share one pool.
    pub nodes: usize,
}

impl Default for MemJob {
    fn default() -> Self {
        Self {
            inputs: MemInputs::default(),
            designs: Vec::new(),
            sizes: Vec::new(),
            fidelity: None,
            plan: None,
            nodes: 1,
        }
    }
}

impl MemJob {
    /// What `tickscope demo far-memory` runs: a synthetic key-value store, at three sizes.
    pub fn demo() -> Self {
        let mut job = Self::default();
        job.inputs.workloads.extend(Workload::named("ycsb-b"));
        job.sizes = vec![Local::Percent(10.0), Local::Percent(25.0), Local::Percent(50.0)];
        job
    }

    /// The designs that it compares on `machine`.
    pub fn designs_on(&self, machine: &Machine) -> Vec<Design> {
        if !self.designs.is_empty() {
            self.designs.clone()
        } else if machine.is_set("far.design") {
            vec![machine.far.design]
        } else {
            Design::usual().collect()
        }
    }

    /// Refuses a plan, to follow or to save, where none of its designs on `machine` has one.
    #[doc(hidden)]
    pub fn check_has_planner(&self, machine: &Machine) -> Result<(), Error> {
        if self.designs_on(machine).into_iter().any(Experiment::is_planned) {
            return Ok(());
        }
        let planned = Design::all().filter(|&design| Experiment::is_planned(design));
        Err(Misuse::PlanWithoutPlanner { designs: planned.map(Design::name).collect() }.into())
    }

    fn experiment(&self, machine: &Machine) -> Result<Experiment, Error> {
        let sizes =
            if self.sizes.is_empty() { vec![Local::Bytes(machine.far.local)] } else { self.sizes.clone() };
        let experiment = Experiment::new(&machine.far, self.designs_on(machine), sizes);
        let Some(path) = &self.plan else { return Ok(experiment) };
        self.check_has_planner(machine)?;
        let plan = far::DesignPlan::open(path).map_err(Error::from_boxed)?;
        Ok(experiment.following(plan))
    }
}

/// Compares far-memory designs on a workload. The result has the fields of `tickscope mem --json`.
///
/// [`Comparison::warnings`] says where it should be read with care.
pub fn mem(job: &MemJob, options: &Options) -> Result<Comparison, Error> {
    let mut machine = choose_machine(options)?;
    if let Some(fidelity) = job.fidelity {
        machine.far.fidelity = fidelity;
    }
    let experiment = job.experiment(&machine)?;
    let designs = job.designs_on(&machine);
    let requests = open_requests(&job.inputs, job.nodes, Heap::needed_by(&designs), &machine, options)?;
    let requests = requests.window(options.warmup, options.limit);

    let monitor = &options.monitor;
    let mut progress = |progress| match progress {
        far::Progress::Read(done) => monitor.report(Stage::ReadingAccesses, done, None),
        far::Progress::Searching(passes) => monitor.report(Stage::Searching, passes, None),
        far::Progress::Simulated(done, total) => monitor.report(Stage::Simulating, done, Some(total)),
        _ => std::ops::ControlFlow::Continue(()),
    };
    let comparison = far::internal::run(&experiment, requests, &mut progress).map_err(Error::from_boxed)?;

    // With one result, the machine that gave it is known to the last key.
    if let ([design], [result]) = (designs.as_slice(), comparison.results.as_slice()) {
        machine.far.design = *design;
        machine.far.local = result.local_bytes;
        monitor.notify(Notice::Machine(Box::new(machine)));
    }
    Ok(comparison)
}
