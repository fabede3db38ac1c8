//! Quantities over time, which the viewer draws as stacked areas.

use std::sync::Arc;

use tickscope_models::Stall;

use crate::common::sort::ColdSort;
use crate::view::activity::Activity;
use crate::view::summaries::{Spans, StepFunction};

/// What a mark means, and so its colour and its texture. Stalls are stacked in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ink {
    /// A DMA is under way, and the core does not wait for it.
    InFlight,
    /// The core waits for a DMA's base latency.
    BaseStall,
    /// The core waits for a DMA's bytes, or for room in the queue.
    TransferStall,
    /// A DMA is done before its wait.
    Slack,
    /// The core waits for the matrix unit.
    MatrixStall,
    /// The core waits for far memory.
    FarStall,
    /// The core stalls for any other reason.
    OtherStall,
    /// A unit or a link works, or an access hits.
    Busy,
    /// An access to far memory misses.
    Miss,
    /// The core waits for other chips.
    BarrierStall,
}

impl Ink {
    /// The ink for a kind of stall.
    pub fn of(stall: Stall) -> Self {
        match stall {
            Stall::DmaBase => Self::BaseStall,
            Stall::DmaTransfer | Stall::DmaQueue => Self::TransferStall,
            Stall::Mxu => Self::MatrixStall,
            Stall::FarMemory => Self::FarStall,
            Stall::Barrier => Self::BarrierStall,
            _ => Self::OtherStall,
        }
    }
}

/// What the height of an area stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// A share of the cycles, from 0 to 1.
    Share,
    /// A mean number at a time.
    Depth,
    /// Events in each cycle.
    Rate,
    /// A mean latency.
    Nanoseconds,
}

/// Layers that are stacked.
pub struct Areas {
    /// The unit of every layer.
    pub unit: Unit,
    /// The layers, in the order in which they are stacked.
    pub layers: Vec<Layer>,
}

impl Areas {
    /// A layer for each kind of stall that the core has.
    pub(in crate::view) fn of_stalls(activity: &Activity) -> Self {
        let mut layers = Vec::new();
        for (stall, spans) in &activity.stalls {
            layers.push(Layer::new(stall.label(), Ink::of(*stall), Measure::Covered(spans.clone())));
        }
        layers.cold_sort_by_key(|layer| layer.ink);
        Self { unit: Unit::Share, layers }
    }
}

/// One quantity over time.
pub struct Layer {
    /// Its name in a tooltip.
    pub name: &'static str,
    /// How it is drawn.
    pub ink: Ink,
    measure: Measure,
}

/// How a layer's mean over some cycles is found.
pub(super) enum Measure {
    /// The share of them that is covered.
    Covered(Arc<Spans>),
    /// The mean height.
    Height(StepFunction),
    /// One area over another, times a factor.
    Ratio { numerator: StepFunction, denominator: StepFunction, factor: f64 },
}

impl Layer {
    pub(super) fn new(name: &'static str, ink: Ink, measure: Measure) -> Self {
        Self { name, ink, measure }
    }

    /// Its mean between each two neighbours of `edges`, which are cycles in order.
    pub fn means(&self, edges: &[u64]) -> Vec<f64> {
        let lengths = edges.windows(2).map(|edge| (edge[1] - edge[0]).max(1) as f64);
        match &self.measure {
            Measure::Covered(spans) => {
                let sums: Vec<u64> = edges.iter().map(|&edge| spans.before(edge)).collect();
                let covered = sums.windows(2).map(|sum| (sum[1] - sum[0]) as f64);
                covered.zip(lengths).map(|(covered, length)| covered / length).collect()
            }
            Measure::Height(function) => {
                areas_between(function, edges).zip(lengths).map(|(area, length)| area / length).collect()
            }
            Measure::Ratio { numerator, denominator, factor } => {
                let areas = areas_between(numerator, edges).zip(areas_between(denominator, edges));
                areas.map(|(above, below)| if below > 0.0 { factor * above / below } else { 0.0 }).collect()
            }
        }
    }
}

/// The area under `function` between each two neighbours of `edges`. Rounding never makes one negative.
fn areas_between(function: &StepFunction, edges: &[u64]) -> impl Iterator<Item = f64> {
    let sums = function.before_each(edges);
    (1..sums.len()).map(move |edge| (sums[edge] - sums[edge - 1]).max(0.0))
}
