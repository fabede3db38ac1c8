//! AdaCache: a write-back cache of disk blocks whose sizes follow the requests. With one size it is a plain LRU cache.
//!
//! Blocks of one size fill groups as large as the largest block. A new block takes the place of the least recently
//! used one if that has its size, and else the least recently used group goes.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::policies::{Lists, Slot};

/// What a block and a group are taken to need in memory: a key, a place, links and a hash table's entry.
const BLOCK_METADATA_BYTES: u64 = 40;
const GROUP_METADATA_BYTES: u64 = 16;

/// What a cache of blocks moves and keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BlockTraffic {
    /// Read from the back end to fill blocks.
    pub backend_read_bytes: u64,
    /// Dirty blocks written to it. Those still cached at the end are not.
    pub backend_written_bytes: u64,
    /// Read from the cache's own device: for requests, and to write back.
    pub cache_read_bytes: u64,
    /// Written to it: by requests, and to fill blocks.
    pub cache_written_bytes: u64,
    /// The blocks that were filled.
    pub allocated_blocks: u64,
    /// The memory that its tables need, as a mean over the requests.
    pub metadata_bytes: u64,
}

#[derive(Clone, Copy, Default)]
struct Block {
    start: u64,
    group: Slot,
    is_dirty: bool,
}

#[derive(Clone, Default)]
struct Group {
    /// Its blocks' index among the sizes.
    size: usize,
    blocks: Vec<Slot>,
}

#[derive(Clone)]
pub(super) struct Blocks {
    /// Powers of two, ascending.
    sizes: Vec<u64>,
    max_groups: usize,
    /// By size: each block's slot by its start, and the group that still has room.
    tables: Vec<FxHashMap<u64, Slot>>,
    open: Vec<Option<Slot>>,
    blocks: Vec<Block>,
    free: Vec<Slot>,
    groups: Vec<Group>,
    block_order: Lists<1>,
    group_order: Lists<1>,
    traffic: BlockTraffic,
    /// The requests, and the sum of the metadata after each.
    metadata: (u64, u128),
}

impl Blocks {
    /// `capacity` holds at least one block of the largest size.
    pub fn new(sizes: Vec<u64>, capacity: u64) -> Self {
        Self {
            max_groups: (capacity / sizes[sizes.len() - 1]) as usize,
            tables: vec![FxHashMap::default(); sizes.len()],
            open: vec![None; sizes.len()],
            sizes,
            blocks: Vec::new(),
            free: Vec::new(),
            groups: Vec::new(),
            block_order: Lists::default(),
            group_order: Lists::default(),
            traffic: BlockTraffic::default(),
            metadata: (0, 0),
        }
    }

    /// Gives the figures so far, and starts them anew.
    pub fn take_traffic(&mut self) -> BlockTraffic {
        let (requests, sum) = std::mem::take(&mut self.metadata);
        BlockTraffic {
            metadata_bytes: (sum / u128::from(requests.max(1))) as u64,
            ..std::mem::take(&mut self.traffic)
        }
    }

    /// Whether all of `bytes` are cached.
    pub fn request(&mut self, bytes: Range<u64>, is_write: bool) -> bool {
        let own =
            if is_write { &mut self.traffic.cache_written_bytes } else { &mut self.traffic.cache_read_bytes };
        *own += bytes.end - bytes.start;
        let missing = self.missing_intervals(bytes, is_write);
        for interval in &missing {
            let mut start = interval.start;
            while let Some(size) = self
                .sizes
                .iter()
                .rposition(|&size| start.is_multiple_of(size) && size <= interval.end - start)
            {
                self.allocate(start, size, is_write);
                start += self.sizes[size];
            }
        }
        let groups = if self.sizes.len() > 1 { self.groups.len() as u64 } else { 0 };
        let metadata = self.block_order.size(0) * BLOCK_METADATA_BYTES + groups * GROUP_METADATA_BYTES;
        self.metadata = (self.metadata.0 + 1, self.metadata.1 + u128::from(metadata));
        missing.is_empty()
    }

    /// The parts of `bytes`, widened to the smallest blocks, that no block holds. The blocks that do are used.
    fn missing_intervals(&mut self, bytes: Range<u64>, is_write: bool) -> Vec<Range<u64>> {
        let (smallest, mut missing) = (self.sizes[0], Vec::<Range<u64>>::new());
        let mut at = bytes.start / smallest * smallest;
        while at < bytes.end {
            let mut tables = self.sizes.iter().zip(&self.tables);
            if let Some((slot, size)) =
                tables.find_map(|(&size, table)| Some((*table.get(&(at / size))?, size)))
            {
                self.blocks[slot as usize].is_dirty |= is_write;
                self.block_order.move_to(0, slot);
                self.group_order.move_to(0, self.blocks[slot as usize].group);
                at = (at / size + 1) * size;
                continue;
            }
            match missing.last_mut().filter(|last| last.end == at) {
                Some(last) => last.end += smallest,
                None => missing.push(at..at + smallest),
            }
            at += smallest;
        }
        missing
    }

