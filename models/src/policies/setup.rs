//! What a policy is told when it is made: its cache, and the settings of the adaptive policies.

use super::ghosts::Ghosts;

/// The `policy.` keys, which `docs/cache.md` describes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The requests between two decisions of an adaptive policy. 0 stands for the number in that policy's paper.
    pub interval: u64,
    /// The share of the keys that miniature caches and sampled curves take.
    pub sample_rate: f64,
    /// What a miss takes for each tenant, in microseconds. The last stands for all further tenants.
    pub miss_us: Vec<f64>,
    /// What it takes to draw one candidate for eviction, in microseconds.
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

    /// What one of `tenant`'s misses takes together with the eviction from a sample of `k`, in microseconds.
    pub(super) fn miss_cost(&self, tenant: usize, k: u32) -> f64 {
        self.miss_us(tenant) + f64::from(k) * self.sample_us
    }
}

/// The cache that a policy is made for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// The cache's size in objects, blocks or bytes, which is the unit of [`Item::size`](super::Item::size).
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

    /// An empty list of ghosts that suits the cache's keys, and holds at most `capacity`.
    pub(super) fn ghosts(&self, capacity: u64) -> Ghosts {
        Ghosts::new(capacity, self.has_dense_keys)
    }
}
