//! Runs every design at every size, in parallel, on one parse of the input.

use std::mem::discriminant;
use std::ops::ControlFlow;

use tickscope_models::Machine;
use tickscope_models::cache::{Curve, Design, MAX_FORESEEN, Simulation, Size};
use tickscope_traces::requests::Request;

use super::capacity::Footprint;
use super::simulations::{Curves, SimulatedCache, Simulations};
use super::verdict::YARDSTICK;
use super::{CacheResult, Capacity, Comparison, Error, ExperimentError, RequestSource};
use crate::common::parallel;

/// The most pairs of a design and a size.
const MAX_COMBINATIONS: usize = 1024;
/// Requests that were read ahead are simulated this many at a time, so that progress can be reported.
const READ_AHEAD_BATCH: usize = 1 << 18;

/// Takes the requests so far, and their total where that is known. `Break` cancels the experiment.
type Progress<'a> = &'a mut dyn FnMut(u64, Option<u64>) -> ControlFlow<()>;

/// The caches to compare, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Experiment {
    /// The designs, in the order of the results.
    pub designs: Vec<Design>,
    /// The sizes at which each design runs, in the order of the results.
    pub sizes: Vec<Capacity>,
    /// How many of the first requests are simulated and not reported.
    pub warmup: u64,
    /// Whether Belady runs as a yardstick, if it is not among the designs.
    pub yardstick: bool,
    /// Whether LRU's exact miss-ratio curve is wanted.
    pub exact_curve: bool,
    /// Whether a curve from a sample of the keys is wanted, at `policy.sample_rate`.
    pub sampled_curve: bool,
    machine: Machine,
}

/// The requests that were read before any was simulated.
#[derive(Default)]
struct ReadAhead {
    requests: Vec<Request>,
    is_whole_trace: bool,
}

/// Reads `source` to its end, as [`Experiment::run`] does, unless `progress` returns `Break`.
/// Then the error is [`ExperimentError::Cancelled`], and `progress` is not called again.
pub fn run(
    experiment: &Experiment,
    mut source: RequestSource,
    progress: Progress,
) -> Result<Comparison, Error> {
    experiment.check(&source)?;
    let ahead = experiment.read_ahead(&mut source, progress)?;
    let tenants = source.tenants().unwrap_or_else(|| count_tenants(&ahead.requests));
    let mut simulations = experiment.start(&ahead, tenants)?;

    let total = ahead.is_whole_trace.then_some(ahead.requests.len() as u64);
    for batch in ahead.requests.chunks(READ_AHEAD_BATCH) {
        simulations.run(batch);
        report(progress, simulations.requests, total)?;
    }
    drop(ahead);
    stream(&mut source, &mut simulations, progress)?;

    let Simulations { caches, curves, requests, warmup } = simulations;
    if requests <= warmup {
        return Err(ExperimentError::NoRequests { requests, warmup }.into());
    }
    let inputs = source.inputs.into_iter().map(|input| input.summary).collect();
    let finish =
        |cache: SimulatedCache| CacheResult::new(&cache.design, cache.size, cache.simulation.finish());
    let results = caches.into_iter().map(finish).collect();
    Ok(Comparison::new(inputs, results, experiment.combinations(), &curves, &experiment.machine))
}

/// Simulates the rest of `source`, parsing each batch while the one before it is simulated.
fn stream(
    source: &mut RequestSource,
    simulations: &mut Simulations,
    progress: Progress,
) -> Result<(), Error> {
    let mut current = Vec::new();
    let mut next = Vec::new();
    source.read(&mut current)?;
    while !current.is_empty() {
        next.clear();
        let ((), read) = parallel::join(|| simulations.run(&current), || source.read(&mut next));
        read?;
        std::mem::swap(&mut current, &mut next);
        report(progress, simulations.requests, None)?;
    }
    Ok(())
}

fn report(progress: Progress, requests: u64, total: Option<u64>) -> Result<(), ExperimentError> {
    match progress(requests, total) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => Err(ExperimentError::Cancelled),
    }
}

fn count_tenants(requests: &[Request]) -> usize {
    let last = requests.iter().map(|request| request.tenant).max();
    usize::from(last.unwrap_or(0)) + 1
}

fn is_block_cache(design: &Design) -> bool {
    !matches!(design, Design::Objects(_))
}

impl Experiment {
    /// An experiment with no warm-up, yardstick or curve. `machine` gives the `policy.` keys.
    pub fn new(designs: Vec<Design>, sizes: Vec<Capacity>, machine: &Machine) -> Self {
        Self {
            designs,
            sizes,
            warmup: 0,
            yardstick: false,
            exact_curve: false,
            sampled_curve: false,
            machine: machine.clone(),
        }
    }

    /// Reads `source` to its end. `progress` is given the requests so far, and their total where that is known.
    pub fn run(
        &self,
        source: RequestSource,
        mut progress: impl FnMut(u64, Option<u64>) + Send,
    ) -> Result<Comparison, Error> {
        run(self, source, &mut |requests, total| {
            progress(requests, total);
            ControlFlow::Continue(())
        })
    }

