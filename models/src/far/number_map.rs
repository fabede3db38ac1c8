//! A number for each block or page.

use rustc_hash::FxHashMap;

const RUN: u64 = 128;

/// Neighbouring keys share one entry of a hash table, which keeps that small enough for the host's own
/// caches. Every key starts at 0. It grows with the keys that have been written.
#[derive(Clone, Default)]
pub(super) struct NumberMap {
    places: FxHashMap<u64, u32>,
    runs: Vec<[u32; RUN as usize]>,
}

impl NumberMap {
    #[inline(always)]
    pub fn get(&self, key: u64) -> u32 {
        self.places.get(&(key / RUN)).map_or(0, |&place| self.runs[place as usize][(key % RUN) as usize])
    }

    #[inline(always)]
    pub fn at(&mut self, key: u64) -> &mut u32 {
        let place = self.places.get(&(key / RUN)).copied().unwrap_or_else(|| self.add_run(key / RUN));
        &mut self.runs[place as usize][(key % RUN) as usize]
    }

    #[cold]
    fn add_run(&mut self, run: u64) -> u32 {
        let place = self.runs.len() as u32;
        self.runs.push([0; RUN as usize]);
        self.places.insert(run, place);
        place
    }
}
