//! The caches and the miss-ratio curves of an experiment, which take each batch of requests in parallel.

use tickscope_models::cache::{Curve, Design, Simulation, Size};
use tickscope_traces::requests::Request;

use crate::common::parallel;

/// One design at one size, being simulated.
pub(super) struct SimulatedCache {
    pub(super) design: Design,
    pub(super) size: Size,
    pub(super) simulation: Simulation,
}

/// The miss-ratio curves of LRU that were asked for.
pub(super) struct Curves {
    pub(super) exact: Option<Curve>,
    pub(super) sampled: Option<Curve>,
}

/// Everything that a batch of requests goes to.
pub(super) struct Simulations {
    pub(super) caches: Vec<SimulatedCache>,
    pub(super) curves: Curves,
    /// How many requests have been simulated, those of the warm-up included.
    pub(super) requests: u64,
    pub(super) warmup: u64,
}

impl Simulations {
    /// Simulates the next `batch`, and ends the warm-up if that falls within it.
    pub(super) fn run(&mut self, batch: &[Request]) {
        let warmup_left = self.warmup.saturating_sub(self.requests);
        let (warming, measured) = batch.split_at(warmup_left.min(batch.len() as u64) as usize);
        self.requests += batch.len() as u64;
        let ends_warmup = !warming.is_empty() && self.requests >= self.warmup;

        let mut consumers: Vec<&mut dyn Consumer> = Vec::new();
        for cache in &mut self.caches {
            consumers.push(&mut cache.simulation);
        }
        for curve in self.curves.exact.iter_mut().chain(&mut self.curves.sampled) {
            consumers.push(curve);
        }
        parallel::map(consumers, |consumer| {
            consumer.run(warming);
            if ends_warmup {
                consumer.end_warmup();
            }
            consumer.run(measured);
        });
    }
}

/// A cache or a curve.
trait Consumer: Send {
    fn run(&mut self, requests: &[Request]);
    fn end_warmup(&mut self);
}

impl Consumer for Simulation {
    fn run(&mut self, requests: &[Request]) {
        Simulation::run(self, requests);
    }

    fn end_warmup(&mut self) {
        Simulation::end_warmup(self);
    }
}

impl Consumer for Curve {
    fn run(&mut self, requests: &[Request]) {
        Curve::run(self, requests);
    }

    fn end_warmup(&mut self) {
        Curve::end_warmup(self);
    }
}
