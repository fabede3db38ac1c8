//! Eviction from a random sample, and K-LRU, which Redis does that way.

use fastrand::Rng;

use super::{Item, Policy, Slot, entry};

/// The cached slots, each with a `T`, in an array to draw from.
#[derive(Clone)]
pub(super) struct Population<T> {
    members: Vec<(Slot, T)>,
    /// Where each slot is in `members`.
    positions: Vec<u32>,
    pub random: Rng,
}

impl<T> Default for Population<T> {
    fn default() -> Self {
        Self { members: Vec::new(), positions: Vec::new(), random: Rng::with_seed(1) }
    }
}

impl<T> Population<T> {
    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn add(&mut self, slot: Slot, value: T) {
        *entry(&mut self.positions, slot) = self.members.len() as u32;
        self.members.push((slot, value));
    }

    pub fn get(&mut self, slot: Slot) -> &mut T {
        &mut self.members[self.positions[slot as usize] as usize].1
    }

    pub fn remove(&mut self, slot: Slot) -> T {
        let position = self.positions[slot as usize];
        let (_, value) = self.members.swap_remove(position as usize);
        if let Some(&(moved, _)) = self.members.get(position as usize) {
            self.positions[moved as usize] = position;
        }
        value
    }

    /// Draws `count` slots with replacement, and returns the first of those with the lowest `rank`.
    pub fn lowest<R: PartialOrd>(&mut self, count: u32, rank: impl Fn(&T) -> R) -> Option<Slot> {
        let Self { members, random, .. } = self;
        if members.is_empty() {
            return None;
        }
        let drawn = (0..count).map(|_| &members[random.usize(..members.len())]);
        let ranked = drawn.map(|(slot, value)| Candidate { slot: *slot, rank: rank(value) });
        let lowest = ranked.reduce(|lowest, next| if next.rank < lowest.rank { next } else { lowest })?;
        Some(lowest.slot)
    }
}

struct Candidate<R> {
    slot: Slot,
    rank: R,
}

/// Evicts the least recently used of `k`. One is random eviction, and 16 is close to LRU.
#[derive(Clone)]
pub(super) struct KLru {
    pub k: u32,
    /// The time of each slot's last use.
    last_uses: Population<u64>,
    /// The uses so far.
    time: u64,
}

impl KLru {
    /// The K that Redis has by default.
    pub const DEFAULT_K: u32 = 5;
    /// The values of K that DLRU and kRedis choose from.
    pub const CHOICES: [u32; 5] = [1, 2, 5, 10, 16];

    pub fn new(k: u32) -> Self {
        Self { k, last_uses: Population::default(), time: 0 }
    }
}

impl Policy for KLru {
    fn added(&mut self, slot: Slot, _: &Item) {
        self.time += 1;
        self.last_uses.add(slot, self.time);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.time += 1;
        *self.last_uses.get(slot) = self.time;
    }

    fn removed(&mut self, slot: Slot) {
        self.last_uses.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.last_uses.lowest(self.k, |&time| time)
    }
}
