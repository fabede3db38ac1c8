//! CLOCK and SIEVE: a FIFO whose hand passes over an item once for each time that it has been used since.

use super::{Item, Lists, Policy, Slot};

/// CLOCK moves what it passes over to the new end. SIEVE leaves it in place.
#[derive(Clone, Default)]
pub(super) struct Hand<const MOVES: bool> {
    list: Lists<1>,
    hand: Option<Slot>,
}

pub(super) type Clock = Hand<true>;
pub(super) type Sieve = Hand<false>;

impl<const MOVES: bool> Policy for Hand<MOVES> {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.list.push(0, slot, item.size);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        *self.list.mark(slot) = 1;
    }

    fn removed(&mut self, slot: Slot) {
        if self.hand == Some(slot) {
            self.hand = self.list.newer(slot);
        }
        self.list.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        loop {
            let slot = self.hand.or(self.list.oldest(0))?;
            if std::mem::take(self.list.mark(slot)) == 0 {
                self.hand = (!MOVES).then_some(slot);
                return Some(slot);
            }
            if MOVES { self.list.move_to(0, slot) } else { self.hand = self.list.newer(slot) }
        }
    }
}
