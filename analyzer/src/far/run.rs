//! One design at one size while it is simulated, and the loop that feeds all such runs in parallel.

use std::time::{Duration, Instant};

use tickscope_models::Far;
use tickscope_models::cache::MAX_FORESEEN;
use tickscope_models::far::{Design, Request, Simulation};

use super::spill::{Phase, Spill};
use super::{DesignResult, Error, ExperimentError, Local, Planning, RequestSource};
use crate::common::parallel;

/// One design at one size of local memory.
pub(super) struct Run {
    design: Design,
    local: Local,
    simulation: Simulation,
    pub planning: Option<Planning>,
    /// The host's time for the simulation.
    busy: Duration,
}

impl Run {
    /// Starts a simulation with the keys `far`, whose size was asked for as `local`.
    pub fn new(far: &Far, local: Local, source: &RequestSource) -> Result<Self, ExperimentError> {
        let simulation = Simulation::new(far, source.nodes()).map_err(|cause| match local {
            Local::Bytes(_) => ExperimentError::Design(cause),
            Local::Percent(_) => ExperimentError::DesignAtShare {
                share: local,
                working_set_bytes: source.working_set_bytes(),
                cause,
            },
        })?;
        Ok(Self { design: far.design, local, simulation, planning: None, busy: Duration::ZERO })
    }

    fn advance(&mut self, requests: &[Request]) {
        let start = Instant::now();
        self.simulation.run(requests);
        self.busy += start.elapsed();
    }

    pub fn finish(self, working_set_bytes: u64) -> DesignResult {
        let outcome = self.simulation.finish();
        DesignResult {
            design: self.design.name(),
            local: self.local.to_string(),
            local_bytes: self.local.bytes(working_set_bytes),
            working_set_bytes,
            amplification: outcome.counts.fetched_bytes as f64 / working_set_bytes as f64,
            outcome,
            planning: self.planning,
            cost: None,
            simulated: self.design,
            busy: self.busy,
        }
    }
}

/// Replaces the requests with the next batch and returns its phase, or returns `None` after the last.
type ReadBatch<'a> = dyn FnMut(&mut Vec<Request>) -> Result<Option<Phase>, Error> + 'a;

/// Feeds every batch to every run. The runs take one batch in parallel while this thread reads the next.
pub(super) fn simulate(runs: &mut [Run], read: &mut ReadBatch<'_>) -> Result<(), Error> {
    let mut current = Vec::new();
    let mut next = Vec::new();
    let mut next_phase = read(&mut current)?;
    while let Some(phase) = next_phase {
        next_phase = rayon::in_place_scope(|scope| {
            for run in runs.iter_mut() {
                scope.spawn(|_| run.advance(&current));
            }
            read(&mut next)
        })?;
        if phase.ends_warmup(next_phase) {
            for run in runs.iter_mut() {
                run.simulation.end_warmup();
            }
        }
        std::mem::swap(&mut current, &mut next);
    }
    Ok(())
}

/// Shows every request to the runs in advance, for a policy that needs the future.
pub(super) fn foresee(runs: &mut [Run], spill: &mut Spill) -> Result<(), ExperimentError> {
    if spill.requests > MAX_FORESEEN {
        return Err(ExperimentError::TooLongToForesee { requests: spill.requests, limit: MAX_FORESEEN });
    }
    let mut all = Vec::new();
    let mut batch = Vec::new();
    while spill.read(&mut batch)?.is_some() {
        all.extend_from_slice(&batch);
    }
    parallel::map(runs, |run| run.simulation.foresee(&all));
    spill.rewind()
}
