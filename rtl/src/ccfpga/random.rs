//! Seeded traffic in spells, each of which aims at some of the data path's corner cases.

use fastrand::Rng;
use tickscope_models::far::internals::Shape;
use tickscope_models::far::{Kind, Request};

use crate::Stimulus;

const PAGE_LINES: u64 = 64;
const MIXES: [&[Kind]; 4] = [
    &[Kind::Read],
    &[Kind::Read, Kind::Read, Kind::Own, Kind::Write],
    &[Kind::Write, Kind::WriteBack, Kind::Read],
    &[Kind::Read, Kind::Own, Kind::Write, Kind::WriteBack, Kind::Prefetch],
];

pub fn traffic(shape: Shape, seed: u64) -> Stimulus<'static, Request> {
    let mut random = Rng::with_seed(seed);
    // Distant regions use every bit of an address, and many of Kona's slabs.
    let regions: Vec<u64> = (0..48).map(|_| random.u64(..) & !0xffff).collect();
    Box::new(move |requests| {
        let lines = spell(&shape, &regions, &mut random);
        let mix = MIXES[random.usize(..MIXES.len())];
        *requests =
            lines.into_iter().map(|line| Request::new(line, mix[random.usize(..mix.len())])).collect();
        Ok(true)
    })
}

fn spell(shape: &Shape, regions: &[u64], random: &mut Rng) -> Vec<u64> {
    let (parts, ways, block_lines) = (shape.parts, u64::from(shape.capacity), shape.block_lines);
    let (length, set, kind) = (random.usize(20..400), random.u64(..parts.min(4)), random.u8(..7));
    let (crowd, page) = (random.u64(2..=ways.max(2)), random.u64(..64));
    let block = |random: &mut Rng| match kind {
        // More blocks than one set holds, and then no more than it holds.
        0 => set + parts * random.u64(..ways + ways.div_ceil(2)),
        1 | 2 => set + parts * random.u64(..crowd.min(8)),
        // Twice the cache.
        3 => random.u64(..2 * parts * ways),
        4 => (regions[random.usize(..regions.len())] + random.u64(..4 * PAGE_LINES)) / block_lines,
        _ => page * PAGE_LINES / block_lines + random.u64(..2),
    };
    match kind {
        // All of a page, again and again, which is what gets it promoted.
        6 => (0..length as u64 + 100).map(|step| page * PAGE_LINES + step * 9 % PAGE_LINES).collect(),
        _ => (0..length).map(|_| block(random) * block_lines + random.u64(..block_lines)).collect(),
    }
}