    fn allocate(&mut self, start: u64, size: usize, is_dirty: bool) {
        let group = self.open[size].unwrap_or_else(|| self.make_room(size));
        let slot = self.free.pop().unwrap_or_else(|| {
            self.blocks.push(Block::default());
            self.blocks.len() as Slot - 1
        });
        let (bytes, members) = (self.sizes[size], &mut self.groups[group as usize].blocks);
        members.push(slot);
        self.open[size] = (members.len() as u64 * bytes < self.sizes[self.sizes.len() - 1]).then_some(group);
        self.blocks[slot as usize] = Block { start, group, is_dirty };
        self.tables[size].insert(start / bytes, slot);
        self.block_order.push(0, slot, 1);
        self.group_order.push(0, group, 1);
        self.traffic.allocated_blocks += 1;
        self.traffic.backend_read_bytes += bytes;
        self.traffic.cache_written_bytes += bytes;
    }

    /// A group with room for a block of `size`, when none of that size is open.
    fn make_room(&mut self, size: usize) -> Slot {
        if self.groups.len() < self.max_groups {
            self.groups.push(Group { size, blocks: Vec::new() });
            return self.groups.len() as Slot - 1;
        }
        let oldest = self.block_order.oldest(0).unwrap_or_default();
        let group = self.blocks[oldest as usize].group;
        if self.groups[group as usize].size == size {
            self.groups[group as usize].blocks.retain(|&slot| slot != oldest);
            self.evict(oldest, size);
            return group;
        }
        let group = self.group_order.oldest(0).unwrap_or_default();
        let old = std::mem::replace(&mut self.groups[group as usize], Group { size, blocks: Vec::new() });
        old.blocks.into_iter().for_each(|slot| self.evict(slot, old.size));
        self.open[old.size].take_if(|open| *open == group);
        group
    }

    fn evict(&mut self, slot: Slot, size: usize) {
        let (Block { start, is_dirty, .. }, bytes) = (self.blocks[slot as usize], self.sizes[size]);
        self.tables[size].remove(&(start / bytes));
        self.block_order.remove(slot);
        self.free.push(slot);
        self.traffic.backend_written_bytes += u64::from(is_dirty) * bytes;
        self.traffic.cache_read_bytes += u64::from(is_dirty) * bytes;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const KIB: u64 = 1024;

    fn adaptive(groups: u64) -> Blocks {
        Blocks::new([32, 64, 128, 256].map(|kib| kib * KIB).into(), groups * 256 * KIB)
    }

    /// Each block's start and size in KiB.
    fn cached(cache: &Blocks) -> Vec<(u64, u64)> {
        let tables = cache.sizes.iter().zip(&cache.tables);
        let mut blocks: Vec<_> = tables
            .flat_map(|(size, table)| table.keys().map(move |at| (at * size / KIB, size / KIB)))
            .collect();
        blocks.sort_unstable();
        blocks
    }

    /// Figure 2.5 of Yang's dissertation.
    #[test]
    fn the_worked_example_misses_one_interval_and_gets_two_blocks() {
        let (mut cache, request) = (adaptive(8), 48 * KIB..(48 + 184) * KIB);
        cache.request(128 * KIB..256 * KIB, false);
        assert_eq!(cache.clone().missing_intervals(request.clone(), false).pop(), Some(32 * KIB..128 * KIB));
        assert!(!cache.request(request.clone(), false));
        assert_eq!(cached(&cache), [(32, 32), (64, 64), (128, 128)]);
        assert!(cache.request(request, false));
        assert_eq!(cache.take_traffic().backend_read_bytes, 224 * KIB);
    }

    #[test]
    fn the_oldest_block_goes_if_it_has_the_size_and_else_the_oldest_group() {
        let mut cache = adaptive(2);
        for (start, kib, is_write) in
            [(0, 128, true), (256, 128, false), (512, 256, false), (256, 128, false), (1024, 128, false)]
        {
            cache.request(start * KIB..(start + kib) * KIB, is_write);
        }
        assert_eq!(cached(&cache), [(256, 128), (512, 256), (1024, 128)]);
        cache.request(0..KIB, false);
        assert_eq!(cached(&cache), [(0, 32), (256, 128), (1024, 128)]);
        assert_eq!(cache.take_traffic().backend_written_bytes, 128 * KIB);
    }

    #[test]
    fn blocks_never_overlap_or_outgrow_the_cache() {
        let (mut cache, mut random) = (adaptive(6), fastrand::Rng::with_seed(1));
        for _ in 0..5000 {
            let start = random.u64(..4000 * KIB);
            cache.request(start..start + random.u64(1..600 * KIB), random.bool());
            let blocks = cached(&cache);
            assert!(blocks.windows(2).all(|pair| pair[0].0 + pair[0].1 <= pair[1].0));
            assert!(blocks.iter().map(|(_, kib)| kib).sum::<u64>() <= 6 * 256);
        }
    }
}
