//! The keys of recent victims.

use std::collections::VecDeque;

use crate::algorithms::chains::{END, Heads};
use crate::algorithms::number_map::NumberMap;

/// One of size 0 is a hole.
#[derive(Clone, Copy)]
struct Ghost {
    key: u64,
    size: u32,
    /// The number of the next ghost of its chain.
    older: u32,
}

/// Each key's number in the queue.
#[derive(Clone)]
enum Places {
    /// Plus one, for keys that lie close together.
    Dense(NumberMap),
    /// A chain runs from new to old, and ends at a number that has left the queue. So nothing is ever unlinked.
    Hashed(Heads),
}

impl Places {
    #[inline]
    fn note(&mut self, ghost: &mut Ghost, place: u32) {
        match self {
            Self::Dense(places) => *places.at(ghost.key) = place + 1,
            Self::Hashed(heads) => ghost.older = heads.replace(ghost.key, place),
        }
    }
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
            Places::Hashed(Heads::default())
        };
        Self { capacity, size: 0, holes: 0, places, queue: VecDeque::new(), first: 0 }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// Its index in the queue.
    #[inline]
    fn find(&self, key: u64) -> Option<usize> {
        let index_of = |place: u32| place.wrapping_sub(self.first) as usize;
        let mut index = match &self.places {
            Places::Dense(places) => return places.get(key).checked_sub(1).map(index_of),
            Places::Hashed(heads) => index_of(heads.get(key)),
        };
        loop {
            let ghost = self.queue.get(index)?;
            if ghost.key == key {
                return (ghost.size > 0).then_some(index);
            }
            index = index_of(ghost.older);
        }
    }

    #[inline]
    pub fn prefetch(&self, key: u64) {
        if let Places::Hashed(heads) = &self.places {
            heads.prefetch(key);
        }
    }

    #[inline]
    pub fn contains(&self, key: u64) -> bool {
        self.find(key).is_some()
    }

    /// Whether it was there.
    #[inline]
    pub fn take(&mut self, key: u64) -> bool {
        self.find(key).map(|index| self.make_hole(index)).is_some()
    }

    #[inline]
    fn make_hole(&mut self, index: usize) {
        let ghost = &mut self.queue[index];
        if let Places::Dense(places) = &mut self.places {
            *places.at(ghost.key) = 0;
        }
        self.size -= u64::from(std::mem::take(&mut ghost.size));
        self.holes += 1;
    }

    /// `key` must not be there.
    #[inline]
    pub fn push(&mut self, key: u64, size: u32) {
        let length = self.queue.len();
        let is_crowded =
            matches!(&self.places, Places::Hashed(heads) if heads.is_crowded(length - self.holes));
        if is_crowded || 4 * self.holes > length + 64 || self.first > 1 << 30 {
            self.sweep();
        }
        if self.queue.len() == self.queue.capacity() {
            // A ring touches all that it has, so it does not double.
            self.queue.reserve_exact(self.queue.len() / 8 + 4);
        }
        let mut ghost = Ghost { key, size, older: END };
        self.places.note(&mut ghost, self.first + self.queue.len() as u32);
        self.queue.push_back(ghost);
        self.size += u64::from(size);
        while self.size > self.capacity {
            self.forget_oldest();
        }
    }

    #[inline]
    pub fn forget_oldest(&mut self) {
        while let Some(&ghost) = self.queue.front() {
            if ghost.size > 0 {
                self.make_hole(0);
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
        self.queue.retain(|ghost| ghost.size > 0);
        (self.first, self.holes) = (0, 0);
        if let Places::Hashed(heads) = &mut self.places {
            heads.reset(self.queue.len());
        }
        for (place, ghost) in (0..).zip(&mut self.queue) {
            self.places.note(ghost, place);
        }
    }
}
