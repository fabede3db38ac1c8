//! UniMem's Filter-Cache: an inactive FIFO that guards an active LRU list, and a queue of recent victims.

use super::ghosts::Ghosts;
use super::lists::Lists;
use super::{Policy, Slot, Standing};

const INACTIVE: usize = 0;
const ACTIVE: usize = 1;

#[derive(Clone)]
pub(crate) struct Filter {
    lists: Lists<2>,
    most_active: u32,
    refaults: Ghosts,
    /// Whether the item about to be added was in the refault queue.
    refaulted: bool,
}

impl Filter {
    /// `None` if the active list would have no room.
    pub fn new(capacity: u32, active_share: f64) -> Option<Self> {
        // The nudge keeps a product such as 0.29 × 100 from falling just short of its whole number.
        let most_active = ((f64::from(capacity) * active_share + 1e-6) as u32).min(capacity.checked_sub(1)?);
        let refaults = Ghosts::new(capacity);
        (most_active > 0).then(|| Self { lists: Lists::default(), most_active, refaults, refaulted: false })
    }
}

impl Policy for Filter {
    #[inline]
    fn missed(&mut self, key: u64) {
        self.refaulted = self.refaults.take(key);
    }

    #[inline]
    fn added(&mut self, slot: Slot) {
        self.lists.push(if std::mem::take(&mut self.refaulted) { ACTIVE } else { INACTIVE }, slot);
    }

    #[inline]
    fn accessed(&mut self, slot: Slot) {
        self.lists.move_to(ACTIVE, slot);
    }

    #[inline]
    fn removed(&mut self, slot: Slot) {
        self.lists.remove(slot);
    }

    #[inline]
    fn evicted(&mut self, slot: Slot, key: u64) {
        self.lists.remove(slot);
        self.refaults.push(key);
    }

    #[inline]
    fn propose(&mut self) -> Slot {
        self.lists.oldest(INACTIVE).unwrap_or_default()
    }

    #[inline]
    fn surplus(&mut self) -> Option<Slot> {
        let is_over = self.lists.len(ACTIVE) + u32::from(self.refaulted) > self.most_active;
        is_over.then(|| self.lists.oldest(ACTIVE))?
    }

    #[inline]
    fn standing(&self, slot: Slot) -> Standing {
        if self.lists.list_of(slot) == ACTIVE { Standing::Active } else { Standing::Inactive }
    }

    fn remembers(&self, key: u64) -> bool {
        self.refaults.contains(key)
    }
}
