//! What a planner works with: passes over the input, its survey, and trial simulations.

use std::error::Error;
use std::rc::Rc;

use super::{Choices, Names, PlanningError, SearchOutcome, Survey};
use crate::far::parameters::Far;
use crate::far::{Fidelity, Placement, Request, Simulation};

/// Takes a batch of requests, and whether the warm-up ends with that batch.
pub type BatchVisitor<'a> = dyn FnMut(&[Request], bool) + Send + 'a;

/// An input's requests, which can be gone through any number of times.
pub trait RequestReplay {
    /// How many requests there are, with those of the warm-up.
    fn request_count(&self) -> u64;

    /// Gives `visit` every batch in order. `pass` counts the passes for the current plan, from 1.
    fn replay(&mut self, pass: u64, visit: &mut BatchVisitor<'_>)
    -> Result<(), Box<dyn Error + Send + Sync>>;
}

/// One input, lent to the planners of any number of designs and sizes in turn.
pub struct PlanningContext<'a> {
    requests: &'a mut dyn RequestReplay,
    /// By address space.
    names: Vec<Names>,
    nodes: usize,
    given: Option<Choices>,
    /// It is made for the first planner that asks, and shared by the rest.
    survey: Option<Rc<Survey>>,
    passes: u64,
}

impl<'a> PlanningContext<'a> {
    /// `names` has an entry for each address space, and the requests run on `nodes` compute nodes. If choices are
    /// `given`, the planners follow those in place of searching.
    pub fn new(
        requests: &'a mut dyn RequestReplay,
        names: Vec<Names>,
        nodes: usize,
        given: Option<Choices>,
    ) -> Self {
        Self { requests, names, nodes, given, survey: None, passes: 0 }
    }

    /// Runs the planner of `far.design`, which puts its plan into `far`. Returns `None` if the design has none.
    pub fn plan(&mut self, far: &mut Far) -> Result<Option<SearchOutcome>, PlanningError> {
        let Some(planner) = far.design.properties.planner else { return Ok(None) };
        self.passes = 0;
        planner(far, self).map(Some)
    }

    /// How many passes over the input the latest plan has taken.
    pub fn passes(&self) -> u64 {
        self.passes
    }

    /// The choices that a planner must follow, if it is not to search.
    pub(in crate::far) fn given(&self) -> Option<&Choices> {
        self.given.as_ref()
    }

    pub(in crate::far) fn nodes(&self) -> usize {
        self.nodes
    }

    pub(in crate::far) fn request_count(&self) -> u64 {
        self.requests.request_count()
    }

    pub(super) fn names(&self) -> &[Names] {
        &self.names
    }

    /// Makes one pass over the input.
    pub(in crate::far) fn pass(&mut self, visit: &mut BatchVisitor<'_>) -> Result<(), PlanningError> {
        self.passes += 1;
        self.requests.replay(self.passes, visit).map_err(PlanningError::Replay)
    }

    /// The input's objects and functions. The first call takes a pass.
    pub(in crate::far) fn survey(&mut self) -> Result<Rc<Survey>, PlanningError> {
        if let Some(survey) = &self.survey {
            return Ok(Rc::clone(survey));
        }
        let survey = Rc::new(Survey::new(self)?);
        self.survey = Some(Rc::clone(&survey));
        Ok(survey)
    }

    /// Simulates `placement` in one pass at the `analytic` fidelity, and returns its AMAT in ns. A placement that
    /// does not fit in local memory takes no pass, and its AMAT is infinite.
    pub(in crate::far) fn trial(&mut self, far: &Far, placement: Placement) -> Result<f64, PlanningError> {
        let far = Far { placement, fidelity: Fidelity::Analytic, ..far.clone() };
        let Ok(mut simulation) = Simulation::new(&far, self.nodes) else { return Ok(f64::INFINITY) };
        self.pass(&mut |batch, ends_warmup| {
            simulation.run(batch);
            if ends_warmup {
                simulation.end_warmup();
            }
        })?;
        Ok(simulation.finish().amat_ns)
    }
}

/// Plans for one batch of requests in one address space.
#[cfg(test)]
pub(in crate::far) fn plan_in_memory(far: &mut Far, requests: Vec<Request>, names: Names) -> SearchOutcome {
    struct OneBatch(Vec<Request>);

    impl RequestReplay for OneBatch {
        fn request_count(&self) -> u64 {
            self.0.len() as u64
        }

        fn replay(
            &mut self,
            _: u64,
            visit: &mut BatchVisitor<'_>,
        ) -> Result<(), Box<dyn Error + Send + Sync>> {
            visit(&self.0, false);
            Ok(())
        }
    }

    PlanningContext::new(&mut OneBatch(requests), vec![names], 1, None).plan(far).unwrap().unwrap()
}
