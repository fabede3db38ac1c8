//! The `analytic` fidelity: one access at a time, at fixed prices.
//!
//! An access pays the price of its route. If its block was prefetched and has not arrived yet, it also pays the rest
//! of that fetch. In a design with a scheme, fetches differ in length and a decision can have a delay of its own.

use rustc_hash::FxHashMap;

use super::decision::{Decision, Route, Stage};
use super::functional_model::FunctionalModel;
use super::parameters::Far;
use super::{Kind, LINE_BYTES, Request};

/// Prefetches that nobody has asked for are forgotten once there are this many, if they have arrived.
const MIN_ARRIVALS_KEPT: usize = 4096;

/// The prices and the clock of one node.
#[derive(Clone)]
pub(crate) struct Prices {
    /// By [`Route`].
    route_ns: [f64; Route::COUNT],
    /// The fetch of a block, which is part of the price of a miss. With a scheme it is 0.
    pub block_fetch_ns: f64,
    /// The price of a fetch by its lines. It is empty unless the design has a scheme.
    scheme_fetch_ns: Vec<f64>,
    /// How long a line takes on the pool's link.
    line_ns: f64,
    /// When a scheme's prefetches have passed that link.
    link_free_ns: f64,
    /// What a scheme's delays and fetches have cost, by [`Stage`].
    pub scheme_ns: [f64; Stage::COUNT],
    block_lines: u64,
    /// The sum of the prices so far.
    pub now_ns: f64,
    /// What late prefetches have cost.
    pub late_ns: f64,
    /// When each prefetched block arrives, by its number. A scheme's blocks differ in size, and go by their slots.
    arrivals: FxHashMap<u64, f64>,
    /// It grows with the prefetches that are still under way, or each new one would cause a sweep.
    arrivals_kept: usize,
}

impl Prices {
    pub fn new(far: &Far, model: &FunctionalModel) -> Self {
        let block_lines = model.block_lines();
        let fetch_ns = |lines: u64| far.fetch_ns_of(lines * LINE_BYTES);
        let mut block_fetch_ns = 0.0;
        let mut scheme_fetch_ns = Vec::new();
        if model.has_scheme() {
            scheme_fetch_ns.extend((0..=block_lines).map(fetch_ns));
        } else {
            block_fetch_ns = fetch_ns(block_lines);
        }

        let hit_ns = far.device_ns + model.translation_ns();
        let mut route_ns = [0.0; Route::COUNT];
        route_ns[Route::Host as usize] = far.host_ns;
        route_ns[Route::Hit as usize] = hit_ns;
        route_ns[Route::Miss as usize] = hit_ns + block_fetch_ns;
        Self {
            route_ns,
            block_fetch_ns,
            scheme_fetch_ns,
            line_ns: LINE_BYTES as f64 / far.rdma.gb_per_s,
            link_free_ns: 0.0,
            scheme_ns: [0.0; Stage::COUNT],
            block_lines,
            now_ns: 0.0,
            late_ns: 0.0,
            arrivals: FxHashMap::default(),
            arrivals_kept: MIN_ARRIVALS_KEPT,
        }
    }

    /// Forgets what has been paid so far. The clock and the prefetches under way stay.
    pub fn reset_totals(&mut self) {
        self.late_ns = 0.0;
        self.scheme_ns = [0.0; Stage::COUNT];
    }

    #[inline]
    fn has_scheme(&self) -> bool {
        !self.scheme_fetch_ns.is_empty()
    }

    /// Returns the price of the demand access that `model` has just decided, and takes its background work out.
    #[inline]
    pub fn pay(&mut self, request: &Request, decision: &Decision, model: &mut FunctionalModel) -> f64 {
        let mut price = self.route_ns[decision.route as usize];
        if self.has_scheme() {
            price += self.pay_scheme(decision, model);
        } else if !self.arrivals.is_empty() || !model.background.is_empty() {
            price += self.pay_late_prefetch(request, decision, model);
        }
        self.now_ns += price;
        price
    }

    /// Starts a prefetch that the input asks for. Nobody waits for it.
    pub fn prefetch(&mut self, request: &Request, decision: &Decision, model: &mut FunctionalModel) {
        if decision.route == Route::Miss {
            self.start_prefetch(request, decision);
        }
        self.start_background(model);
    }

    /// What a scheme's decision costs beyond its route.
    #[inline]
    fn pay_scheme(&mut self, decision: &Decision, model: &mut FunctionalModel) -> f64 {
        let mut fetch_ns = 0.0;
        if !self.arrivals.is_empty()
            && decision.route != Route::Remote
            && let Some(arrival) = self.arrivals.remove(&decision.slot.into())
        {
            fetch_ns = (arrival - self.now_ns).max(0.0);
        }
        if decision.route == Route::Miss {
            fetch_ns = self.scheme_fetch_ns[decision.fetched_lines(self.block_lines) as usize];
        }
        if !model.background.is_empty() {
            self.start_background(model);
        }
        self.scheme_ns[Stage::Fetch as usize] += fetch_ns;
        self.scheme_ns[decision.stage as usize] += decision.delay_ns();
        fetch_ns + decision.delay_ns()
    }

    /// Returns the rest of the fetch, if the request's block was prefetched too late.
    #[inline(never)]
    fn pay_late_prefetch(
        &mut self,
        request: &Request,
        decision: &Decision,
        model: &mut FunctionalModel,
    ) -> f64 {
        let arrival = self.arrivals.remove(&(request.line / self.block_lines));
        self.start_background(model);
        let late_ns = match arrival {
            Some(arrival) if decision.route == Route::Hit => (arrival - self.now_ns).max(0.0),
            _ => 0.0,
        };
        self.late_ns += late_ns;
        late_ns
    }

    /// Notes when the block of a prefetch that misses will arrive.
    fn start_prefetch(&mut self, request: &Request, decision: &Decision) {
        if !self.has_scheme() {
            self.arrivals.insert(request.line / self.block_lines, self.now_ns + self.block_fetch_ns);
            return;
        }
        let lines = decision.fetched_lines(self.block_lines);
        let unhindered_ns = self.now_ns + self.scheme_fetch_ns[lines as usize];
        // A plan could otherwise prefetch faster than the pool's link can deliver.
        self.link_free_ns = (self.link_free_ns + lines as f64 * self.line_ns).max(unhindered_ns);
        let delay_ns = if decision.delays_fetch() { decision.delay_ns() } else { 0.0 };
        self.arrivals.insert(decision.slot.into(), self.link_free_ns + delay_ns);
    }

    /// Takes the background work out of `model`. Only its prefetches matter at this fidelity.
    fn start_background(&mut self, model: &mut FunctionalModel) {
        if self.arrivals.len() > self.arrivals_kept {
            self.arrivals.retain(|_, arrival| *arrival > self.now_ns);
            self.arrivals_kept = MIN_ARRIVALS_KEPT.max(2 * self.arrivals.len());
        }
        for (request, decision) in model.background.drain(..) {
            if request.kind == Kind::Prefetch {
                self.start_prefetch(&request, &decision);
            }
        }
    }
}
