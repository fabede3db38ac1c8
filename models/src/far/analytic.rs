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
    /// It grows with those still under way, or each new one would cause a sweep.
    arrivals_kept: usize,
}

impl Prices {
    pub fn new(far: &Far, decider: &Decider) -> Self {
        let (hit, block_lines) = (far.device_ns + decider.translation_ns(), decider.block_lines());
        let fetch_ns = far.fetch_ns_of(block_lines * LINE_BYTES);
        let routes = [far.host_ns, hit, hit + fetch_ns, 0.0];
        Self {
            routes,
            fetch_ns,
            block_lines,
            now_ns: 0.0,
            late_ns: 0.0,
            arrivals: FxHashMap::default(),
            arrivals_kept: ARRIVALS_KEPT,
        }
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

    /// Starts a prefetch that the input asks for. Nobody waits for it.
    pub fn prefetch(&mut self, request: &Request, decision: &Decision, decider: &mut Decider) {
        if decision.route == Route::Miss {
            self.arrivals.insert(request.line / self.block_lines, self.now_ns + self.fetch_ns);
        }
        self.start_prefetches(decider);
    }

    /// Returns the rest of the fetch, if the request's block was prefetched too late.
    #[inline(never)]
    fn follow_prefetches(&mut self, request: &Request, decision: &Decision, decider: &mut Decider) -> f64 {
        let now = self.now_ns;
        let arrival =
            self.arrivals.remove(&(request.line / self.block_lines)).filter(|_| decision.route == Route::Hit);
        self.start_prefetches(decider);
        let late = arrival.map_or(0.0, |arrival| (arrival - now).max(0.0));
        self.late_ns += late;
        late
    }

    fn start_prefetches(&mut self, decider: &mut Decider) {
        let now = self.now_ns;
        if self.arrivals.len() > self.arrivals_kept {
            self.arrivals.retain(|_, arrival| *arrival > now);
            self.arrivals_kept = ARRIVALS_KEPT.max(2 * self.arrivals.len());
        }
        let prefetches = decider.background.drain(..).filter(|(request, _)| request.kind == Kind::Prefetch);
        self.arrivals
            .extend(prefetches.map(|(request, _)| (request.line / self.block_lines, now + self.fetch_ns)));
    }
}
