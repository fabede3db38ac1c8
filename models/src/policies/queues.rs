//! The policies that are one list: FIFO, LRU, MRU, and LRU that admits no scan.

use super::{Item, Lists, Policy, Slot};

#[derive(Clone, Default)]
pub(crate) struct Queue<const RENEWS: bool, const EVICTS_NEWEST: bool, const ADMITS_SCANS: bool>(Lists<1>);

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
        self.0.push(0, slot, item.size);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        if RENEWS {
            self.0.move_to(0, slot);
        }
    }

    fn removed(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        if EVICTS_NEWEST { self.0.newest(0) } else { self.0.oldest(0) }
    }

    fn prefetch(&self, [near, later]: [Slot; 2], _: u64) {
        self.0.prefetch(later);
        if RENEWS {
            self.0.prefetch_neighbours(near);
        }
    }

    fn likely_victims(&self) -> [Slot; 2] {
        if EVICTS_NEWEST { [Slot::MAX; 2] } else { self.0.two_oldest(0) }
    }
}
