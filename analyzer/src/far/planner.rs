//! Runs a design's own planner, and lends it passes over the spilled requests.

use std::time::Instant;

use tickscope_models::Far;
use tickscope_models::internal::{BatchVisitor, PlanningContext, PlanningError, RequestReplay};

use super::progress::Monitor;
use super::spill::Spill;
use super::{DesignPlan, Error, ExperimentError, Planning, Progress};
use crate::common::parallel;

/// The input's requests, as a planner sees them.
pub(super) struct SpilledRequests<'a, 'b> {
    pub spill: &'a mut Spill,
    pub monitor: &'a mut Monitor<'b>,
}

impl RequestReplay for SpilledRequests<'_, '_> {
    fn request_count(&self) -> u64 {
        self.spill.requests
    }

    /// The planner takes one batch while the next is read.
    fn replay(&mut self, pass: u64, visit: &mut BatchVisitor<'_>) -> Result<(), Error> {
        self.monitor.report(Progress::Searching(pass))?;
        let mut current = Vec::new();
        let mut next = Vec::new();
        let mut next_phase = self.spill.read(&mut current)?;
        while let Some(phase) = next_phase {
            let ends_warmup = phase.ends_warmup(self.spill.next_phase());
            let ((), read) = parallel::join(|| visit(&current, ends_warmup), || self.spill.read(&mut next));
            next_phase = read?;
            self.monitor.poll(Progress::Searching(pass))?;
            std::mem::swap(&mut current, &mut next);
        }
        Ok(self.spill.rewind()?)
    }
}

/// If `far.design` has a planner, this puts its plan into `far` and tells how that came about.
///
/// `given` is the plan that `context` was made with, whose file an error names.
pub(super) fn plan(
    context: &mut PlanningContext<'_>,
    far: &mut Far,
    given: Option<&DesignPlan>,
) -> Result<Option<Planning>, Error> {
    let start = Instant::now();
    let Some(found) = context.plan(far).map_err(|error| explain(error, given))? else { return Ok(None) };
    Ok(Some(Planning {
        plan: DesignPlan::of(found.choices),
        unplanned_amat_ns: found.unplanned_amat_ns,
        advice: found.kept,
        rolled_back: found.rolled_back,
        notes: found.notes,
        passes: context.passes(),
        busy: start.elapsed(),
    }))
}

fn explain(error: PlanningError, given: Option<&DesignPlan>) -> Error {
    let origin = given.unwrap_or(&DesignPlan::default()).origin.clone();
    match error {
        PlanningError::Replay(error) => error,
        PlanningError::Design(cause) => ExperimentError::Design(cause).into(),
        PlanningError::UnknownObject { name, largest } => {
            ExperimentError::UnknownObject { origin, name, largest }.into()
        }
        PlanningError::UnknownFunction { name, chained } => {
            ExperimentError::UnknownFunction { origin, name, chained }.into()
        }
    }
}
