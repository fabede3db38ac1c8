//! The `analytic` fidelity: one access at a time, at fixed prices.

use rustc_hash::FxHashMap;

use super::decider::Decider;
use super::decision::{Decision, Route};
use super::{Kind, LINE_BYTES, Request};
use crate::Far;

/// Prefetches that nobody has asked for are forgotten once there are this many, if they have arrived.
const ARRIVALS_KEPT: usize = 4096;

#[derive(Clone)]
pub(crate) struct Prices {
    /// By [`Route`].
    routes: [f64; 4],
    pub fetch_ns: f64,
    block_lines: u64,
    /// The sum of the prices so far.
    pub now_ns: f64,
    /// What late prefetches have cost.
    pub late_ns: f64,
    /// When each prefetched block arrives.
    arrivals: FxHashMap<u64, f64>,
}

impl Prices {
    pub fn new(far: &Far, decider: &Decider) -> Self {
        let (hit, block_lines) = (far.device_ns + decider.translation_ns(), decider.block_lines());
        let fetch_ns = far.fetch_ns_of(block_lines * LINE_BYTES);
        let routes = [far.host_ns, hit, hit + fetch_ns, 0.0];
        Self { routes, fetch_ns, block_lines, now_ns: 0.0, late_ns: 0.0, arrivals: FxHashMap::default() }
    }

    pub fn hit_ns(&self) -> f64 {
        self.routes[Route::Hit as usize]
    }

    /// The price of the demand access that `decider` has just decided. It takes the background work out.
    #[inline]
    pub fn pay(&mut self, request: &Request, decision: &Decision, decider: &mut Decider) -> f64 {
        let mut price = self.routes[decision.route as usize];
        if !self.arrivals.is_empty() || !decider.background.is_empty() {
            price += self.follow_prefetches(request, decision, decider);
        }
        self.now_ns += price;
        price
    }

    /// Returns the rest of the fetch, if the request's block was prefetched too late.
    #[inline(never)]
    fn follow_prefetches(&mut self, request: &Request, decision: &Decision, decider: &mut Decider) -> f64 {
        let now = self.now_ns;
        let arrival =
            self.arrivals.remove(&(request.line / self.block_lines)).filter(|_| decision.route == Route::Hit);
        if self.arrivals.len() > ARRIVALS_KEPT {
            self.arrivals.retain(|_, arrival| *arrival > now);
        }
        let prefetches = decider.background.drain(..).filter(|(request, _)| request.kind == Kind::Prefetch);
        self.arrivals
            .extend(prefetches.map(|(request, _)| (request.line / self.block_lines, now + self.fetch_ns)));
        let late = arrival.map_or(0.0, |arrival| (arrival - now).max(0.0));
        self.late_ns += late;
        late
    }
}
