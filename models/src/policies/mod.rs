//! Eviction policies. Every cache evicts through the one [`Policy`] trait, whose hooks and [`Lists`] follow cache_ext.
//!
//! An [`Eviction`] names a policy and makes one for each cache. This crate's example `policy` adds one of its own.

mod arc;
mod clock;
mod dlru;
mod eviction;
mod filter;
mod future;
mod ghosts;
mod guarded;
mod heap;
mod kredis;
mod lhd;
mod lists;
mod mglru;
mod miniature;
mod object_cache;
mod queues;
mod ranked;
mod s3fifo;
mod sampled;
mod setup;
mod tenants;
mod two_lists;
mod way_lru;

use dyn_clone::DynClone;

pub use self::eviction::Eviction;
pub(crate) use self::filter::Filter;
pub(crate) use self::future::{NO_NEXT_USE, next_uses};
pub use self::lists::Lists;
pub(crate) use self::miniature::is_sampled;
pub(crate) use self::object_cache::ObjectCache;
pub(crate) use self::queues::Lru;
pub use self::setup::{Setup, Tuning};
pub(crate) use self::two_lists::TwoLists;
pub(crate) use self::way_lru::WayLru;

/// Where a cache keeps an item. Slots are numbered densely from 0, and used again.
pub type Slot = u32;

/// What a request tells a policy of its item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// The key that tells it from the other items of its cache.
    pub key: u64,
    /// Its size in the unit of the cache's capacity, which is at least 1. It is 1 where that counts objects or blocks.
    pub size: u32,
    /// The tenant that asks for it, counted from 0.
    pub tenant: u8,
    /// Whether a scan or a prefetch asks for it.
    pub is_scan: bool,
    /// The number of the next request for it, for a policy that is told the future, or [`NO_NEXT_USE`].
    pub(crate) next: u32,
}

impl Item {
    /// An item of size 1 of which nothing more is known.
    #[inline]
    pub fn new(key: u64) -> Self {
        Self { key, size: 1, tenant: 0, is_scan: false, next: NO_NEXT_USE }
    }
}

/// What a policy knows of an item, by which UniMem judges its page.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Standing {
    /// The policy knows nothing of it.
    Unknown,
    /// It was evicted not long ago.
    Remembered,
    /// It is cached, and has yet to prove itself.
    Inactive,
    /// It is cached for good reason.
    Active,
}

/// Chooses what leaves a cache.
///
/// A hit calls `accessed`. A miss calls `admits` and `missed`, then `propose` and `evicted` until there is
/// room, and then `added`.
#[allow(unused_variables)]
pub trait Policy: DynClone + Send + Sync {
    /// The admission filter. An item that it refuses is served and not cached. The CXL device does not ask.
    fn admits(&mut self, item: &Item) -> bool {
        true
    }

    /// `item` is about to be added.
    fn missed(&mut self, item: &Item) {}

    /// `item` now lies in `slot`.
    fn added(&mut self, slot: Slot, item: &Item);

    /// `item` is asked for again.
    fn accessed(&mut self, slot: Slot, item: &Item);

    /// The item has left, whether or not the policy chose it.
    fn removed(&mut self, slot: Slot);

    /// The item has left to make room.
    fn evicted(&mut self, slot: Slot, key: u64) {
        self.removed(slot);
    }

    /// The next victim. If a policy from outside gives none, or a slot that holds nothing, the default one chooses.
    fn propose(&mut self) -> Option<Slot>;

    /// An item that must leave even if there is room. The cache asks for one after `accessed` and `missed`.
    #[doc(hidden)]
    fn surplus(&mut self) -> Option<Slot> {
        None
    }

    /// How well the item in `slot` has proved itself. A hit on an active item never makes a surplus.
    #[doc(hidden)]
    fn standing(&self, slot: Slot) -> Standing {
        Standing::Active
    }

    /// Whether `key` is among the recent victims that the policy keeps track of.
    #[doc(hidden)]
    fn remembers(&self, key: u64) -> bool {
        false
    }

    /// A hint, for speed alone, that `key` and two slots will soon be needed. The first of those has been
    /// hinted at before. They may be any numbers.
    #[doc(hidden)]
    fn prefetch(&self, slots: [Slot; 2], key: u64) {}

    /// A guess at the next two victims, for speed alone. They may be any numbers.
    #[doc(hidden)]
    fn likely_victims(&self) -> [Slot; 2] {
        [Slot::MAX; 2]
    }

    /// How often the default policy has had to choose.
    #[doc(hidden)]
    fn fallbacks(&self) -> u64 {
        0
    }

    /// What an adaptive policy has settled on, in a few words.
    #[doc(hidden)]
    fn remark(&self) -> Option<String> {
        None
    }
}

dyn_clone::clone_trait_object!(Policy);

/// Lets a cache be compiled for one policy, or take any.
impl Policy for Box<dyn Policy> {
    fn admits(&mut self, item: &Item) -> bool {
        (**self).admits(item)
    }

    fn missed(&mut self, item: &Item) {
        (**self).missed(item)
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        (**self).added(slot, item)
    }

    fn accessed(&mut self, slot: Slot, item: &Item) {
        (**self).accessed(slot, item)
    }

    fn removed(&mut self, slot: Slot) {
        (**self).removed(slot)
    }

    fn evicted(&mut self, slot: Slot, key: u64) {
        (**self).evicted(slot, key)
    }

    fn propose(&mut self) -> Option<Slot> {
        (**self).propose()
    }

    fn surplus(&mut self) -> Option<Slot> {
        (**self).surplus()
    }

    fn standing(&self, slot: Slot) -> Standing {
        (**self).standing(slot)
    }

    fn remembers(&self, key: u64) -> bool {
        (**self).remembers(key)
    }

    fn prefetch(&self, slots: [Slot; 2], key: u64) {
        (**self).prefetch(slots, key)
    }

    fn likely_victims(&self) -> [Slot; 2] {
        (**self).likely_victims()
    }

    fn fallbacks(&self) -> u64 {
        (**self).fallbacks()
    }

    fn remark(&self) -> Option<String> {
        (**self).remark()
    }
}

/// A slot's entry in a table that grows with the slots.
#[inline]
fn entry<T: Clone + Default>(table: &mut Vec<T>, slot: Slot) -> &mut T {
    if table.len() <= slot as usize {
        table.resize(slot as usize + 1, T::default());
    }
    &mut table[slot as usize]
}
