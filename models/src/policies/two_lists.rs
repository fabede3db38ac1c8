//! Linux's page cache: two LRU lists, the active one never longer than the inactive one.
//!
//! A new item is inactive, a hit makes it active, and victims come from the inactive list.

use super::{Item, Lists, Policy, Slot, Standing};

const INACTIVE: usize = 0;
const ACTIVE: usize = 1;

#[derive(Clone, Default)]
pub(crate) struct TwoLists {
    lists: Lists<2>,
}

impl TwoLists {
    /// Whether `slot` has an item. It may be any number.
    pub(super) fn holds(&self, slot: Slot) -> bool {
        self.lists.list_of(slot).is_some()
    }

    /// Makes the oldest active items inactive, until the active list is no longer than the other.
    #[inline]
    fn balance(&mut self) {
        while self.lists.size(ACTIVE) > self.lists.size(INACTIVE)
            && let Some(coldest) = self.lists.oldest(ACTIVE)
        {
            self.lists.move_to(INACTIVE, coldest);
        }
    }
}

impl Policy for TwoLists {
    #[inline]
    fn added(&mut self, slot: Slot, item: &Item) {
        self.lists.push(INACTIVE, slot, item.size);
    }

    #[inline]
    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.lists.move_to(ACTIVE, slot);
        self.balance();
    }

    fn removed(&mut self, slot: Slot) {
        self.lists.remove(slot);
        self.balance();
    }

    /// The item that comes in its place restores the balance.
    #[inline]
    fn evicted(&mut self, slot: Slot, _: u64) {
        self.lists.remove(slot);
    }

    #[inline]
    fn propose(&mut self) -> Option<Slot> {
        self.lists.oldest(INACTIVE).or_else(|| self.lists.oldest(ACTIVE))
    }

    #[inline]
    fn standing(&self, slot: Slot) -> Standing {
        if self.lists.list_of(slot) == Some(ACTIVE) { Standing::Active } else { Standing::Inactive }
    }
}
