//! kRedis: at each interval, the shares and the K of each tenant that would have cost the least time in misses.
//!
//! Each tenant has miniature caches for every share and every K. They give its cost at each share, with the best K
//! for that share, and [`cheapest_partition`] then deals the cache out.

use super::miniature::{Choice, Miniatures, is_sampled};
use super::sampled::KLru;
use super::tenants::Tenants;
use super::{Item, Policy, Setup, Slot, Tuning};
use crate::algorithms::partition::cheapest_partition;

/// The requests in an interval, as in the paper.
const DEFAULT_INTERVAL: u64 = 1_000_000;
/// The cache is dealt out in this many parts, or in one for each tenant if that is more.
const GRANULES: usize = 32;

#[derive(Clone)]
pub(super) struct KRedis {
    tenants: Tenants<KLru>,
    /// For each tenant, the miniatures for 0 granules and more. They are built at its first sampled request.
    curves: Vec<Vec<Miniatures>>,
    capacity: u64,
    tuning: Tuning,
    /// The requests of the present interval.
    requests: u64,
    /// How many intervals have ended.
    intervals: u64,
}

impl KRedis {
    pub fn new(setup: &Setup) -> Self {
        Self {
            tenants: Tenants::new(vec![KLru::new(KLru::DEFAULT_K); setup.tenants], setup.capacity),
            curves: vec![Vec::new(); setup.tenants],
            capacity: setup.capacity,
            tuning: setup.tuning.clone(),
            requests: 0,
            intervals: 0,
        }
    }

    fn granules(&self) -> usize {
        GRANULES.max(self.curves.len())
    }

    fn size_of(&self, granules: usize) -> u64 {
        (self.capacity as f64 * granules as f64 / self.granules() as f64) as u64
    }

    fn observe(&mut self, item: &Item) {
        let tenant = self.tenants.of(item);
        let rate = self.tuning.sample_rate;
        if is_sampled(item.key, rate) {
            if self.curves[tenant].is_empty() {
                self.curves[tenant] =
                    (0..=self.granules()).map(|size| Miniatures::new(self.size_of(size), rate)).collect();
            }
            for miniatures in &mut self.curves[tenant] {
                miniatures.request(item);
            }
        }
        self.requests += 1;
        if self.requests == self.tuning.interval_or(DEFAULT_INTERVAL) {
            self.requests = 0;
            self.intervals += 1;
            self.repartition();
        }
    }

    /// Ends the interval for `tenant`, and returns its best choice at each share. An idle tenant costs nothing.
    fn take_choices(&mut self, tenant: usize) -> Vec<Choice> {
        let miss_cost = |k| self.tuning.miss_cost(tenant, k);
        let mut choices: Vec<_> =
            self.curves[tenant].iter_mut().map(|miniatures| miniatures.take_best(miss_cost)).collect();
        choices.resize(self.granules() + 1, Choice { k: KLru::DEFAULT_K, cost: 0.0 });
        choices
    }

    fn repartition(&mut self) {
        let choices: Vec<_> = (0..self.curves.len()).map(|tenant| self.take_choices(tenant)).collect();
        let costs: Vec<Vec<_>> =
            choices.iter().map(|curve| curve.iter().map(|choice| choice.cost).collect()).collect();
        if costs.iter().flatten().all(|&cost| cost == 0.0) {
            return;
        }
        for (tenant, share) in cheapest_partition(&costs, self.granules()).into_iter().enumerate() {
            self.tenants.all[tenant].share = self.size_of(share);
            self.tenants.all[tenant].policy.k = choices[tenant][share].k;
        }
    }
}

impl Policy for KRedis {
    fn missed(&mut self, item: &Item) {
        self.tenants.missed(item);
    }

    fn added(&mut self, slot: Slot, item: &Item) {
        self.tenants.added(slot, item);
        self.observe(item);
    }

    fn accessed(&mut self, slot: Slot, item: &Item) {
        self.tenants.accessed(slot, item);
        self.observe(item);
    }

    fn removed(&mut self, slot: Slot) {
        self.tenants.removed(slot);
    }

    fn propose(&mut self) -> Option<Slot> {
        self.tenants.propose()
    }

    fn remark(&self) -> Option<String> {
        if self.intervals == 0 {
            return Some("kept even shares, since no interval ended; lower policy.interval".to_owned());
        }
        let shares = self.tenants.all.iter().map(|tenant| {
            let percent = 100.0 * tenant.share as f64 / self.capacity as f64;
            format!("{percent:.0}% at K={}", tenant.policy.k)
        });
        Some(format!("ended with shares of {}", shares.collect::<Vec<_>>().join(", ")))
    }
}
