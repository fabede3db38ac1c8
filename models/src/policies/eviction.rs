//! The policies by name, and the way from a name to a policy for a cache.

use std::fmt;
use std::sync::Arc;

use tickscope_traces::text::printable;

use super::guarded::Guarded;
use super::sampled::KLru;
use super::tenants::Tenants;
use super::{Filter, Policy, Setup, TwoLists, arc, clock, dlru, kredis, lhd, mglru, queues, ranked, s3fifo};

type Maker = fn(&Setup) -> Box<dyn Policy>;
type AnyMaker = dyn Fn(&Setup) -> Box<dyn Policy> + Send + Sync;

/// The largest sample that `klru-K` takes.
const MAX_K: u32 = 1024;

/// Every built-in policy but `klru-K`. A new one needs a line here.
static BUILT_IN: &[(&str, Maker)] = &[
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
    ("dlru", |setup| Box::new(dlru::DynamicLru::new(setup))),
    ("kredis", |setup| Box::new(kredis::KRedis::new(setup))),
    ("belady", |_| Box::new(ranked::Belady::default())),
];

/// Other names, each with the one that it stands for. Both are written without hyphens.
const ALIASES: &[(&str, &str)] = &[
    ("linux", "twolists"),
    ("filter", "filtercache"),
    ("opt", "belady"),
    ("random", "klru1"),
    ("klru", "klru5"),
];

/// How many shares a cache is cut into.
#[derive(Clone, Copy)]
enum Shares {
    ForEachTenant,
    ForEachPolicy,
}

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
        if let Some(each) = wanted.strip_prefix("each:") {
            let each = Self::single(each)?;
            let name = format!("each:{}", each.name);
            return Ok(Self { name, ..Self::split(vec![each], Shares::ForEachTenant) });
        }
        let mut parts = wanted.split('/').map(Self::single).collect::<Result<Vec<_>, _>>()?;
        match parts.len() {
            1 => Ok(parts.remove(0)),
            ..=Self::MAX_TENANTS => Ok(Self::per_tenant(parts)),
            _ => Err(format!("a cache has at most {} tenants", Self::MAX_TENANTS)),
        }
    }

    /// One policy for the whole cache. `name` is in lower case, and its hyphens and underscores do not count.
    fn single(name: &str) -> Result<Self, String> {
        let without_hyphens = |name: &str| name.trim().replace(['-', '_'], "");
        let given = without_hyphens(name);
        let wanted = match ALIASES.iter().find(|(alias, _)| *alias == given) {
            Some((_, meaning)) => meaning,
            None => given.as_str(),
        };
        if let Some(digits) = wanted.strip_prefix("klru")
            && let Ok(k @ 1..=MAX_K) = digits.parse()
        {
            let make = Arc::new(move |_: &Setup| Box::new(KLru::new(k)) as Box<dyn Policy>);
            return Ok(Self { name: format!("klru-{k}"), make, needs_future: false });
        }
        let Some(&(name, make)) = BUILT_IN.iter().find(|(name, _)| without_hyphens(name) == wanted) else {
            let names = Self::names().collect::<Vec<_>>().join(", ");
            return Err(format!("no policy is called `{}`; there are {names} and klru-K", printable(name)));
        };
        Ok(Self { name: name.to_owned(), make: Arc::new(make), needs_future: name == "belady" })
    }

    /// Tenant t gets policy t and an even share. Further tenants are dealt out to them.
    ///
    /// # Panics
    /// If there is no policy, or more than [`MAX_TENANTS`](Self::MAX_TENANTS).
    pub fn per_tenant(policies: Vec<Self>) -> Self {
        assert!((1..=Self::MAX_TENANTS).contains(&policies.len()), "a cache has from 1 to 64 tenants");
        Self::split(policies, Shares::ForEachPolicy)
    }

    /// Cuts the cache into even shares, which take `policies` in turn.
    fn split(policies: Vec<Self>, shares: Shares) -> Self {
        let name = policies.iter().map(Self::name).collect::<Vec<_>>().join("/");
        let needs_future = policies.iter().any(|policy| policy.needs_future);
        let make = move |setup: &Setup| {
            let count = match shares {
                Shares::ForEachTenant => setup.tenants,
                Shares::ForEachPolicy => policies.len(),
            };
            let share =
                Setup { capacity: (setup.capacity / count as u64).max(1), tenants: 1, ..setup.clone() };
            let made = policies.iter().cycle().take(count).map(|policy| policy.make(&share)).collect();
            Box::new(Tenants::new(made, setup.capacity)) as Box<dyn Policy>
        };
        Self { name, make: Arc::new(make), needs_future }
    }

    /// The name that reports show. For a built-in policy, [`named`](Self::named) takes it back.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it must be told the whole trace first, as Belady's must.
    pub fn needs_future(&self) -> bool {
        self.needs_future
    }

    /// A new policy that knows of no item.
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
