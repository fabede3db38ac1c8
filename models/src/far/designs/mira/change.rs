//! The changes that Mira's search can make to an object's section.

use tickscope_traces::text::size;

use crate::far::figures::percent_figure;
use crate::far::{LINE_BYTES, Prefetch, Section, Structure};
use crate::memory::PAGE_LINES;

/// How many prefetches share a message after [`Change::Batch`].
const BATCH_PREFETCHES: u64 = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Change {
    /// Take the object out of the swap cache, into a set-associative section of its own.
    Separate,
    /// Transmit only those lines of each page whose bits are set.
    Select(u64),
    Prefetch(Prefetch),
    /// Post several prefetches in one message.
    Batch,
    /// Evict first what the program has passed.
    Hint,
    Structure(Structure),
}

impl Change {
    pub fn apply(self, section: &mut Section) {
        match self {
            Self::Separate => section.structure = Structure::SetAssociative,
            Self::Select(used_lines) => section.selected = Some(used_lines),
            Self::Prefetch(prefetch) => section.prefetch = prefetch,
            Self::Batch => section.batch = BATCH_PREFETCHES,
            Self::Hint => section.evicts_passed = true,
            Self::Structure(structure) => section.structure = structure,
        }
    }

    /// Whether it is worth a trial on `section` as that stands.
    pub fn fits(self, section: &Section) -> bool {
        match self {
            Self::Select(used_lines) => used_lines != u64::MAX && section.line_bytes > LINE_BYTES,
            Self::Batch => section.prefetch != Prefetch::None,
            Self::Structure(_) => !section.evicts_passed && section.structure == Structure::SetAssociative,
            Self::Separate | Self::Prefetch(_) | Self::Hint => true,
        }
    }

    /// The change in words. `section` is as the search has left it, since later changes move its share and its line.
    pub fn describe(self, section: &Section) -> String {
        match self {
            Self::Separate => format!(
                "give it {} of local memory, in lines of {}",
                percent_figure(section.share),
                size(section.line_bytes)
            ),
            Self::Select(used_lines) => {
                let share = f64::from(used_lines.count_ones()) / PAGE_LINES as f64;
                format!("transmit only the {} of it that is used", percent_figure(share))
            }
            Self::Prefetch(Prefetch::Stride(1)) => "prefetch it in sequence".to_owned(),
            Self::Prefetch(Prefetch::Stride(lines)) => {
                format!("prefetch it at a stride of {} B", lines * LINE_BYTES as i64)
            }
            Self::Prefetch(_) => "prefetch it through its indices".to_owned(),
            Self::Batch => format!("post {BATCH_PREFETCHES} prefetches in a message"),
            Self::Hint => "evict first what the program has passed".to_owned(),
            Self::Structure(Structure::DirectMapped) => "make it direct-mapped".to_owned(),
            Self::Structure(_) => "make it fully associative".to_owned(),
        }
    }
}
