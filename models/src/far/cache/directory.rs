//! Which block lies in which slot, and which of its lines are dirty.

use super::Shape;
use super::sparse::Sparse;
use crate::algorithms::number_map::NumberMap;
use crate::policies::Slot;

/// A cached block.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    pub block: u64,
    /// A bit for each of its lines that is dirty.
    pub dirty: u64,
}

/// The tags of a cache. A slot is a place within one part.
pub(super) trait Directory: Clone + Send + Sync {
    fn new(shape: &Shape) -> Self;

    fn find(&self, part: usize, block: u64) -> Option<Slot>;

    /// Has the simulator's own CPU fetch what `find` will read.
    fn warm(&self, part: usize, block: u64);

    fn is_full(&self, part: usize) -> bool;

    /// Adds `block` as clean, and returns its slot. The part must have room.
    fn insert(&mut self, part: usize, block: u64) -> Slot;

    /// Empties `slot`, and returns what it held.
    fn remove(&mut self, part: usize, slot: Slot) -> Entry;

    /// The mask of the dirty lines in `slot`.
    fn dirty(&mut self, part: usize, slot: Slot) -> &mut u64;
}

/// Up to `N` ways for each set, searched side by side.
#[derive(Clone)]
pub(super) struct Ways<const N: usize> {
    ways: Slot,
    sets: Sparse<Set<N>>,
}

/// Four ways fill one line of the simulator's own CPU caches.
#[derive(Clone)]
#[repr(align(64))]
struct Set<const N: usize>([Way; N]);

#[derive(Clone, Copy, Default)]
struct Way {
    /// The block plus one, or [`EMPTY`].
    tag: u64,
    dirty: u64,
}

const EMPTY: u64 = 0;

impl<const N: usize> Ways<N> {
    /// The first way with `tag`. It compares all ways at once, which costs no branch.
    #[inline(always)]
    fn way_with(&self, set: usize, tag: u64) -> Option<Slot> {
        let ways = self.sets[set].0.iter().rev();
        let matches = ways.fold(0u32, |matches, way| (matches << 1) | u32::from(way.tag == tag));
        let first = matches.trailing_zeros();
        (first < self.ways).then_some(first)
    }
}

impl<const N: usize> Directory for Ways<N> {
    fn new(shape: &Shape) -> Self {
        Self { ways: shape.capacity, sets: Sparse::new(Set([Way::default(); N]), shape.parts) }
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
        self.way_with(set, EMPTY).is_none()
    }

    #[inline(always)]
    fn insert(&mut self, set: usize, block: u64) -> Slot {
        let way = self.way_with(set, EMPTY).unwrap_or_default();
        self.sets[set].0[way as usize] = Way { tag: block + 1, dirty: 0 };
        way
    }

    #[inline(always)]
    fn remove(&mut self, set: usize, way: Slot) -> Entry {
        let Way { tag, dirty } = std::mem::take(&mut self.sets[set].0[way as usize]);
        Entry { block: tag - 1, dirty }
    }

    #[inline(always)]
    fn dirty(&mut self, set: usize, way: Slot) -> &mut u64 {
        &mut self.sets[set].0[way as usize].dirty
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
    /// By slot. It grows as the part fills.
    entries: Vec<Entry>,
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
            entries.push(Entry::default());
            entries.len() as Slot - 1
        });
        entries[slot as usize] = Entry { block, dirty: 0 };
        *self.slots.at(block) = slot + 1;
        slot
    }

    #[inline(always)]
    fn remove(&mut self, part: usize, slot: Slot) -> Entry {
        let Part { entries, free } = &mut self.parts[part];
        free.push(slot);
        *self.slots.at(entries[slot as usize].block) = 0;
        entries[slot as usize]
    }

    #[inline(always)]
    fn dirty(&mut self, part: usize, slot: Slot) -> &mut u64 {
        &mut self.parts[part].entries[slot as usize].dirty
    }
}
