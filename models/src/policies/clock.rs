//! CLOCK and SIEVE: a FIFO with a hand that spares an item if it has been used since the hand last passed.

use super::{Item, Lists, Policy, Slot};

/// The only list.
const QUEUE: usize = 0;
/// The mark of an item that has been used since the hand last passed.
const USED: u8 = 1;

/// Moves what it spares to the new end, so its hand is always at the old end.
#[derive(Clone, Default)]
pub(super) struct Clock {
    list: Lists<1>,
}

impl Policy for Clock {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.list.push(QUEUE, slot, item.size);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        *self.list.mark(slot) = USED;
    }

    fn removed(&mut self, slot: Slot) {
        self.list.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        loop {
            let slot = self.list.oldest(QUEUE)?;
            if std::mem::take(self.list.mark(slot)) != USED {
                return Some(slot);
            }
            self.list.move_to(QUEUE, slot);
        }
    }
}

/// Leaves what it spares in place. Its hand moves from the old end to the new one, and then starts again.
#[derive(Clone, Default)]
pub(super) struct Sieve {
    list: Lists<1>,
    /// The slot that is looked at next. `None` stands for the oldest.
    hand: Option<Slot>,
}

impl Policy for Sieve {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.list.push(QUEUE, slot, item.size);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        *self.list.mark(slot) = USED;
    }

    fn removed(&mut self, slot: Slot) {
        if self.hand == Some(slot) {
            self.hand = self.list.newer(slot);
        }
        self.list.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        loop {
            let slot = self.hand.or(self.list.oldest(QUEUE))?;
            if std::mem::take(self.list.mark(slot)) != USED {
                self.hand = Some(slot);
                return Some(slot);
            }
            self.hand = self.list.newer(slot);
        }
    }
}
