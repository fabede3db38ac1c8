//! A cache of whole objects under one policy.

use hashbrown::HashTable;

use crate::number_map::mixed;
use crate::policies::{Item, Policy, Slot};

#[derive(Clone)]
pub(crate) struct Objects<P> {
    pub policy: P,
    capacity: u64,
    used: u64,
    table: HashTable<Slot>,
    /// By slot. The sizes end after the last one that is not 1.
    keys: Vec<u64>,
    sizes: Vec<u32>,
    free: Vec<Slot>,
}

impl<P: Policy> Objects<P> {
    pub fn new(capacity: u64, policy: P) -> Self {
        Self {
            policy,
            capacity,
            used: 0,
            table: HashTable::new(),
            keys: Vec::new(),
            sizes: Vec::new(),
            free: Vec::new(),
        }
    }

    #[inline]
    fn find(&self, key: u64) -> Option<Slot> {
        self.table.find(mixed(key), |&slot| self.keys[slot as usize] == key).copied()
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
        let slot = self.free.pop().unwrap_or_else(|| {
            self.keys.push(0);
            self.keys.len() as Slot - 1
        });
        self.keys[slot as usize] = item.key;
        if item.size != 1 && self.sizes.len() <= slot as usize {
            self.sizes.resize(slot as usize + 1, 1);
        }
        self.sizes.get_mut(slot as usize).into_iter().for_each(|size| *size = item.size);
        self.used += u64::from(item.size);
        self.table.insert_unique(mixed(item.key), slot, |&slot| mixed(self.keys[slot as usize]));
        self.policy.added(slot, item);
    }

    #[inline]
    fn evict(&mut self, slot: Slot) {
        self.policy.evicted(slot, self.keys[slot as usize]);
        self.take_out(slot);
    }

    #[inline]
    fn take_out(&mut self, slot: Slot) {
        if let Ok(entry) = self.table.find_entry(mixed(self.keys[slot as usize]), |&other| other == slot) {
            entry.remove();
        }
        self.used -= self.sizes.get(slot as usize).map_or(1, |&size| size.into());
        self.free.push(slot);
    }
}
