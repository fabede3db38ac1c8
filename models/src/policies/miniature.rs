//! Miniature caches: K-LRU at a small share of a size, on the same share of the keys.

use super::sampled::KLru;
use super::{Item, ObjectCache};
use crate::algorithms::number_map::mixed;

/// Whether `key` is among the share `rate` of all keys, so that every request for it is sampled or none.
#[inline]
pub(crate) fn is_sampled(key: u64, rate: f64) -> bool {
    // Another mix than the tables', which would otherwise get keys that all hash alike.
    ((mixed(mixed(key) ^ 0x5851_f42d_4c95_7f2d) >> 40) as f64) < rate * f64::from(1 << 24)
}

/// One for each of [`KLru::CHOICES`], with its misses since they were last taken.
#[derive(Clone)]
pub(super) struct Miniatures([(ObjectCache<KLru>, u64); 5]);

impl Miniatures {
    pub fn new(capacity: u64, rate: f64) -> Self {
        let capacity = (capacity as f64 * rate).round() as u64;
        Self(KLru::CHOICES.map(|k| (ObjectCache::new(capacity, KLru::new(k)), 0)))
    }

    pub fn request(&mut self, item: &Item) {
        self.0.iter_mut().for_each(|(cache, misses)| *misses += u64::from(!cache.request(item)));
    }

    /// The K at which misses and evictions cost the least, and that cost, given what a miss costs at each K.
    pub fn take_best(&mut self, cost: impl Fn(u32) -> f64) -> (u32, f64) {
        let costs = KLru::CHOICES.into_iter().zip(&mut self.0);
        let costs = costs.map(|(k, (_, misses))| (k, std::mem::take(misses) as f64 * cost(k)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }
}
