//! Least recently used.

use super::lists::Lists;
use super::{Policy, Slot};

#[derive(Clone, Default)]
pub(crate) struct Lru(Lists<1>);

impl Policy for Lru {
    fn added(&mut self, slot: Slot) {
        self.0.push(0, slot);
    }

    fn accessed(&mut self, slot: Slot) {
        self.0.move_to(0, slot);
    }

    fn removed(&mut self, slot: Slot) {
        self.0.remove(slot);
    }

    fn propose(&mut self) -> Slot {
        self.0.oldest(0).unwrap_or_default()
    }
}
