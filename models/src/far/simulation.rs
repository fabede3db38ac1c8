//! One design on a stream of requests: its functional model decides, and one fidelity prices the decisions.

use super::analytic::Prices;
use super::cycle::System;
use super::decision::{Decision, Stage};
use super::functional_model::FunctionalModel;
use super::outcome::{Outcome, Stages};
use super::parameters::Far;
use super::statistics::Statistics;
use super::{Counts, Fidelity, Kind, LINE_BYTES, Request};
use crate::error::MachineError;

#[derive(Clone)]
enum Pricing {
    /// By node.
    Analytic(Vec<Prices>),
    Cycle(System),
}

/// A simulation of `far.design` with `far.local` bytes at `far.fidelity`. It is fed a batch of requests at a time.
#[derive(Clone)]
pub struct Simulation {
    far: Far,
    /// By node.
    models: Vec<FunctionalModel>,
    pricing: Pricing,
    statistics: Statistics,
    /// The counts and the cycle at the end of the warm-up.
    warmup_counts: Counts,
    warmup_cycles: u64,
    /// The requests that have been served since the warm-up.
    served: u64,
    /// The requests that have been given, with those of the warm-up.
    position: u64,
}

impl Simulation {
    /// `nodes` compute nodes share the pool, and `far.local` evenly. Address space s runs on node s mod `nodes`.
    pub fn new(far: &Far, nodes: usize) -> Result<Self, MachineError> {
        let nodes = nodes.clamp(1, Request::SPACES);
        let model = match far.design.functional_model(far, far.local / nodes as u64) {
            Ok(model) => model,
            Err(error) if nodes == 1 => return Err(error),
            Err(error) => return Err(error.on_each_node(nodes)),
        };
        let pricing = match far.fidelity {
            Fidelity::Analytic => Pricing::Analytic(vec![Prices::new(far, &model); nodes]),
            Fidelity::Cycle => Pricing::Cycle(System::new(far, &model, nodes, far.in_flight)),
        };
        Ok(Self {
            far: far.clone(),
            statistics: Statistics::new(far, &model),
            models: vec![model; nodes],
            pricing,
            warmup_counts: Counts::default(),
            warmup_cycles: 0,
            served: 0,
            position: 0,
        })
    }

    /// Shows a policy that [needs the future](crate::policies::Eviction::needs_future) every request to come.
    pub fn foresee(&mut self, requests: &[Request]) {
        let nodes = self.models.len();
        for (node, model) in self.models.iter_mut().enumerate() {
            let own =
                requests.iter().filter(|request| request.kind.is_demand() && node_of(request, nodes) == node);
            model.foresee(own.map(|request| request.line));
        }
    }

    /// Simulates `requests`, which follow those of the earlier calls.
    pub fn run(&mut self, requests: &[Request]) {
        let Self { far, models, statistics, served, .. } = self;
        let nodes = models.len();
        let batch_start = self.position;
        self.position += requests.len() as u64;
        // Only a design may ask for a drop.
        let to_serve = requests.iter().enumerate().filter(|(_, request)| request.kind != Kind::Drop);
        match &mut self.pricing {
            Pricing::Analytic(prices) => {
                let has_scheme = models[0].has_scheme();
                for (index, request) in to_serve {
                    *served += 1;
                    let node = node_of(request, nodes);
                    let model = &mut models[node];
                    let prices = &mut prices[node];
                    let mut decision = Decision::default();
                    if has_scheme {
                        model.decide_by_scheme(requests, index, batch_start, nodes, &mut decision);
                    } else {
                        model.decide_in_place(request, &mut decision);
                    }
                    if request.kind.is_demand() {
                        statistics.latencies.add(prices.pay(request, &decision, model));
                    } else if request.kind == Kind::Prefetch {
                        prices.prefetch(request, &decision, model);
                    }
                }
            }
            Pricing::Cycle(system) => {
                for (index, request) in to_serve {
                    *served += 1;
                    let node = node_of(request, nodes);
                    let model = &mut models[node];
                    let promoted_before = model.counts().promoted_pages;
                    let decision = model.decide_among(requests, index, batch_start, nodes);
                    system.issue(node, request, decision, statistics);
                    if !model.background.is_empty() {
                        let pause_ns =
                            far.promotion.pause_ns(model.counts().promoted_pages - promoted_before);
                        system.issue_background_and_pause(node, model, pause_ns, statistics);
                    }
                }
            }
        }
    }

