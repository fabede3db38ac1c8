//! The policies by name, and what each is made from.

use std::fmt;
use std::sync::Arc;

use tickscope_traces::text::printable;

use super::ghosts::Ghosts;
use super::guarded::Guarded;
use super::sampled::KLru;
use super::tenants::Tenants;
use super::{Filter, Policy, TwoLists, arc, clock, dlru, kredis, lhd, mglru, queues, ranked, s3fifo};

/// The `policy.` keys, which `docs/cache.md` describes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Tuning {
    /// 0 stands for each paper's own.
    pub interval: u64,
    pub sample_rate: f64,
    /// By tenant. The last stands for all further ones.
    pub miss_us: Vec<f64>,
    pub sample_us: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { interval: 0, sample_rate: 0.005, miss_us: vec![200.0], sample_us: 0.1 }
    }
}

impl Tuning {
    pub(super) fn interval_or(&self, default: u64) -> u64 {
        if self.interval == 0 { default } else { self.interval }
    }

    /// What one of `tenant`'s misses takes, in microseconds.
    pub fn miss_us(&self, tenant: usize) -> f64 {
        self.miss_us.get(tenant).or(self.miss_us.last()).copied().unwrap_or(0.0)
    }

    /// With the eviction from a sample of `k`.
    pub(super) fn miss_cost(&self, tenant: usize, k: u32) -> f64 {
        self.miss_us(tenant) + f64::from(k) * self.sample_us
    }
}

/// The cache that a policy is made for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// In objects, blocks or bytes: the unit of [`Item::size`](super::Item::size).
    pub capacity: u64,
    /// How many tenants share it.
    pub tenants: usize,
    /// The settings of the adaptive policies.
    pub tuning: Tuning,
    /// The share of the capacity that Filter-Cache's active list may take.
    pub(crate) active_share: f64,
    /// Whether the keys are numbers that lie close together.
    pub(crate) has_dense_keys: bool,
}

impl Setup {
    /// A cache of one tenant, with keys that may lie anywhere.
    pub(crate) fn for_one_tenant(capacity: u64, tuning: Tuning, active_share: f64) -> Self {
        Self { capacity, tenants: 1, tuning, active_share, has_dense_keys: false }
    }

    pub(super) fn ghosts(&self, capacity: u64) -> Ghosts {
        Ghosts::new(capacity, self.has_dense_keys)
    }
}

type Maker = fn(&Setup) -> Box<dyn Policy>;
type AnyMaker = dyn Fn(&Setup) -> Box<dyn Policy> + Send + Sync;

const BUILT_IN: &[(&str, Maker)] = &[
    ("fifo", |_| Box::new(queues::Fifo::default())),
    ("lru", |_| Box::new(queues::Lru::default())),
    ("mru", |_| Box::new(queues::Mru::default())),
    ("lfu", |_| Box::new(ranked::Lfu::default())),
    ("clock", |_| Box::new(clock::Clock::default())),
    ("sieve", |_| Box::new(clock::Sieve::default())),
    ("s3fifo", |setup| Box::new(s3fifo::S3Fifo::new(setup))),
    ("arc", |setup| Box::new(arc::Arc::new(setup))),
    ("lhd", |setup| Box::new(lhd::HitDensity::new(setup))),
    ("mglru", |setup| Box::new(mglru::MultiGeneration::new(setup))),
    ("two-lists", |_| Box::new(TwoLists::default())),
    ("filter-cache", |setup| match Filter::new(setup) {
        Some(filter) => Box::new(filter),
        None => Box::new(queues::Fifo::default()),
    }),
    ("get-scan", |_| Box::new(ranked::GetScan::default())),
    ("skip-scans", |_| Box::new(queues::SkipScans::default())),
    ("dlru", |setup| Box::new(dlru::Dynamic::new(setup))),
    ("kredis", |setup| Box::new(kredis::Partitioned::new(setup))),
    ("belady", |_| Box::new(ranked::Belady::default())),
];

/// Other spellings, without their hyphens.
const ALIASES: &[(&str, &str)] = &[
    ("linux", "twolists"),
    ("filter", "filtercache"),
    ("opt", "belady"),
    ("random", "klru1"),
    ("klru", "klru5"),
];

