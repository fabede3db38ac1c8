//! AdaCache: a write-back cache of disk blocks whose sizes follow the requests. With one size it is a plain LRU cache.
//!
//! A range of bytes goes in. Out comes whether all of it is cached, and what is not is brought in. Each missing
//! interval is cut into blocks from its start on: always the largest that is aligned there, and fits.
//!
//! Blocks of one size fill groups as large as the largest block. A new block takes the place of the least recently
//! used one if that has its size, and else the least recently used group goes.
//!
//! # Example
//!
//! Blocks have 32, 64, 128 or 256 KiB, and the one at 128..256 KiB is cached. A request for 48..232 KiB is widened to
//! the smallest blocks, which makes it 32..256, and so it misses 32..128. Only a block of 32 KiB can start at 32.
//! One of 64 KiB can start at 64, and ends the interval. So the cache reads 96 KiB, into two blocks.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::policies::{Lists, Slot};

/// The only list of each order of use.
const LRU: usize = 0;
/// What a block and a group are taken to need in memory: a key, a place, links and a hash table's entry.
const BLOCK_METADATA_BYTES: u64 = 40;
const GROUP_METADATA_BYTES: u64 = 16;

/// What a cache of blocks moves and keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct BlockTraffic {
    /// The bytes read from the back end to fill blocks.
    pub backend_read_bytes: u64,
    /// The bytes of the dirty blocks written to the back end. Those still cached at the end are not.
    pub backend_written_bytes: u64,
    /// The bytes read from the cache's own device: for requests, and to write back.
    pub cache_read_bytes: u64,
    /// The bytes written to the cache's own device: by requests, and to fill blocks.
    pub cache_written_bytes: u64,
    /// How many blocks were filled.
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

/// Room for one block of the largest size, which holds blocks of one size.
#[derive(Clone, Default)]
struct Group {
    /// The index of its blocks' [`SizeClass`].
    class: usize,
    blocks: Vec<Slot>,
}

/// The blocks of one size.
#[derive(Clone)]
struct SizeClass {
    block_bytes: u64,
    /// Each cached block's slot, by its start over its size.
    slots: FxHashMap<u64, Slot>,
    /// The group that still has room.
    open_group: Option<Slot>,
}

#[derive(Clone)]
pub(super) struct Blocks {
    /// The smallest size comes first.
    classes: Vec<SizeClass>,
    group_bytes: u64,
    max_groups: usize,
    blocks: Vec<Block>,
    /// The slots of `blocks` that hold nothing.
    free: Vec<Slot>,
    groups: Vec<Group>,
    block_order: Lists<1>,
    group_order: Lists<1>,
    traffic: BlockTraffic,
    requests: u64,
    /// The sum of the metadata's bytes after each of those requests.
    metadata_sum: u128,
}

impl Blocks {
    /// An empty cache. `sizes` are ascending powers of two, and `capacity` holds at least one block of the largest.
    pub fn new(sizes: Vec<u64>, capacity: u64) -> Self {
        let group_bytes = sizes[sizes.len() - 1];
        let class = |block_bytes| SizeClass { block_bytes, slots: FxHashMap::default(), open_group: None };
        Self {
            classes: sizes.into_iter().map(class).collect(),
            group_bytes,
            max_groups: (capacity / group_bytes) as usize,
            blocks: Vec::new(),
            free: Vec::new(),
            groups: Vec::new(),
            block_order: Lists::default(),
            group_order: Lists::default(),
            traffic: BlockTraffic::default(),
            requests: 0,
            metadata_sum: 0,
        }
    }

    /// Gives the figures so far, and starts them anew.
    pub fn take_traffic(&mut self) -> BlockTraffic {
        let requests = std::mem::take(&mut self.requests);
        let metadata_sum = std::mem::take(&mut self.metadata_sum);
        let metadata_bytes = (metadata_sum / u128::from(requests.max(1))) as u64;
        BlockTraffic { metadata_bytes, ..std::mem::take(&mut self.traffic) }
    }

    /// Serves a request, and returns whether all of `bytes` were cached.
    pub fn request(&mut self, bytes: Range<u64>, is_write: bool) -> bool {
        if is_write {
            self.traffic.cache_written_bytes += bytes.end - bytes.start;
        } else {
            self.traffic.cache_read_bytes += bytes.end - bytes.start;
        }
        let missing = self.missing_intervals(bytes, is_write);
        for interval in &missing {
            let mut start = interval.start;
            while let Some(class) = self.largest_class_at(start, interval.end) {
                self.allocate(start, class, is_write);
                start += self.classes[class].block_bytes;
            }
        }
        self.requests += 1;
        self.metadata_sum += u128::from(self.metadata_bytes());
        missing.is_empty()
    }

    /// The class of the largest block that is aligned at `start`, and does not pass `end`.
    fn largest_class_at(&self, start: u64, end: u64) -> Option<usize> {
        let fits = |bytes: u64| start.is_multiple_of(bytes) && bytes <= end - start;
        self.classes.iter().rposition(|class| fits(class.block_bytes))
    }

