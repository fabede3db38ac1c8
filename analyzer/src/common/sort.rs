//! Stable sorts that are cheap to compile.
//!
//! The standard library compiles its sort again for each type of item and each closure. These sorts
//! share one copy, which orders indices through a `dyn` comparison. The result is the same, but each
//! comparison is an indirect call, so a hot sort of a long list should use the standard one.

use std::cmp::Ordering;

/// Stable sorts for short lists, and for code that seldom runs.
pub(crate) trait ColdSort<T> {
    /// Sorts as [`slice::sort_by`] does.
    fn cold_sort_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// Sorts as [`slice::sort_by_key`] does.
    fn cold_sort_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.cold_sort_by(|a, b| key(a).cmp(&key(b)));
    }

    /// Sorts as [`slice::sort`] does.
    fn cold_sort(&mut self)
    where
        T: Ord,
    {
        self.cold_sort_by(T::cmp);
    }
}

impl<T> ColdSort<T> for [T] {
    fn cold_sort_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        let order = sorted_indices(self.len(), &mut |a, b| compare(&self[a], &self[b]));
        permute(order, &mut |a, b| self.swap(a, b));
    }
}

/// The indices `0..len` in the order that `compare` gives them. Equal ones stay in ascending order.
#[inline(never)]
pub(crate) fn sorted_indices(len: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..len).collect();
    order.sort_by(|&a, &b| compare(a, b));
    order
}

/// Brings the item at `order[i]` to `i`, for every `i`, by swapping along each cycle of the permutation.
#[inline(never)]
fn permute(mut order: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..order.len() {
        let mut at = start;
        while order[at] != start {
            let source = order[at];
            swap(at, source);
            order[at] = at;
            at = source;
        }
        order[at] = at;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..100 {
            let mut items: Vec<(u8, usize)> = (0..len).map(|index| (random.u8(..8), index)).collect();
            let mut expected = items.clone();
            expected.sort_by_key(|&(key, _)| key);
            items.cold_sort_by_key(|&(key, _)| key);
            assert_eq!(items, expected);
        }
    }
}
