//! The policies that evict the lowest of a rank: LFU, GET-SCAN and Belady.

use super::{Item, Policy, Slot, entry};

/// A rank's low bits are a time, so that the oldest of equals goes first.
const TIME_BITS: u32 = 40;
const ONE_USE: u64 = 1 << TIME_BITS;
/// Set in the ranks of what a GET brought in.
const GET: u64 = 1 << 63;

/// A binary heap in which any slot's rank can change.
#[derive(Clone, Default)]
struct Heap {
    entries: Vec<(u64, Slot)>,
    places: Vec<u32>,
}

impl Heap {
    fn rank(&self, slot: Slot) -> u64 {
        self.entries[self.places[slot as usize] as usize].0
    }

    fn add(&mut self, slot: Slot, rank: u64) {
        *entry(&mut self.places, slot) = self.entries.len() as u32;
        self.entries.push((rank, slot));
        self.set(slot, rank);
    }

    fn set(&mut self, slot: Slot, rank: u64) {
        let mut place = self.places[slot as usize] as usize;
        while place > 0 && self.entries[(place - 1) / 2].0 > rank {
            place = self.fill(place, (place - 1) / 2);
        }
        loop {
            let children = 2 * place + 1..self.entries.len().min(2 * place + 3);
            match children.min_by_key(|&child| self.entries[child].0) {
                Some(child) if self.entries[child].0 < rank => place = self.fill(place, child),
                _ => break,
            }
        }
        (self.entries[place], self.places[slot as usize]) = ((rank, slot), place as u32);
    }

    /// Gives the new hole.
    fn fill(&mut self, hole: usize, from: usize) -> usize {
        self.entries[hole] = self.entries[from];
        self.places[self.entries[hole].1 as usize] = hole as u32;
        from
    }

    fn remove(&mut self, slot: Slot) {
        if let Some((rank, last)) = self.entries.pop().filter(|&(_, last)| last != slot) {
            self.places[last as usize] = self.places[slot as usize];
            self.set(last, rank);
        }
    }

    fn lowest(&self) -> Option<Slot> {
        self.entries.first().map(|&(_, slot)| slot)
    }
}

/// With `SCANS_FIRST`, all that scans brought in goes before anything else does.
#[derive(Clone, Default)]
pub(super) struct Frequency<const SCANS_FIRST: bool> {
    heap: Heap,
    time: u64,
}

pub(super) type Lfu = Frequency<false>;
pub(super) type GetScan = Frequency<true>;

impl<const SCANS_FIRST: bool> Policy for Frequency<SCANS_FIRST> {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.time = (self.time + 1) % ONE_USE;
        self.heap.add(slot, if SCANS_FIRST && item.is_scan { 0 } else { GET } | self.time);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.time = (self.time + 1) % ONE_USE;
        let rank = self.heap.rank(slot);
        let uses = ((rank & !GET) + ONE_USE).min(GET - 1) & !(ONE_USE - 1);
        self.heap.set(slot, rank & GET | uses | self.time);
    }

    fn removed(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.heap.lowest()
    }
}

/// Evicts what is needed last.
#[derive(Clone, Default)]
pub(super) struct Belady(Heap);

impl Policy for Belady {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.0.add(slot, (!item.next).into());
    }

    fn accessed(&mut self, slot: Slot, item: &Item) {
        self.0.set(slot, (!item.next).into());
    }

    fn removed(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.0.lowest()
    }
}
