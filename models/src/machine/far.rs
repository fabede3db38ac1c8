//! The `far.` keys, which `docs/far-memory.md` and `docs/cxl-device.md` describe.

#![allow(missing_docs)]

use crate::far::{Design, Fidelity};
use crate::policies::{Eviction, Tuning};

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
    pub fidelity: Fidelity,
    pub local: u64,
    pub host_ns: f64,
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
    pub dram: FarDram,
    pub rdma: FarRdma,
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

/// The `far.dram.` keys.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarDram {
    pub channels: u64,
    pub gb_per_s: f64,
    pub banks: u64,
    pub row: u64,
    pub activate_ns: f64,
    pub column_ns: f64,
    pub precharge_ns: f64,
    pub row_idle_ns: f64,
    pub turnaround_ns: f64,
    pub write_batch: u64,
    pub queue: u64,
    /// Whether `far.dram.refresh` is `all` and not `bank`.
    pub refreshes_all_banks: bool,
    pub refresh_ns: f64,
    pub refresh_every_ns: f64,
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
    pub(crate) fn fetch_ns_of(&self, bytes: u64) -> f64 {
        self.fetch_ns[(bytes / 512).max(1).ilog2().min(3) as usize]
    }
}

impl Default for Far {
    fn default() -> Self {
        Self {
            design: Design::default(),
            policy: None,
            tuning: Tuning::default(),
            tenants: 1,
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
            dram: FarDram {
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
        }
    }
}
