//! What a simulation finds.

#![allow(missing_docs)]

use serde::Serialize;

use super::Counts;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    #[serde(flatten)]
    pub counts: Counts,
    /// The mean time of a demand access, with promotion's cost spread over them all.
    pub amat_ns: f64,
    /// These add up to `amat_ns`.
    pub stages_ns: Stages,
    pub latency_ns: Percentiles,
    pub elapsed_ns: f64,
    /// The lines that the host reads and writes, over `elapsed_ns`.
    pub gb_per_s: f64,
    /// At the `cycle` fidelity.
    pub queues: Option<Queues>,
    pub traffic: Option<Traffic>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stages {
    pub host_dram: f64,
    /// The host's own path, credits and flits, both ways.
    pub link: f64,
    pub translation: f64,
    /// The tag pipeline, and waiting for it.
    pub lookup: f64,
    pub fetch: f64,
    /// Device DRAM. At the `analytic` fidelity it stands for the link and the lookup too.
    pub device: f64,
    pub promotion: f64,
}

impl Stages {
    /// Each with its name, in the order that a request meets them.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let Self { host_dram, link, translation, lookup, fetch, device, promotion } = *self;
        ["host DRAM", "link", "translation", "lookup", "fetch", "device", "promotion"].into_iter().zip([
            host_dram,
            link,
            translation,
            lookup,
            fetch,
            device,
            promotion,
        ])
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Percentiles {
    pub p50: f64,
    pub p90: f64,
    pub p99: f64,
    pub p999: f64,
    pub max: f64,
}

/// The mean is over time and nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Depth {
    pub mean: f64,
    pub max: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Queues {
    /// The host's outstanding requests.
    pub host: Depth,
    /// Those that wait for a credit.
    pub credits: Depth,
    /// Those in translation and at the tags.
    pub pipeline: Depth,
    pub mshrs: Depth,
    pub dram: Depth,
    pub rdma: Depth,
}

/// Shares run from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Traffic {
    /// The shares of the CXL link's slots in use.
    pub link_to_device: f64,
    pub link_to_host: f64,
    /// The share of the time for which data keeps the busier direction of the pool's link busy.
    pub pool_link: f64,
    /// The share of DRAM's lines that found their row open.
    pub row_hits: f64,
    pub merged_requests: u64,
    pub work_requests: u64,
    pub doorbells: u64,
    pub rdma_read_bytes: u64,
    pub rdma_written_bytes: u64,
}
