//! DLRU: K-LRU that picks its K at each interval, by what its miniature caches would have paid.

use rustc_hash::FxHashSet;

use super::miniature::{Miniatures, is_sampled};
use super::sampled::KLru;
use super::{Item, Policy, Setup, Slot, Tuning};

/// With fewer sampled keys than this in an interval, the miniatures are not trusted.
const MIN_KEYS: usize = 256;
const PAPERS_INTERVAL: u64 = 5_000_000;

#[derive(Clone)]
pub(super) struct Dynamic {
    cache: KLru,
    miniatures: Miniatures,
    tuning: Tuning,
    requests: u64,
    keys: FxHashSet<u64>,
    /// The intervals that ended in each of the choices, and last in too few keys.
    chosen: [u64; 6],
}

impl Dynamic {
    pub fn new(setup: &Setup) -> Self {
        let (cache, tuning) = (KLru::new(KLru::DEFAULT_K), setup.tuning.clone());
        let miniatures = Miniatures::new(setup.capacity, tuning.sample_rate);
        Self { cache, miniatures, tuning, requests: 0, keys: FxHashSet::default(), chosen: [0; 6] }
    }

    fn observe(&mut self, item: &Item) {
        if is_sampled(item.key, self.tuning.sample_rate) {
            self.miniatures.request(item);
            self.keys.extend((self.keys.len() < MIN_KEYS).then_some(item.key));
        }
        self.requests += 1;
        if self.requests == self.tuning.interval_or(PAPERS_INTERVAL) {
            let (k, _) = self.miniatures.take_best(|k| self.tuning.miss_cost(0, k));
            let choice =
                KLru::CHOICES.iter().position(|&other| other == k).filter(|_| self.keys.len() == MIN_KEYS);
            self.cache.k = choice.map_or(KLru::DEFAULT_K, |_| k);
            self.chosen[choice.unwrap_or(KLru::CHOICES.len())] += 1;
            self.requests = 0;
            self.keys.clear();
        }
    }
}

impl Policy for Dynamic {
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
        let times = KLru::CHOICES.iter().zip(self.chosen).filter(|(_, times)| *times > 0);
        let times: Vec<_> = times.map(|(k, times)| format!("K={k} for {times}")).collect();
        let intervals: u64 = self.chosen.iter().sum();
        Some(match intervals {
            0 => "kept K=5, since no interval ended; lower policy.interval".to_owned(),
            _ if times.is_empty() => {
                "kept K=5, since it sampled too few keys; raise policy.sample_rate".to_owned()
            }
            _ => format!("chose {} of {intervals} intervals", times.join(", ")),
        })
    }
}
