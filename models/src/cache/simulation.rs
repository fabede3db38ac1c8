//! Runs requests through one design of cache at one size, and counts what comes of them.

use std::sync::Arc;

use tickscope_traces::requests::{Op, Request};
use tickscope_traces::text;

use super::blocks::Blocks;
use super::design::MIN_BLOCK_BYTES;
use super::{Design, Outcome};
use crate::machine::Machine;
use crate::memory::Size;
use crate::policies::{Eviction, Item, NO_NEXT_USE, ObjectCache, Policy, Tuning, next_uses};

const ADACACHE_BLOCK_BYTES: [u64; 4] = [32 << 10, 64 << 10, 128 << 10, 256 << 10];
/// Slots are numbered in 32 bits.
const MAX_OBJECTS: u64 = 1 << 31;
/// A key is taken as an offset below this, so that the end of a request cannot overflow.
const DISK_BYTES: u64 = 1 << 63;
/// A large cache prefetches for the requests that lie one, two and three times this far ahead.
const PREFETCH_DISTANCE: usize = 6;

#[derive(Clone)]
enum Store {
    Objects(ObjectCache<Box<dyn Policy>>),
    Blocks(Box<Blocks>),
}

impl Store {
    /// A cache of blocks of the ascending sizes `block_bytes`. `design` is for the error.
    fn of_blocks(design: &Design, block_bytes: &[u64], size: Size) -> Result<Self, String> {
        let largest = block_bytes[block_bytes.len() - 1];
        match size {
            Size::Bytes(bytes) if bytes >= largest => {
                Ok(Self::Blocks(Box::new(Blocks::new(block_bytes.into(), bytes))))
            }
            _ => Err(format!("{} needs a size in bytes, of at least {}", design.name(), text::size(largest))),
        }
    }

    /// Has the host prefetch for some of the requests after the one at `index`, where that pays.
    #[inline(always)]
    fn prefetch(&self, requests: &[Request], index: usize) {
        if let Self::Objects(cache) = self
            && cache.is_large()
            && let Some(coming) = requests[index..].first_chunk::<{ 3 * PREFETCH_DISTANCE + 1 }>()
        {
            let key_ahead = |times: usize| coming[times * PREFETCH_DISTANCE].object();
            cache.prefetch_requests([key_ahead(1), key_ahead(2), key_ahead(3)]);
        }
    }
}

/// A cache that is fed a batch of requests at a time.
#[derive(Clone)]
pub struct Simulation {
    store: Store,
    size: Size,
    tuning: Tuning,
    /// For each request, the number of the next one for its object.
    future: Arc<[u32]>,
    /// The number of the next request.
    position: usize,
    /// The counts so far. The totals and the ratios are filled in at the end.
    outcome: Outcome,
    /// The policy's count of fallbacks when the warm-up ended.
    warmup_fallbacks: u64,
}

impl Simulation {
    /// An empty cache for so many `tenants`, with `machine`'s `policy.` keys.
    pub fn new(design: &Design, size: Size, tenants: usize, machine: &Machine) -> Result<Self, String> {
        if size.amount() == 0 || matches!(size, Size::Objects(count) if count > MAX_OBJECTS) {
            return Err(format!(
                "a cache holds from 1 to {} objects, or at least a byte",
                text::grouped(MAX_OBJECTS)
            ));
        }
        let mut setup = machine.far.policy_setup(size.amount());
        setup.tenants = tenants.clamp(1, Eviction::MAX_TENANTS);
        let store = match design {
            Design::Objects(eviction) => {
                Store::Objects(ObjectCache::new(size.amount(), eviction.make(&setup)))
            }
            Design::AdaCache => Store::of_blocks(design, &ADACACHE_BLOCK_BYTES, size)?,
            Design::Fixed(bytes) => {
                let block_bytes = MIN_BLOCK_BYTES.max(*bytes).next_power_of_two();
                Store::of_blocks(design, &[block_bytes], size)?
            }
        };
        Ok(Self {
            store,
            size,
            tuning: setup.tuning,
            future: Arc::default(),
            position: 0,
            outcome: Outcome::empty(setup.tenants),
            warmup_fallbacks: 0,
        })
    }

    /// Shows the policy every request to come.
    pub fn foresee(&mut self, requests: &[Request]) {
        let mut future = next_uses(requests.iter().map(Request::object));
        // What is deleted before it is asked for is of no use.
        for next in &mut future {
            if requests.get(*next as usize).is_some_and(|request| request.op == Op::Delete) {
                *next = NO_NEXT_USE;
            }
        }
        self.future = future.into();
    }

    /// Shows the policy the same requests as `other` was shown, at no further cost in time or memory.
    pub fn foresee_as(&mut self, other: &Self) {
        self.future = other.future.clone();
    }

    /// Goes on with `requests`.
    pub fn run(&mut self, requests: &[Request]) {
        let Self { store, size: capacity, future, position, outcome, .. } = self;
        for (index, request) in requests.iter().enumerate() {
            store.prefetch(requests, index);
            let key = request.object();
            let size = capacity.of(request);
            let is_hit = match store {
                Store::Objects(cache) if request.op == Op::Delete => {
                    cache.delete(key);
                    true
                }
                Store::Objects(cache) => {
                    let next = future.get(*position).copied().unwrap_or(NO_NEXT_USE);
                    let is_scan = request.op == Op::Scan;
                    cache.request(&Item { key, size, tenant: request.tenant, is_scan, next })
                }
                Store::Blocks(_) if request.op == Op::Delete => true,
                Store::Blocks(cache) => {
                    let start = key % DISK_BYTES;
                    cache.request(start..start + u64::from(size), request.op == Op::Write)
                }
            };
            *position += 1;

            // Products take the place of a branch on the miss, which the host could not predict.
            let missed = u64::from(!is_hit);
            let counts = outcome.counts_of(request.tenant);
            counts.requests += 1;
            counts.misses += missed;
            outcome.bytes += u64::from(request.bytes);
            outcome.missed_bytes += missed * u64::from(request.bytes);
            outcome.too_large += missed * u64::from(u64::from(size) > capacity.amount());
        }
    }

    /// Leaves all that has run so far out of the outcome. The cache stays warm.
    pub fn end_warmup(&mut self) {
        self.outcome = Outcome::empty(self.outcome.tenants.len());
        match &mut self.store {
            Store::Objects(cache) => self.warmup_fallbacks = cache.policy.fallbacks(),
            Store::Blocks(cache) => _ = cache.take_traffic(),
        }
    }

    /// Ends the simulation, and gives the figures of all that has run since the warm-up.
    pub fn finish(self) -> Outcome {
        let mut outcome = self.outcome;
        outcome.requests = outcome.tenants.iter().map(|tenant| tenant.requests).sum();
        outcome.misses = outcome.tenants.iter().map(|tenant| tenant.misses).sum();
        let tenants = outcome.tenants.iter().enumerate();
        let total_miss_us: f64 =
            tenants.map(|(tenant, counts)| counts.misses as f64 * self.tuning.miss_us(tenant)).sum();
        let requests = outcome.requests.max(1) as f64;
        outcome.miss_ratio = outcome.misses as f64 / requests;
        outcome.mean_miss_us = total_miss_us / requests;
        match self.store {
            Store::Objects(cache) => {
                outcome.fallbacks = cache.policy.fallbacks() - self.warmup_fallbacks;
                outcome.remark = cache.policy.remark();
            }
            Store::Blocks(mut cache) => outcome.blocks = Some(cache.take_traffic()),
        }
        outcome
    }
}
