//! Miniature caches: K-LRU at a small share of a size, on the same share of the keys.
//!
//! Such a cache misses about as often as the full one would, so a policy can try several K at little cost.

use super::sampled::KLru;
use super::{Item, ObjectCache};
use crate::algorithms::number_map::mixed;

/// So many bits of a key's hash decide whether it is sampled.
const SAMPLE_BITS: u32 = 24;

/// Whether `key` is among the share `rate` of all keys, so that every request for it is sampled or none.
#[inline]
pub(crate) fn is_sampled(key: u64, rate: f64) -> bool {
    // Another mix than the tables', which would otherwise get keys that all hash alike.
    let hash = mixed(mixed(key) ^ 0x5851_f42d_4c95_7f2d) >> (u64::BITS - SAMPLE_BITS);
    (hash as f64) < rate * f64::from(1 << SAMPLE_BITS)
}

/// A K, and what the misses of an interval would have cost with it.
#[derive(Clone, Copy, Default)]
pub(super) struct Choice {
    pub k: u32,
    pub cost: f64,
}

#[derive(Clone)]
struct Miniature {
    cache: ObjectCache<KLru>,
    /// Its misses in the present interval.
    misses: u64,
}

/// A miniature cache of one size for each of [`KLru::CHOICES`].
#[derive(Clone)]
pub(super) struct Miniatures([Miniature; KLru::CHOICES.len()]);

impl Miniatures {
    /// The miniatures of a cache of `capacity`, for the share `rate` of its keys.
    pub fn new(capacity: u64, rate: f64) -> Self {
        let capacity = (capacity as f64 * rate).round() as u64;
        Self(KLru::CHOICES.map(|k| Miniature { cache: ObjectCache::new(capacity, KLru::new(k)), misses: 0 }))
    }

    /// Gives each of them a request whose key [`is_sampled`].
    pub fn request(&mut self, item: &Item) {
        for miniature in &mut self.0 {
            let is_hit = miniature.cache.request(item);
            miniature.misses += u64::from(!is_hit);
        }
    }

    /// Ends an interval, and returns its cheapest choice. `miss_cost` gives what one miss costs at a K.
    pub fn take_best(&mut self, miss_cost: impl Fn(u32) -> f64) -> Choice {
        let choices = self.0.iter_mut().map(|miniature| {
            let k = miniature.cache.policy.k;
            let misses = std::mem::take(&mut miniature.misses);
            Choice { k, cost: misses as f64 * miss_cost(k) }
        });
        choices.min_by(|a, b| a.cost.total_cmp(&b.cost)).unwrap_or_default()
    }
}
