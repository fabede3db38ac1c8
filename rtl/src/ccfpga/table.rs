//! Software's copy of the hash table, and the writes that keep the hardware's equal to it.

use std::collections::VecDeque;

use tickscope_rtl_hardware::internal::{BANKS, TableShape};

use super::pins::Inputs;

/// How many places the search for room may visit.
const MAX_VISITS: usize = 1 << 14;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    pub key: u64,
    pub value: u32,
    pub is_active: bool,
}

/// A place in the breadth-first search for room, and the visit whose entry could move to it.
#[derive(Clone, Copy)]
struct Visit {
    place: usize,
    parent: Option<usize>,
}

pub struct Table {
    shape: TableShape,
    /// The entries by place, which is by index and then by bank.
    entries: Vec<Option<Entry>>,
    /// The places that the hardware has yet to be given, each with its new content.
    writes: VecDeque<(usize, Option<Entry>)>,
}

impl Table {
    pub fn new(shape: TableShape) -> Self {
        Self { shape, entries: vec![None; BANKS << shape.index_bits], writes: VecDeque::new() }
    }

    /// Where each bank would hold `key`.
    fn places(&self, key: u64) -> [usize; BANKS] {
        std::array::from_fn(|bank| self.shape.index(key, bank) * BANKS + bank)
    }

    fn find(&self, key: u64) -> Option<usize> {
        self.places(key).into_iter().find(|&place| self.entries[place].is_some_and(|entry| entry.key == key))
    }

    #[inline]
    pub fn get(&self, key: u64) -> Option<Entry> {
        self.entries[self.find(key)?]
    }

    fn write(&mut self, place: usize, entry: Option<Entry>) {
        if self.entries[place] != entry {
            self.entries[place] = entry;
            self.writes.push_back((place, entry));
        }
    }

    pub fn remove(&mut self, key: u64) {
        if let Some(place) = self.find(key) {
            self.write(place, None);
        }
    }

    /// Adds or updates the entry of a key. Returns false if no room can be made.
    #[must_use]
    pub fn set(&mut self, entry: Entry) -> bool {
        let is_free = |&place: &usize| self.entries[place].is_none();
        let place = self.find(entry.key).or_else(|| self.places(entry.key).into_iter().find(is_free));
        let Some(place) = place.or_else(|| self.make_room(entry.key)) else { return false };
        self.write(place, Some(entry));
        true
    }

    /// Frees one of the places of `key` and returns it, by moving entries along the shortest path to a
    /// free place. Each is copied before it is overwritten, so that a lookup in between still finds it.
    #[cold]
    fn make_room(&mut self, key: u64) -> Option<usize> {
        let mut visits: Vec<_> = self.places(key).map(|place| Visit { place, parent: None }).into();
        let mut current = 0;
        while let Some(entry) = self.entries[visits[current].place] {
            visits.extend(self.places(entry.key).map(|place| Visit { place, parent: Some(current) }));
            current += 1;
            if current == MAX_VISITS {
                return None;
            }
        }
        while let Visit { place, parent: Some(parent) } = visits[current] {
            self.write(place, self.entries[visits[parent].place]);
            current = parent;
        }
        Some(visits[current].place)
    }

    /// Whether every write has been put on the pins.
    #[inline]
    pub fn is_written(&self) -> bool {
        self.writes.is_empty()
    }

    #[inline]
    pub fn drive(&mut self, inputs: &mut Inputs) {
        inputs.table_write = u64::from(!self.is_written());
        if let Some((place, entry)) = self.writes.pop_front() {
            let Entry { key, value, is_active } = entry.unwrap_or_default();
            inputs.table_bank = (place % BANKS) as u64;
            inputs.table_index = (place / BANKS) as u64;
            inputs.table_used = entry.is_some().into();
            inputs.table_key = key;
            inputs.table_value = value.into();
            inputs.table_active = is_active.into();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn strided_keys_fill_it() {
        for values in [96, 6144, 393_216] {
            for shift in [0, 3, 12, 32] {
                let mut table = Table::new(TableShape::new(61, values));
                assert!((0..values).all(|key| table.set(Entry { key: key << shift, ..Entry::default() })));
            }
        }
    }

    #[test]
    fn every_key_can_be_found_after_each_single_write() {
        let mut random = fastrand::Rng::with_seed(1);
        let shape = TableShape::new(61, 96);
        let mut table = Table::new(shape);
        let mut hardware = Table::new(shape);
        let mut plain = HashMap::new();
        let mut moves = 0;
        for value in 0..3000 {
            if plain.len() == 96 {
                let key = *plain.keys().min().unwrap();
                plain.remove(&key);
                table.remove(key);
            }
            let entry = Entry { key: random.u64(..1 << 61), value, is_active: random.bool() };
            assert!(table.set(entry));
            moves += table.writes.len().saturating_sub(2);
            for (place, written) in table.writes.drain(..) {
                hardware.entries[place] = written;
                assert!(plain.iter().all(|(&key, &entry)| hardware.get(key) == Some(entry)));
            }
            plain.insert(entry.key, entry);
        }
        assert!(moves > 10, "the table was never crowded");
    }
}
