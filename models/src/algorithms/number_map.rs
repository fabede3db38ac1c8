//! A number for each block or page.

const RUN: u64 = 256;
/// No run has this number, since it is a key over `RUN`.
const VACANT: u64 = u64::MAX;

/// A hash of `key` in which every bit counts.
#[inline(always)]
pub(crate) fn mixed(key: u64) -> u64 {
    let wide = u128::from(key ^ 0x2d35_8dcc_aa6c_78a5) * 0x9e37_79b9_7f4a_7c15;
    wide as u64 ^ (wide >> 64) as u64
}

/// Neighbouring keys share one entry of a hash table, which keeps that small enough for the host's own
/// caches. Every key starts at 0. It grows with the keys that have been written.
#[derive(Clone)]
pub(crate) struct NumberMap {
    /// A run's number and its index in `runs`. The length is a power of two, and at most half are in use.
    table: Vec<(u64, usize)>,
    runs: Vec<[u32; RUN as usize]>,
}

impl Default for NumberMap {
    fn default() -> Self {
        Self { table: vec![(VACANT, 0); 2], runs: Vec::new() }
    }
}

impl NumberMap {
    #[inline(always)]
    pub fn get(&self, key: u64) -> u32 {
        let (run, index) = self.table[self.place_of(key / RUN)];
        if run == VACANT { 0 } else { self.runs[index][(key % RUN) as usize] }
    }

    /// Has the host fetch `key`'s entry.
    #[inline(always)]
    pub fn warm(&self, key: u64) {
        let (run, index) = self.table[self.place_of(key / RUN)];
        if run != VACANT {
            super::chains::prefetch(&self.runs[index], (key % RUN) as usize);
        }
    }

    #[inline(always)]
    pub fn at(&mut self, key: u64) -> &mut u32 {
        let (run, index) = self.table[self.place_of(key / RUN)];
        let index = if run == VACANT { self.add_run(key / RUN) } else { index };
        &mut self.runs[index][(key % RUN) as usize]
    }

    /// Where `run` is, or would go. The golden ratio spreads a heap's consecutive runs with hardly a collision.
    #[inline(always)]
    fn place_of(&self, run: u64) -> usize {
        let length = self.table.len();
        let mut place = (run.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - length.trailing_zeros())) as usize;
        while self.table[place].0 != run && self.table[place].0 != VACANT {
            place = (place + 1) & (length - 1);
        }
        place
    }

    #[cold]
    fn add_run(&mut self, run: u64) -> usize {
        let index = self.runs.len();
        self.runs.push([0; RUN as usize]);
        let mut entries = vec![(run, index)];
        if 2 * self.runs.len() > self.table.len() {
            let larger = vec![(VACANT, 0); 2 * self.table.len()];
            entries.extend(
                std::mem::replace(&mut self.table, larger).into_iter().filter(|entry| entry.0 != VACANT),
            );
        }
        for entry in entries {
            let place = self.place_of(entry.0);
            self.table[place] = entry;
        }
        index
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn agrees_with_a_plain_map() {
        let (mut random, mut map, mut plain) =
            (fastrand::Rng::with_seed(1), NumberMap::default(), BTreeMap::new());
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
