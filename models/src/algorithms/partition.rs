//! The best split of a cache among its tenants, by dynamic programming.
//!
//! The cache is cut into equal granules. In goes what each tenant would cost with each number of them, and out come
//! the shares with the least sum of costs.
//!
//! # Example
//!
//! | granules | 0 | 1 | 2 | 3 |
//! |----------|---|---|---|---|
//! | A costs  | 9 | 9 | 9 | 1 |
//! | B costs  | 9 | 5 | 4 | 3 |
//!
//! A loops over data that fits only in all three granules. Handing out one granule at a time, to whoever gains most,
//! would give all to B, for 9 + 3 = 12. The cheapest partition gives all to A, for 1 + 9 = 10.

/// How many of `granules` each tenant gets, so that the sum of their costs is least.
///
/// `costs[tenant][share]` is what `tenant` costs with `share` granules, from 0 to `granules`. Every granule is
/// handed out.
pub fn cheapest_partition(costs: &[Vec<f64>], granules: usize) -> Vec<usize> {
    // `min_costs[total]` is the least that the tenants so far cost with `total` granules among them.
    let mut min_costs = vec![f64::INFINITY; granules + 1];
    min_costs[0] = 0.0;
    // `best_shares[tenant][total]` is that tenant's part, when it and those before it have `total` granules.
    let mut best_shares = Vec::new();
    for cost in costs {
        let cheapest = |total: usize| {
            let options = (0..=total).map(|share| (min_costs[total - share] + cost[share], share));
            options.min_by(|(a, _), (b, _)| a.total_cmp(b)).unwrap_or_default()
        };
        let (next_costs, shares): (Vec<_>, Vec<_>) = (0..=granules).map(cheapest).unzip();
        min_costs = next_costs;
        best_shares.push(shares);
    }

    // The last tenant takes its part of all granules, the one before it its part of the rest, and so on.
    let mut shares = vec![0; costs.len()];
    let mut left = granules;
    for (share, best) in shares.iter_mut().zip(&best_shares).rev() {
        *share = best[left];
        left -= *share;
    }
    shares
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_gives_all_to_the_tenant_that_gains_only_at_the_end() {
        let costs = [vec![9.0, 9.0, 9.0, 1.0], vec![9.0, 5.0, 4.0, 3.0]];
        assert_eq!(cheapest_partition(&costs, 3), [3, 0]);
    }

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