    /// The counts of all nodes, with those of the warm-up.
    fn counts(&self) -> Counts {
        let mut sum = Counts::default();
        for model in &self.models {
            sum = sum.plus(Counts { fallbacks: model.fallbacks(), ..*model.counts() });
        }
        sum
    }

    /// Leaves all that has run so far out of the outcome. The caches stay warm.
    pub fn end_warmup(&mut self) {
        match &mut self.pricing {
            Pricing::Analytic(prices) => {
                for node in prices {
                    node.reset_totals();
                }
            }
            Pricing::Cycle(system) => {
                system.drain_all(&mut self.statistics);
                system.reset_traffic();
                self.warmup_cycles = system.now;
            }
        }
        self.warmup_counts = self.counts();
        self.served = 0;
        self.statistics = Statistics::new(&self.far, &self.models[0]);
    }

    /// Lets every request complete, and returns the counts and the times. Dirty blocks are not flushed.
    pub fn finish(mut self) -> Outcome {
        let counts = self.counts().minus(self.warmup_counts);
        let nodes = self.models.len();
        let promotion = self.far.promotion.pause_ns(counts.promoted_pages);
        let per_access = |totals: Stages| Stages { promotion, ..totals }.per_access(counts.accesses);

        let mut outcome = Outcome { counts, ..Outcome::default() };
        match &mut self.pricing {
            Pricing::Analytic(prices) => {
                outcome.stages_ns =
                    per_access(analytic_totals_ns(&self.far, &self.models[0], prices, &counts));
                outcome.elapsed_ns = outcome.stages_ns.sum() * counts.accesses as f64 / nodes as f64;
            }
            Pricing::Cycle(system) => {
                // The time ends with the last request, but the traffic includes the write-backs that are under way.
                system.drain_requests(&mut self.statistics);
                let cycles = system.now - self.warmup_cycles;
                outcome.queues = Some(self.statistics.queues(cycles * nodes as u64));
                system.drain_all(&mut self.statistics);
                outcome.stages_ns = per_access(self.statistics.total_stages_ns());
                outcome.elapsed_ns = system.clock.ns(cycles);
                outcome.traffic = Some(system.traffic(cycles));
            }
        }
        outcome.latency_ns = self.statistics.latencies.percentiles();
        outcome.amat_ns = outcome.stages_ns.sum();
        if outcome.elapsed_ns > 0.0 {
            outcome.gb_per_s = (self.served * LINE_BYTES) as f64 / outcome.elapsed_ns;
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

#[inline(always)]
fn node_of(request: &Request, nodes: usize) -> usize {
    // A lone node saves the division.
    if nodes == 1 { 0 } else { request.space() % nodes }
}

/// The time that all demand accesses together have spent in each stage at the `analytic` fidelity. The fixed prices
/// follow from the counts, and each node's `prices` hold the rest.
fn analytic_totals_ns(far: &Far, model: &FunctionalModel, prices: &[Prices], counts: &Counts) -> Stages {
    let device_accesses = (counts.accesses - counts.host_hits - counts.remote_reads) as f64;
    let late_ns: f64 = prices.iter().map(|node| node.late_ns).sum();
    let scheme_ns = |stage: Stage| prices.iter().map(|node| node.scheme_ns[stage as usize]).sum::<f64>();
    Stages {
        host_dram: counts.host_hits as f64 * far.host_ns + scheme_ns(Stage::HostDram),
        translation: device_accesses * model.translation_ns(),
        lookup: scheme_ns(Stage::Lookup),
        fetch: counts.misses as f64 * prices[0].block_fetch_ns + late_ns + scheme_ns(Stage::Fetch),
        device: device_accesses * far.device_ns,
        ..Stages::default()
    }
}
