//! A plan as the device follows it: by pages and instructions, with no names.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::cache::line_mask;
use super::{LINE_BYTES, PAGE_BYTES};
use crate::memory::PAGE_LINES;

/// The plan that `mira` and `pushdown` follow. With the default they are plain caches.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// Each section, with its pages. A page's number is a [`Request::line`](super::Request::line) over 64.
    pub sections: Vec<(Section, Vec<u64>)>,
    /// The instructions whose reads may be offloaded, each range with its address space.
    pub offloaded: Vec<(usize, Range<u64>)>,
}

/// A part of local memory with a cache of its own.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Section {
    /// Its share of local memory, above 0 and below 1.
    pub share: f64,
    /// The size of its lines: a power of two from 64 to 4,096.
    pub line_bytes: u64,
    /// Where a line may lie.
    #[serde(default)]
    pub structure: Structure,
    /// What is fetched ahead of its use.
    #[serde(default)]
    pub prefetch: Prefetch,
    /// How many prefetches share a message, from 1 to 64.
    #[serde(default = "default_batch")]
    pub batch: u64,
    /// Whether a line that the program has passed is evicted first. The section is then fully associative.
    #[serde(default)]
    pub evicts_passed: bool,
    /// Selective transmission: a bit for each 64 B of a page that is fetched. Only dirty parts are then written.
    #[serde(default)]
    pub selected: Option<u64>,
}

fn default_batch() -> u64 {
    1
}

/// A section's associativity. A freer one misses less, and takes longer to search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Structure {
    /// Each line has one place.
    DirectMapped,
    /// Each line has four places.
    SetAssociative,
    /// A line may lie anywhere.
    #[default]
    FullyAssociative,
}

/// How a section knows what comes next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Prefetch {
    /// Nothing is prefetched.
    #[default]
    None,
    /// Each access lies so many times 64 B past the last, up to 4,096 either way. A stride of 1 is sequential.
    Stride(i64),
    /// The accesses are as in `a[b[i]]`, where the section of `b` has a stride.
    Indirect,
}

impl Section {
    /// The longest stride, in units of 64 B.
    pub const MAX_STRIDE: u64 = 4096;

    /// A fully associative section without prefetch, hint or selection.
    pub fn new(share: f64, line_bytes: u64) -> Self {
        Self {
            share,
            line_bytes,
            structure: Structure::default(),
            prefetch: Prefetch::default(),
            batch: default_batch(),
            evicts_passed: false,
            selected: None,
        }
    }

    /// The most bytes that one of its lines transmits, and so the room that each takes.
    pub fn kept_bytes(&self) -> u64 {
        let block_lines = (self.line_bytes / LINE_BYTES).clamp(1, PAGE_LINES);
        let selected = self.selected.unwrap_or(u64::MAX);
        let mut kept_lines = 1;
        for block_start in (0..PAGE_LINES).step_by(block_lines as usize) {
            let selected_in_block = (selected >> block_start) & line_mask(block_lines);
            kept_lines = kept_lines.max(selected_in_block.count_ones());
        }
        u64::from(kept_lines) * LINE_BYTES
    }

    /// Checks each field. The error states the rule of the first that is out of range.
    pub fn check(&self) -> Result<(), &'static str> {
        let is_line_valid =
            self.line_bytes.is_power_of_two() && (LINE_BYTES..=PAGE_BYTES).contains(&self.line_bytes);
        let is_stride_valid = match self.prefetch {
            Prefetch::Stride(stride) => (1..=Self::MAX_STRIDE).contains(&stride.unsigned_abs()),
            _ => true,
        };
        let rules = [
            (self.share > 0.0 && self.share < 1.0, "share must be above 0 and below 1"),
            (is_line_valid, "line_bytes must be a power of two from 64 to 4096"),
            (is_stride_valid, "a stride must be from 1 to 4096, either way"),
            ((1..=64).contains(&self.batch), "batch must be from 1 to 64"),
            (self.selected != Some(0), "selected must not be 0"),
        ];
        for (holds, rule) in rules {
            if !holds {
                return Err(rule);
            }
        }
        Ok(())
    }
}
