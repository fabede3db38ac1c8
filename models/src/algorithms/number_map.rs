//! A sparse array of `u32`s, for a number that a model keeps for each block or page.

use super::GOLDEN_RATIO;
use super::chains::prefetch;

/// This many neighbouring keys form a run, which is allocated as a whole.
const RUN_KEYS: u64 = 256;
/// No run has this number, since a run's number is a key over [`RUN_KEYS`].
const VACANT: u64 = u64::MAX;

/// A hash of `key` in which every bit counts.
#[inline(always)]
pub(crate) fn mixed(key: u64) -> u64 {
    let wide = u128::from(key ^ 0x2d35_8dcc_aa6c_78a5) * u128::from(GOLDEN_RATIO);
    wide as u64 ^ (wide >> 64) as u64
}

/// An entry of the hash table.
#[derive(Clone, Copy)]
struct Bucket {
    /// The run's number, or [`VACANT`].
    run: u64,
    /// Where the run is in [`NumberMap::runs`].
    index: usize,
}

impl Bucket {
    const EMPTY: Self = Self { run: VACANT, index: 0 };
}

/// A map from any `u64` to a `u32` that starts at 0. It grows with the keys that have been written.
///
/// Neighbouring keys share one entry of a hash table, which keeps that small enough for the host's own caches.
#[derive(Clone)]
pub(crate) struct NumberMap {
    /// A table with linear probing. Its length is a power of two, and at most half of it is in use.
    table: Vec<Bucket>,
    runs: Vec<[u32; RUN_KEYS as usize]>,
}

impl Default for NumberMap {
    fn default() -> Self {
        Self { table: vec![Bucket::EMPTY; 2], runs: Vec::new() }
    }
}

impl NumberMap {
    #[inline(always)]
    pub fn get(&self, key: u64) -> u32 {
        let Bucket { run, index } = self.table[self.position_of(key / RUN_KEYS)];
        if run == VACANT { 0 } else { self.runs[index][(key % RUN_KEYS) as usize] }
    }

    /// Has the host prefetch `key`'s number.
    #[inline(always)]
    pub fn warm(&self, key: u64) {
        let Bucket { run, index } = self.table[self.position_of(key / RUN_KEYS)];
        if run != VACANT {
            prefetch(&self.runs[index], (key % RUN_KEYS) as usize);
        }
    }

    /// `key`'s number, to be written. Its run is allocated if need be.
    #[inline(always)]
    pub fn at(&mut self, key: u64) -> &mut u32 {
        let Bucket { run, index } = self.table[self.position_of(key / RUN_KEYS)];
        let index = if run == VACANT { self.add_run(key / RUN_KEYS) } else { index };
        &mut self.runs[index][(key % RUN_KEYS) as usize]
    }

    /// Where `run` is, or would go. The golden ratio spreads a heap's consecutive runs with hardly a collision.
    #[inline(always)]
    fn position_of(&self, run: u64) -> usize {
        let length = self.table.len();
        let mut position = (run.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - length.trailing_zeros())) as usize;
        while self.table[position].run != run && self.table[position].run != VACANT {
            position = (position + 1) & (length - 1);
        }
        position
    }

    /// Allocates `run`, and returns its index.
    #[cold]
    fn add_run(&mut self, run: u64) -> usize {
        let index = self.runs.len();
        self.runs.push([0; RUN_KEYS as usize]);
        self.insert(Bucket { run, index });
        if 2 * self.runs.len() > self.table.len() {
            let larger = vec![Bucket::EMPTY; 2 * self.table.len()];
            for bucket in std::mem::replace(&mut self.table, larger) {
                if bucket.run != VACANT {
                    self.insert(bucket);
                }
            }
        }
        index
    }

    fn insert(&mut self, bucket: Bucket) {
        let position = self.position_of(bucket.run);
        self.table[position] = bucket;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn agrees_with_a_plain_map() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut map = NumberMap::default();
        let mut plain = BTreeMap::new();
        for _ in 0..20_000 {
            let key = random.u64(..64).wrapping_sub(2).rotate_left(random.u32(..64));
            assert_eq!(map.get(key), plain.get(&key).copied().unwrap_or(0));
            if random.bool() {
                *map.at(key) += 1;
                *plain.entry(key).or_default() += 1;
            }
        }
    }
}