/// A policy's name, and the way to make one for any cache.
#[derive(Clone)]
pub struct Eviction {
    name: String,
    make: Arc<AnyMaker>,
    needs_future: bool,
}

impl Eviction {
    /// The most tenants that a cache tells apart.
    pub const MAX_TENANTS: usize = 64;

    /// A policy of your own. Where it proposes no valid victim, Linux's two lists choose, and that is counted.
    pub fn custom<P: Policy + Clone + 'static>(
        name: &str,
        make: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        let make = Arc::new(move |setup: &Setup| Box::new(Guarded::new(make(setup))) as Box<dyn Policy>);
        Self { name: name.to_owned(), make, needs_future: false }
    }

    /// The names that [`named`](Self::named) takes, besides `klru-K`, `each:NAME` and `NAME/NAME`.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// A built-in policy, in any letter case. `A/B` gives two tenants a policy each, and `each:A` gives each its own A.
    pub fn named(name: &str) -> Result<Self, String> {
        let wanted = name.trim().to_ascii_lowercase();
        if let Some(each) = wanted.strip_prefix("each:").map(Self::single) {
            let each = each?;
            return Ok(Self { name: format!("each:{}", each.name), ..Self::split(vec![each], true) });
        }
        let mut parts = wanted.split('/').map(Self::single).collect::<Result<Vec<_>, _>>()?;
        match parts.len() {
            1 => Ok(parts.remove(0)),
            ..=Self::MAX_TENANTS => Ok(Self::per_tenant(parts)),
            _ => Err(format!("a cache has at most {} tenants", Self::MAX_TENANTS)),
        }
    }

    fn single(name: &str) -> Result<Self, String> {
        let plain = |name: &str| name.trim().replace(['-', '_'], "");
        let wanted = plain(name);
        let wanted =
            ALIASES.iter().find(|(alias, _)| *alias == wanted).map_or(wanted.as_str(), |(_, name)| name);
        if let Some(k) =
            wanted.strip_prefix("klru").and_then(|k| k.parse().ok()).filter(|k| (1..=1024).contains(k))
        {
            return Ok(Self {
                name: format!("klru-{k}"),
                make: Arc::new(move |_| Box::new(KLru::new(k))),
                needs_future: false,
            });
        }
        let &(name, make) = BUILT_IN.iter().find(|(name, _)| plain(name) == wanted).ok_or_else(|| {
            let names: Vec<_> = Self::names().collect();
            format!("no policy is called `{}`; there are {} and klru-K", printable(name), names.join(", "))
        })?;
        Ok(Self { name: name.to_owned(), make: Arc::new(make), needs_future: name == "belady" })
    }

    /// Tenant t gets policy t and an even share. Further tenants are dealt out to them.
    ///
    /// # Panics
    /// If there is no policy, or more than [`MAX_TENANTS`](Self::MAX_TENANTS).
    pub fn per_tenant(policies: Vec<Self>) -> Self {
        assert!((1..=Self::MAX_TENANTS).contains(&policies.len()), "a cache has from 1 to 64 tenants");
        Self::split(policies, false)
    }

    fn split(policies: Vec<Self>, repeats: bool) -> Self {
        let name = policies.iter().map(Self::name).collect::<Vec<_>>().join("/");
        let needs_future = policies.iter().any(|policy| policy.needs_future);
        let make = move |setup: &Setup| {
            let count = if repeats { setup.tenants } else { policies.len() };
            let share =
                Setup { capacity: (setup.capacity / count as u64).max(1), tenants: 1, ..setup.clone() };
            let made = policies.iter().cycle().take(count).map(|policy| policy.make(&share)).collect();
            Box::new(Tenants::new(made, setup.capacity)) as Box<dyn Policy>
        };
        Self { name, make: Arc::new(make), needs_future }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it must be told the whole trace first, as Belady's must.
    pub fn needs_future(&self) -> bool {
        self.needs_future
    }

    pub(crate) fn make(&self, setup: &Setup) -> Box<dyn Policy> {
        (self.make)(setup)
    }
}

impl PartialEq for Eviction {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for Eviction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}
