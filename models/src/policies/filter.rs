//! UniMem's Filter-Cache: an inactive FIFO that guards an active LRU list, and a queue of recent victims.
//!
//! A new item is inactive. It becomes active when it is used again, or comes back while it is still in that queue.

use super::ghosts::Ghosts;
use super::{Item, Lists, Policy, Setup, Slot, Standing};

const INACTIVE: usize = 0;
const ACTIVE: usize = 1;

#[derive(Clone)]
pub(crate) struct Filter {
    lists: Lists<2>,
    /// The largest size that the active list may have.
    max_active: u64,
    /// The recent victims.
    refaults: Ghosts,
    /// The size of the item about to be added, if it was in the refault queue, and else 0.
    refaulted: u32,
}

impl Filter {
    /// An empty Filter-Cache, or `None` if its active list would have no room.
    pub fn new(setup: &Setup) -> Option<Self> {
        let Setup { capacity, active_share, .. } = *setup;
        // The nudge keeps a product such as 0.29 × 100 from falling just short of its whole number.
        let share = (capacity as f64 * active_share + 1e-6) as u64;
        let max_active = share.min(capacity.saturating_sub(1));
        if max_active == 0 {
            return None;
        }
        Some(Self { lists: Lists::default(), max_active, refaults: setup.ghosts(capacity), refaulted: 0 })
    }
}

impl Policy for Filter {
    #[inline]
    fn missed(&mut self, item: &Item) {
        self.refaulted = if self.refaults.take(item.key) { item.size } else { 0 };
    }

    #[inline]
    fn added(&mut self, slot: Slot, item: &Item) {
        let list = if std::mem::take(&mut self.refaulted) > 0 { ACTIVE } else { INACTIVE };
        self.lists.push(list, slot, item.size);
    }

    #[inline]
    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.lists.move_to(ACTIVE, slot);
    }

    #[inline]
    fn removed(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    #[inline]
    fn evicted(&mut self, slot: Slot, key: u64) {
        self.lists.remove(slot);
        self.refaults.push(key, self.lists.size_of(slot));
    }

    #[inline]
    fn propose(&mut self) -> Option<Slot> {
        self.lists.oldest(INACTIVE).or_else(|| self.lists.oldest(ACTIVE))
    }

    #[inline]
    fn surplus(&mut self) -> Option<Slot> {
        let is_over = self.lists.size(ACTIVE) + u64::from(self.refaulted) > self.max_active;
        if is_over { self.lists.oldest(ACTIVE) } else { None }
    }

    #[inline]
    fn standing(&self, slot: Slot) -> Standing {
        if self.lists.list_of(slot) == Some(ACTIVE) { Standing::Active } else { Standing::Inactive }
    }

    fn remembers(&self, key: u64) -> bool {
        self.refaults.contains(key)
    }
}
