//! The functional model of a design: what becomes of each request, with no regard to time.

use super::cache::{LocalCache, Shape};
use super::decision::{Counts, Decision, Route};
use super::promotion::Promotion;
use super::scheme::{Context, Scheme};
use super::{Kind, LINE_BYTES, Request};
use crate::memory::PAGE_LINES;
use crate::policies::next_uses;

/// The parts that a design puts together.
#[derive(Clone, Default)]
pub(super) struct Parts {
    /// What translation adds to each access of the device.
    pub translation_ns: f64,
    /// The local cache. Without one or a scheme, all data lies in device DRAM.
    pub cache: Option<Box<dyn LocalCache>>,
    /// Moves pages from the cache to host DRAM.
    pub promotion: Option<Promotion>,
    /// It stands for the cache and the promotion, in a design that is more than one cache.
    pub scheme: Option<Box<dyn Scheme>>,
}

impl Parts {
    /// The parts of a design that `scheme` makes up alone.
    pub fn of(scheme: impl Scheme + 'static) -> Self {
        Self { scheme: Some(Box::new(scheme)), ..Self::default() }
    }
}

/// Decides, in arrival order, what hits, what is fetched and what is evicted.
#[derive(Clone)]
pub struct FunctionalModel {
    parts: Parts,
    block_lines: u64,
    /// How many of the next blocks a miss fetches too.
    prefetch: u64,
    counts: Counts,
    /// For each demand access, the number of the next one of its block. Empty unless the policy needs it.
    future: Vec<u32>,
    /// The requests that the last one brought about, such as prefetches. The caller takes them out.
    pub background: Vec<(Request, Decision)>,
}

impl FunctionalModel {
    pub(super) fn new(parts: Parts, prefetch: u64) -> Self {
        let block_lines = match &parts {
            Parts { cache: Some(cache), .. } => cache.shape().block_lines,
            Parts { scheme: Some(scheme), .. } => scheme.block_lines(),
            _ => PAGE_LINES,
        };
        Self {
            parts,
            block_lines,
            prefetch,
            counts: Counts::default(),
            future: Vec::new(),
            background: Vec::new(),
        }
    }

    /// The local cache's geometry, if there is one.
    pub fn shape(&self) -> Option<Shape> {
        self.parts.cache.as_ref().map(|cache| cache.shape())
    }

    /// How many lines the largest block has.
    pub fn block_lines(&self) -> u64 {
        self.block_lines
    }

    /// What translation adds to each access of the device.
    pub fn translation_ns(&self) -> f64 {
        self.parts.translation_ns
    }

    /// The counts so far.
    pub fn counts(&self) -> &Counts {
        &self.counts
    }

    /// Whether its decisions can have lengths and delays of their own.
    pub(super) fn has_scheme(&self) -> bool {
        self.parts.scheme.is_some()
    }

    /// How often a policy from outside has proposed no valid victim.
    pub(super) fn fallbacks(&self) -> u64 {
        self.parts.cache.as_ref().map_or(0, |cache| cache.fallbacks())
    }

    /// Shows the policy the future. `lines` are those of all the demand accesses to come.
    pub(super) fn foresee(&mut self, lines: impl DoubleEndedIterator<Item = u64>) {
        self.future = next_uses(lines.map(|line| line / self.block_lines));
    }

    /// Decides one request.
    #[inline]
    pub fn decide(&mut self, request: &Request) -> Decision {
        self.decide_among(std::slice::from_ref(request), 0, 0, 1)
    }

    /// Decides `batch[index]`, where `batch_start` requests came before the batch, on one of `nodes` nodes.
    #[inline]
    pub(super) fn decide_among(
        &mut self,
        batch: &[Request],
        index: usize,
        batch_start: u64,
        nodes: usize,
    ) -> Decision {
        let mut decision = Decision::default();
        if self.has_scheme() {
            self.decide_by_scheme(batch, index, batch_start, nodes, &mut decision);
        } else {
            self.decide_in_place(&batch[index], &mut decision);
        }
        decision
    }

