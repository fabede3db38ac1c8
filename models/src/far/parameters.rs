//! The `far.` keys, which `docs/far-memory.md` and `docs/cxl-device.md` describe.

#![allow(missing_docs)]

use super::{Design, Fidelity, Placement};
use crate::memory::DramParameters;
use crate::policies::{Eviction, Setup, Tuning};

/// The `far.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Far {
    pub design: Design,
    /// `None` stands for each design's own.
    pub policy: Option<Eviction>,
    /// The `policy.` keys.
    pub tuning: Tuning,
    /// How many inputs share the device. It is no key.
    pub tenants: usize,
    /// What `mira` and `pushdown` follow. It is no key.
    pub placement: Placement,
    pub fidelity: Fidelity,
    pub local: u64,
    pub host_ns: f64,
    pub host_gb_per_s: f64,
    pub device_ns: f64,
    pub translation_ns: f64,
    /// For blocks of up to 512 B, and of 1, 2 and 4 KiB.
    pub fetch_ns: [f64; 4],
    pub dma_in_flight: u64,
    pub ways: u64,
    pub block: u64,
    pub parts: u64,
    pub active_share: f64,
    pub host_share: f64,
    pub prefetch: u64,
    pub promotion: FarPromotion,
    /// The bytes and the ways of each CPU cache, nearest first. One of no bytes is absent.
    pub cpu_caches: [(u64, u64); 3],
    pub pool: u64,
    pub hotplug: u64,
    pub clock_ghz: f64,
    pub in_flight: u64,
    pub mshrs: u64,
    pub control_cores: u64,
    pub control_ns: f64,
    pub link: FarLink,
    pub dram: DramParameters,
    pub rdma: FarRdma,
    pub pushdown: FarPushdown,
    pub tiers: FarTiers,
    pub interleave: FarInterleave,
    pub hybrid: FarHybrid,
}

/// The `far.pushdown.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarPushdown {
    pub cores: u64,
    pub slowdown: f64,
    pub step_ns: f64,
    pub sample: u64,
}

/// The `far.sdtmm.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarTiers {
    pub fast_share: f64,
    pub fast_insertion: f64,
    pub slow_insertion: f64,
    pub low: f64,
    pub high: f64,
    pub period: u64,
}

/// The `far.interleave.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarInterleave {
    /// 0 leaves it to a study's search, and else stands for 100.
    pub host_percent: u64,
    pub sockets: u64,
    pub hop_ns: f64,
}

/// The `far.hybrid.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarHybrid {
    pub host_share: f64,
    pub ssd_ns: f64,
    pub dram_price: f64,
    pub ssd_price: f64,
}

/// The `far.promotion.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarPromotion {
    pub touches: u64,
    pub variance: f64,
    pub batch: u64,
    pub wait: u64,
    pub page_ns: f64,
}

/// The `far.link.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarLink {
    pub lanes: u64,
    pub gt_per_s: f64,
    /// Whether `far.link.flit` is 256 and not 68.
    pub long_flits: bool,
    pub headers_per_slot: u64,
    pub latency_ns: f64,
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
    pub gb_per_s: f64,
    pub queue: u64,
    pub doorbell_ns: f64,
    pub doorbell_batch: u64,
}

impl Far {
    /// What a miss adds for a block of `bytes`.
    pub fn fetch_ns_of(&self, bytes: u64) -> f64 {
        self.fetch_ns[bytes.div_ceil(512).next_power_of_two().ilog2().min(3) as usize]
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
