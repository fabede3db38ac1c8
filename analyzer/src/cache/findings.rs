//! What an experiment of caches finds. `docs/cache.md` describes the fields.

#![allow(missing_docs)]

use serde::Serialize;
use tickscope_models::Machine;
use tickscope_models::cache::{Curve, Design, Outcome, Size};
use tickscope_traces::ColumnMap;
use tickscope_traces::text::{counted, size};

use super::simulations::Curves;
use crate::common::SCHEMA;

/// A curve starts at this share of the footprint.
const CURVE_REACH: u64 = 1024;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InputSummary {
    pub name: String,
    pub format: &'static str,
    pub is_synthetic: bool,
    #[serde(skip_serializing_if = "ColumnMap::is_empty")]
    pub columns: ColumnMap,
}

/// One design at one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CacheResult {
    pub policy: String,
    pub size: u64,
    /// `objects` or `bytes`.
    pub unit: &'static str,
    #[serde(flatten)]
    pub outcome: Outcome,
    #[serde(skip)]
    pub(crate) capacity: Size,
    #[serde(skip)]
    needs_future: bool,
}

impl CacheResult {
    pub(super) fn new(design: &Design, capacity: Size, outcome: Outcome) -> Self {
        let unit = if matches!(capacity, Size::Bytes(_)) { "bytes" } else { "objects" };
        Self {
            policy: design.name(),
            size: capacity.amount(),
            unit,
            outcome,
            capacity,
            needs_future: design.needs_future(),
        }
    }

    /// What it is ranked by: a block cache's bytes to and from the back end, and else the time in misses.
    pub(crate) fn cost(&self) -> f64 {
        let backend = self.outcome.blocks.map(|it| (it.backend_read_bytes + it.backend_written_bytes) as f64);
        backend.unwrap_or(self.outcome.mean_miss_us + self.outcome.miss_ratio * 1e-9)
    }
}

/// The best design at one size, among the policies or among the block caches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Best {
    pub policy: String,
    pub size: u64,
    pub unit: &'static str,
    pub misses: u64,
    pub belady_misses: Option<u64>,
    pub text: String,
    /// The results that it was chosen from, the best first.
    #[serde(skip)]
    pub(crate) ranked: Vec<usize>,
}

/// LRU's miss ratio at one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    pub size: u64,
    pub exact: Option<f64>,
    pub sampled: Option<f64>,
}

/// Caches compared.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    schema: u32,
    pub inputs: Vec<InputSummary>,
    pub results: Vec<CacheResult>,
    pub best: Vec<Best>,
    /// In the unit of the first result.
    pub curve: Vec<CurvePoint>,
    /// Whether the tenants' misses differ in cost.
    #[serde(skip)]
    pub(crate) is_weighted: bool,
}

impl Comparison {
    /// The `rows` after the first `asked` are yardsticks.
    pub(super) fn new(
        inputs: Vec<InputSummary>,
        mut rows: Vec<CacheResult>,
        asked: usize,
        curves: &Curves,
        machine: &Machine,
    ) -> Self {
        let is_weighted = rows[0].outcome.tenants.len() > 1 && machine.far.tuning.miss_us.len() > 1;
        let group = |row: &CacheResult| (row.outcome.blocks.is_some(), row.capacity);
        let mut best: Vec<Best> = Vec::new();
        for first in
            (0..asked).filter(|&index| rows[..index].iter().all(|other| group(other) != group(&rows[index])))
        {
            let mut ranked: Vec<_> =
                (first..asked).filter(|&index| group(&rows[index]) == group(&rows[first])).collect();
            ranked.sort_by(|&a, &b| rows[a].cost().total_cmp(&rows[b].cost()));
            let belady = rows.iter().find(|row| row.policy == "belady" && group(row) == group(&rows[first]));
            best.push(judge(&rows, ranked, belady, is_weighted));
        }
        rows.truncate(asked);
        let curve = curve(curves, &rows);
        Self { schema: SCHEMA, inputs, results: rows, best, curve, is_weighted }
    }

