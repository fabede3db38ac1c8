//! The accelerator's one way into the device. It takes loads, stores and DMAs in program order.

use tickscope_traces::{FarCause, FarEvent, Footprint, MemoryId};

use super::analytic::Prices;
use super::cycle::{Flight, Observer, System};
use super::decision::Route;
use super::functional_model::FunctionalModel;
use super::parameters::Far;
use super::{Fidelity, Kind, LINE_BYTES, Request};

/// Past 1 GiB of one DMA, the rest costs what that much did, pro rata.
const MAX_WALKED: u64 = 1 << 24;
/// The device's clock stops here, below the overflow of its finer clocks.
const LAST_CYCLE: u64 = 1 << 50;

#[derive(Clone)]
pub(crate) struct Port {
    far: Far,
    core_ghz: f64,
    model: FunctionalModel,
    pricing: Pricing,
}

#[derive(Clone)]
enum Pricing {
    /// With the cost of the promotions that stores have brought about, which the next wait pays.
    Analytic(Prices, f64),
    /// With a tag that tells each event's requests from those before.
    Cycle(System, u8),
}

/// The time until the last request is complete, and the sum of the latencies.
#[derive(Default)]
struct Nanoseconds {
    elapsed: f64,
    latency: f64,
    miss_latency: f64,
}

impl Port {
    /// With less local memory than `Machine::check_far` accepts, the design gets the least that works.
    pub fn new(far: &Far, core_ghz: f64) -> Self {
        let model = (far.design.functional_model(far, far.local))
            .or_else(|_| far.design.functional_model(far, far.design.min_local_bytes(far)))
            .unwrap_or_else(|_| FunctionalModel::new(Default::default(), 0));
        let pricing = match far.fidelity {
            Fidelity::Analytic => Pricing::Analytic(Prices::new(far, &model), 0.0),
            Fidelity::Cycle => Pricing::Cycle(System::new(far, &model, 1, far.dma_in_flight.min(4096)), 0),
        };
        Self { far: far.clone(), core_ghz, model, pricing }
    }

    /// Reads and then writes those of the footprints that lie in far memory, from the cycle `start` on.
    pub fn serve(
        &mut self,
        cause: FarCause,
        reads: &[Footprint],
        writes: &[Footprint],
        start: u64,
    ) -> FarEvent {
        let sides = || {
            let reads = reads.iter().map(|footprint| (footprint, Kind::Read));
            let all = reads.chain(writes.iter().map(|footprint| (footprint, Kind::Write)));
            all.filter(|(footprint, _)| footprint.memory == MemoryId::FAR)
        };
        let (mut bytes, mut walked_bytes, mut last) = (0u64, 0, None);
        let pieces = sides().flat_map(|(footprint, kind)| {
            footprint.span.ranges().flat_map(move |range| {
                (range.start / LINE_BYTES..range.end.div_ceil(LINE_BYTES)).map(move |line| {
                    let (first, end) = (line * LINE_BYTES, (line + 1) * LINE_BYTES);
                    (Request::new(line, kind), range.end.min(end) - range.start.max(first))
                })
            })
        });
        let requests = pieces.take(MAX_WALKED as usize).filter_map(|(request, bytes)| {
            walked_bytes += bytes;
            // Neighbouring rows that share a line make one access.
            (last.replace(request) != Some(request)).then_some(request)
        });
        let before = *self.model.counts();
        let mut time = self.price(requests, start as f64 / self.core_ghz, cause != FarCause::Store);
        let counts = self.model.counts().combine(before, |now, before| now - before);

        // Rows that overlap cross the link again, as hits.
        let mut repeated_bytes = 0u64;
        for (Footprint { span, .. }, _) in sides() {
            let all = span.rows.saturating_mul(span.row_bytes);
            let distinct = all.min(span.extent().end - span.start);
            bytes = bytes.saturating_add(distinct);
            repeated_bytes = repeated_bytes.saturating_add(all - distinct);
        }
        let scale = bytes as f64 / walked_bytes.max(1) as f64;
        let repeats = if cause == FarCause::Transfer { repeated_bytes / LINE_BYTES } else { 0 };
        let repeats_ns = repeats as f64 * (self.far.device_ns + self.model.translation_ns());
        time.elapsed = time.elapsed * scale + repeats_ns / self.far.dma_in_flight as f64;
        time.latency = time.latency * scale + repeats_ns;

        let scaled = |count: u64| (count as f64 * scale) as u64;
        // Rounding in a sum of prices must not cost a cycle.
        let cycles = |ns: f64| (ns * self.core_ghz - 1e-6).ceil() as u64;
        let mut event = FarEvent::default();
        (event.cause, event.start, event.done) = (cause, start, start.saturating_add(cycles(time.elapsed)));
        (event.latency, event.accesses) = (cycles(time.latency), scaled(counts.accesses) + repeats);
        event.miss_latency = cycles(time.miss_latency * scale);
        [event.misses, event.host_hits, event.fetched_bytes, event.written_bytes, event.promoted_pages] = [
            counts.misses,
            counts.host_hits,
            counts.fetched_bytes,
            counts.written_bytes,
            counts.promoted_pages,
        ]
        .map(scaled);
        event
    }

