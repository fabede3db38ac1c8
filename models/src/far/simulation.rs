//! A design, priced at one fidelity.

use super::analytic::Prices;
use super::cycle::{Flight, Observer, QUEUES, System};
use super::decision::{Decision, Route, Stage};
use super::functional_model::FunctionalModel;
use super::histogram::Histogram;
use super::outcome::{Depth, Outcome, Percentiles, Queues, Stages};
use super::parameters::Far;
use super::{Counts, Kind, LINE_BYTES, Request};
use crate::error::MachineError;
use crate::memory::clock::Clock;

/// How a design's decisions are priced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fidelity {
    /// One access at a time, at fixed prices.
    #[default]
    Analytic,
    /// Cycle by cycle, through every queue.
    Cycle,
}

impl Fidelity {
    /// The one with this name, in any letter case.
    pub fn named(name: &str) -> Result<Self, String> {
        let found =
            [Self::Analytic, Self::Cycle].into_iter().find(|it| it.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| "the fidelities are analytic and cycle".to_owned())
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        if self == Self::Cycle { "cycle" } else { "analytic" }
    }
}

#[derive(Clone)]
enum Pricing {
    /// For each node.
    Analytic(Vec<Prices>),
    Cycle(System),
}

/// `far.design` with `far.local` bytes at `far.fidelity`, fed a batch of requests at a time.
#[derive(Clone)]
pub struct Simulation {
    far: Far,
    models: Vec<FunctionalModel>,
    pricing: Pricing,
    statistics: Statistics,
    /// The counts and the cycle at the end of the warm-up.
    start: (Counts, u64),
    requests: u64,
    /// The requests so far, with those of the warm-up.
    position: u64,
}

impl Simulation {
    /// `nodes` compute nodes share the pool, and `far.local` evenly. Address space s runs on node s mod `nodes`.
    pub fn new(far: &Far, nodes: usize) -> Result<Self, MachineError> {
        let nodes = nodes.clamp(1, Request::SPACES);
        let model =
            far.design.functional_model(far, far.local / nodes as u64).map_err(|error| match nodes {
                1 => error,
                _ => error.on_each_node(nodes),
            })?;
        let pricing = match far.fidelity {
            Fidelity::Analytic => Pricing::Analytic(vec![Prices::new(far, &model); nodes]),
            Fidelity::Cycle => Pricing::Cycle(System::new(far, &model, nodes, far.in_flight)),
        };
        let (statistics, models) = (Statistics::new(far, &model), vec![model; nodes]);
        Ok(Self {
            far: far.clone(),
            models,
            pricing,
            statistics,
            start: Default::default(),
            requests: 0,
            position: 0,
        })
    }

    /// Shows a policy that [needs the future](crate::policies::Eviction::needs_future) every request to come.
    pub fn foresee(&mut self, requests: &[Request]) {
        let nodes = self.models.len();
        for (node, model) in self.models.iter_mut().enumerate() {
            let own =
                requests.iter().filter(|request| request.kind.is_demand() && request.space() % nodes == node);
            model.foresee(own.map(|request| request.line));
        }
    }

    /// Goes on with `requests`.
    pub fn run(&mut self, requests: &[Request]) {
        let (nodes, statistics) = (self.models.len(), &mut self.statistics);
        let node_of = |request: &Request| if nodes == 1 { 0 } else { request.space() % nodes };
        let (batch, first, has_scheme) = (requests, self.position, self.models[0].has_scheme());
        self.position += batch.len() as u64;
        let requests = batch.iter().enumerate().filter(|(_, request)| request.kind != Kind::Drop);
        let requests = requests.inspect(|_| self.requests += 1);
        match &mut self.pricing {
            Pricing::Analytic(prices) => requests.for_each(|(index, request)| {
                let (model, prices) = (&mut self.models[node_of(request)], &mut prices[node_of(request)]);
                let mut decision = Decision::default();
                if has_scheme {
                    decision = model.decide_among(batch, index, first, nodes);
                } else {
                    model.decide_in_place(request, &mut decision);
                }
                if request.kind.is_demand() {
                    statistics.latencies.add(prices.pay(request, &decision, model));
                } else if request.kind == Kind::Prefetch {
                    prices.prefetch(request, &decision, model);
                }
            }),
            Pricing::Cycle(system) => requests.for_each(|(index, request)| {
                let (node, model) = (node_of(request), &mut self.models[node_of(request)]);
                let promoted = model.counts().promoted_pages;
                system.issue(node, request, model.decide_among(batch, index, first, nodes), statistics);
                if !model.background.is_empty() {
                    // The host does nothing else while it moves a batch.
                    let pause_ns =
                        (model.counts().promoted_pages - promoted) as f64 * self.far.promotion.page_ns;
                    let resume = system.now + system.clock.cycles(pause_ns);
                    system.issue_background(node, model, statistics);
                    system.run_until(resume, statistics);
                }
            }),
        }
    }

    fn counts(&self) -> Counts {
        self.models.iter().fold(Counts::default(), |sum, model| {
            sum.combine(Counts { fallbacks: model.fallbacks(), ..*model.counts() }, |a, b| a + b)
        })
    }

    /// Leaves all that has run so far out of the outcome. The caches stay warm.
    pub fn end_warmup(&mut self) {
        match &mut self.pricing {
            Pricing::Analytic(prices) => {
                prices.iter_mut().for_each(|prices| (prices.late_ns, prices.stages_ns) = Default::default())
            }
            Pricing::Cycle(system) => {
                system.drain(true, &mut self.statistics);
                system.reset_traffic();
                self.start.1 = system.now;
            }
        }
        (self.start.0, self.requests) = (self.counts(), 0);
        self.statistics = Statistics::new(&self.far, &self.models[0]);
    }

