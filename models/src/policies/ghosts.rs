//! Ghosts: the keys of recent victims, by which a policy sees that it has evicted an item too soon.
//!
//! Ghosts are numbered in the order of their arrival in a queue, and an index gives each key's number. A ghost that
//! is taken out leaves a hole, so that no other moves. When there are many holes, the queue is compacted.

use std::collections::VecDeque;

use crate::algorithms::chains::{END, Heads};
use crate::algorithms::number_map::NumberMap;

/// The queue is compacted when its holes exceed a quarter of it by this many.
const SPARE_HOLES: usize = 16;
/// The queue is also compacted when its first number passes this, so that numbers never wrap.
const MAX_FIRST_NUMBER: u32 = 1 << 30;

#[derive(Clone, Copy)]
struct Ghost {
    key: u64,
    /// 0 stands for a hole.
    size: u32,
    /// The number of the next ghost of its chain.
    older: u32,
}

impl Ghost {
    #[inline]
    fn is_hole(&self) -> bool {
        self.size == 0
    }
}

/// Each key's number in the queue.
#[derive(Clone)]
enum Index {
    /// For keys that lie close together. It holds the number plus one, and 0 for a key that is not there.
    Dense(NumberMap),
    /// For any keys. A chain runs from new to old, and ends at a number that has left the queue. So
    /// nothing is ever unlinked.
    Hashed(Heads),
}

impl Index {
    /// Records that `ghost` has this number.
    #[inline]
    fn insert(&mut self, ghost: &mut Ghost, number: u32) {
        match self {
            Self::Dense(numbers) => *numbers.at(ghost.key) = number + 1,
            Self::Hashed(heads) => ghost.older = heads.replace(ghost.key, number),
        }
    }
}

/// A FIFO of keys of a bounded total size, from which any can be taken out.
#[derive(Clone)]
pub(super) struct Ghosts {
    capacity: u64,
    /// The size of the ghosts together.
    size: u64,
    /// How many of the queue's entries are holes.
    holes: usize,
    index: Index,
    queue: VecDeque<Ghost>,
    /// The number of the queue's first entry.
    first: u32,
}

impl Ghosts {
    pub fn new(capacity: u64, has_dense_keys: bool) -> Self {
        let index =
            if has_dense_keys { Index::Dense(NumberMap::default()) } else { Index::Hashed(Heads::default()) };
        Self { capacity, size: 0, holes: 0, index, queue: VecDeque::new(), first: 0 }
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// Where `key` is in the queue.
    #[inline]
    fn find(&self, key: u64) -> Option<usize> {
        let position_of = |number: u32| number.wrapping_sub(self.first) as usize;
        let mut position = match &self.index {
            Index::Dense(numbers) => return numbers.get(key).checked_sub(1).map(position_of),
            Index::Hashed(heads) => position_of(heads.get(key)),
        };
        loop {
            let ghost = self.queue.get(position)?;
            if ghost.key == key {
                return if ghost.is_hole() { None } else { Some(position) };
            }
            position = position_of(ghost.older);
        }
    }

    #[inline]
    pub fn prefetch(&self, key: u64) {
        if let Index::Hashed(heads) = &self.index {
            heads.prefetch(key);
        }
    }

    #[inline]
    pub fn contains(&self, key: u64) -> bool {
        self.find(key).is_some()
    }

    /// Takes `key` out, and returns whether it was there.
    #[inline]
    pub fn take(&mut self, key: u64) -> bool {
        let Some(position) = self.find(key) else { return false };
        self.make_hole(position);
        true
    }

    #[inline]
    fn make_hole(&mut self, position: usize) {
        let ghost = &mut self.queue[position];
        if let Index::Dense(numbers) = &mut self.index {
            *numbers.at(ghost.key) = 0;
        }
        self.size -= u64::from(std::mem::take(&mut ghost.size));
        self.holes += 1;
    }

    /// Adds `key`, which must not be there, and forgets the oldest ghosts until all fit.
    #[inline]
    pub fn push(&mut self, key: u64, size: u32) {
        let length = self.queue.len();
        let is_crowded = matches!(&self.index, Index::Hashed(heads) if heads.is_crowded(length - self.holes));
        let has_many_holes = self.holes > length / 4 + SPARE_HOLES;
        if is_crowded || has_many_holes || self.first > MAX_FIRST_NUMBER {
            self.compact();
        }
        if self.queue.len() == self.queue.capacity() {
            // A ring comes to touch all the memory that it has, so it grows by an eighth and does not double.
            self.queue.reserve_exact(self.queue.len() / 8 + 4);
        }
        let mut ghost = Ghost { key, size, older: END };
        self.index.insert(&mut ghost, self.first + self.queue.len() as u32);
        self.queue.push_back(ghost);
        self.size += u64::from(size);
        while self.size > self.capacity {
            self.forget_oldest();
        }
    }

    /// Drops the oldest ghost, and the holes before it.
    #[inline]
    pub fn forget_oldest(&mut self) {
        while let Some(&ghost) = self.queue.front() {
            if !ghost.is_hole() {
                self.make_hole(0);
            }
            self.queue.pop_front();
            self.first += 1;
            self.holes -= 1;
            if !ghost.is_hole() {
                return;
            }
        }
    }

    /// Drops the holes, and numbers the ghosts anew from 0.
    #[cold]
    fn compact(&mut self) {
        self.queue.retain(|ghost| !ghost.is_hole());
        self.first = 0;
        self.holes = 0;
        if let Index::Hashed(heads) = &mut self.index {
            heads.reset(self.queue.len());
        }
        for (number, ghost) in (0..).zip(&mut self.queue) {
            self.index.insert(ghost, number);
        }
    }
}