    fn price(
        &mut self,
        requests: impl Iterator<Item = Request>,
        start_ns: f64,
        is_awaited: bool,
    ) -> Nanoseconds {
        let Self { far, model, .. } = self;
        match &mut self.pricing {
            Pricing::Analytic(prices, owed_ns) => {
                let (promoted, in_flight) = (model.counts().promoted_pages, far.dma_in_flight as f64);
                let (mut latency, mut miss_latency, mut dearest) = (0.0, 0.0, 0f64);
                for request in requests {
                    let decision = model.decide(&request);
                    prices.now_ns = start_ns + latency / in_flight;
                    let price = prices.pay(&request, &decision, model);
                    (latency, dearest) = (latency + price, dearest.max(price));
                    miss_latency += if decision.route == Route::Miss { price } else { 0.0 };
                }
                *owed_ns += (model.counts().promoted_pages - promoted) as f64 * far.promotion.page_ns;
                if !is_awaited {
                    return Nanoseconds::default();
                }
                Nanoseconds {
                    elapsed: (latency / in_flight).max(dearest) + std::mem::take(owed_ns),
                    latency,
                    miss_latency,
                }
            }
            Pricing::Cycle(system, tag) => {
                let start = system.clock.cycles(start_ns).min(LAST_CYCLE);
                system.run_until(start, &mut Own::default());
                *tag = tag.wrapping_add(1);
                let mut own = Own { tag: *tag, since: system.now, done: start, ..Own::default() };
                let mut issued = 0;
                for request in requests {
                    let promoted = model.counts().promoted_pages;
                    system.issue(0, &Request { tenant: *tag, ..request }, model.decide(&request), &mut own);
                    let pause_ns = (model.counts().promoted_pages - promoted) as f64 * far.promotion.page_ns;
                    let resume = system.now + system.clock.cycles(pause_ns);
                    system.issue_background(0, model, &mut own);
                    system.run_until(resume, &mut own);
                    issued += 1;
                }
                if !is_awaited {
                    return Nanoseconds::default();
                }
                // A copy runs ahead to the end, so that later requests can still overlap with these.
                let mut ahead = system.clone();
                while own.completed < issued {
                    ahead.step(u64::MAX, &mut own);
                }
                Nanoseconds {
                    elapsed: ahead.clock.ns(own.done - start),
                    latency: ahead.clock.ns(own.latency),
                    miss_latency: ahead.clock.ns(own.miss_latency),
                }
            }
        }
    }
}

/// Watches one event's requests.
#[derive(Default)]
struct Own {
    tag: u8,
    since: u64,
    completed: u64,
    done: u64,
    latency: u64,
    miss_latency: u64,
}

impl Observer for Own {
    fn completed(&mut self, flight: &Flight) {
        if flight.tenant == self.tag && flight.issued >= self.since && flight.request.kind.is_demand() {
            self.completed += 1;
            self.done = self.done.max(flight.done);
            let latency = flight.done - flight.issued;
            self.latency += latency;
            self.miss_latency += if flight.request.decision.route == Route::Miss { latency } else { 0 };
        }
    }
}
