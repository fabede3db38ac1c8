//! Seeded traffic in phases, each of which aims at some of the data path's corner cases.

use fastrand::Rng;
use tickscope_models::far::{Kind, Request};
use tickscope_models::internal::Shape;

use super::data::PAGE_LINES;
use crate::Stimulus;

/// The kinds of request that one phase may draw from.
const MIXES: [&[Kind]; 4] = [
    &[Kind::Read],
    &[Kind::Read, Kind::Read, Kind::Own, Kind::Write],
    &[Kind::Write, Kind::WriteBack, Kind::Read],
    &[Kind::Read, Kind::Own, Kind::Write, Kind::WriteBack, Kind::Prefetch],
];
const REGIONS: usize = 48;
const REGION_LINES: u64 = 1 << 16;
/// This is odd, so steps of it visit every line of a page.
const SWEEP_STRIDE: u64 = 9;

/// Which lines a phase touches.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pattern {
    /// More blocks than one set holds.
    OverfullSet,
    /// No more blocks than one set holds.
    CrowdedSet,
    TwiceTheCache,
    /// Distant regions, which use every bit of an address, and many of Kona's slabs.
    DistantRegions,
    TwoBlocks,
    /// All of a page, again and again, which is what gets it promoted.
    PageSweep,
}

/// The patterns, each as often as it is to be drawn.
const PATTERNS: [Pattern; 7] = [
    Pattern::OverfullSet,
    Pattern::CrowdedSet,
    Pattern::CrowdedSet,
    Pattern::TwiceTheCache,
    Pattern::DistantRegions,
    Pattern::TwoBlocks,
    Pattern::PageSweep,
];

/// Endless traffic for a cache of this `shape`, a phase at a time.
pub fn traffic(shape: Shape, seed: u64) -> Stimulus<'static, Request> {
    let mut random = Rng::with_seed(seed);
    let regions: Vec<u64> = (0..REGIONS).map(|_| random.u64(..) & !(REGION_LINES - 1)).collect();
    Box::new(move |requests| {
        let lines = lines_of_phase(&shape, &regions, &mut random);
        let mix = MIXES[random.usize(..MIXES.len())];
        *requests =
            lines.into_iter().map(|line| Request::new(line, mix[random.usize(..mix.len())])).collect();
        Ok(true)
    })
}

fn lines_of_phase(shape: &Shape, regions: &[u64], random: &mut Rng) -> Vec<u64> {
    let sets = shape.parts;
    let ways = u64::from(shape.capacity);
    let block_lines = shape.block_lines;

    let length = random.usize(20..400);
    let set = random.u64(..sets.min(4));
    let pattern = PATTERNS[usize::from(random.u8(..PATTERNS.len() as u8))];
    let crowd = random.u64(2..=ways.max(2)).min(8);
    let page_start = random.u64(..64) * PAGE_LINES;
    let length = if pattern == Pattern::PageSweep { length + 100 } else { length };
    let line = |step: u64| {
        let block = match pattern {
            Pattern::OverfullSet => set + sets * random.u64(..ways + ways.div_ceil(2)),
            Pattern::CrowdedSet => set + sets * random.u64(..crowd),
            Pattern::TwiceTheCache => random.u64(..2 * sets * ways),
            Pattern::DistantRegions => {
                let region = regions[random.usize(..regions.len())];
                (region + random.u64(..4 * PAGE_LINES)) / block_lines
            }
            Pattern::TwoBlocks => page_start / block_lines + random.u64(..2),
            Pattern::PageSweep => return page_start + step * SWEEP_STRIDE % PAGE_LINES,
        };
        block * block_lines + random.u64(..block_lines)
    };
    (0..length as u64).map(line).collect()
}
