//! The `far.` keys of a machine, and their defaults. `docs/far-memory.md` and `docs/cxl-device.md` say more.

use super::{Design, Fidelity, Placement};
use crate::memory::DramParameters;
use crate::policies::{Eviction, Setup, Tuning};

/// The block whose fetch is the first of [`Far::fetch_ns`]. A smaller one costs as much.
const MIN_PRICED_BYTES: u64 = 512;

/// The `far.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Far {
    /// The design that is simulated.
    pub design: Design,
    /// The eviction policy of the device's cache. `None` stands for each design's own.
    pub policy: Option<Eviction>,
    /// The `policy.` keys.
    pub tuning: Tuning,
    /// How many inputs share the device. It is no key.
    pub tenants: usize,
    /// What `mira` and `pushdown` follow. It is no key.
    pub placement: Placement,
    /// How the design's decisions are priced.
    pub fidelity: Fidelity,
    /// The bytes of local memory: device DRAM for the cache, and host DRAM for a design that uses it.
    pub local: u64,
    /// The time of an access to host DRAM.
    pub host_ns: f64,
    /// Host DRAM's bandwidth, at the `cycle` fidelity.
    pub host_gb_per_s: f64,
    /// The time of an access that hits in the device.
    pub device_ns: f64,
    /// The time of a lookup in Kona's hash table.
    pub translation_ns: f64,
    /// The time of a remote fetch, for blocks of up to 512 B, and of 1, 2 and 4 KiB.
    pub fetch_ns: [f64; 4],
    /// How many of the accelerator's accesses are under way at a time.
    pub dma_in_flight: u64,
    /// The ways of the cache of `kona` and `srrb-4sc`.
    pub ways: u64,
    /// The bytes of a block in Filter-Cache, `pushdown` and `sdtmm`.
    pub block: u64,
    /// How many parts Filter-Cache has, each with its own lists.
    pub parts: u64,
    /// The share of Filter-Cache that its active list may take.
    pub active_share: f64,
    /// The share of `unimem`'s local memory that lies in host DRAM.
    pub host_share: f64,
    /// How many of the next blocks a miss fetches too.
    pub prefetch: u64,
    /// When `unimem` moves pages to host DRAM.
    pub promotion: FarPromotion,
    /// The bytes and the ways of each CPU cache, nearest first. One of no bytes is absent.
    pub cpu_caches: [(u64, u64); 3],
    /// The bytes of the memory pool.
    pub pool: u64,
    /// The bytes of the unit in which a node takes memory from the pool.
    pub hotplug: u64,
    /// The device's clock. This and the keys from here to `rdma` shape the `cycle` fidelity.
    pub clock_ghz: f64,
    /// The host's limit on outstanding requests, with its write-backs.
    pub in_flight: u64,
    /// How many blocks can be fetched at a time, up to 64.
    pub mshrs: u64,
    /// How many control cores keep the lists of a software-managed cache.
    pub control_cores: u64,
    /// The time that a control core takes over one command.
    pub control_ns: f64,
    /// The CXL link between the host and the device.
    pub link: FarLink,
    /// The device's DRAM.
    pub dram: DramParameters,
    /// The network between the device and the pool.
    pub rdma: FarRdma,
    /// The keys of the design `pushdown`.
    pub pushdown: FarPushdown,
    /// The keys of the design `sdtmm`.
    pub tiers: FarTiers,
    /// The keys of the design `interleave`.
    pub interleave: FarInterleave,
    /// The keys of the design `hybrid`.
    pub hybrid: FarHybrid,
}

/// The `far.pushdown.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarPushdown {
    /// How many of the pool's cores serve each node.
    pub cores: u64,
    /// How many times as slow as the host such a core is.
    pub slowdown: f64,
    /// The host's computing for one read of a chain.
    pub step_ns: f64,
    /// One chain in so many fetches its blocks, to keep the cache warm. With 0 none does.
    pub sample: u64,
}

/// The `far.sdtmm.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarTiers {
    /// The share of local memory that is the fast tier.
    pub fast_share: f64,
    /// Where a fetched block enters the fast tier, as a share of the way from its tail.
    pub fast_insertion: f64,
    /// Where a demoted block enters the slow tier, likewise.
    pub slow_insertion: f64,
    /// Blocks start to leave a tier once less than this share of it is free.
    pub low: f64,
    /// They leave until this share is free.
    pub high: f64,
    /// The accesses from one round of promotions to the next.
    pub period: u64,
}

/// The `far.interleave.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarInterleave {
    /// The pages in a hundred that lie in host DRAM. With 0 an experiment searches for it, and else it is 100.
    pub host_percent: u64,
    /// How many sockets the pages go round.
    pub sockets: u64,
    /// What an access to another socket's host DRAM adds.
    pub hop_ns: f64,
}

/// The `far.hybrid.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarHybrid {
    /// The share of local memory that is pinned host DRAM.
    pub host_share: f64,
    /// What a read from the SSD adds to a fetch.
    pub ssd_ns: f64,
    /// The price of a GB of DRAM.
    pub dram_price: f64,
    /// The price of a GB of SSD.
    pub ssd_price: f64,
}

