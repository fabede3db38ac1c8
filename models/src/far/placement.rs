//! A plan as the device follows it: by pages and instructions, with no names.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{LINE_BYTES, PAGE_BYTES};

/// What `mira` and `pushdown` are told. With the default they are plain caches.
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
    /// A power of two from 64 to 4,096.
    pub line_bytes: u64,
    /// Where a line may lie.
    #[serde(default)]
    pub structure: Structure,
    /// What is fetched ahead of its use.
    #[serde(default)]
    pub prefetch: Prefetch,
    /// How many prefetches share a message, from 1 to 64.
    #[serde(default = "one")]
    pub batch: u64,
    /// Whether a line that the program has passed is evicted first. The section is then fully associative.
    #[serde(default)]
    pub evicts_passed: bool,
    /// Selective transmission: a bit for each 64 B of a page that is fetched. Only dirty parts are then written.
    #[serde(default)]
    pub selected: Option<u64>,
}

fn one() -> u64 {
    1
}

/// A section's associativity. A freer one misses less, and takes longer to search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Structure {
    /// One place for each line.
    DirectMapped,
    /// Four.
    SetAssociative,
    /// Any.
    #[default]
    FullyAssociative,
}

/// How a section knows what comes next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Prefetch {
    /// It does not.
    #[default]
    None,
    /// Each access lies so many times 64 B past the last, up to 4,096 either way. A stride of 1 is sequential.
    Stride(i64),
    /// As in `a[b[i]]`, where the section of `b` has a stride.
    Indirect,
}

impl Section {
    /// The longest stride.
    pub const MAX_STRIDE: u64 = 4096;

    /// A fully associative section with nothing more.
    pub fn new(share: f64, line_bytes: u64) -> Self {
        let (structure, prefetch) = Default::default();
        Self { share, line_bytes, structure, prefetch, batch: 1, evicts_passed: false, selected: None }
    }

    /// The most bytes that one of its lines transmits, and so the room that each takes.
    pub fn kept_bytes(&self) -> u64 {
        let (lines, selected) =
            ((self.line_bytes / LINE_BYTES).clamp(1, 64), self.selected.unwrap_or(u64::MAX));
        let kept = |first: u64| (selected >> first & u64::MAX >> (64 - lines)).count_ones();
        u64::from((0..64).step_by(lines as usize).map(kept).fold(1, u32::max)) * LINE_BYTES
    }

    /// Names the first field that is out of range.
    pub fn check(&self) -> Result<(), &'static str> {
        let has_lines =
            self.line_bytes.is_power_of_two() && (LINE_BYTES..=PAGE_BYTES).contains(&self.line_bytes);
        let has_stride = match self.prefetch {
            Prefetch::Stride(stride) => (1..=Self::MAX_STRIDE).contains(&stride.unsigned_abs()),
            _ => true,
        };
        let rules = [
            (self.share > 0.0 && self.share < 1.0, "share must be above 0 and below 1"),
            (has_lines, "line_bytes must be a power of two from 64 to 4096"),
            (has_stride, "a stride must be from 1 to 4096, either way"),
            ((1..=64).contains(&self.batch), "batch must be from 1 to 64"),
            (self.selected != Some(0), "selected must not be 0"),
        ];
        rules.into_iter().try_for_each(|(holds, rule)| if holds { Ok(()) } else { Err(rule) })
    }
}
