//! One design at one size.

use std::sync::Arc;

use serde::Serialize;
use tickscope_traces::requests::{Op, Request};
use tickscope_traces::text;

use super::blocks::{BlockTraffic, Blocks};
use crate::machine::Machine;
use crate::memory::Size;
use crate::policies::{Eviction, Item, ObjectCache, Policy, Tuning, next_uses};

const ADACACHE: [u64; 4] = [32 << 10, 64 << 10, 128 << 10, 256 << 10];
/// Slots are numbered in 32 bits.
const MAX_OBJECTS: u64 = 1 << 31;

/// What `cache --policy` names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Design {
    /// Whole objects under a policy.
    Objects(Eviction),
    /// Disk blocks of AdaCache's four sizes.
    AdaCache,
    /// Disk blocks of this many bytes, a power of two, under LRU.
    Fixed(u64),
}

impl Design {
    /// A policy, `adacache` or `fixed-SIZE`.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = name.trim().to_ascii_lowercase();
        if let Some(size) = wanted.strip_prefix("fixed-") {
            let size = text::parse_size(size)
                .ok()
                .filter(|size| size.is_power_of_two() && (512..=1 << 30).contains(size));
            return size
                .map(Self::Fixed)
                .ok_or_else(|| "a block is a power of two from 512 B to 1 GiB, as in fixed-64k".to_owned());
        }
        match wanted.as_str() {
            "adacache" => Ok(Self::AdaCache),
            _ => Eviction::named(name)
                .map(Self::Objects)
                .map_err(|error| error + ", and the block caches adacache and fixed-SIZE"),
        }
    }

    /// Its name.
    pub fn name(&self) -> String {
        match self {
            Self::Objects(eviction) => eviction.name().to_owned(),
            Self::AdaCache => "adacache".to_owned(),
            Self::Fixed(bytes) if bytes.is_multiple_of(1024) => format!("fixed-{}k", bytes >> 10),
            Self::Fixed(bytes) => format!("fixed-{bytes}"),
        }
    }

    /// Whether [`Simulation::foresee`] must come first.
    pub fn needs_future(&self) -> bool {
        matches!(self, Self::Objects(eviction) if eviction.needs_future())
    }
}

/// One tenant's part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct TenantCounts {
    pub requests: u64,
    pub misses: u64,
}

/// What came of a simulation. `docs/cache.md` describes the fields.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Outcome {
    pub requests: u64,
    pub misses: u64,
    pub miss_ratio: f64,
    pub bytes: u64,
    pub missed_bytes: u64,
    pub too_large: u64,
    pub fallbacks: u64,
    pub mean_miss_us: f64,
    pub tenants: Vec<TenantCounts>,
    #[serde(flatten)]
    pub blocks: Option<BlockTraffic>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
}

#[derive(Clone)]
enum Store {
    Objects(ObjectCache<Box<dyn Policy>>),
    Blocks(Box<Blocks>),
}