    pub(crate) fn title(&self) -> String {
        let names = self.inputs.iter().map(|input| format!("{} ({})", input.name, input.format));
        let requests = counted(self.results[0].outcome.requests, "request");
        format!("{}: {requests}", names.collect::<Vec<_>>().join(", "))
    }

    /// How each trace is read, in a sentence or a few.
    pub(crate) fn readings(&self) -> Vec<String> {
        self.inputs.iter().filter_map(|input| input.columns.sentence(&input.name, input.format)).collect()
    }

    /// A size on the curve.
    pub(crate) fn size_of(&self, point: &CurvePoint) -> Size {
        if self.results[0].unit == "bytes" { Size::Bytes(point.size) } else { Size::Objects(point.size) }
    }
}

pub(crate) fn ratio(share: f64) -> String {
    format!("{:.2}%", 100.0 * share)
}

fn judge(rows: &[CacheResult], ranked: Vec<usize>, belady: Option<&CacheResult>, is_weighted: bool) -> Best {
    let mut possible = ranked.iter().map(|&index| &rows[index]).filter(|row| !row.needs_future);
    let winner = possible.next().unwrap_or(&rows[ranked[0]]);
    let (name, misses) = (&winner.policy, winner.outcome.misses);
    let tied: Vec<_> =
        possible.clone().filter(|row| row.cost() == winner.cost()).map(|row| row.policy.as_str()).collect();
    let claim = match (possible.next(), &tied[..]) {
        (None, _) => format!("{name} runs"),
        (_, []) => format!("{name} is best,"),
        (_, [other]) => format!("{name} is best, level with {other},"),
        _ => format!("{name} is best, level with {} others,", tied.len()),
    };
    let mut text = match winner.outcome.blocks {
        Some(_) => format!(
            "At {}, {claim} with {} of I/O to the back end.",
            winner.capacity,
            size(winner.cost() as u64)
        ),
        None if is_weighted => format!(
            "At {}, {claim} with {:.1} µs of misses for each request.",
            winner.capacity, winner.outcome.mean_miss_us
        ),
        None => format!(
            "At {}, {claim} with a miss ratio of {}.",
            winner.capacity,
            ratio(winner.outcome.miss_ratio)
        ),
    };
    if let Some(belady) = belady.filter(|_| !winner.needs_future) {
        let more = 100.0 * (misses as f64 / belady.outcome.misses.max(1) as f64 - 1.0);
        let side = if more < 0.0 { "fewer" } else { "more" };
        let bound = if winner.unit == "bytes" { ", and is no bound where sizes differ" } else { "" };
        text += &format!(
            " That is {:.1}% {side} misses than Belady, which has {}{bound}.",
            more.abs(),
            ratio(belady.outcome.miss_ratio)
        );
    }
    let belady_misses = belady.map(|row| row.outcome.misses);
    Best { policy: name.clone(), size: winner.size, unit: winner.unit, misses, belady_misses, text, ranked }
}

/// From a small share of the footprint to all of it, and at each size that was asked for.
fn curve(Curves { exact, sampled }: &Curves, rows: &[CacheResult]) -> Vec<CurvePoint> {
    let Some(any) = exact.as_ref().or(sampled.as_ref()) else { return Vec::new() };
    let ratios = |curve: &Option<Curve>| {
        curve.iter().flat_map(Curve::points).map(|(_, ratio)| ratio).collect::<Vec<_>>()
    };
    let (exact, sampled, footprint) = (ratios(exact), ratios(sampled), any.footprint());
    let last = any.points().map(|(size, _)| size).find(|&size| size >= footprint).unwrap_or(u64::MAX);
    let is_shown = |size: u64| {
        (footprint / CURVE_REACH..=last).contains(&size) || rows.iter().any(|row| row.size == size)
    };
    let point = |(index, (size, _))| CurvePoint {
        size,
        exact: exact.get(index).copied(),
        sampled: sampled.get(index).copied(),
    };
    any.points().enumerate().filter(|(_, (size, _))| is_shown(*size)).map(point).collect()
}
