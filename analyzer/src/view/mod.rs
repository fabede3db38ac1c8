//! What the viewer draws and asks. It is no part of the supported interface.
//!
//! Every track answers for any range of cycles at a cost that does not grow with the range, so a frame
//! costs by its pixels. Cycles count from the end of the warm-up.

mod activity;
pub(crate) mod chips;
mod curves;
mod dma_lanes;
mod experiments;
mod heat;
mod relations;
mod run;
mod search;
mod summaries;
#[cfg(test)]
mod tests;
mod tracks;

pub use self::curves::{CurvePoint, Curves};
pub use self::dma_lanes::{Cell, Lane, LinkLanes};
pub use self::heat::Heat;
pub use self::relations::Relation;
pub use self::run::{RangeFigures, Run};
pub use self::search::Query;
pub use self::summaries::{Index, Lows};
pub use self::tracks::{Areas, Content, Ink, Layer, Track, Unit};
pub use crate::common::numbers::percent;
pub use crate::report::lanes::{Phase, backtail, life, phases};
