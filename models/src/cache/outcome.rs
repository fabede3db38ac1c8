//! The figures that a simulation of a cache gives.

use serde::Serialize;

use super::BlockTraffic;

/// One tenant's part of the requests and the misses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TenantCounts {
    /// How many requests it has made.
    pub requests: u64,
    /// How many of them have missed.
    pub misses: u64,
}

/// What came of a simulation of a cache, after its warm-up.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// How many requests there were. A delete counts as one that hits.
    pub requests: u64,
    /// How many of them have missed.
    pub misses: u64,
    /// The misses over the requests.
    pub miss_ratio: f64,
    /// The bytes of all requests.
    pub bytes: u64,
    /// The bytes of the requests that have missed.
    pub missed_bytes: u64,
    /// How many misses were for something larger than the whole cache.
    pub too_large: u64,
    /// How often a policy from outside proposed no valid victim, so that the default one chose.
    pub fallbacks: u64,
    /// The time spent in misses, in microseconds for each request.
    pub mean_miss_us: f64,
    /// Each tenant's part.
    pub tenants: Vec<TenantCounts>,
    /// What a cache of blocks has moved. A cache of objects has none.
    #[serde(flatten)]
    pub blocks: Option<BlockTraffic>,
    /// What an adaptive policy has settled on, in a few words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
}

impl Outcome {
    /// The figures of so many tenants before their first request.
    pub(super) fn empty(tenants: usize) -> Self {
        Self { tenants: vec![TenantCounts::default(); tenants], ..Self::default() }
    }

    /// The counts of `tenant`, who is added if need be.
    #[inline(always)]
    pub(super) fn counts_of(&mut self, tenant: u8) -> &mut TenantCounts {
        let tenant = usize::from(tenant);
        if self.tenants.len() <= tenant {
            self.tenants.resize(tenant + 1, TenantCounts::default());
        }
        &mut self.tenants[tenant]
    }
}