    /// Decides as [`decide_among`](Self::decide_among) does, in a design that has a scheme.
    #[inline(never)]
    pub(super) fn decide_by_scheme(
        &mut self,
        batch: &[Request],
        index: usize,
        batch_start: u64,
        nodes: usize,
        decision: &mut Decision,
    ) {
        let Some(scheme) = &mut self.parts.scheme else { return };
        let request = &batch[index];
        let earlier_background = self.background.len();
        let mut context = Context {
            batch,
            index,
            batch_start,
            nodes,
            counts: &mut self.counts,
            background: &mut self.background,
        };
        scheme.decide(request, decision, &mut context);
        self.count(request, decision);
        self.counts.remote_reads += u64::from(decision.route == Route::Remote);
        if self.background.len() > earlier_background {
            self.count_background_from(earlier_background);
        }
    }

    #[inline(never)]
    fn count_background_from(&mut self, first: usize) {
        for index in first..self.background.len() {
            let (request, decision) = self.background[index];
            self.count(&request, &decision);
        }
    }

    /// Decides one request in a design with no scheme. Writing in place saves a copy that would cost a fifth of the
    /// `analytic` fidelity's speed.
    #[inline(always)]
    pub(super) fn decide_in_place(&mut self, request: &Request, decision: &mut Decision) {
        if let Some(&next) = self.future.get(self.counts.accesses as usize)
            && let Some(cache) = &mut self.parts.cache
        {
            cache.foresee(next);
        }
        match (&mut self.parts.cache, &mut self.parts.promotion) {
            (Some(cache), Some(promotion)) => promotion.decide(request, cache.as_mut(), decision),
            (Some(cache), None) => cache.decide(request, decision),
            (None, _) => {
                *decision = Decision { slot: (request.line / PAGE_LINES) as u32, ..Decision::to(Route::Hit) }
            }
        }
        self.count(request, decision);
        if self.prefetch > 0 && decision.route == Route::Miss {
            self.prefetch_after(request);
        }
        if let Parts { cache: Some(cache), promotion: Some(promotion), .. } = &mut self.parts
            && promotion.is_due()
        {
            promotion.promote(cache.as_mut(), &mut self.counts, &mut self.background);
        }
    }

    #[inline(always)]
    fn count(&mut self, request: &Request, decision: &Decision) {
        let counts = &mut self.counts;
        let is_demand = request.kind.is_demand();
        let is_miss = decision.route == Route::Miss;
        let victim_lines = decision.victim.map_or(0, |victim| victim.dirty.count_ones());
        counts.accesses += u64::from(is_demand);
        counts.misses += u64::from(is_demand && is_miss);
        counts.prefetches += u64::from(request.kind == Kind::Prefetch && is_miss);
        counts.host_hits += u64::from(is_demand && decision.route == Route::Host);
        counts.evictions += u64::from(decision.victim.is_some());
        counts.fetched_bytes += u64::from(is_miss) * decision.fetched_lines(self.block_lines) * LINE_BYTES;
        let written_lines = u64::from(victim_lines) + u64::from(decision.route == Route::Pool);
        counts.written_bytes += written_lines * LINE_BYTES;
    }

    /// Fetches those of the next blocks after `miss` that local memory lacks.
    #[inline(never)]
    fn prefetch_after(&mut self, miss: &Request) {
        let block_start = miss.line & !(self.block_lines - 1);
        for ahead in 1..=self.prefetch {
            let line = block_start.wrapping_add(ahead * self.block_lines);
            let request = Request::new(line, Kind::Prefetch);
            let Parts { cache: Some(cache), promotion, .. } = &mut self.parts else { return };
            if promotion.as_ref().is_some_and(|promotion| promotion.holds(line)) {
                continue;
            }
            let decision = cache.access(&request);
            if decision.route == Route::Miss {
                self.count(&request, &decision);
                self.background.push((request, decision));
            }
        }
    }
}
