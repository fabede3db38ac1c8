//! Eviction policies. Every cache evicts through the one [`Policy`] trait.

mod filter;
mod ghosts;
mod lists;
mod lru;
mod two_lists;
mod way_lru;

use dyn_clone::DynClone;

pub(crate) use self::filter::Filter;
pub(crate) use self::lru::Lru;
pub(crate) use self::two_lists::TwoLists;
pub(crate) use self::way_lru::WayLru;

/// Where a cache keeps an item. Slots are numbered densely from 0, and used again.
pub(crate) type Slot = u32;

/// What a policy knows of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    Unknown,
    /// It was evicted not long ago.
    Remembered,
    /// It is cached, and has yet to prove itself.
    Inactive,
    Active,
}

/// Chooses what leaves one part of a cache. A miss calls `missed`, then `surplus` or `propose`,
/// `evicted` and `added`. A hit calls `accessed`, then `surplus`. A key tells an item from the others of its part.
#[allow(unused_variables)]
pub(crate) trait Policy: DynClone + Send + Sync {
    /// `key` is about to be added.
    fn missed(&mut self, key: u64) {}

    fn added(&mut self, slot: Slot);

    fn accessed(&mut self, slot: Slot);

    /// The item has left, though the policy did not choose it.
    fn removed(&mut self, slot: Slot);

    fn evicted(&mut self, slot: Slot, key: u64) {
        self.removed(slot);
    }

    /// The victim, when the part is full.
    fn propose(&mut self) -> Slot;

    /// An item that must leave even if there is room.
    fn surplus(&mut self) -> Option<Slot> {
        None
    }

    /// A hit on an active item never makes a surplus.
    fn standing(&self, slot: Slot) -> Standing {
        Standing::Active
    }

    fn remembers(&self, key: u64) -> bool {
        false
    }
}
