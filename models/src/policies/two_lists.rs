//! Linux's page cache: two LRU lists, the active one never longer than the inactive one.

use super::{Item, Lists, Policy, Slot, Standing};

const INACTIVE: usize = 0;
const ACTIVE: usize = 1;

#[derive(Clone, Default)]
pub(crate) struct TwoLists(Lists<2>);

impl TwoLists {
    pub(super) fn holds(&self, slot: Slot) -> bool {
        self.0.list_of(slot).is_some()
    }

    #[inline]
    fn balance(&mut self) {
        while self.0.size(ACTIVE) > self.0.size(INACTIVE)
            && let Some(coldest) = self.0.oldest(ACTIVE)
        {
            self.0.move_to(INACTIVE, coldest);
        }
    }
}

impl Policy for TwoLists {
    #[inline]
    fn added(&mut self, slot: Slot, item: &Item) {
        self.0.push(INACTIVE, slot, item.size);
    }

    #[inline]
    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.0.move_to(ACTIVE, slot);
        self.balance();
    }

    fn removed(&mut self, slot: Slot) {
        self.0.remove(slot);
        self.balance();
    }

    /// The item that comes in its place restores the balance.
    #[inline]
    fn evicted(&mut self, slot: Slot, _: u64) {
        self.0.remove(slot);
    }

    #[inline]
    fn propose(&mut self) -> Option<Slot> {
        self.0.oldest(INACTIVE).or_else(|| self.0.oldest(ACTIVE))
    }

    #[inline]
    fn standing(&self, slot: Slot) -> Standing {
        if self.0.list_of(slot) == Some(ACTIVE) { Standing::Active } else { Standing::Inactive }
    }
}
