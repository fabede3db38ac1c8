//! The accelerator's one way into the device. It takes loads, stores and DMAs in program order.

use std::ops::Range;

use tickscope_traces::{FarCause, FarEvent, Footprint, MemoryId};

use super::analytic::Prices;
use super::cycle::{Flight, NEVER, Observer, System};
use super::decision::Route;
use super::functional_model::{FunctionalModel, Parts};
use super::parameters::Far;
use super::{Fidelity, Kind, LINE_BYTES, Request};

/// One DMA is simulated for so many lines, which is 1 GiB. The rest costs what those did, pro rata.
const MAX_WALKED_LINES: usize = 1 << 24;
/// The device's clock stops here, below the overflow of its finer clocks.
const LAST_CYCLE: u64 = 1 << 50;
/// The `cycle` fidelity keeps at most so many of a DMA's accesses in flight.
const MAX_IN_FLIGHT: u64 = 4096;
/// A time that is this little over a whole cycle is rounded down, since it comes from rounding in a sum of prices.
const ROUNDING_CYCLES: f64 = 1e-6;

#[derive(Clone)]
pub(crate) struct Port {
    far: Far,
    core_ghz: f64,
    model: FunctionalModel,
    pricing: Pricing,
}

#[derive(Clone)]
enum Pricing {
    Analytic(AnalyticPricing),
    Cycle(CyclePricing),
}

/// The times of one event's requests. They are all 0 if nobody waits for the event.
#[derive(Default)]
struct EventTimes {
    /// The time until the last request is complete.
    elapsed_ns: f64,
    /// The sum of the latencies of all requests, and of the misses.
    latency_ns: f64,
    miss_latency_ns: f64,
}

impl Port {
    /// With less local memory than `Machine::check_far` accepts, the design gets the least that works.
    pub fn new(far: &Far, core_ghz: f64) -> Self {
        let model_with = |local_bytes| far.design.functional_model(far, local_bytes);
        let model = model_with(far.local)
            .or_else(|_| model_with(far.design.min_local_bytes(far)))
            .unwrap_or_else(|_| FunctionalModel::new(Parts::default(), 0));
        let pricing = match far.fidelity {
            Fidelity::Analytic => {
                Pricing::Analytic(AnalyticPricing { prices: Prices::new(far, &model), owed_ns: 0.0 })
            }
            Fidelity::Cycle => {
                let system = System::new(far, &model, 1, far.dma_in_flight.min(MAX_IN_FLIGHT));
                Pricing::Cycle(CyclePricing { system, tag: 0 })
            }
        };
        Self { far: far.clone(), core_ghz, model, pricing }
    }

    /// Reads and then writes those of the footprints that lie in far memory, from the core's cycle `start` on.
    pub fn serve(
        &mut self,
        cause: FarCause,
        reads: &[Footprint],
        writes: &[Footprint],
        start: u64,
    ) -> FarEvent {
        let mut walked_bytes = 0;
        let mut last_request = None;
        let pieces = in_far_memory(reads, writes).flat_map(|(footprint, kind)| {
            footprint.span.ranges().flat_map(move |row| split_into_lines(row, kind))
        });
        let requests = pieces.take(MAX_WALKED_LINES).filter_map(|(request, bytes)| {
            walked_bytes += bytes;
            // Neighbouring rows that share a line make one access.
            let is_repeat = last_request.replace(request) == Some(request);
            if is_repeat { None } else { Some(request) }
        });
        let counts_before = *self.model.counts();
        let times = self.price(requests, start as f64 / self.core_ghz, cause != FarCause::Store);
        let counts = self.model.counts().minus(counts_before);

        let bytes = FootprintBytes::of(reads, writes);
        let scale = bytes.distinct as f64 / walked_bytes.max(1) as f64;
        // Rows that overlap cross the link again, as hits.
        let repeats = if cause == FarCause::Transfer { bytes.repeated / LINE_BYTES } else { 0 };
        let repeats_ns = repeats as f64 * (self.far.device_ns + self.model.translation_ns());
        let elapsed_ns = times.elapsed_ns * scale + repeats_ns / self.far.dma_in_flight as f64;

        let scaled = |count: u64| (count as f64 * scale) as u64;
        let cycles = |ns: f64| (ns * self.core_ghz - ROUNDING_CYCLES).ceil() as u64;
        let mut event = FarEvent::default();
        event.cause = cause;
        event.start = start;
        event.done = start.saturating_add(cycles(elapsed_ns));
        event.latency = cycles(times.latency_ns * scale + repeats_ns);
        event.miss_latency = cycles(times.miss_latency_ns * scale);
        event.accesses = scaled(counts.accesses) + repeats;
        event.misses = scaled(counts.misses);
        event.host_hits = scaled(counts.host_hits);
        event.fetched_bytes = scaled(counts.fetched_bytes);
        event.written_bytes = scaled(counts.written_bytes);
        event.promoted_pages = scaled(counts.promoted_pages);
        event
    }

    fn price(
        &mut self,
        requests: impl Iterator<Item = Request>,
        start_ns: f64,
        is_awaited: bool,
    ) -> EventTimes {
        let Self { far, model, pricing, .. } = self;
        match pricing {
            Pricing::Analytic(pricing) => pricing.price(far, model, requests, start_ns, is_awaited),
            Pricing::Cycle(pricing) => pricing.price(far, model, requests, start_ns, is_awaited),
        }
    }
}