    fn combinations(&self) -> usize {
        self.designs.len() * self.sizes.len()
    }

    /// Refuses what is known to be wrong before a request is read.
    fn check(&self, source: &RequestSource) -> Result<(), ExperimentError> {
        let count = self.combinations();
        if !(1..=MAX_COMBINATIONS).contains(&count) {
            return Err(ExperimentError::CombinationCount { count, max: MAX_COMBINATIONS });
        }
        if let Some(&capacity) = self.sizes.iter().find(|capacity| !capacity.is_valid()) {
            return Err(ExperimentError::InvalidCapacity { capacity });
        }
        let block_cache = self.designs.iter().find(|design| is_block_cache(design));
        let has_bytes = self.sizes.iter().any(|size| matches!(size, Capacity::Exactly(Size::Bytes(_))));
        for input in &source.inputs {
            let name = &input.summary.name;
            if let Some(design) = block_cache
                && !(input.has_offsets && input.has_sizes)
            {
                return Err(ExperimentError::NoDiskOffsets { input: name.clone(), design: design.name() });
            }
            if has_bytes && !input.has_sizes {
                return Err(ExperimentError::NoObjectSizes { input: name.clone() });
            }
        }
        Ok(())
    }

    /// Reads the whole trace, if the experiment needs that or the yardstick could use it.
    /// The yardstick is given up where the trace is too long to hold.
    fn read_ahead(&self, source: &mut RequestSource, progress: Progress) -> Result<ReadAhead, Error> {
        let needs_whole_trace = self.sizes.iter().any(|size| matches!(size, Capacity::Percent(_)))
            || source.tenants().is_none()
            || self.designs.iter().any(Design::needs_future);
        let mut ahead = ReadAhead::default();
        if !needs_whole_trace && !self.yardstick {
            return Ok(ahead);
        }
        while !ahead.is_whole_trace && ahead.requests.len() as u64 <= MAX_FORESEEN {
            let before = ahead.requests.len();
            source.read(&mut ahead.requests)?;
            ahead.is_whole_trace = ahead.requests.len() == before;
            report(progress, ahead.requests.len() as u64, None)?;
        }
        if needs_whole_trace && !ahead.is_whole_trace {
            return Err(ExperimentError::TraceTooLong { max_requests: MAX_FORESEEN }.into());
        }
        Ok(ahead)
    }

    /// Makes the empty caches: those that were asked for, and then the yardsticks.
    fn start(&self, ahead: &ReadAhead, tenants: usize) -> Result<Simulations, ExperimentError> {
        let footprint = Footprint::of(&ahead.requests);
        let mut combinations = Vec::new();
        let mut object_cache_sizes = Vec::new();
        for design in &self.designs {
            for &capacity in &self.sizes {
                let size = footprint.resolve(capacity, design);
                combinations.push((design.clone(), size));
                if !is_block_cache(design)
                    && let Err(place) = object_cache_sizes.binary_search(&size)
                {
                    object_cache_sizes.insert(place, size);
                }
            }
        }
        let belady = Design::named(YARDSTICK).expect("Belady is a built-in policy");
        if self.yardstick && ahead.is_whole_trace && !self.designs.contains(&belady) {
            combinations.extend(object_cache_sizes.iter().map(|&size| (belady.clone(), size)));
        }
        let caches = self.make_caches(combinations, &ahead.requests, tenants)?;
        let curves = self.make_curves(caches[0].size, object_cache_sizes);
        Ok(Simulations { caches, curves, requests: 0, warmup: self.warmup })
    }

    fn make_caches(
        &self,
        combinations: Vec<(Design, Size)>,
        future: &[Request],
        tenants: usize,
    ) -> Result<Vec<SimulatedCache>, ExperimentError> {
        let mut caches: Vec<SimulatedCache> = Vec::new();
        for (design, size) in combinations {
            let mut simulation = Simulation::new(&design, size, tenants, &self.machine)
                .map_err(|reason| ExperimentError::UnsupportedSize { design: design.name(), size, reason })?;
            if design.needs_future() {
                // The next use of each request is worked out once, and shared.
                match caches.iter().find(|cache| cache.design.needs_future()) {
                    Some(first) => simulation.foresee_as(&first.simulation),
                    None => simulation.foresee(future),
                }
            }
            caches.push(SimulatedCache { design, size, simulation });
        }
        Ok(caches)
    }

    /// The curves are in the unit of `first_size`, with a point there and at each of `sizes` in that unit.
    fn make_curves(&self, first_size: Size, mut sizes: Vec<Size>) -> Curves {
        sizes.retain(|size| discriminant(size) == discriminant(&first_size));
        sizes.push(first_size);
        Curves {
            exact: self.exact_curve.then(|| Curve::new(&sizes, 1.0)),
            sampled: self.sampled_curve.then(|| Curve::new(&sizes, self.machine.far.tuning.sample_rate)),
        }
    }
}
