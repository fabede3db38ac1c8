//! Eviction from a random sample, and K-LRU, which Redis does that way.

use fastrand::Rng;

use super::{Item, Policy, Slot, entry};

/// The cached slots, each with a `T`, in an array to draw from.
#[derive(Clone)]
pub(super) struct Population<T> {
    members: Vec<(Slot, T)>,
    places: Vec<u32>,
    pub random: Rng,
}

impl<T> Default for Population<T> {
    fn default() -> Self {
        Self { members: Vec::new(), places: Vec::new(), random: Rng::with_seed(1) }
    }
}

impl<T> Population<T> {
    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn add(&mut self, slot: Slot, value: T) {
        *entry(&mut self.places, slot) = self.members.len() as u32;
        self.members.push((slot, value));
    }

    pub fn get(&mut self, slot: Slot) -> &mut T {
        &mut self.members[self.places[slot as usize] as usize].1
    }

    pub fn remove(&mut self, slot: Slot) -> T {
        let place = self.places[slot as usize];
        let (_, value) = self.members.swap_remove(place as usize);
        self.members
            .get(place as usize)
            .into_iter()
            .for_each(|&(moved, _)| self.places[moved as usize] = place);
        value
    }

    /// The lowest in `rank` of `count` that are drawn with replacement.
    pub fn lowest<R: PartialOrd>(&mut self, count: u32, rank: impl Fn(&T) -> R) -> Option<Slot> {
        let Self { members, random, .. } = self;
        let drawn =
            (0..if members.is_empty() { 0 } else { count }).map(|_| &members[random.usize(..members.len())]);
        let ranked = drawn.map(|(slot, value)| (rank(value), *slot));
        ranked.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, slot)| slot)
    }
}

/// Evicts the least recently used of `k`. One is random eviction, and 16 is close to LRU.
#[derive(Clone)]
pub(super) struct KLru {
    pub k: u32,
    used: Population<u64>,
    time: u64,
}

impl KLru {
    /// Redis's own.
    pub const DEFAULT_K: u32 = 5;
    /// Those that DLRU and kRedis choose from.
    pub const CHOICES: [u32; 5] = [1, 2, 5, 10, 16];

    pub fn new(k: u32) -> Self {
        Self { k, used: Population::default(), time: 0 }
    }
}

impl Policy for KLru {
    fn added(&mut self, slot: Slot, _: &Item) {
        self.time += 1;
        self.used.add(slot, self.time);
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        self.time += 1;
        *self.used.get(slot) = self.time;
    }

    fn removed(&mut self, slot: Slot) {
        self.used.remove(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.used.lowest(self.k, |&time| time)
    }
}
