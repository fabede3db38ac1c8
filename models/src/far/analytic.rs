//! The `analytic` fidelity: one access at a time, at fixed prices.

use rustc_hash::FxHashMap;

use super::decision::{Decision, Route, Stage};
use super::functional_model::FunctionalModel;
use super::parameters::Far;
use super::{Kind, LINE_BYTES, Request};

/// Prefetches that nobody has asked for are forgotten once there are this many, if they have arrived.
const ARRIVALS_KEPT: usize = 4096;

#[derive(Clone)]
pub(crate) struct Prices {
    /// By [`Route`].
    routes: [f64; 5],
    /// For a block. With a scheme it is 0, and `fetches` holds the prices.
    pub fetch_ns: f64,
    /// By [`Decision::lines`]. Empty unless the design has a scheme.
    fetches: Vec<f64>,
    /// How long a line takes on the pool's link, and when a scheme's prefetches have passed it.
    line_ns: f64,
    link_free_ns: f64,
    /// What a scheme's delays and fetches have cost, by [`Stage`].
    pub stages_ns: [f64; 3],
    block_lines: u64,
    /// The sum of the prices so far.
    pub now_ns: f64,
    /// What late prefetches have cost.
    pub late_ns: f64,
    /// When each prefetched block arrives. A scheme's blocks differ in size, and go by their slots.
    arrivals: FxHashMap<u64, f64>,
    /// It grows with those still under way, or each new one would cause a sweep.
    arrivals_kept: usize,
}

impl Prices {
    pub fn new(far: &Far, model: &FunctionalModel) -> Self {
        let (hit, block_lines) = (far.device_ns + model.translation_ns(), model.block_lines());
        let price = |lines| far.fetch_ns_of(if lines == 0 { block_lines } else { lines } * LINE_BYTES);
        let (fetch_ns, fetches) = match model.has_scheme() {
            true => (0.0, (0..=block_lines).map(price).collect()),
            false => (price(0), Vec::new()),
        };
        let routes = [far.host_ns, hit, hit + fetch_ns, 0.0, 0.0];
        Self {
            routes,
            fetch_ns,
            fetches,
            line_ns: LINE_BYTES as f64 / far.rdma.gb_per_s,
            link_free_ns: 0.0,
            stages_ns: [0.0; 3],
            block_lines,
            now_ns: 0.0,
            late_ns: 0.0,
            arrivals: FxHashMap::default(),
            arrivals_kept: ARRIVALS_KEPT,
        }
    }

    /// The price of the demand access that `model` has just decided. It takes the background work out.
    #[inline]
    pub fn pay(&mut self, request: &Request, decision: &Decision, model: &mut FunctionalModel) -> f64 {
        let mut price = self.routes[decision.route as usize];
        if !self.fetches.is_empty() {
            price += self.pay_scheme(decision, model);
        } else if !self.arrivals.is_empty() || !model.background.is_empty() {
            price += self.follow_prefetches(request, decision, model);
        }
        self.now_ns += price;
        price
    }

    /// Starts a prefetch that the input asks for. Nobody waits for it.
    pub fn prefetch(&mut self, request: &Request, decision: &Decision, model: &mut FunctionalModel) {
        if decision.route == Route::Miss {
            self.start(request, decision);
        }
        self.start_prefetches(model);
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
            fetch_ns = self.fetches[usize::from(decision.lines)];
        }
        if !model.background.is_empty() {
            self.start_prefetches(model);
        }
        self.stages_ns[Stage::Fetch as usize] += fetch_ns;
        self.stages_ns[decision.stage as usize] += decision.delay_ns();
        fetch_ns + decision.delay_ns()
    }

    fn start(&mut self, request: &Request, decision: &Decision) {
        let Some(fetch_ns) = self.fetches.get(usize::from(decision.lines)) else {
            self.arrivals.insert(request.line / self.block_lines, self.now_ns + self.fetch_ns);
            return;
        };
        // A plan could otherwise prefetch faster than the pool's link can deliver.
        let lines = if decision.lines == 0 { self.block_lines } else { decision.lines.into() };
        let delay_ns = if decision.delays_fetch() { decision.delay_ns() } else { 0.0 };
        self.link_free_ns = (self.link_free_ns + lines as f64 * self.line_ns).max(self.now_ns + fetch_ns);
        self.arrivals.insert(decision.slot.into(), self.link_free_ns + delay_ns);
    }

    /// Returns the rest of the fetch, if the request's block was prefetched too late.
    #[inline(never)]
    fn follow_prefetches(
        &mut self,
        request: &Request,
        decision: &Decision,
        model: &mut FunctionalModel,
    ) -> f64 {
        let now = self.now_ns;
        let arrival =
            self.arrivals.remove(&(request.line / self.block_lines)).filter(|_| decision.route == Route::Hit);
        self.start_prefetches(model);
        let late = arrival.map_or(0.0, |arrival| (arrival - now).max(0.0));
        self.late_ns += late;
        late
    }

    fn start_prefetches(&mut self, model: &mut FunctionalModel) {
        let now = self.now_ns;
        if self.arrivals.len() > self.arrivals_kept {
            self.arrivals.retain(|_, arrival| *arrival > now);
            self.arrivals_kept = ARRIVALS_KEPT.max(2 * self.arrivals.len());
        }
        for (request, decision) in model.background.drain(..) {
            if request.kind == Kind::Prefetch {
                self.start(&request, &decision);
            }
        }
    }
}
