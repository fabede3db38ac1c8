//! The policies that are one list: FIFO, LRU, MRU, and LRU that admits no scan.

use super::{Item, Lists, Policy, Slot};

/// The only list.
const QUEUE: usize = 0;

/// One list, to whose new end an item is added.
///
/// - With `RENEWS`, a hit moves the item to the new end.
/// - With `EVICTS_NEWEST`, victims come from the new end, and otherwise from the old one.
/// - Without `ADMITS_SCANS`, what a scan asks for is not cached.
#[derive(Clone, Default)]
pub(crate) struct Queue<const RENEWS: bool, const EVICTS_NEWEST: bool, const ADMITS_SCANS: bool> {
    list: Lists<1>,
}

pub(super) type Fifo = Queue<false, false, true>;
pub(crate) type Lru = Queue<true, false, true>;
pub(super) type Mru = Queue<true, true, true>;
pub(super) type SkipScans = Queue<true, false, false>;

impl<const RENEWS: bool, const EVICTS_NEWEST: bool, const ADMITS_SCANS: bool> Policy
    for Queue<RENEWS, EVICTS_NEWEST, ADMITS_SCANS>
{
    fn admits(&mut self, item: &Item) -> bool {
        ADMITS_SCANS || !item.is_scan
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        self.list.push(QUEUE, slot, item.size);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        if RENEWS {
            self.list.move_to(QUEUE, slot);
        }
    }

    fn removed(&mut self, slot: Slot) {
        self.list.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        if EVICTS_NEWEST { self.list.newest(QUEUE) } else { self.list.oldest(QUEUE) }
    }

    fn prefetch(&self, [near, later]: [Slot; 2], _: u64) {
        self.list.prefetch(later);
        if RENEWS {
            self.list.prefetch_neighbours(near);
        }
    }

    fn likely_victims(&self) -> [Slot; 2] {
        if EVICTS_NEWEST { [Slot::MAX; 2] } else { self.list.two_oldest(QUEUE) }
    }
}
