//! The keys of recent victims.

use std::collections::VecDeque;

use hashbrown::HashTable;

use crate::number_map::{NumberMap, mixed};

/// A key's halves, which keep it to twelve bytes. One of size 0 is a hole.
#[derive(Clone, Copy)]
struct Ghost {
    key: [u32; 2],
    size: u32,
}

impl Ghost {
    #[inline]
    fn key(&self) -> u64 {
        u64::from(self.key[0]) | u64::from(self.key[1]) << 32
    }
}

/// Each key's number in the queue.
#[derive(Clone)]
enum Places {
    /// Plus one, for keys that lie close together.
    Dense(NumberMap),
    Hashed(HashTable<u32>),
}

/// A FIFO of keys of a bounded total size, from which any can be taken out.
#[derive(Clone)]
pub(super) struct Ghosts {
    capacity: u64,
    size: u64,
    holes: usize,
    places: Places,
    queue: VecDeque<Ghost>,
    /// The number of the queue's first entry.
    first: u32,
}

impl Ghosts {
    pub fn new(capacity: u64, has_dense_keys: bool) -> Self {
        let places = if has_dense_keys {
            Places::Dense(NumberMap::default())
        } else {
            Places::Hashed(HashTable::new())
        };
        Self { capacity, size: 0, holes: 0, places, queue: VecDeque::new(), first: 0 }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    #[inline]
    pub fn contains(&self, key: u64) -> bool {
        match &self.places {
            Places::Dense(places) => places.get(key) != 0,
            Places::Hashed(places) => places
                .find(mixed(key), |&place| self.queue[(place - self.first) as usize].key() == key)
                .is_some(),
        }
    }

    /// Whether it was there.
    #[inline]
    pub fn take(&mut self, key: u64) -> bool {
        let Self { places, queue, first, .. } = self;
        let place = match places {
            Places::Dense(places) => std::mem::take(places.at(key)).checked_sub(1),
            Places::Hashed(places) => {
                let found =
                    places.find_entry(mixed(key), |&place| queue[(place - *first) as usize].key() == key);
                found.ok().map(|entry| entry.remove().0)
            }
        };
        let Some(place) = place else { return false };
        self.size -= u64::from(std::mem::take(&mut queue[(place - *first) as usize].size));
        self.holes += 1;
        true
    }

    /// `key` must not be there.
    #[inline]
    pub fn push(&mut self, key: u64, size: u32) {
        if 3 * self.holes > self.queue.len() + 64 || self.first > 1 << 31 {
            self.sweep();
        }
        if self.queue.len() == self.queue.capacity() {
            // A ring touches all that it has, so it does not double.
            self.queue.reserve_exact(self.queue.len() / 8 + 4);
        }
        self.add(Ghost { key: [key as u32, (key >> 32) as u32], size });
        while self.size > self.capacity {
            self.forget_oldest();
        }
    }

    #[inline]
    fn add(&mut self, ghost: Ghost) {
        let Self { places, queue, first, .. } = self;
        let place = *first + queue.len() as u32;
        queue.push_back(ghost);
        self.size += u64::from(ghost.size);
        match places {
            Places::Dense(places) => *places.at(ghost.key()) = place + 1,
            Places::Hashed(places) => {
                places.insert_unique(mixed(ghost.key()), place, |&it| {
                    mixed(queue[(it - *first) as usize].key())
                });
            }
        }
    }

    #[inline]
    pub fn forget_oldest(&mut self) {
        while let Some(&ghost) = self.queue.front() {
            if ghost.size > 0 {
                self.take(ghost.key());
            }
            self.queue.pop_front();
            (self.first, self.holes) = (self.first + 1, self.holes - 1);
            if ghost.size > 0 {
                return;
            }
        }
    }

    #[cold]
    fn sweep(&mut self) {
        if let Places::Hashed(places) = &mut self.places {
            places.clear();
        }
        self.queue.retain(|ghost| ghost.size > 0);
        (self.first, self.holes) = (0, 0);
        let Self { places, queue, .. } = self;
        for (place, ghost) in (0..).zip(&*queue) {
            match places {
                Places::Dense(places) => *places.at(ghost.key()) = place + 1,
                Places::Hashed(places) => {
                    places.insert_unique(mixed(ghost.key()), place, |&it| mixed(queue[it as usize].key()));
                }
            }
        }
    }
}
