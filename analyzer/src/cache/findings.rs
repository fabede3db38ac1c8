//! What an experiment of caches finds. `docs/cache.md` describes the JSON of these types.

use serde::Serialize;
use tickscope_models::Machine;
use tickscope_models::cache::{Curve, Design, Outcome, Size};
use tickscope_traces::ColumnMap;
use tickscope_traces::text::counted;

use super::simulations::Curves;
use super::verdict;
use crate::common::SCHEMA;

/// A curve starts at the footprint divided by this.
const CURVE_REACH: u64 = 1024;

/// What one input is, and how it was read.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InputSummary {
    /// The name of the trace or of the workload.
    pub name: String,
    /// The trace's format, or `synthetic`.
    pub format: &'static str,
    /// Whether it is a generated workload.
    pub is_synthetic: bool,
    /// What each column of a table was taken for.
    #[serde(skip_serializing_if = "ColumnMap::is_empty")]
    pub columns: ColumnMap,
}

/// One design at one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CacheResult {
    /// The design's name.
    pub policy: String,
    /// The cache's size, in `unit`.
    pub size: u64,
    /// `objects` or `bytes`.
    pub unit: &'static str,
    /// What the simulation counted after the warm-up.
    #[serde(flatten)]
    pub outcome: Outcome,
    #[serde(skip)]
    pub(crate) capacity: Size,
    #[serde(skip)]
    pub(super) needs_future: bool,
}

impl CacheResult {
    pub(super) fn new(design: &Design, capacity: Size, outcome: Outcome) -> Self {
        Self {
            policy: design.name(),
            size: capacity.amount(),
            unit: if matches!(capacity, Size::Bytes(_)) { "bytes" } else { "objects" },
            outcome,
            capacity,
            needs_future: design.needs_future(),
        }
    }

    pub(crate) fn is_in_bytes(&self) -> bool {
        self.unit == "bytes"
    }
}

/// The best design at one size, among the policies or among the block caches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Best {
    /// The design's name. One that must see the future is named only if no other ran.
    pub policy: String,
    /// The cache's size, in `unit`.
    pub size: u64,
    /// `objects` or `bytes`.
    pub unit: &'static str,
    /// How many requests it misses.
    pub misses: u64,
    /// How many Belady misses at this size, if it ran.
    pub belady_misses: Option<u64>,
    /// The verdict, in a sentence or two.
    pub text: String,
    /// The indices of the results that it was chosen from, the best first.
    #[serde(skip)]
    pub(crate) ranked: Vec<usize>,
}

/// LRU's miss ratio at one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The cache's size, in the unit of the first result.
    pub size: u64,
    /// The miss ratio from every request, if that was asked for.
    pub exact: Option<f64>,
    /// The miss ratio from a sample of the keys, if that was asked for.
    pub sampled: Option<f64>,
}

/// Caches compared.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    schema: u32,
    /// The traces and workloads, in the order in which they were given.
    pub inputs: Vec<InputSummary>,
    /// The first design at every size, then the second, and so on.
    pub results: Vec<CacheResult>,
    /// The winner at each size.
    pub best: Vec<Best>,
    /// LRU's miss-ratio curve, which is empty unless it was asked for.
    pub curve: Vec<CurvePoint>,
    /// Whether the tenants' misses differ in cost.
    #[serde(skip)]
    pub(crate) is_weighted: bool,
}

impl Comparison {
    /// The `results` after the first `asked` are yardsticks.
    pub(super) fn new(
        inputs: Vec<InputSummary>,
        mut results: Vec<CacheResult>,
        asked: usize,
        curves: &Curves,
        machine: &Machine,
    ) -> Self {
        let is_weighted = results[0].outcome.tenants.len() > 1 && machine.far.tuning.miss_us.len() > 1;
        let best = verdict::best_at_each_size(&results, asked, is_weighted);
        results.truncate(asked);
        let curve = curve_points(curves, &results);
        Self { schema: SCHEMA, inputs, results, best, curve, is_weighted }
    }

    pub(crate) fn title(&self) -> String {
        let names: Vec<_> =
            self.inputs.iter().map(|input| format!("{} ({})", input.name, input.format)).collect();
        let requests = counted(self.results[0].outcome.requests, "request");
        format!("{}: {requests}", names.join(", "))
    }

    /// How each trace is read, in a sentence or a few.
    pub(crate) fn readings(&self) -> Vec<String> {
        self.inputs.iter().filter_map(|input| input.columns.sentence(&input.name, input.format)).collect()
    }

    /// The results that `best` was chosen from, the best first.
    pub(crate) fn ranked(&self, best: &Best) -> impl Iterator<Item = &CacheResult> {
        best.ranked.iter().map(|&index| &self.results[index])
    }

    /// The size of a point on the curve, with its unit.
    pub(crate) fn size_of(&self, point: &CurvePoint) -> Size {
        if self.results[0].is_in_bytes() { Size::Bytes(point.size) } else { Size::Objects(point.size) }
    }
}

/// A miss ratio, from 0 to 1, as a percentage.
pub(crate) fn ratio(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

/// By how many percent `misses` exceed those of the `yardstick`.
pub(crate) fn percent_over(misses: u64, yardstick: u64) -> f64 {
    100.0 * (misses as f64 / yardstick.max(1) as f64 - 1.0)
}

/// The points from a small share of the footprint to all of it, and at each size that was asked for.
fn curve_points(curves: &Curves, results: &[CacheResult]) -> Vec<CurvePoint> {
    // Both curves have the same sizes.
    let Some(either) = curves.exact.as_ref().or(curves.sampled.as_ref()) else { return Vec::new() };
    let sizes: Vec<u64> = either.points().map(|(size, _)| size).collect();
    let exact = miss_ratios(curves.exact.as_ref());
    let sampled = miss_ratios(curves.sampled.as_ref());

    let footprint = either.footprint();
    let smallest = footprint / CURVE_REACH;
    let largest = sizes.iter().copied().find(|&size| size >= footprint).unwrap_or(u64::MAX);
    let mut points = Vec::new();
    for (index, &size) in sizes.iter().enumerate() {
        if (smallest..=largest).contains(&size) || results.iter().any(|result| result.size == size) {
            points.push(CurvePoint {
                size,
                exact: exact.get(index).copied(),
                sampled: sampled.get(index).copied(),
            });
        }
    }
    points
}

fn miss_ratios(curve: Option<&Curve>) -> Vec<f64> {
    match curve {
        Some(curve) => curve.points().map(|(_, miss_ratio)| miss_ratio).collect(),
        None => Vec::new(),
    }
}
