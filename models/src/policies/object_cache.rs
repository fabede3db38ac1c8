//! A cache of whole objects under one policy.
//!
//! The cache finds a key's slot and keeps count of the room. Which item goes is the policy's business.

use super::{Item, Policy, Slot};
use crate::algorithms::chains::{END, Heads, prefetch};

/// With fewer slots, the tables stay in the host's own caches.
const MANY_SLOTS: usize = 1 << 15;

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Entry {
    key: u64,
    /// The next slot of its chain.
    next: Slot,
}

#[derive(Clone)]
pub(crate) struct ObjectCache<P> {
    pub policy: P,
    capacity: u64,
    /// The size of the cached items together.
    used: u64,
    heads: Heads,
    /// Each slot's key. With `heads`, they form a chained hash table.
    entries: Vec<Entry>,
    /// Each slot's size. They end after the last that is not 1, so a cache that counts objects keeps none.
    sizes: Vec<u32>,
    /// The slots that hold nothing.
    free: Vec<Slot>,
}

impl<P: Policy> ObjectCache<P> {
    pub fn new(capacity: u64, policy: P) -> Self {
        Self {
            policy,
            capacity,
            used: 0,
            heads: Heads::default(),
            entries: Vec::new(),
            sizes: Vec::new(),
            free: Vec::new(),
        }
    }

    #[inline]
    fn find(&self, key: u64) -> Option<Slot> {
        let mut slot = self.heads.get(key);
        loop {
            let entry = *self.entries.get(slot as usize)?;
            if entry.key == key {
                return Some(slot);
            }
            slot = entry.next;
        }
    }

    /// Whether the host's memory sets its speed, so that [`prefetch_requests`](Self::prefetch_requests) pays.
    #[inline]
    pub fn is_large(&self) -> bool {
        self.entries.len() >= MANY_SLOTS
    }

    /// Prefetches for the keys of three requests to come, in a cache that is not empty.
    ///
    /// A lookup reads a head, an entry and the next entry, and each says where the one after it is. So each key takes
    /// one of those steps, and reads what was fetched when it was further away.
    #[inline]
    pub fn prefetch_requests(&self, [near, middle, far]: [u64; 3]) {
        self.heads.prefetch(far);
        let near_slot = self.heads.get(near);
        let middle_slot = self.heads.get(middle);
        prefetch(&self.entries, middle_slot as usize);
        self.policy.prefetch([near_slot, middle_slot], middle);
        let entry = self.entries[(near_slot as usize).min(self.entries.len() - 1)];
        prefetch(&self.entries, entry.next as usize);
    }

    #[inline]
    fn prefetch_victims(&self) {
        let [next, later] = self.policy.likely_victims();
        if let Some(&Entry { key, .. }) = self.entries.get(next as usize) {
            self.heads.prefetch(key);
            prefetch(&self.entries, later as usize);
            self.policy.prefetch([next, later], key);
        }
    }

    /// Serves a request, and returns whether it hits. A miss brings the item in, if it fits and the policy admits it.
    #[inline]
    pub fn request(&mut self, item: &Item) -> bool {
        if let Some(slot) = self.find(item.key) {
            self.policy.accessed(slot, item);
            self.evict_surplus();
            return true;
        }
        if u64::from(item.size) <= self.capacity && self.policy.admits(item) {
            self.policy.missed(item);
            self.evict_surplus();
            while self.used + u64::from(item.size) > self.capacity
                && let Some(victim) = self.policy.propose()
            {
                self.evict(victim);
            }
            self.add(item);
        }
        false
    }

    /// Takes `key` out, if it is there. That is no eviction, so it leaves no ghost.
    pub fn delete(&mut self, key: u64) {
        if let Some(slot) = self.find(key) {
            self.policy.removed(slot);
            self.take_out(slot);
        }
    }

    #[inline]
    fn evict_surplus(&mut self) {
        while let Some(victim) = self.policy.surplus() {
            self.evict(victim);
        }
    }

    #[inline]
    fn add(&mut self, item: &Item) {
        let slot = self.free.pop().unwrap_or_else(|| self.new_slot());
        self.entries[slot as usize] = Entry { key: item.key, next: self.heads.replace(item.key, slot) };
        if item.size != 1 && self.sizes.len() <= slot as usize {
            self.sizes.resize(slot as usize + 1, 1);
        }
        if let Some(size) = self.sizes.get_mut(slot as usize) {
            *size = item.size;
        }
        self.used += u64::from(item.size);
        self.policy.added(slot, item);
    }

    /// Adds a slot when none is free. Every entry is then on a chain, so all of them can be hashed anew.
    fn new_slot(&mut self) -> Slot {
        if self.heads.is_crowded(self.entries.len()) {
            self.heads.reset(self.entries.len());
            for (slot, entry) in (0..).zip(&mut self.entries) {
                entry.next = self.heads.replace(entry.key, slot);
            }
        }
        self.entries.push(Entry { key: 0, next: END });
        self.entries.len() as Slot - 1
    }

    #[inline]
    fn evict(&mut self, slot: Slot) {
        self.policy.evicted(slot, self.entries[slot as usize].key);
        self.take_out(slot);
        if self.is_large() {
            self.prefetch_victims();
        }
    }

    /// Unlinks `slot` from its chain, and frees it.
    #[inline(always)]
    fn take_out(&mut self, slot: Slot) {
        let Entry { key, next } = self.entries[slot as usize];
        let mut before = self.heads.get(key);
        if before == slot {
            self.heads.replace(key, next);
        } else {
            while self.entries[before as usize].next != slot {
                before = self.entries[before as usize].next;
            }
            self.entries[before as usize].next = next;
        }
        self.used -= self.sizes.get(slot as usize).map_or(1, |&size| size.into());
        self.free.push(slot);
    }
}
