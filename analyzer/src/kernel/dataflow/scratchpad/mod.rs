//! The scratchpad's occupancy and fragmentation over time.

mod free_tree;
mod liveness;

use std::ops::Range;

use self::free_tree::FreeTree;
pub(crate) use self::liveness::Liveness;
use crate::kernel::base::range_map::{joined, length};
use crate::kernel::findings::{Occupancy, Scratchpad, Slice};
use crate::kernel::timing::timeline::Timeline;

pub(crate) const PAGE_BYTES: u64 = 512;
const BLOCKS: u64 = 128;
const SLICES: u64 = 256;

/// The pages that hold any of `bytes`.
pub(crate) fn pages_of(bytes: Range<u64>) -> Range<u64> {
    bytes.start / PAGE_BYTES..bytes.end.div_ceil(PAGE_BYTES)
}

pub(crate) fn occupancy(liveness: &Liveness, timeline: &Timeline, bytes: u64) -> Scratchpad {
    let (pages, cycles) = (bytes / PAGE_BYTES, length(&timeline.cycles));
    let uses = liveness
        .uses
        .iter()
        .map(|found| (timeline.clipped(&found.cycles), found.pages.start..found.pages.end.min(pages)));
    let uses: Vec<_> = uses.filter(|(cycles, pages)| !cycles.is_empty() && !pages.is_empty()).collect();
    let changes = changes(&uses, pages, cycles);
    let unused = liveness.unused.iter().filter(|&&(step, pages)| step >= timeline.first_step && pages > 0);
    let unused: Vec<_> =
        unused.map(|&(step, pages)| (timeline.reported(timeline.issues[step]), pages)).collect();
    let share = |of: fn(&Occupancy) -> u64| median(&changes, cycles, of) as f64 / pages as f64;
    Scratchpad {
        median_free: share(|change| change.free_pages),
        median_largest_free: share(|change| change.largest_free_pages),
        unused_pages: unused.iter().map(|(_, pages)| pages).sum(),
        pages,
        peak_used_pages: changes.iter().map(|change| pages - change.free_pages).max().unwrap_or(0),
        over_time: slices(&uses, &unused, pages, cycles),
        changes,
    }
}

/// `uses` are cycles and pages.
fn changes(uses: &[(Range<u64>, Range<u64>)], pages: u64, cycles: u64) -> Vec<Occupancy> {
    let mut events: Vec<_> =
        uses.iter().flat_map(|(cycles, pages)| [(cycles.start, 1, pages), (cycles.end, -1, pages)]).collect();
    events.sort_unstable_by_key(|&(cycle, ..)| cycle);
    let mut tree = FreeTree::new(pages);
    let mut changes = vec![Occupancy { cycle: 0, free_pages: pages, largest_free_pages: pages }];
    for together in events.chunk_by(|a, b| a.0 == b.0).filter(|together| together[0].0 < cycles) {
        together.iter().for_each(|&(_, uses, pages)| tree.add(pages.clone(), uses));
        let (cycle, (free_pages, largest_free_pages)) = (together[0].0, tree.free());
        changes.pop_if(|last| last.cycle == cycle);
        changes.push(Occupancy { cycle, free_pages, largest_free_pages });
    }
    changes.dedup_by_key(|change| (change.free_pages, change.largest_free_pages));
    changes
}

/// Over cycles, not over changes.
fn median(changes: &[Occupancy], cycles: u64, of: fn(&Occupancy) -> u64) -> u64 {
    let ends = changes.iter().skip(1).map(|change| change.cycle).chain([cycles]);
    let mut spells: Vec<_> =
        changes.iter().zip(ends).map(|(change, end)| (of(change), end - change.cycle)).collect();
    spells.sort_unstable();
    let mut passed = 0;
    let middle = spells.iter().find(|(_, lasting)| {
        passed += lasting;
        passed >= cycles.div_ceil(2)
    });
    middle.map_or(0, |&(value, _)| value)
}

fn slices(uses: &[(Range<u64>, Range<u64>)], unused: &[(u64, u64)], pages: u64, cycles: u64) -> Vec<Slice> {
    let (width, block_pages) = (cycles.div_ceil(SLICES).max(1), pages.div_ceil(BLOCKS));
    let mut used = vec![Vec::new(); cycles.div_ceil(width) as usize];
    for (cycles, pages) in uses {
        used[(cycles.start / width) as usize..cycles.end.div_ceil(width) as usize]
            .iter_mut()
            .for_each(|slice| slice.push(pages.clone()));
    }
    let slice = |(index, used): (u64, Vec<Range<u64>>)| {
        let mut blocks = vec![0; BLOCKS as usize];
        for pages in joined(used) {
            for block in pages.start / block_pages..pages.end.div_ceil(block_pages) {
                blocks[block as usize] +=
                    (pages.end.min((block + 1) * block_pages) - pages.start.max(block * block_pages)) as u32;
            }
        }
        Slice { cycle: index * width, blocks, unused_pages: 0 }
    };
    let mut slices: Vec<_> = (0..).zip(used).map(slice).collect();
    unused.iter().for_each(|(cycle, pages)| slices[(cycle / width) as usize].unused_pages += pages);
    slices
}
