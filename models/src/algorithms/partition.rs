//! The best split of a cache, by dynamic programming.

/// How many of `granules` each tenant gets for the least sum of `costs`, which are by tenant and by granules.
pub fn cheapest_partition(costs: &[Vec<f64>], granules: usize) -> Vec<usize> {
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
