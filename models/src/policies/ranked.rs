//! The policies that evict the item with the lowest rank: LFU, GET-SCAN and Belady.

use super::heap::Heap;
use super::{Item, Policy, Slot};

// A rank by frequency has three fields. From the top: `FROM_GET`, the uses after the first, and the time of the last
// use, so that the oldest of equals goes first.
const TIME_BITS: u32 = 40;
const TIME_MASK: u64 = (1 << TIME_BITS) - 1;
const ONE_USE: u64 = 1 << TIME_BITS;
const USES_MASK: u64 = !FROM_GET & !TIME_MASK;
/// Set in the ranks of what a GET brought in, and not a scan.
const FROM_GET: u64 = 1 << 63;

/// Evicts what has been used least often.
///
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
        self.time = (self.time + 1) & TIME_MASK;
        let origin = if SCANS_FIRST && item.is_scan { 0 } else { FROM_GET };
        self.heap.add(slot, origin | self.time);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.time = (self.time + 1) & TIME_MASK;
        let rank = self.heap.rank(slot);
        let origin = rank & FROM_GET;
        let uses = ((rank & USES_MASK) + ONE_USE).min(USES_MASK);
        self.heap.set_rank(slot, origin | uses | self.time);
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
pub(super) struct Belady {
    heap: Heap,
}

impl Belady {
    /// The later an item's next use, the lower its rank.
    #[inline]
    fn rank(item: &Item) -> u64 {
        (u32::MAX - item.next).into()
    }
}

impl Policy for Belady {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.heap.add(slot, Self::rank(item));
    }

    fn accessed(&mut self, slot: Slot, item: &Item) {
        self.heap.set_rank(slot, Self::rank(item));
    }

    fn removed(&mut self, slot: Slot) {
        self.heap.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.heap.lowest()
    }
}
