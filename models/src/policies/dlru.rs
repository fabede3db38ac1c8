//! DLRU: K-LRU that picks its K at each interval, by what its miniature caches would have paid.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::miniature::{Miniatures, is_sampled};
use super::sampled::KLru;
use super::{Item, Policy, Setup, Slot, Tuning};

/// With fewer sampled keys than this in an interval, the miniatures are not trusted.
const MIN_KEYS: usize = 256;
/// The requests in an interval, as in the paper.
const DEFAULT_INTERVAL: u64 = 5_000_000;

#[derive(Clone)]
pub(super) struct DynamicLru {
    cache: KLru,
    miniatures: Miniatures,
    tuning: Tuning,
    /// The requests of the present interval.
    requests: u64,
    /// The sampled keys of the present interval, up to [`MIN_KEYS`] of them.
    keys: FxHashSet<u64>,
    /// How many intervals have ended.
    intervals: u64,
    /// How many of them have chosen each K. One with too few keys chooses none.
    times_chosen: BTreeMap<u32, u64>,
}

impl DynamicLru {
    pub fn new(setup: &Setup) -> Self {
        Self {
            cache: KLru::new(KLru::DEFAULT_K),
            miniatures: Miniatures::new(setup.capacity, setup.tuning.sample_rate),
            tuning: setup.tuning.clone(),
            requests: 0,
            keys: FxHashSet::default(),
            intervals: 0,
            times_chosen: BTreeMap::new(),
        }
    }

    fn observe(&mut self, item: &Item) {
        if is_sampled(item.key, self.tuning.sample_rate) {
            self.miniatures.request(item);
            if self.keys.len() < MIN_KEYS {
                self.keys.insert(item.key);
            }
        }
        self.requests += 1;
        if self.requests == self.tuning.interval_or(DEFAULT_INTERVAL) {
            self.end_interval();
        }
    }

    fn end_interval(&mut self) {
        let best = self.miniatures.take_best(|k| self.tuning.miss_cost(0, k));
        if self.keys.len() == MIN_KEYS {
            self.cache.k = best.k;
            *self.times_chosen.entry(best.k).or_default() += 1;
        } else {
            self.cache.k = KLru::DEFAULT_K;
        }
        self.intervals += 1;
        self.requests = 0;
        self.keys.clear();
    }
}

impl Policy for DynamicLru {
    fn added(&mut self, slot: Slot, item: &Item) {
        self.cache.added(slot, item);
        self.observe(item);
    }

    fn accessed(&mut self, slot: Slot, item: &Item) {
        self.cache.accessed(slot, item);
        self.observe(item);
    }

    fn removed(&mut self, slot: Slot) {
        self.cache.removed(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.cache.propose()
    }

    fn remark(&self) -> Option<String> {
        if self.intervals == 0 {
            return Some("kept K=5, since no interval ended; lower policy.interval".to_owned());
        }
        if self.times_chosen.is_empty() {
            return Some("kept K=5, since it sampled too few keys; raise policy.sample_rate".to_owned());
        }
        let choices: Vec<_> =
            self.times_chosen.iter().map(|(k, times)| format!("K={k} for {times}")).collect();
        Some(format!("chose {} of {} intervals", choices.join(", "), self.intervals))
    }
}