    /// What the tables need at present. A cache with one size of block has no need of groups.
    fn metadata_bytes(&self) -> u64 {
        let groups = if self.classes.len() > 1 { self.groups.len() as u64 } else { 0 };
        self.block_order.size(LRU) * BLOCK_METADATA_BYTES + groups * GROUP_METADATA_BYTES
    }

    /// The slot and the size of the block that holds the byte at `offset`.
    fn find(&self, offset: u64) -> Option<(Slot, u64)> {
        self.classes.iter().find_map(|class| {
            let slot = class.slots.get(&(offset / class.block_bytes))?;
            Some((*slot, class.block_bytes))
        })
    }

    /// The parts of `bytes`, widened to the smallest blocks, that no block holds. The blocks that hold the other
    /// parts count as used.
    fn missing_intervals(&mut self, bytes: Range<u64>, is_write: bool) -> Vec<Range<u64>> {
        let smallest = self.classes[0].block_bytes;
        let mut missing = Vec::<Range<u64>>::new();
        let mut offset = bytes.start / smallest * smallest;
        while offset < bytes.end {
            if let Some((slot, block_bytes)) = self.find(offset) {
                let block = &mut self.blocks[slot as usize];
                block.is_dirty |= is_write;
                self.block_order.move_to(LRU, slot);
                self.group_order.move_to(LRU, block.group);
                offset = (offset / block_bytes + 1) * block_bytes;
            } else {
                match missing.last_mut() {
                    Some(last) if last.end == offset => last.end += smallest,
                    _ => missing.push(offset..offset + smallest),
                }
                offset += smallest;
            }
        }
        missing
    }

    /// Fills a block of `class` from the back end.
    fn allocate(&mut self, start: u64, class: usize, is_dirty: bool) {
        let group = self.classes[class].open_group.unwrap_or_else(|| self.make_room(class));
        let slot = self.free.pop().unwrap_or_else(|| {
            self.blocks.push(Block::default());
            self.blocks.len() as Slot - 1
        });
        self.blocks[slot as usize] = Block { start, group, is_dirty };
        self.block_order.push(LRU, slot, 1);
        self.group_order.push(LRU, group, 1);

        let class = &mut self.classes[class];
        let members = &mut self.groups[group as usize].blocks;
        members.push(slot);
        let has_room = members.len() as u64 * class.block_bytes < self.group_bytes;
        class.open_group = has_room.then_some(group);
        class.slots.insert(start / class.block_bytes, slot);

        self.traffic.allocated_blocks += 1;
        self.traffic.backend_read_bytes += class.block_bytes;
        self.traffic.cache_written_bytes += class.block_bytes;
    }

    /// Returns a group with room for a block of `class`, when that class has no open one.
    fn make_room(&mut self, class: usize) -> Slot {
        let empty_group = Group { class, blocks: Vec::new() };
        if self.groups.len() < self.max_groups {
            self.groups.push(empty_group);
            return self.groups.len() as Slot - 1;
        }

        let oldest_block = self.block_order.oldest(LRU).unwrap_or_default();
        let its_group = self.blocks[oldest_block as usize].group;
        if self.groups[its_group as usize].class == class {
            self.groups[its_group as usize].blocks.retain(|&slot| slot != oldest_block);
            self.evict(oldest_block, class);
            return its_group;
        }

        let oldest_group = self.group_order.oldest(LRU).unwrap_or_default();
        let evicted = std::mem::replace(&mut self.groups[oldest_group as usize], empty_group);
        for slot in evicted.blocks {
            self.evict(slot, evicted.class);
        }
        let open_group = &mut self.classes[evicted.class].open_group;
        if *open_group == Some(oldest_group) {
            *open_group = None;
        }
        oldest_group
    }

    /// Frees a block, and writes it back if it is dirty. The caller takes it out of its group.
    fn evict(&mut self, slot: Slot, class: usize) {
        let block = self.blocks[slot as usize];
        let class = &mut self.classes[class];
        class.slots.remove(&(block.start / class.block_bytes));
        self.block_order.remove(slot);
        self.free.push(slot);
        let written_back = if block.is_dirty { class.block_bytes } else { 0 };
        self.traffic.backend_written_bytes += written_back;
        self.traffic.cache_read_bytes += written_back;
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
        let mut blocks = Vec::new();
        for SizeClass { block_bytes, slots, .. } in &cache.classes {
            blocks.extend(slots.keys().map(|number| (number * block_bytes / KIB, block_bytes / KIB)));
        }
        blocks.sort_unstable();
        blocks
    }

    /// Figure 2.5 of Yang's dissertation.
    #[test]
    fn the_worked_example_misses_one_interval_and_gets_two_blocks() {
        let mut cache = adaptive(8);
        let request = 48 * KIB..(48 + 184) * KIB;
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
        let mut cache = adaptive(6);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let start = random.u64(..4000 * KIB);
            cache.request(start..start + random.u64(1..600 * KIB), random.bool());
            let blocks = cached(&cache);
            assert!(blocks.windows(2).all(|pair| pair[0].0 + pair[0].1 <= pair[1].0));
            assert!(blocks.iter().map(|(_, kib)| kib).sum::<u64>() <= 6 * 256);
        }
    }
}
