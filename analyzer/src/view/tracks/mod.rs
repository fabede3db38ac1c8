//! The tracks that a run has. The viewer knows their kinds, and nothing of what they measure.

mod areas;
mod build;
mod far_memory;

pub use self::areas::{Areas, Ink, Layer, Unit};
pub(super) use self::build::{Tracks, build};
use super::dma_lanes::LinkLanes;
use super::heat::Heat;
use super::summaries::{Index, Lows};

/// One row of the timeline.
pub struct Track {
    /// What it shows, such as a unit's name or a link's.
    pub name: String,
    /// A few words to stand under the name. It may be empty.
    pub note: String,
    /// What there is to draw.
    pub content: Content,
}

impl Track {
    pub(super) fn new(name: &str, note: &str, content: Content) -> Self {
        Self { name: name.to_owned(), note: note.to_owned(), content }
    }
}

/// The kinds of track, each with its data.
pub enum Content {
    /// When each stretch in one operator starts, and the operator.
    Operators(Index, Vec<u32>),
    /// The instructions, which the viewer takes from the run itself.
    Instructions,
    /// Quantities over time, stacked.
    Areas(Areas),
    /// The DMAs of one link.
    Dmas(LinkLanes),
    /// When each racing access happens, and its race.
    Races(Index, Vec<u32>),
    /// The scratchpad's free bytes, and the largest run of them.
    FreeSpace([Lows; 2]),
    /// How full each band of the scratchpad is.
    Heat(Heat),
}
