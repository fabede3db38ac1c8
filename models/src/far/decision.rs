//! What a design decides for each request, and the counts of those decisions. A fidelity puts the times to them.

use serde::Serialize;

/// Where a request is served.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Route {
    /// In host DRAM, since its page was promoted.
    Host,
    /// In device DRAM.
    #[default]
    Hit,
    /// In device DRAM, after its block is fetched.
    Miss,
    /// In the pool: a write-back whose block has gone, or a read of a block that a promoted page lacks.
    Pool,
    /// On the pool's own cores, as a later step of a chain that was offloaded.
    Remote,
}

impl Route {
    pub(super) const COUNT: usize = Self::Remote as usize + 1;
}

/// The stage that a design's own delay counts under.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// A hop to another socket.
    HostDram,
    /// A cache section's tags, and posting its prefetches.
    Lookup,
    /// An SSD, a remote core or a retry.
    #[default]
    Fetch,
}

impl Stage {
    pub(super) const COUNT: usize = Self::Fetch as usize + 1;
}

/// A block that leaves the device.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Victim {
    /// Its first line.
    pub line: u64,
    /// A bit for each line that is written to the pool.
    pub dirty: u64,
    /// Its place in device DRAM, in blocks.
    pub slot: u32,
}

/// What becomes of one request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decision {
    /// Where it is served.
    pub route: Route,
    /// Its block's place in device DRAM, in blocks.
    pub slot: u32,
    /// The block that it evicts.
    pub victim: Option<Victim>,
    /// Whether its block was on the active list, so that the hit could evict nothing.
    pub was_active: bool,
    /// Whether its block is on the active list now.
    pub is_active: bool,
    /// How many lines a miss fetches, or 0 for a whole block.
    pub lines: u8,
    /// What the design adds to the route's price, in picoseconds.
    pub delay_ps: u32,
    /// The stage that the delay counts under.
    pub stage: Stage,
}

impl Decision {
    /// How many lines it fetches if it is a miss, where a block has `block_lines`.
    #[inline(always)]
    pub(super) fn fetched_lines(&self, block_lines: u64) -> u64 {
        if self.lines == 0 { block_lines } else { self.lines.into() }
    }

    /// A decision for `route`, with nothing more.
    #[inline]
    pub(super) fn to(route: Route) -> Self {
        Self { route, ..Self::default() }
    }

    /// Makes it take `ns` longer than its route does, under `stage`.
    #[inline]
    pub(super) fn delay(&mut self, stage: Stage, ns: f64) {
        self.stage = stage;
        self.delay_ps = (ns * 1e3) as u32;
    }

    #[inline]
    pub(super) fn delay_ns(&self) -> f64 {
        f64::from(self.delay_ps) / 1e3
    }

    /// Whether the delay holds up the fetch itself, and so every request that joins it.
    #[inline]
    pub(super) fn delays_fetch(&self) -> bool {
        self.route == Route::Miss && self.stage == Stage::Fetch
    }
}

/// What a design has done. Both fidelities give the same counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Demand accesses, wherever they are served.
    pub accesses: u64,
    /// The demand accesses that start a remote fetch.
    pub misses: u64,
    /// The demand accesses that host DRAM serves.
    pub host_hits: u64,
    /// Bytes fetched from the pool.
    pub fetched_bytes: u64,
    /// Bytes written to the pool.
    pub written_bytes: u64,
    /// Blocks that left the device to make room.
    pub evictions: u64,
    /// Blocks fetched ahead of a demand.
    pub prefetches: u64,
    /// Pages moved to host DRAM.
    pub promoted_pages: u64,
    /// Evictions that the default policy chose, because one from outside proposed no valid victim.
    pub fallbacks: u64,
    /// Blocks that `sdtmm` moved to the fast tier.
    pub tier_promotions: u64,
    /// Blocks that `sdtmm` moved to the slow tier.
    pub tier_demotions: u64,
    /// Pages that `hybrid` read back from the SSD.
    pub ssd_reads: u64,
    /// Chains that `pushdown` sent to the pool. Each is also a miss.
    pub offloads: u64,
    /// The later reads of those chains, which cost no round trip.
    pub remote_reads: u64,
    /// The offloaded chains that failed the version check.
    pub aborts: u64,
}

impl Counts {
    pub(super) fn plus(self, other: Self) -> Self {
        self.combine(other, |a, b| a + b)
    }

    /// What has been counted since the counts were `earlier`.
    #[inline]
    pub(super) fn minus(self, earlier: Self) -> Self {
        self.combine(earlier, |a, b| a - b)
    }

    #[inline]
    fn combine(self, other: Self, operation: fn(u64, u64) -> u64) -> Self {
        Self {
            accesses: operation(self.accesses, other.accesses),
            misses: operation(self.misses, other.misses),
            host_hits: operation(self.host_hits, other.host_hits),
            fetched_bytes: operation(self.fetched_bytes, other.fetched_bytes),
            written_bytes: operation(self.written_bytes, other.written_bytes),
            evictions: operation(self.evictions, other.evictions),
            prefetches: operation(self.prefetches, other.prefetches),
            promoted_pages: operation(self.promoted_pages, other.promoted_pages),
            fallbacks: operation(self.fallbacks, other.fallbacks),
            tier_promotions: operation(self.tier_promotions, other.tier_promotions),
            tier_demotions: operation(self.tier_demotions, other.tier_demotions),
            ssd_reads: operation(self.ssd_reads, other.ssd_reads),
            offloads: operation(self.offloads, other.offloads),
            remote_reads: operation(self.remote_reads, other.remote_reads),
            aborts: operation(self.aborts, other.aborts),
        }
    }
}
