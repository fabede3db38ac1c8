//! Reads numbers of misses off a miss-ratio curve, for the designs that divide a cache by such curves.

use crate::memory::Curve;

/// How many of `requests` requests miss at each of `sizes`, which must be among the sizes that `curve` was made with.
pub(super) fn misses_at(curve: &Curve, sizes: &[u64], requests: u64) -> Vec<f64> {
    let points: Vec<(u64, f64)> = curve.points().collect();
    let misses = |&size: &u64| {
        let (_, miss_ratio) = points[points.partition_point(|&(known, _)| known < size)];
        miss_ratio * requests as f64
    };
    sizes.iter().map(misses).collect()
}
