//! Software's copy of the hash table, and the writes that keep the hardware's equal to it.

use std::collections::VecDeque;

use super::pins::Inputs;
use crate::hardware::hash_table::{BANKS, TableShape};

/// How many places the search for room may visit.
const MOST_VISITS: usize = 1 << 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub key: u64,
    pub value: u32,
    pub is_active: bool,
}

pub struct Table {
    shape: TableShape,
    /// By index and then by bank.
    entries: Vec<Option<Entry>>,
    writes: VecDeque<(usize, Option<Entry>)>,
}

impl Table {
    pub fn new(shape: TableShape) -> Self {
        Self { shape, entries: vec![None; BANKS << shape.index_bits], writes: VecDeque::new() }
    }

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

    /// Returns false if no room can be made.
    #[must_use]
    pub fn set(&mut self, entry: Entry) -> bool {
        let is_free = |&place: &usize| self.entries[place].is_none();
        let place = self.find(entry.key).or_else(|| self.places(entry.key).into_iter().find(is_free));
        place.or_else(|| self.make_room(entry.key)).map(|place| self.write(place, Some(entry))).is_some()
    }

    /// Moves entries along the shortest path to a free place. Each is copied before it is overwritten,
    /// so that a lookup in between still finds it.
    #[cold]
    fn make_room(&mut self, key: u64) -> Option<usize> {
        let mut visits: Vec<(usize, Option<usize>)> = self.places(key).map(|place| (place, None)).into();
        let mut last = 0;
        while let Some(entry) = self.entries[visits.get(last).filter(|_| last < MOST_VISITS)?.0] {
            visits.extend(self.places(entry.key).map(|place| (place, Some(last))));
            last += 1;
        }
        while let (place, Some(before)) = visits[last] {
            self.write(place, self.entries[visits[before].0]);
            last = before;
        }
        Some(visits[last].0)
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
            (inputs.table_bank, inputs.table_index) = ((place % BANKS) as u64, (place / BANKS) as u64);
            let Entry { key, value, is_active } =
                entry.unwrap_or(Entry { key: 0, value: 0, is_active: false });
            (inputs.table_used, inputs.table_key) = (entry.is_some().into(), key);
            (inputs.table_value, inputs.table_active) = (value.into(), is_active.into());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn strided_keys_fill_it() {
        for (values, shift) in
            [96, 6144, 393_216].into_iter().flat_map(|values| [0, 3, 12, 32].map(|it| (values, it)))
        {
            let mut table = Table::new(TableShape::new(61, values));
            assert!((0..values).all(|key| table.set(Entry {
                key: key << shift,
                value: 0,
                is_active: false
            })));
        }
    }

    #[test]
    fn every_key_can_be_found_after_each_single_write() {
        let (mut random, shape) = (fastrand::Rng::with_seed(1), TableShape::new(61, 96));
        let (mut table, mut hardware, mut plain) = (Table::new(shape), Table::new(shape), HashMap::new());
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
