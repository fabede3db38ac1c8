//! What a simulation finds. All of it leaves the warm-up out.

use serde::Serialize;

use super::Counts;

/// The counts and the times of one design on one workload.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// What the design has done.
    #[serde(flatten)]
    pub counts: Counts,
    /// The mean time of a demand access, with promotion's cost spread over them all.
    pub amat_ns: f64,
    /// The parts of `amat_ns`, which add up to it.
    pub stages_ns: Stages,
    /// How the latencies of the demand accesses are spread.
    pub latency_ns: Percentiles,
    /// The simulated time.
    pub elapsed_ns: f64,
    /// The lines that the host reads and writes, over `elapsed_ns`.
    pub gb_per_s: f64,
    /// How deep the queues were. Only the `cycle` fidelity has this.
    pub queues: Option<Queues>,
    /// How busy the links and device DRAM were. Only the `cycle` fidelity has this.
    pub traffic: Option<Traffic>,
}

/// The time in ns that a demand access spends in each stage, on average.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stages {
    /// Host DRAM, for the accesses that it serves.
    pub host_dram: f64,
    /// The host's own path, credits and flits, both ways.
    pub link: f64,
    /// The translation of an address into a place in the pool.
    pub translation: f64,
    /// The tag pipeline, and waiting for it.
    pub lookup: f64,
    /// Waiting for a block to come from the pool.
    pub fetch: f64,
    /// Device DRAM. At the `analytic` fidelity it stands for the link and the lookup too.
    pub device: f64,
    /// Moving pages to host DRAM.
    pub promotion: f64,
}

impl Stages {
    /// Each stage's name and time, in the order that a request meets them.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        let stages = [
            ("host DRAM", self.host_dram),
            ("link", self.link),
            ("translation", self.translation),
            ("lookup", self.lookup),
            ("fetch", self.fetch),
            ("device", self.device),
            ("promotion", self.promotion),
        ];
        stages.into_iter()
    }

    pub(super) fn sum(&self) -> f64 {
        self.named().map(|(_, ns)| ns).sum()
    }

    /// Turns the total times of `accesses` accesses into means.
    pub(super) fn per_access(self, accesses: u64) -> Self {
        let mean = |total_ns: f64| total_ns / accesses.max(1) as f64;
        Self {
            host_dram: mean(self.host_dram),
            link: mean(self.link),
            translation: mean(self.translation),
            lookup: mean(self.lookup),
            fetch: mean(self.fetch),
            device: mean(self.device),
            promotion: mean(self.promotion),
        }
    }
}

/// Percentiles of the latency in ns, each within 1%.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Percentiles {
    /// The median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The 99.9th percentile.
    pub p999: f64,
    /// The longest latency.
    pub max: f64,
}

/// How many entries a queue held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Depth {
    /// The mean over time and nodes.
    pub mean: f64,
    /// The most on any node at any time.
    pub max: u64,
}

/// The depths of a node's queues, from the host to the pool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Queues {
    /// The host's outstanding requests.
    pub host: Depth,
    /// The requests that wait for a credit of the link.
    pub credits: Depth,
    /// The requests in translation and at the tags.
    pub pipeline: Depth,
    /// The blocks that are being fetched.
    pub mshrs: Depth,
    /// The accesses that device DRAM has yet to answer.
    pub dram: Depth,
    /// The outstanding RDMA work requests.
    pub rdma: Depth,
}

/// What has crossed the links and device DRAM. Shares run from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Traffic {
    /// The share of the CXL link's slots towards the device that were in use.
    pub link_to_device: f64,
    /// The same towards the host.
    pub link_to_host: f64,
    /// The share of the time for which data keeps the busier direction of the pool's link busy.
    pub pool_link: f64,
    /// The share of DRAM's lines that found their row open.
    pub row_hits: f64,
    /// The requests that joined a fetch under way.
    pub merged_requests: u64,
    /// The RDMA reads and writes.
    pub work_requests: u64,
    /// The doorbells that told the NIC of those.
    pub doorbells: u64,
    /// The bytes that came from the pool.
    pub rdma_read_bytes: u64,
    /// The bytes that went to the pool.
    pub rdma_written_bytes: u64,
}
