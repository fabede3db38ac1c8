//! The keys of recent victims.

use crate::number_map::NumberMap;

/// A bounded FIFO of keys, from which any can be taken out. Such a key leaves a hole until the next sweep.
#[derive(Clone, Default)]
pub(super) struct Ghosts {
    capacity: u32,
    length: u32,
    /// Each key's index in `keys`, plus one.
    places: NumberMap,
    keys: Vec<u64>,
    /// All before this index are holes.
    front: usize,
}

impl Ghosts {
    pub fn new(capacity: u32) -> Self {
        Self { capacity, ..Self::default() }
    }

    #[inline]
    pub fn contains(&self, key: u64) -> bool {
        self.places.get(key) != 0
    }

    /// Whether it was there.
    #[inline]
    pub fn take(&mut self, key: u64) -> bool {
        let was_there = std::mem::take(self.places.at(key)) != 0;
        self.length -= u32::from(was_there);
        was_there
    }

    /// `key` must not be there.
    #[inline]
    pub fn push(&mut self, key: u64) {
        if self.keys.len() > 3 * self.length as usize + 64 {
            self.sweep();
        }
        self.keys.push(key);
        (*self.places.at(key), self.length) = (self.keys.len() as u32, self.length + 1);
        while self.length > self.capacity {
            let place = self.places.at(self.keys[self.front]);
            self.front += 1;
            if *place as usize == self.front {
                (*place, self.length) = (0, self.length - 1);
            }
        }
    }

    #[cold]
    fn sweep(&mut self) {
        let mut kept = 0;
        for index in std::mem::take(&mut self.front)..self.keys.len() {
            let place = self.places.at(self.keys[index]);
            if *place as usize == index + 1 {
                (self.keys[kept], *place) = (self.keys[index], kept as u32 + 1);
                kept += 1;
            }
        }
        self.keys.truncate(kept);
    }
}
