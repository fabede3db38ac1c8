//! What an experiment finds. These types are the JSON report, which `docs/mem.md` describes.

use std::time::Duration;

use serde::Serialize;
use tickscope_models::far::{Design, Outcome, PoolUsage};
use tickscope_models::internal::{DesignProperties, RunSummary};
use tickscope_traces::ColumnMap;

use super::{Cost, DesignPlan, PlanChange};

/// Every design at every size of local memory, on one workload.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of the JSON report.
    pub schema: u32,
    /// Each design's sizes, design after design.
    pub results: Vec<DesignResult>,
    /// A ranking for each size.
    pub rankings: Vec<Ranking>,
    /// The name of the fidelity that priced the designs.
    pub fidelity: &'static str,
    /// The members of the workload, in the order of their address spaces.
    pub inputs: Vec<InputSummary>,
    /// The bytes of all the pages that the inputs touch.
    pub working_set_bytes: u64,
    /// The inputs' accesses, counted once for each line that they touch.
    pub line_accesses: u64,
    /// The share of those that the CPU caches serve, if there are any.
    pub absorbed: Option<f64>,
    /// How the compute nodes used the memory pool.
    pub pool: PoolUsage,
    /// The host's time for reading the inputs and for the CPU caches.
    #[serde(skip)]
    pub reading: Duration,
}

impl Comparison {
    /// What the designs followed at the first size, if any of them has a plan.
    pub fn plan(&self) -> Option<DesignPlan> {
        let plannings = self.rows_of(self.rankings.first()?).filter_map(|result| result.planning.as_ref());
        plannings.map(|planning| planning.plan.clone()).reduce(DesignPlan::merge)
    }

    /// The results at the size of `ranking`, in its order.
    pub(crate) fn rows_of<'a>(
        &'a self,
        ranking: &'a Ranking,
    ) -> impl Iterator<Item = &'a DesignResult> + Clone {
        ranking.rows.iter().map(|&row| &self.results[row])
    }
}

/// One input, and how much was read from it.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct InputSummary {
    /// The path of a file, or the name of a synthetic workload.
    pub name: String,
    /// A format's name, `elf`, `trace` or `synthetic`.
    pub kind: String,
    /// Whether a generator made it.
    pub synthetic: bool,
    /// The compute node that it runs on, from 0.
    pub node: usize,
    /// Its accesses before the CPU caches, with those of the warm-up.
    pub accesses: u64,
    /// The bytes of the pages that it touches.
    pub working_set_bytes: u64,
    /// Where the fields of a trace were found.
    #[serde(skip_serializing_if = "ColumnMap::is_empty")]
    pub columns: ColumnMap,
}

/// One design at one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DesignResult {
    /// The design's name.
    pub design: &'static str,
    /// The size of local memory as it was asked for, such as `25%`.
    pub local: String,
    /// That size in bytes.
    pub local_bytes: u64,
    /// The bytes of all the pages that the inputs touch.
    pub working_set_bytes: u64,
    /// The bytes fetched from the pool, over the working set.
    pub amplification: f64,
    /// The counts and the times.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// The plan of a design that follows one, such as `mira`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub planning: Option<Planning>,
    /// The cost of a design that is measured against DRAM alone, such as `hybrid`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<Cost>,
    /// The design that `design` names.
    #[serde(skip)]
    pub(super) simulated: Design,
    /// The host's time for this simulation.
    #[serde(skip)]
    pub busy: Duration,
}

impl DesignResult {
    /// The share of the accesses that start a fetch.
    pub fn miss_ratio(&self) -> f64 {
        self.outcome.counts.misses as f64 / self.outcome.counts.accesses.max(1) as f64
    }

    /// What its design declares about itself.
    pub(crate) fn properties(&self) -> DesignProperties {
        DesignProperties::of(self.simulated)
    }

    pub(super) fn has_pool(&self) -> bool {
        self.simulated.has_pool()
    }

    /// The result as its design sees it, to work out a cost or a remark.
    pub(super) fn summary(&self) -> RunSummary<'_> {
        RunSummary {
            outcome: &self.outcome,
            local_bytes: self.local_bytes,
            working_set_bytes: self.working_set_bytes,
            cost: self.cost,
        }
    }
}

/// A design's plan, and the search that led to it.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Planning {
    /// What the design follows.
    pub plan: DesignPlan,
    /// The AMAT without a plan, at the `analytic` fidelity as the savings are. It is `None` if nothing was tried.
    pub unplanned_amat_ns: Option<f64>,
    /// The changes that were kept. Each saving is on top of those before it.
    pub advice: Vec<PlanChange>,
    /// The changes that were tried and did not help enough.
    pub rolled_back: Vec<PlanChange>,
    /// Sentences from the planner, such as what the input lacks.
    pub notes: Vec<String>,
    /// How many passes over the input it took.
    pub passes: u64,
    /// The host's time for the search.
    #[serde(skip)]
    pub busy: Duration,
}

/// The designs at one size, in order of their AMAT.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    /// The size of local memory as it was asked for, such as `25%`.
    pub local: String,
    /// That size in bytes.
    pub local_bytes: u64,
    /// The designs' names, fastest first. A design without a pool comes last, since it ignores the size.
    pub designs: Vec<&'static str>,
    /// Why the first one wins, if it has a rival.
    pub why: Option<String>,
    /// The designs' indices in [`Comparison::results`].
    #[serde(skip)]
    pub(crate) rows: Vec<usize>,
}
