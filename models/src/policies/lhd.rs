//! Least hit density: of a sample, evict what is expected to give the fewest hits for the room and time that it takes.
//!
//! An item's *age* is the time since its last use. Items fall into classes by their ages at their last two hits.
//! Each class counts the ages at which its items are hit and evicted. Now and then those counts give the *density* at
//! every age: the hits that items of this age went on to have, over the time for which they went on to stay.
//!
//! # Example
//!
//! | age | hits | evictions | items that reach it | their hits | their time from here | density |
//! |-----|------|-----------|---------------------|------------|----------------------|---------|
//! | 0   | 4    | 0         | 10                  | 5          | 10 + 6 + 2           | 5/18    |
//! | 1   | 0    | 4         | 6                   | 1          | 6 + 2                | 1/8     |
//! | 2   | 1    | 1         | 2                   | 1          | 2                    | 1/2     |
//!
//! So among items of one size in this class, one of age 1 goes first. LRU would take one of age 2.

use super::sampled::Population;
use super::{Item, Policy, Setup, Slot};

const CLASSES: usize = 16;
/// The class of an item that has had no hit.
const NEVER_HIT: u8 = 0;
/// A victim is chosen among this many items.
const SAMPLE_SIZE: u32 = 32;
/// The bounds on how many ages are told apart.
const MIN_AGES: u64 = 4;
const MAX_AGES: u64 = 2048;
/// The ages together span this many requests for each cached item.
const AGE_SPAN_PER_ITEM: u64 = 64;
/// At least this many requests for each cached item lie between two reconfigurations.
const INTERVAL_PER_ITEM: usize = 4;
/// What is kept of the counts at each reconfiguration.
const DECAY: f32 = 0.9;
/// One new item in this many is an explorer.
const ITEMS_PER_EXPLORER: u32 = 100;

/// What is known of a cached item.
#[derive(Clone, Copy)]
struct Tag {
    last_use: u64,
    size: u32,
    age_at_last_hit: u16,
    class: u8,
    /// An explorer is kept whatever its density, to learn what old items are worth.
    is_explorer: bool,
}

/// What has become of one class's items at one age.
#[derive(Clone, Copy, Default)]
struct AgeCounts {
    hits: f32,
    evictions: f32,
    density: f32,
}

#[derive(Clone)]
pub(super) struct HitDensity {
    tags: Population<Tag>,
    /// The counts by class, and then by age. It is empty until the cache is first full.
    table: Vec<AgeCounts>,
    /// How many ages are told apart.
    ages: u64,
    /// The requests in one step of age. It is set when the cache is first full.
    requests_per_age: u64,
    /// The requests so far.
    time: u64,
    next_reconfiguration: u64,
}

impl HitDensity {
    pub fn new(setup: &Setup) -> Self {
        Self {
            tags: Population::default(),
            table: Vec::new(),
            ages: setup.capacity.clamp(MIN_AGES, MAX_AGES),
            requests_per_age: 1,
            time: 0,
            next_reconfiguration: u64::MAX,
        }
    }

    /// Makes the table. Until there are counts, the density falls with age, as in LRU.
    fn start(&mut self) {
        self.requests_per_age = (AGE_SPAN_PER_ITEM * self.tags.len() as u64).div_ceil(self.ages).max(1);
        let class =
            (0..self.ages).map(|age| AgeCounts { density: 1.0 / (age + 1) as f32, ..AgeCounts::default() });
        self.table = class.cycle().take(CLASSES * self.ages as usize).collect();
        self.schedule_reconfiguration();
    }

    fn schedule_reconfiguration(&mut self) {
        let interval = (INTERVAL_PER_ITEM * self.tags.len()).max(self.table.len());
        self.next_reconfiguration = self.time + interval as u64;
    }

    /// The item's age, or the highest one if it is older.
    fn age_of(&self, tag: &Tag) -> u64 {
        ((self.time - tag.last_use) / self.requests_per_age).min(self.ages - 1)
    }

    /// The counts for the item's class and age, once there is a table.
    fn counts_of(&mut self, tag: &Tag) -> Option<&mut AgeCounts> {
        let index = u64::from(tag.class) * self.ages + self.age_of(tag);
        self.table.get_mut(index as usize)
    }

    /// Counts a request, and reconfigures if it is time.
    fn tick(&mut self) {
        self.time += 1;
        if self.time >= self.next_reconfiguration {
            for class in self.table.chunks_mut(self.ages as usize) {
                reconfigure(class);
            }
            self.schedule_reconfiguration();
        }
    }
}

/// Works out one class's densities from its counts, and lets those decay.
fn reconfigure(class: &mut [AgeCounts]) {
    // These sum over the present age and all higher ones.
    let mut hits = 0.0;
    let mut items = 0.0;
    let mut lifetime = 0.0;
    for counts in class.iter_mut().rev() {
        hits += counts.hits;
        items += counts.hits;
        items += counts.evictions;
        lifetime += items;
        counts.density = if lifetime > 0.0 { hits / lifetime } else { 0.0 };
        counts.hits *= DECAY;
        counts.evictions *= DECAY;
    }
}

/// The class of an item that was hit at these two ages. It grows with the logarithm of their sum.
fn class_after_hits(age: u64, age_before: u16) -> u8 {
    let magnitude = (age + u64::from(age_before) + 1).ilog2();
    (1 + magnitude).min(CLASSES as u32 - 1) as u8
}

impl Policy for HitDensity {
    fn added(&mut self, slot: Slot, item: &Item) {
        let is_explorer = self.tags.random.u32(..ITEMS_PER_EXPLORER) == 0;
        let tag =
            Tag { last_use: self.time, size: item.size, age_at_last_hit: 0, class: NEVER_HIT, is_explorer };
        self.tags.add(slot, tag);
        self.tick();
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        let tag = *self.tags.get(slot);
        if let Some(counts) = self.counts_of(&tag) {
            counts.hits += 1.0;
        }
        let age = self.age_of(&tag);
        *self.tags.get(slot) = Tag {
            last_use: self.time,
            size: tag.size,
            age_at_last_hit: age as u16,
            class: class_after_hits(age, tag.age_at_last_hit),
            is_explorer: false,
        };
        self.tick();
    }

    fn removed(&mut self, slot: Slot) {
        let tag = self.tags.remove(slot);
        if let Some(counts) = self.counts_of(&tag) {
            counts.evictions += 1.0;
        }
    }

    fn propose(&mut self) -> Option<Slot> {
        if self.table.is_empty() {
            self.start();
        }
        // Explorers go last, the others by their density for their size, and of equals the oldest first. The rank is
        // a tuple because that compares in fewer instructions than a struct that derives its order.
        let Self { tags, table, ages, requests_per_age, time, .. } = self;
        tags.lowest(SAMPLE_SIZE, |tag| {
            let age = (*time - tag.last_use) / *requests_per_age;
            let index = u64::from(tag.class) * *ages + age;
            match table.get(index as usize) {
                Some(counts) if age < *ages => {
                    (tag.is_explorer, counts.density / tag.size as f32, tag.last_use)
                }
                // Nothing more can be learnt from an item that has outlived the table.
                _ => (false, 0.0, tag.last_use),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_the_worked_example_the_middle_age_has_the_least_density() {
        let counts = |hits, evictions| AgeCounts { hits, evictions, density: 0.0 };
        let mut class = [counts(4.0, 0.0), counts(0.0, 4.0), counts(1.0, 1.0)];
        reconfigure(&mut class);
        assert_eq!(class.map(|age| age.density), [5.0 / 18.0, 1.0 / 8.0, 1.0 / 2.0]);
    }
}
