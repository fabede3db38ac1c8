//! kRedis: at each interval, the shares and the K of each tenant that would have cost the least time in misses.

use super::miniature::{Miniatures, is_sampled};
use super::sampled::KLru;
use super::tenants::Tenants;
use super::{Item, Policy, Setup, Slot, Tuning};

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

/// How many of `granules` each tenant gets for the least sum of `costs`, which are by tenant and by granules.
fn cheapest_partition(costs: &[Vec<f64>], granules: usize) -> Vec<usize> {
    // For each total, the least cost of the tenants so far, and each one's own part of that total.
    let (mut least, mut parts) = (vec![f64::INFINITY; granules + 1], Vec::new());
    least[0] = 0.0;
    for cost in costs {
        let best = |total: usize| {
            let options = (0..=total).map(|own| (least[total - own] + cost[own], own));
            options.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
        };
        let (next, own): (Vec<_>, Vec<_>) = (0..=granules).map(best).unzip();
        least = next;
        parts.push(own);
    }
    let (mut shares, mut left) = (vec![0; costs.len()], granules);
    for (share, own) in shares.iter_mut().zip(&parts).rev() {
        *share = own[left];
        left -= *share;
    }
    shares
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_partition_is_the_cheapest_of_all() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let costs: Vec<Vec<f64>> =
                (0..3).map(|_| (0..=6).map(|_| random.u8(..).into()).collect()).collect();
            let total =
                |shares: &[usize]| shares.iter().zip(&costs).map(|(&share, cost)| cost[share]).sum::<f64>();
            let all = (0..=6).flat_map(|a| (0..=6 - a).map(move |b| [a, b, 6 - a - b]));
            let found = cheapest_partition(&costs, 6);
            assert_eq!(found.iter().sum::<usize>(), 6);
            assert_eq!(total(&found), all.map(|shares| total(&shares)).fold(f64::MAX, f64::min));
        }
    }
}
