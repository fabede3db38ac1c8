//! Least hit density: of a sample, evict what is expected to give the fewest hits for the room and time that it takes.
//!
//! Items fall into classes by their ages at their last two hits. Each class counts the ages at which its items are
//! hit and evicted, and those counts give the density at any age.

use super::sampled::Population;
use super::{Item, Policy, Setup, Slot};

const CLASSES: usize = 16;
const SAMPLE: u32 = 32;
const MAX_AGES: u64 = 2048;
/// The ages reach this many times the cached items, in requests.
const REACH: u64 = 64;
/// What is kept of the counts at each reconfiguration.
const DECAY: f32 = 0.9;
/// One item in this many is kept regardless, to learn what old items are worth.
const EXPLORERS: u32 = 100;

#[derive(Clone, Copy)]
struct Tag {
    used: u64,
    size: u32,
    hit_age: u16,
    class: u8,
    explores: bool,
}

#[derive(Clone, Copy, Default)]
struct Age {
    hits: f32,
    evictions: f32,
    density: f32,
}

#[derive(Clone)]
pub(super) struct HitDensity {
    tags: Population<Tag>,
    /// By class, and then by age.
    table: Vec<Age>,
    ages: u64,
    /// The requests in one step of age. It is set when the cache is first full.
    step: u64,
    time: u64,
    next_reconfiguration: u64,
}

impl HitDensity {
    pub fn new(setup: &Setup) -> Self {
        let ages = setup.capacity.clamp(4, MAX_AGES);
        Self {
            tags: Population::default(),
            table: Vec::new(),
            ages,
            step: 1,
            time: 0,
            next_reconfiguration: u64::MAX,
        }
    }

    /// Until there are counts it is LRU.
    fn start(&mut self) {
        self.step = (REACH * self.tags.len() as u64).div_ceil(self.ages).max(1);
        let ages = (0..self.ages).map(|age| Age { density: 1.0 / (age + 1) as f32, ..Age::default() });
        self.table = ages.cycle().take(CLASSES * self.ages as usize).collect();
        self.schedule();
    }

    fn schedule(&mut self) {
        self.next_reconfiguration = self.time + (4 * self.tags.len()).max(self.table.len()) as u64;
    }

    fn age(&self, tag: &Tag) -> u64 {
        ((self.time - tag.used) / self.step).min(self.ages - 1)
    }

    fn counts(&mut self, tag: &Tag) -> Option<&mut Age> {
        let place = u64::from(tag.class) * self.ages + self.age(tag);
        self.table.get_mut(place as usize)
    }

    fn tick(&mut self) {
        self.time += 1;
        if self.time < self.next_reconfiguration {
            return;
        }
        for class in self.table.chunks_mut(self.ages as usize) {
            let (mut hits, mut events, mut lifetime) = (0.0, 0.0, 0.0);
            for age in class.iter_mut().rev() {
                (hits, events) = (hits + age.hits, events + age.hits + age.evictions);
                lifetime += events;
                let density = if lifetime > 0.0 { hits / lifetime } else { 0.0 };
                *age = Age { hits: age.hits * DECAY, evictions: age.evictions * DECAY, density };
            }
        }
        self.schedule();
    }
}

impl Policy for HitDensity {
    fn added(&mut self, slot: Slot, item: &Item) {
        let explores = self.tags.random.u32(..EXPLORERS) == 0;
        self.tags.add(slot, Tag { used: self.time, size: item.size, hit_age: 0, class: 0, explores });
        self.tick();
    }

    fn accessed(&mut self, slot: Slot, _: &Item) {
        let tag = *self.tags.get(slot);
        self.counts(&tag).into_iter().for_each(|age| age.hits += 1.0);
        let age = self.age(&tag);
        let class = 1 + (age + u64::from(tag.hit_age) + 1).ilog2().min(CLASSES as u32 - 2) as u8;
        *self.tags.get(slot) = Tag { used: self.time, hit_age: age as u16, class, explores: false, ..tag };
        self.tick();
    }

    fn removed(&mut self, slot: Slot) {
        let tag = self.tags.remove(slot);
        self.counts(&tag).into_iter().for_each(|age| age.evictions += 1.0);
    }

    fn propose(&mut self) -> Option<Slot> {
        if self.table.is_empty() {
            self.start();
        }
        let Self { tags, table, ages, step, time, .. } = self;
        tags.lowest(SAMPLE, |tag| {
            let age = (*time - tag.used) / *step;
            match table.get((u64::from(tag.class) * *ages + age) as usize).filter(|_| age < *ages) {
                Some(counts) => (tag.explores, counts.density / tag.size as f32, tag.used),
                None => (false, 0.0, tag.used),
            }
        })
    }
}
