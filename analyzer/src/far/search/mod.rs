//! The analyses that make a plan for a design. The device only follows it.

mod curves;
mod offload;
mod profile;
mod sections;
mod survey;
mod weights;

use tickscope_models::Far;
use tickscope_models::far::{Fidelity, Placement, Request, Simulation};

use self::survey::Survey;
use super::progress::Monitor;
use super::spill::Spill;
use super::{DesignPlan, Error, Names, Planning, Progress};

/// A step is kept if it takes this share off the AMAT.
const MIN_GAIN: f64 = 0.002;

pub(super) struct Planner<'a, 'b> {
    passes: Passes<'a, 'b>,
    /// By address space.
    names: Vec<Names>,
    survey: Option<Survey>,
    given: Option<&'a DesignPlan>,
}

impl<'a, 'b> Planner<'a, 'b> {
    pub fn new(
        spill: &'a mut Spill,
        names: Vec<Names>,
        nodes: usize,
        given: Option<&'a DesignPlan>,
        progress: &'a mut Monitor<'b>,
    ) -> Self {
        Self { passes: Passes { spill, nodes, count: 0, progress }, names, survey: None, given }
    }

    /// Sets what `far.design` follows in `far`, and tells what that is.
    pub fn plan(&mut self, far: &mut Far) -> Result<Planning, Error> {
        let passes = &mut self.passes;
        passes.count = 0;
        if far.design.name() == "interleave" {
            return weights::plan(far, self.given.and_then(|plan| plan.host_percent), passes);
        }
        let survey = match &mut self.survey {
            Some(survey) => survey,
            empty => empty.insert(Survey::new(&self.names, passes)?),
        };
        let mut planning = match (self.given, far.design.name()) {
            (Some(plan), "mira") => {
                Planning::of(DesignPlan { sections: plan.sections.clone(), ..DesignPlan::default() })
            }
            (Some(plan), _) => {
                Planning::of(DesignPlan { offload: plan.offload.clone(), ..DesignPlan::default() })
            }
            (None, "mira") => sections::search(far, survey, passes)?,
            (None, _) => offload::search(far, survey, passes)?,
        };
        if let Some(given) = self.given {
            planning.plan.origin.clone_from(&given.origin);
        }
        far.placement = survey.place(&planning.plan)?;
        planning.plan.origin = DesignPlan::default().origin;
        planning.passes = passes.count;
        Ok(planning)
    }
}

/// The input's requests, as often as a search wants them.
struct Passes<'a, 'b> {
    spill: &'a mut Spill,
    nodes: usize,
    count: u64,
    progress: &'a mut Monitor<'b>,
}

impl Passes<'_, '_> {
    /// Gives `take` each batch, and whether the warm-up ends with it.
    fn each(&mut self, mut take: impl FnMut(&[Request], bool) + Send) -> Result<(), Error> {
        self.count += 1;
        self.progress.report(Progress::Searching(self.count))?;
        let (mut current, mut next) = (Vec::new(), Vec::new());
        let mut batch = self.spill.read(&mut current)?;
        while let Some(is_warmup) = batch {
            let ends_warmup = is_warmup && !self.spill.is_warming_up();
            batch = rayon::join(|| take(&current, ends_warmup), || self.spill.read(&mut next)).1?;
            self.progress.poll(Progress::Searching(self.count))?;
            std::mem::swap(&mut current, &mut next);
        }
        self.spill.rewind()
    }

    /// The AMAT under `placement` at the `analytic` fidelity, or infinity if it does not fit.
    fn trial(&mut self, far: &Far, placement: Placement) -> Result<f64, Error> {
        let mut far = far.clone();
        (far.placement, far.fidelity) = (placement, Fidelity::Analytic);
        let Ok(mut simulation) = Simulation::new(&far, self.nodes) else { return Ok(f64::INFINITY) };
        self.each(|batch, ends_warmup| {
            simulation.run(batch);
            if ends_warmup {
                simulation.end_warmup();
            }
        })?;
        Ok(simulation.finish().amat_ns)
    }
}

/// Something about each of the last requests, as far back as a dependency reaches.
struct Recent<T> {
    ring: Vec<T>,
    next: u16,
}

impl<T: Copy + Default> Recent<T> {
    fn new() -> Self {
        Self { ring: vec![T::default(); 1 << u16::BITS], next: 0 }
    }

    /// Notes `value` for `request`, and returns that of the one that it depends on.
    #[inline]
    fn pass(&mut self, request: &Request, value: T) -> Option<T> {
        let cause = self.ring[usize::from(self.next.wrapping_sub(request.after))];
        self.ring[usize::from(self.next)] = value;
        self.next = self.next.wrapping_add(1);
        (request.after > 0).then_some(cause)
    }
}

/// Boyer and Moore's vote, which finds any value that has the majority.
#[derive(Clone, Copy, Default)]
struct Vote {
    leader: u64,
    lead: u64,
}

impl Vote {
    #[inline]
    fn cast(&mut self, value: u64) {
        if self.lead == 0 {
            self.leader = value;
        }
        self.lead = if self.leader == value { self.lead + 1 } else { self.lead - 1 };
    }
}