/// A cache that is fed a batch of requests at a time.
#[derive(Clone)]
pub struct Simulation {
    store: Store,
    size: Size,
    tuning: Tuning,
    /// For each request, the number of the next one for its object.
    future: Arc<[u32]>,
    position: usize,
    outcome: Outcome,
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
        let blocks = |sizes: &[u64]| match size {
            Size::Bytes(bytes) if bytes >= sizes[sizes.len() - 1] => {
                Ok(Store::Blocks(Box::new(Blocks::new(sizes.into(), bytes))))
            }
            _ => Err(format!(
                "{} needs a size in bytes, of at least {}",
                design.name(),
                text::size(sizes[sizes.len() - 1])
            )),
        };
        let mut setup = machine.far.policy_setup(size.amount());
        setup.tenants = tenants.clamp(1, Eviction::MAX_TENANTS);
        let store = match design {
            Design::Objects(eviction) => {
                Store::Objects(ObjectCache::new(size.amount(), eviction.make(&setup)))
            }
            Design::AdaCache => blocks(&ADACACHE)?,
            Design::Fixed(bytes) => blocks(&[bytes.max(&512).next_power_of_two()])?,
        };
        let outcome = Outcome { tenants: vec![TenantCounts::default(); setup.tenants], ..Outcome::default() };
        Ok(Self {
            store,
            size,
            tuning: setup.tuning,
            future: Arc::default(),
            position: 0,
            outcome,
            warmup_fallbacks: 0,
        })
    }

    /// Shows the policy every request to come.
    pub fn foresee(&mut self, requests: &[Request]) {
        let mut future = next_uses(requests.iter().map(Request::object));
        // What is deleted before it is asked for is of no use.
        future
            .iter_mut()
            .filter(|next| requests.get(**next as usize).is_some_and(|it| it.op == Op::Delete))
            .for_each(|next| *next = u32::MAX);
        self.future = future.into();
    }

    /// The same as `other` was shown, at no further cost.
    pub fn foresee_as(&mut self, other: &Self) {
        self.future = other.future.clone();
    }

    /// Goes on with `requests`.
    pub fn run(&mut self, requests: &[Request]) {
        let Self { store, size, future, position, outcome, .. } = self;
        for (index, request) in requests.iter().enumerate() {
            if let Store::Objects(cache) = store
                && cache.is_large()
                && let Some(ahead) = requests[index..].first_chunk::<19>()
            {
                cache.expect([&ahead[6], &ahead[12], &ahead[18]].map(Request::object));
            }
            let (key, units) = (request.object(), size.of(request));
            let is_hit = match store {
                Store::Objects(cache) if request.op == Op::Delete => {
                    cache.delete(key);
                    true
                }
                Store::Objects(cache) => {
                    let next = future.get(*position).copied().unwrap_or(u32::MAX);
                    cache.request(&Item {
                        key,
                        size: units,
                        tenant: request.tenant,
                        is_scan: request.op == Op::Scan,
                        next,
                    })
                }
                Store::Blocks(_) if request.op == Op::Delete => true,
                Store::Blocks(cache) => {
                    let start = key % (1 << 63);
                    cache.request(start..start + u64::from(units), request.op == Op::Write)
                }
            };
            *position += 1;
            if outcome.tenants.len() <= request.tenant.into() {
                outcome.tenants.resize(usize::from(request.tenant) + 1, TenantCounts::default());
            }
            let (tenant, missed) = (&mut outcome.tenants[usize::from(request.tenant)], u64::from(!is_hit));
            (tenant.requests, tenant.misses) = (tenant.requests + 1, tenant.misses + missed);
            outcome.bytes += u64::from(request.bytes);
            outcome.missed_bytes += missed * u64::from(request.bytes);
            outcome.too_large += missed * u64::from(u64::from(units) > size.amount());
        }
    }

    /// Leaves all that has run so far out of the outcome. The cache stays warm.
    pub fn end_warmup(&mut self) {
        self.outcome = Outcome {
            tenants: vec![TenantCounts::default(); self.outcome.tenants.len()],
            ..Outcome::default()
        };
        match &mut self.store {
            Store::Objects(cache) => self.warmup_fallbacks = cache.policy.fallbacks(),
            Store::Blocks(cache) => _ = cache.take_traffic(),
        }
    }

    /// Gives the figures.
    pub fn finish(self) -> Outcome {
        let mut outcome = self.outcome;
        outcome.requests = outcome.tenants.iter().map(|tenant| tenant.requests).sum();
        outcome.misses = outcome.tenants.iter().map(|tenant| tenant.misses).sum();
        let waited = outcome
            .tenants
            .iter()
            .enumerate()
            .map(|(index, it)| it.misses as f64 * self.tuning.miss_us(index));
        let requests = outcome.requests.max(1) as f64;
        (outcome.miss_ratio, outcome.mean_miss_us) =
            (outcome.misses as f64 / requests, waited.sum::<f64>() / requests);
        match self.store {
            Store::Objects(cache) => {
                (outcome.fallbacks, outcome.remark) =
                    (cache.policy.fallbacks() - self.warmup_fallbacks, cache.policy.remark())
            }
            Store::Blocks(mut cache) => outcome.blocks = Some(cache.take_traffic()),
        }
        outcome
    }
}