/// The footprints that lie in far memory, reads first, each with the kind of its requests.
fn in_far_memory<'a>(
    reads: &'a [Footprint],
    writes: &'a [Footprint],
) -> impl Iterator<Item = (&'a Footprint, Kind)> {
    let reads = reads.iter().map(|footprint| (footprint, Kind::Read));
    let writes = writes.iter().map(|footprint| (footprint, Kind::Write));
    reads.chain(writes).filter(|(footprint, _)| footprint.memory == MemoryId::FAR)
}

/// A request for each line that the addresses `row` touch, with how many of its bytes they cover.
fn split_into_lines(row: Range<u64>, kind: Kind) -> impl Iterator<Item = (Request, u64)> {
    let lines = row.start / LINE_BYTES..row.end.div_ceil(LINE_BYTES);
    lines.map(move |line| {
        let start = row.start.max(line * LINE_BYTES);
        let end = row.end.min((line + 1) * LINE_BYTES);
        (Request::new(line, kind), end - start)
    })
}

/// The bytes of an event's footprints in far memory.
#[derive(Default)]
struct FootprintBytes {
    distinct: u64,
    /// What rows that overlap move again.
    repeated: u64,
}

impl FootprintBytes {
    #[inline]
    fn of(reads: &[Footprint], writes: &[Footprint]) -> Self {
        let mut bytes = Self::default();
        for (Footprint { span, .. }, _) in in_far_memory(reads, writes) {
            let all = span.rows.saturating_mul(span.row_bytes);
            let distinct = all.min(span.extent().end - span.start);
            bytes.distinct = bytes.distinct.saturating_add(distinct);
            bytes.repeated = bytes.repeated.saturating_add(all - distinct);
        }
        bytes
    }
}

#[derive(Clone)]
struct AnalyticPricing {
    prices: Prices,
    /// The cost of the promotions that stores have brought about, which the next event with a wait pays.
    owed_ns: f64,
}

impl AnalyticPricing {
    /// With n accesses in flight, an event takes an nth of their latencies, but no less than the longest of them.
    fn price(
        &mut self,
        far: &Far,
        model: &mut FunctionalModel,
        requests: impl Iterator<Item = Request>,
        start_ns: f64,
        is_awaited: bool,
    ) -> EventTimes {
        let promoted_before = model.counts().promoted_pages;
        let in_flight = far.dma_in_flight as f64;
        let mut latency_ns = 0.0;
        let mut miss_latency_ns = 0.0;
        let mut longest_ns = 0f64;
        for request in requests {
            let decision = model.decide(&request);
            self.prices.now_ns = start_ns + latency_ns / in_flight;
            let price = self.prices.pay(&request, &decision, model);
            latency_ns += price;
            longest_ns = longest_ns.max(price);
            if decision.route == Route::Miss {
                miss_latency_ns += price;
            }
        }
        self.owed_ns += far.promotion.pause_ns(model.counts().promoted_pages - promoted_before);
        if !is_awaited {
            return EventTimes::default();
        }
        let elapsed_ns = (latency_ns / in_flight).max(longest_ns) + std::mem::take(&mut self.owed_ns);
        EventTimes { elapsed_ns, latency_ns, miss_latency_ns }
    }
}

#[derive(Clone)]
struct CyclePricing {
    system: System,
    /// The latest event's requests carry this as their tenant, which tells them from those before.
    tag: u8,
}

impl CyclePricing {
    fn price(
        &mut self,
        far: &Far,
        model: &mut FunctionalModel,
        requests: impl Iterator<Item = Request>,
        start_ns: f64,
        is_awaited: bool,
    ) -> EventTimes {
        let Self { system, tag } = self;
        let start = system.clock.cycles(start_ns).min(LAST_CYCLE);
        system.run_until(start, &mut EventWatcher::default());
        *tag = tag.wrapping_add(1);
        let mut watcher =
            EventWatcher { tag: *tag, since: system.now, done: start, ..EventWatcher::default() };
        let mut issued = 0;
        for request in requests {
            let promoted_before = model.counts().promoted_pages;
            let decision = model.decide(&request);
            system.issue(0, &Request { tenant: *tag, ..request }, decision, &mut watcher);
            let pause_ns = far.promotion.pause_ns(model.counts().promoted_pages - promoted_before);
            system.issue_background_and_pause(0, model, pause_ns, &mut watcher);
            issued += 1;
        }
        if !is_awaited {
            return EventTimes::default();
        }
        // A copy runs ahead to the end, so that later requests can still overlap with these.
        let mut ahead = system.clone();
        while watcher.completed < issued {
            ahead.step(NEVER, &mut watcher);
        }
        EventTimes {
            elapsed_ns: ahead.clock.ns(watcher.done - start),
            latency_ns: ahead.clock.ns(watcher.latency),
            miss_latency_ns: ahead.clock.ns(watcher.miss_latency),
        }
    }
}

/// Watches one event's requests complete. Its times are in the device's cycles.
#[derive(Default)]
struct EventWatcher {
    tag: u8,
    /// The tag wraps around, so an event's requests are also known by when they were issued.
    since: u64,
    completed: u64,
    done: u64,
    latency: u64,
    miss_latency: u64,
}

impl Observer for EventWatcher {
    fn completed(&mut self, flight: &Flight) {
        let is_own = flight.tenant == self.tag && flight.issued >= self.since;
        if is_own && flight.request.kind.is_demand() {
            let latency = flight.done - flight.issued;
            self.completed += 1;
            self.done = self.done.max(flight.done);
            self.latency += latency;
            if flight.request.decision.route == Route::Miss {
                self.miss_latency += latency;
            }
        }
    }
}
