//! The scratchpad's occupancy and fragmentation over time, from its live ranges.

use std::ops::Range;

use super::free_tree::FreeTree;
use super::{Liveness, PAGE_BYTES};
use crate::kernel::base::range_map::{joined, length};
use crate::kernel::findings::{Occupancy, Scratchpad, Slice};
use crate::kernel::timing::timeline::Timeline;

/// The picture of the scratchpad has this many blocks of pages, and at most this many slices of time.
const BLOCKS: u64 = 128;
const MAX_SLICES: u64 = 256;

/// The part of a live range that lies in the window and in the scratchpad. It is never empty.
struct Used {
    cycles: Range<u64>,
    pages: Range<u64>,
}

/// Describes a scratchpad of `bytes` bytes during the reported cycles.
pub(crate) fn occupancy(liveness: &Liveness, timeline: &Timeline, bytes: u64) -> Scratchpad {
    let pages = bytes / PAGE_BYTES;
    let cycles = length(&timeline.cycles);
    let mut used = Vec::new();
    for live in &liveness.uses {
        let part = Used {
            cycles: timeline.clipped(&live.cycles),
            pages: live.pages.start..live.pages.end.min(pages),
        };
        if !part.cycles.is_empty() && !part.pages.is_empty() {
            used.push(part);
        }
    }

    let slice_cycles = cycles.div_ceil(MAX_SLICES).max(1);
    let mut over_time = slices(&used, pages, cycles, slice_cycles);
    let mut unused_pages = 0;
    for write in &liveness.unread_writes {
        if write.step >= timeline.first_step && write.pages > 0 {
            let cycle = timeline.reported(timeline.issues[write.step]);
            over_time[(cycle / slice_cycles) as usize].unused_pages += write.pages;
            unused_pages += write.pages;
        }
    }

    let changes = changes(&used, pages, cycles);
    let median_share = |figure: fn(&Occupancy) -> u64| median(&changes, cycles, figure) as f64 / pages as f64;
    Scratchpad {
        median_free: median_share(|change| change.free_pages),
        median_largest_free: median_share(|change| change.largest_free_pages),
        unused_pages,
        pages,
        peak_used_pages: changes.iter().map(|change| pages - change.free_pages).max().unwrap_or(0),
        over_time,
        changes,
    }
}

/// Sweeps over the starts and ends of the live ranges, and notes each cycle at which the free space changes.
fn changes(used: &[Used], pages: u64, cycles: u64) -> Vec<Occupancy> {
    struct Event<'a> {
        cycle: u64,
        /// 1 where a range starts, and -1 where it ends.
        change: i32,
        pages: &'a Range<u64>,
    }
    let mut events = Vec::with_capacity(2 * used.len());
    for Used { cycles, pages } in used {
        events.push(Event { cycle: cycles.start, change: 1, pages });
        events.push(Event { cycle: cycles.end, change: -1, pages });
    }
    events.sort_unstable_by_key(|event| event.cycle);

    let mut tree = FreeTree::new(pages);
    let mut changes = vec![Occupancy { cycle: 0, free_pages: pages, largest_free_pages: pages }];
    for simultaneous in events.chunk_by(|a, b| a.cycle == b.cycle) {
        let cycle = simultaneous[0].cycle;
        if cycle >= cycles {
            break;
        }
        for event in simultaneous {
            tree.add(event.pages.clone(), event.change);
        }
        changes.pop_if(|last| last.cycle == cycle);
        changes.push(Occupancy {
            cycle,
            free_pages: tree.free_pages(),
            largest_free_pages: tree.longest_free_run(),
        });
    }
    changes.dedup_by_key(|change| (change.free_pages, change.largest_free_pages));
    changes
}

/// The median of `figure` over the window's cycles, so that a state counts by how long it lasts.
fn median(changes: &[Occupancy], cycles: u64, figure: fn(&Occupancy) -> u64) -> u64 {
    let ends = changes.iter().skip(1).map(|change| change.cycle).chain([cycles]);
    let mut values_and_durations: Vec<_> =
        changes.iter().zip(ends).map(|(change, end)| (figure(change), end - change.cycle)).collect();
    values_and_durations.sort_unstable();
    let mut passed = 0;
    for (value, duration) in values_and_durations {
        passed += duration;
        if passed >= cycles.div_ceil(2) {
            return value;
        }
    }
    0
}

/// Cuts the window into slices, each with the pages that are used at some time in it.
fn slices(used: &[Used], pages: u64, cycles: u64, slice_cycles: u64) -> Vec<Slice> {
    let mut used_by_slice = vec![Vec::new(); cycles.div_ceil(slice_cycles) as usize];
    for Used { cycles, pages } in used {
        let first = (cycles.start / slice_cycles) as usize;
        let end = cycles.end.div_ceil(slice_cycles) as usize;
        for slice in &mut used_by_slice[first..end] {
            slice.push(pages.clone());
        }
    }
    let mut slices = Vec::new();
    for (index, used) in (0..).zip(used_by_slice) {
        let blocks = pages_by_block(&joined(used), pages.div_ceil(BLOCKS));
        slices.push(Slice { cycle: index * slice_cycles, blocks, unused_pages: 0 });
    }
    slices
}

/// How many pages of each block are in the disjoint ranges `used`.
fn pages_by_block(used: &[Range<u64>], block_pages: u64) -> Vec<u32> {
    let mut blocks = vec![0; BLOCKS as usize];
    for pages in used {
        for block in pages.start / block_pages..pages.end.div_ceil(block_pages) {
            let start = pages.start.max(block * block_pages);
            let end = pages.end.min((block + 1) * block_pages);
            blocks[block as usize] += (end - start) as u32;
        }
    }
    blocks
}
