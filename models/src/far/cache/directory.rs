//! Which block lies in which slot, and which of its lines are dirty.

use super::Shape;
use super::sparse::Sparse;
use crate::algorithms::number_map::NumberMap;
use crate::policies::Slot;

pub(super) trait Directory: Clone + Send + Sync {
    fn new(shape: &Shape) -> Self;

    fn find(&self, part: usize, block: u64) -> Option<Slot>;

    /// Has the host fetch what `find` will read.
    fn warm(&self, part: usize, block: u64);

    fn is_full(&self, part: usize) -> bool;

    /// The part must have room.
    fn insert(&mut self, part: usize, block: u64) -> Slot;

    /// The block and its dirty lines.
    fn remove(&mut self, part: usize, slot: Slot) -> (u64, u64);

    fn dirty(&mut self, part: usize, slot: Slot) -> &mut u64;
}

/// Up to `N` ways for each set, searched side by side.
#[derive(Clone)]
pub(super) struct Ways<const N: usize> {
    ways: Slot,
    /// The block plus one, and its dirty lines. All zero is empty.
    sets: Sparse<Set<N>>,
}

/// Four ways fill one of the host's own lines.
#[derive(Clone)]
#[repr(align(64))]
struct Set<const N: usize>([[u64; 2]; N]);

impl<const N: usize> Ways<N> {
    #[inline(always)]
    fn way_with(&self, set: usize, tag: u64) -> Option<Slot> {
        let ways = self.sets[set].0.iter().rev();
        let matches = ways.fold(0u32, |matches, entry| (matches << 1) | u32::from(entry[0] == tag));
        Some(matches.trailing_zeros()).filter(|&way| way < self.ways)
    }
}

impl<const N: usize> Directory for Ways<N> {
    fn new(shape: &Shape) -> Self {
        Self { ways: shape.capacity, sets: Sparse::new(Set([[0; 2]; N]), shape.parts) }
    }

    #[inline(always)]
    fn find(&self, set: usize, block: u64) -> Option<Slot> {
        self.way_with(set, block + 1)
    }

    #[inline(always)]
    fn warm(&self, set: usize, _: u64) {
        self.sets.warm(set);
    }

    #[inline(always)]
    fn is_full(&self, set: usize) -> bool {
        self.way_with(set, 0).is_none()
    }

    #[inline(always)]
    fn insert(&mut self, set: usize, block: u64) -> Slot {
        let way = self.way_with(set, 0).unwrap_or_default();
        self.sets[set].0[way as usize] = [block + 1, 0];
        way
    }

    #[inline(always)]
    fn remove(&mut self, set: usize, way: Slot) -> (u64, u64) {
        let [tag, dirty] = std::mem::take(&mut self.sets[set].0[way as usize]);
        (tag - 1, dirty)
    }

    #[inline(always)]
    fn dirty(&mut self, set: usize, way: Slot) -> &mut u64 {
        &mut self.sets[set].0[way as usize][1]
    }
}

/// Large parts, searched through a hash table.
#[derive(Clone)]
pub(super) struct Hashed {
    capacity: usize,
    /// Each cached block's slot, plus one.
    slots: NumberMap,
    parts: Sparse<Part>,
}

#[derive(Clone, Default)]
struct Part {
    entries: Vec<(u64, u64)>,
    free: Vec<Slot>,
}

impl Directory for Hashed {
    fn new(shape: &Shape) -> Self {
        let parts = Sparse::new(Part::default(), shape.parts);
        Self { capacity: shape.capacity as usize, slots: NumberMap::default(), parts }
    }

    #[inline(always)]
    fn find(&self, _: usize, block: u64) -> Option<Slot> {
        self.slots.get(block).checked_sub(1)
    }

    #[inline(always)]
    fn warm(&self, _: usize, block: u64) {
        self.slots.warm(block);
    }

    #[inline(always)]
    fn is_full(&self, part: usize) -> bool {
        self.parts[part].entries.len() == self.capacity && self.parts[part].free.is_empty()
    }

    #[inline(always)]
    fn insert(&mut self, part: usize, block: u64) -> Slot {
        let Part { entries, free } = &mut self.parts[part];
        let slot = free.pop().unwrap_or_else(|| {
            entries.push((0, 0));
            entries.len() as Slot - 1
        });
        entries[slot as usize] = (block, 0);
        *self.slots.at(block) = slot + 1;
        slot
    }

    #[inline(always)]
    fn remove(&mut self, part: usize, slot: Slot) -> (u64, u64) {
        let Part { entries, free } = &mut self.parts[part];
        free.push(slot);
        *self.slots.at(entries[slot as usize].0) = 0;
        entries[slot as usize]
    }

    #[inline(always)]
    fn dirty(&mut self, part: usize, slot: Slot) -> &mut u64 {
        &mut self.parts[part].entries[slot as usize].1
    }
}