    /// Lets every request complete. Dirty blocks are not flushed.
    pub fn finish(mut self) -> Outcome {
        let counts = self.counts().combine(self.start.0, |all, warmup| all - warmup);
        let (far, statistics) = (&self.far, &mut self.statistics);
        let mean = |total_ns: f64| total_ns / counts.accesses.max(1) as f64;
        let mut outcome = Outcome { counts, ..Outcome::default() };
        let stages = &mut outcome.stages_ns;
        stages.promotion = mean(counts.promoted_pages as f64 * far.promotion.page_ns);
        match &mut self.pricing {
            Pricing::Analytic(prices) => {
                let (at_device, late_ns) = (
                    (counts.accesses - counts.host_hits - counts.remote_reads) as f64,
                    prices.iter().map(|node| node.late_ns).sum::<f64>(),
                );
                let own =
                    |stage: Stage| prices.iter().map(|node| node.stages_ns[stage as usize]).sum::<f64>();
                stages.host_dram = mean(counts.host_hits as f64 * far.host_ns + own(Stage::HostDram));
                stages.lookup = mean(own(Stage::Lookup));
                stages.translation = mean(at_device * self.models[0].translation_ns());
                stages.fetch = mean(counts.misses as f64 * prices[0].fetch_ns + late_ns + own(Stage::Fetch));
                stages.device = mean(at_device * far.device_ns);
                outcome.elapsed_ns = total(stages) * counts.accesses as f64 / prices.len() as f64;
            }
            Pricing::Cycle(system) => {
                system.drain(false, statistics);
                let cycles = system.now - self.start.1;
                outcome.queues = Some(statistics.queues(cycles * self.models.len() as u64));
                system.drain(true, statistics);
                [
                    stages.host_dram,
                    stages.link,
                    stages.translation,
                    stages.lookup,
                    stages.fetch,
                    stages.device,
                ] = statistics.stages.map(|cycles| mean(system.clock.ns(cycles)));
                (outcome.elapsed_ns, outcome.traffic) =
                    (system.clock.ns(cycles), Some(system.traffic(cycles)));
            }
        }
        let [p50, p90, p99, p999, max] =
            [0.5, 0.9, 0.99, 0.999, 1.0].map(|share| statistics.latencies.percentile(share));
        outcome.latency_ns = Percentiles { p50, p90, p99, p999, max };
        outcome.amat_ns = total(&outcome.stages_ns);
        if outcome.elapsed_ns > 0.0 {
            outcome.gb_per_s = (self.requests * LINE_BYTES) as f64 / outcome.elapsed_ns;
        }
        outcome
    }

    /// Turns off the skipping of cycles, so that tests can show that it changes nothing.
    #[doc(hidden)]
    pub fn ticking_every_cycle(mut self) -> Self {
        if let Pricing::Cycle(system) = &mut self.pricing {
            system.tick_every_cycle();
        }
        self
    }
}

fn total(stages: &Stages) -> f64 {
    stages.named().map(|(_, ns)| ns).sum()
}

#[derive(Clone)]
struct Statistics {
    clock: Clock,
    translation: u64,
    latencies: Histogram,
    /// Cycles in host DRAM, on the link, and in translation, lookup, fetch and device DRAM.
    stages: [u64; 6],
    /// Each queue's depth summed over cycles, and its greatest.
    depth_sums: [u64; QUEUES],
    deepest: [usize; QUEUES],
}

impl Statistics {
    fn new(far: &Far, model: &FunctionalModel) -> Self {
        let clock = Clock { ghz: far.clock_ghz };
        let (translation, latencies) = (clock.cycles(model.translation_ns()), Histogram::default());
        Self { clock, translation, latencies, stages: [0; 6], depth_sums: [0; QUEUES], deepest: [0; QUEUES] }
    }

    fn queues(&self, cycles: u64) -> Queues {
        let [host, credits, pipeline, mshrs, dram, rdma] = std::array::from_fn(|queue| Depth {
            mean: self.depth_sums[queue] as f64 / cycles.max(1) as f64,
            max: self.deepest[queue] as u64,
        });
        Queues { host, credits, pipeline, mshrs, dram, rdma }
    }
}

impl Observer for Statistics {
    #[inline]
    fn completed(&mut self, flight: &Flight) {
        let Flight { request, issued, arrived, decided, answered, done, .. } = *flight;
        if !request.kind.is_demand() {
            return;
        }
        self.latencies.add(self.clock.ns(done - issued));
        let Decision { route, stage, .. } = request.decision;
        if let Route::Host | Route::Remote = route {
            return self.stages[if route == Route::Host { 0 } else { 4 }] += done - issued;
        }
        self.stages[[0, 3, 4][stage as usize]] += flight.delay;
        let done = done - flight.delay;
        let (link, fetched) = ((arrived - issued) + (done - answered), flight.fetched.unwrap_or(decided));
        let cycles = [
            0,
            link,
            self.translation,
            decided - arrived - self.translation,
            fetched - decided,
            answered - fetched,
        ];
        self.stages.iter_mut().zip(cycles).for_each(|(sum, cycles)| *sum += cycles);
    }

    #[inline(always)]
    fn queued(&mut self, cycles: u64, depths: impl FnOnce() -> [usize; QUEUES]) {
        for (queue, depth) in depths().into_iter().enumerate() {
            self.depth_sums[queue] += cycles * depth as u64;
            self.deepest[queue] = self.deepest[queue].max(depth);
        }
    }
}
