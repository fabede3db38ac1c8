//! What an experiment finds. `docs/mem.md` describes the fields.

#![allow(missing_docs)]

use std::time::Duration;

use serde::Serialize;
use tickscope_models::far::{Outcome, PoolUsage};
use tickscope_traces::ColumnMap;

use super::DesignPlan;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    pub schema: u32,
    /// Each design's sizes, design after design.
    pub results: Vec<DesignResult>,
    /// One for each size.
    pub rankings: Vec<Ranking>,
    pub fidelity: &'static str,
    pub inputs: Vec<InputSummary>,
    pub working_set_bytes: u64,
    /// The inputs' accesses, counted once for each line that they touch.
    pub line_accesses: u64,
    /// The share of those that the CPU caches serve, if there are any.
    pub absorbed: Option<f64>,
    pub pool: PoolUsage,
    /// The host's time for reading the inputs and for the CPU caches.
    #[serde(skip)]
    pub reading: Duration,
}

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct InputSummary {
    pub name: String,
    /// A format's name, `elf`, `trace` or `synthetic`.
    pub kind: String,
    pub synthetic: bool,
    pub node: usize,
    pub accesses: u64,
    pub working_set_bytes: u64,
    #[serde(skip_serializing_if = "ColumnMap::is_empty")]
    pub columns: ColumnMap,
}

/// One design at one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DesignResult {
    pub design: &'static str,
    /// The size as it was asked for.
    pub local: String,
    pub local_bytes: u64,
    pub working_set_bytes: u64,
    pub amplification: f64,
    #[serde(flatten)]
    pub outcome: Outcome,
    /// For `mira`, `pushdown` and `interleave`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub planning: Option<Planning>,
    /// For `hybrid`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<Cost>,
    #[serde(skip)]
    pub(crate) has_pool: bool,
    /// The host's time for this simulation.
    #[serde(skip)]
    pub busy: Duration,
}

impl DesignResult {
    /// The share of the accesses that start a fetch.
    pub fn miss_ratio(&self) -> f64 {
        self.outcome.counts.misses as f64 / self.outcome.counts.accesses.max(1) as f64
    }
}

/// A design's plan, and the search that led to it.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Planning {
    pub plan: DesignPlan,
    /// At the `analytic` fidelity, as the savings are. `None` if nothing was tried.
    pub unplanned_amat_ns: Option<f64>,
    /// Each saving is on top of those before it.
    pub advice: Vec<PlanChange>,
    pub rolled_back: Vec<PlanChange>,
    pub notes: Vec<String>,
    /// Over the input.
    pub passes: u64,
    /// The host's time for the search.
    #[serde(skip)]
    pub busy: Duration,
}

/// One change to an object or a function.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanChange {
    pub name: String,
    pub change: String,
    pub saves_ns: f64,
}

/// What an SSD behind the pool saves and costs. The last two are shares.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Cost {
    /// The working set over the DRAM.
    pub overcommit: f64,
    pub per_gb: f64,
    pub saved: f64,
    pub slowdown: f64,
}

/// The designs at one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranking {
    pub local: String,
    pub local_bytes: u64,
    /// Fastest first. `direct` comes last, since it ignores the size.
    pub designs: Vec<&'static str>,
    /// Why the first one wins, if it has a rival.
    pub why: Option<String>,
    /// The designs' places in `results`.
    #[serde(skip)]
    pub(crate) rows: Vec<usize>,
}