/// The `far.promotion.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarPromotion {
    /// A page is scored after so many accesses in the device.
    pub touches: u64,
    /// The greatest variance of its blocks' scores with which a page counts as fully used.
    pub variance: f64,
    /// How many pages move together.
    pub batch: u64,
    /// A batch that is not full moves after so many accesses.
    pub wait: u64,
    /// The time to move one page.
    pub page_ns: f64,
}

impl FarPromotion {
    /// How long the host pauses to move `pages` pages.
    #[inline]
    pub(super) fn pause_ns(&self, pages: u64) -> f64 {
        pages as f64 * self.page_ns
    }
}

/// The `far.link.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarLink {
    /// The link's width.
    pub lanes: u64,
    /// Each lane's rate.
    pub gt_per_s: f64,
    /// Whether `far.link.flit` is 256 and not 68.
    pub long_flits: bool,
    /// How many headers of responses share a slot.
    pub headers_per_slot: u64,
    /// The latency one way.
    pub latency_ns: f64,
    /// The credits for requests with data. There are as many for those without.
    pub credits: u64,
}

impl FarLink {
    /// Whether it is faster than 32 GT/s. Such a link has no 128b/130b code, and only 256 B flits.
    pub fn is_pcie_6(&self) -> bool {
        self.gt_per_s > 32.0
    }
}

/// The `far.rdma.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarRdma {
    /// The bandwidth of the pool's link, in each direction.
    pub gb_per_s: f64,
    /// How many work requests can be outstanding.
    pub queue: u64,
    /// The time to ring a doorbell.
    pub doorbell_ns: f64,
    /// The most work requests that share a doorbell.
    pub doorbell_batch: u64,
}

impl Far {
    /// What a miss adds for a block of `bytes`.
    pub fn fetch_ns_of(&self, bytes: u64) -> f64 {
        let doublings = bytes.div_ceil(MIN_PRICED_BYTES).next_power_of_two().ilog2() as usize;
        self.fetch_ns[doublings.min(self.fetch_ns.len() - 1)]
    }

    /// What a policy is made from under these keys, for a cache of one tenant.
    pub(crate) fn policy_setup(&self, capacity: u64) -> Setup {
        Setup::for_one_tenant(capacity, self.tuning.clone(), self.active_share)
    }
}

impl Default for Far {
    fn default() -> Self {
        Self {
            design: Design::default(),
            policy: None,
            tuning: Tuning::default(),
            tenants: 1,
            placement: Placement::default(),
            host_gb_per_s: 153.6,
            fidelity: Fidelity::Analytic,
            local: 256 << 20,
            host_ns: 80.0,
            device_ns: 150.0,
            translation_ns: 14.0,
            fetch_ns: [2000.0, 2500.0, 3000.0, 4000.0],
            dma_in_flight: 128,
            ways: 4,
            block: 512,
            parts: 8,
            active_share: 0.9,
            host_share: 0.3,
            prefetch: 0,
            promotion: FarPromotion {
                touches: 128,
                variance: 0.25,
                batch: 512,
                wait: 1 << 16,
                page_ns: 2e6 / 512.0,
            },
            cpu_caches: [(48 << 10, 12), (1280 << 10, 20), (24 << 20, 12)],
            pool: 1 << 40,
            hotplug: 128 << 20,
            clock_ghz: 1.0,
            in_flight: 32,
            mshrs: 16,
            control_cores: 4,
            control_ns: 10.0,
            link: FarLink {
                lanes: 16,
                gt_per_s: 32.0,
                long_flits: false,
                headers_per_slot: 2,
                latency_ns: 25.0,
                credits: 64,
            },
            dram: DramParameters {
                channels: 4,
                gb_per_s: 19.2,
                banks: 32,
                row: 4096,
                activate_ns: 16.0,
                column_ns: 16.0,
                precharge_ns: 16.0,
                row_idle_ns: 50.0,
                turnaround_ns: 12.0,
                write_batch: 16,
                queue: 64,
                refreshes_all_banks: false,
                refresh_ns: 130.0,
                refresh_every_ns: 3900.0,
            },
            rdma: FarRdma { gb_per_s: 7.0, queue: 128, doorbell_ns: 100.0, doorbell_batch: 16 },
            pushdown: FarPushdown { cores: 4, slowdown: 3.0, step_ns: 20.0, sample: 100 },
            tiers: FarTiers {
                fast_share: 0.2,
                fast_insertion: 0.25,
                slow_insertion: 0.5,
                low: 0.02,
                high: 0.05,
                period: 1024,
            },
            interleave: FarInterleave { host_percent: 0, sockets: 1, hop_ns: 60.0 },
            hybrid: FarHybrid { host_share: 0.5, ssd_ns: 80_000.0, dram_price: 4.875, ssd_price: 0.16 },
        }
    }
}
