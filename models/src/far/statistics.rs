//! What a simulation gathers as it runs: latencies, and at the `cycle` fidelity the time in each stage and the
//! depth of each queue.

use super::cycle::{Flight, Observer, QUEUES};
use super::decision::{Route, Stage};
use super::functional_model::FunctionalModel;
use super::histogram::Histogram;
use super::outcome::{Depth, Queues, Stages};
use super::parameters::Far;
use crate::memory::clock::Clock;

#[derive(Clone)]
pub(super) struct Statistics {
    clock: Clock,
    translation_cycles: u64,
    /// Those of the demand accesses.
    pub latencies: Histogram,
    stages: StageCycles,
    /// Each queue's depth, summed over the cycles.
    depth_sums: [u64; QUEUES],
    max_depths: [usize; QUEUES],
}

/// The cycles that all demand accesses have spent in each stage.
#[derive(Clone, Default)]
struct StageCycles {
    host_dram: u64,
    link: u64,
    translation: u64,
    lookup: u64,
    fetch: u64,
    device: u64,
}

impl Statistics {
    pub fn new(far: &Far, model: &FunctionalModel) -> Self {
        let clock = Clock { ghz: far.clock_ghz };
        Self {
            clock,
            translation_cycles: clock.cycles(model.translation_ns()),
            latencies: Histogram::default(),
            stages: StageCycles::default(),
            depth_sums: [0; QUEUES],
            max_depths: [0; QUEUES],
        }
    }

    /// The time that all demand accesses together have spent in each stage of the cycle-level device.
    pub fn total_stages_ns(&self) -> Stages {
        let ns = |cycles| self.clock.ns(cycles);
        Stages {
            host_dram: ns(self.stages.host_dram),
            link: ns(self.stages.link),
            translation: ns(self.stages.translation),
            lookup: ns(self.stages.lookup),
            fetch: ns(self.stages.fetch),
            device: ns(self.stages.device),
            promotion: 0.0,
        }
    }

    /// The queues' depths, where `node_cycles` is the cycles of the run times its nodes.
    pub fn queues(&self, node_cycles: u64) -> Queues {
        let [host, credits, pipeline, mshrs, dram, rdma] = std::array::from_fn(|queue| Depth {
            mean: self.depth_sums[queue] as f64 / node_cycles.max(1) as f64,
            max: self.max_depths[queue] as u64,
        });
        Queues { host, credits, pipeline, mshrs, dram, rdma }
    }
}

impl Observer for Statistics {
    #[inline]
    fn completed(&mut self, flight: &Flight) {
        let Flight { request, issued, arrived, decided, fetched, answered, done, delay, .. } = *flight;
        if !request.kind.is_demand() {
            return;
        }
        let latency = done - issued;
        self.latencies.add(self.clock.ns(latency));
        let stages = &mut self.stages;
        match request.decision.route {
            Route::Host => stages.host_dram += latency,
            Route::Remote => stages.fetch += latency,
            Route::Hit | Route::Miss | Route::Pool => {
                match request.decision.stage {
                    Stage::HostDram => stages.host_dram += delay,
                    Stage::Lookup => stages.lookup += delay,
                    Stage::Fetch => stages.fetch += delay,
                }
                let fetched = fetched.unwrap_or(decided);
                stages.link += (arrived - issued) + (done - delay - answered);
                stages.translation += self.translation_cycles;
                stages.lookup += decided - arrived - self.translation_cycles;
                stages.fetch += fetched - decided;
                stages.device += answered - fetched;
            }
        }
    }

    #[inline(always)]
    fn queued(&mut self, cycles: u64, depths: impl FnOnce() -> [usize; QUEUES]) {
        for (queue, depth) in depths().into_iter().enumerate() {
            self.depth_sums[queue] += cycles * depth as u64;
            self.max_depths[queue] = self.max_depths[queue].max(depth);
        }
    }
}
