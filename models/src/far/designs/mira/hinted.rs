//! The eviction policy of a section with Mira's eviction hint.

use crate::policies::{Item, Lists, Policy, Slot};

/// The list of the line that the program is at, and of those that were prefetched and are yet to be used.
const LIVE: usize = 0;
/// The list of the lines that the program has left behind.
const PASSED: usize = 1;

/// Evicts the line that the program passed last, so that a loop keeps its start and a prefetch is not lost.
#[derive(Clone, Default)]
pub(super) struct Hinted {
    lists: Lists<2>,
    /// The line that the program is at.
    current: Option<Slot>,
}

impl Policy for Hinted {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.lists.push(LIVE, slot, 1);
        if !item.is_scan {
            self.accessed(slot, item);
        }
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        if let Some(last) = self.current.replace(slot) {
            self.lists.move_to(PASSED, last);
        }
        self.lists.move_to(LIVE, slot);
    }

    fn removed(&mut self, slot: Slot) {
        if self.current == Some(slot) {
            self.current = None;
        }
        self.lists.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.lists.newest(PASSED).or_else(|| self.lists.oldest(LIVE))
    }
}
