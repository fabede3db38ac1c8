//! A cache of whole objects under one policy.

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
    used: u64,
    heads: Heads,
    /// By slot. The sizes end after the last one that is not 1.
    entries: Vec<Entry>,
    sizes: Vec<u32>,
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

    /// Whether the host's memory sets its speed, so that [`expect`](Self::expect) pays.
    #[inline]
    pub fn is_large(&self) -> bool {
        self.entries.len() >= MANY_SLOTS
    }

    /// Prefetches for three requests to come, the nearest first. Each step reads what the one before has fetched.
    #[inline]
    pub fn expect(&self, [near, middle, far]: [u64; 3]) {
        self.heads.prefetch(far);
        let slots = [self.heads.get(near), self.heads.get(middle)];
        prefetch(&self.entries, slots[1] as usize);
        self.policy.prefetch(slots, middle);
        let entry = self.entries[(slots[0] as usize).min(self.entries.len() - 1)];
        prefetch(&self.entries, entry.next as usize);
    }

    #[inline]
    fn expect_victims(&self) {
        let [next, later] = self.policy.likely_victims();
        if let Some(&Entry { key, .. }) = self.entries.get(next as usize) {
            self.heads.prefetch(key);
            prefetch(&self.entries, later as usize);
            self.policy.prefetch([next, later], key);
        }
    }

    /// Whether it hits.
    #[inline]
    pub fn request(&mut self, item: &Item) -> bool {
        if let Some(slot) = self.find(item.key) {
            self.policy.accessed(slot, item);
            self.shed_surplus();
            return true;
        }
        if u64::from(item.size) <= self.capacity && self.policy.admits(item) {
            self.policy.missed(item);
            self.shed_surplus();
            while self.used + u64::from(item.size) > self.capacity
                && let Some(victim) = self.policy.propose()
            {
                self.evict(victim);
            }
            self.add(item);
        }
        false
    }

    pub fn delete(&mut self, key: u64) {
        if let Some(slot) = self.find(key) {
            self.policy.removed(slot);
            self.take_out(slot);
        }
    }

    #[inline]
    fn shed_surplus(&mut self) {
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
        self.sizes.get_mut(slot as usize).into_iter().for_each(|size| *size = item.size);
        self.used += u64::from(item.size);
        self.policy.added(slot, item);
    }

    /// No slot is free, so every entry is on a chain.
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
            self.expect_victims();
        }
    }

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
