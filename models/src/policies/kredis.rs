//! kRedis: at each interval, the shares and the K of each tenant that would have cost the least time in misses.

use super::miniature::{Miniatures, is_sampled};
use super::sampled::KLru;
use super::tenants::Tenants;
use super::{Item, Policy, Setup, Slot, Tuning};
use crate::algorithms::partition::cheapest_partition;

const PAPERS_INTERVAL: u64 = 1_000_000;
/// The cache is dealt out in this many parts, or in one for each tenant if that is more.
const GRANULES: usize = 32;

#[derive(Clone)]
pub(super) struct Partitioned {
    tenants: Tenants<KLru>,
    /// By tenant, and then by its granules from 0 on. They are built at its first sampled request.
    curves: Vec<Vec<Miniatures>>,
    capacity: u64,
    tuning: Tuning,
    requests: u64,
    intervals: u64,
}

impl Partitioned {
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
        let (tenant, rate) = (self.tenants.of(item), self.tuning.sample_rate);
        if is_sampled(item.key, rate) {
            if self.curves[tenant].is_empty() {
                self.curves[tenant] =
                    (0..=self.granules()).map(|size| Miniatures::new(self.size_of(size), rate)).collect();
            }
            self.curves[tenant].iter_mut().for_each(|miniatures| miniatures.request(item));
        }
        self.requests += 1;
        if self.requests == self.tuning.interval_or(PAPERS_INTERVAL) {
            (self.requests, self.intervals) = (0, self.intervals + 1);
            self.repartition();
        }
    }

    fn repartition(&mut self) {
        let (granules, tuning) = (self.granules(), &self.tuning);
        // Each tenant's merged curve: at every size, its best K and what its misses would then have cost.
        let merged = self.curves.iter_mut().enumerate().map(|(tenant, curve)| {
            let mut merged: Vec<_> =
                curve.iter_mut().map(|at| at.take_best(|k| tuning.miss_cost(tenant, k))).collect();
            merged.resize(granules + 1, (KLru::DEFAULT_K, 0.0));
            merged
        });
        let merged: Vec<_> = merged.collect();
        let costs: Vec<Vec<_>> =
            merged.iter().map(|curve| curve.iter().map(|&(_, cost)| cost).collect()).collect();
        if costs.iter().flatten().all(|&cost| cost == 0.0) {
            return;
        }
        for (tenant, share) in cheapest_partition(&costs, granules).into_iter().enumerate() {
            self.tenants.all[tenant].share = self.size_of(share);
            self.tenants.all[tenant].policy.k = merged[tenant][share].0;
        }
    }
}

impl Policy for Partitioned {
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
        let shares = self.tenants.all.iter().map(|tenant| {
            format!("{:.0}% at K={}", 100.0 * tenant.share as f64 / self.capacity as f64, tenant.policy.k)
        });
        Some(match self.intervals {
            0 => "kept even shares, since no interval ended; lower policy.interval".to_owned(),
            _ => format!("ended with shares of {}", shares.collect::<Vec<_>>().join(", ")),
        })
    }
}
