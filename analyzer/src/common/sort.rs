//! Stable sorts and grouping that are cheap to compile.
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

    /// Sorts as [`slice::sort_by_cached_key`] does.
    fn cold_sort_by_cached_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);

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
        if self.len() > 1 {
            let order = sorted_indices(self.len(), &mut |a, b| compare(&self[a], &self[b]));
            permute(order, &mut |a, b| self.swap(a, b));
        }
    }

    fn cold_sort_by_cached_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        let keys: Vec<K> = self.iter().map(key).collect();
        let order = sorted_indices(keys.len(), &mut |a, b| keys[a].cmp(&keys[b]));
        permute(order, &mut |a, b| self.swap(a, b));
    }
}

/// Gathers the items that have equal keys. The groups are in order of key, and none is empty.
/// Within a group, the items keep their order.
pub(crate) fn group_by_key<T, K: Ord>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let items: Vec<T> = items.into_iter().collect();
    let keys: Vec<K> = items.iter().map(key).collect();
    let ranks = ranks(keys.len(), &mut |a, b| keys[a].cmp(&keys[b]));
    distribute(items, &ranks)
}

/// For each index in `0..len`, how many distinct values are less than its own.
#[inline(never)]
fn ranks(len: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut ranks = vec![0; len];
    for pair in sorted_indices(len, compare).windows(2) {
        let is_greater = compare(pair[0], pair[1]).is_ne();
        ranks[pair[1]] = ranks[pair[0]] + usize::from(is_greater);
    }
    ranks
}

/// Puts each item in the group that `group_of` gives it.
fn distribute<T>(items: Vec<T>, group_of: &[usize]) -> Vec<Vec<T>> {
    let mut groups = Vec::new();
    for (item, &group) in items.into_iter().zip(group_of) {
        if group >= groups.len() {
            groups.resize_with(group + 1, Vec::new);
        }
        groups[group].push(item);
    }
    groups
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

    #[test]
    fn groups_are_in_order_of_key_and_keep_their_items_in_order() {
        let groups = group_by_key([25, 3, 21, 14, 7], |number| number / 10);
        assert_eq!(groups, [vec![3, 7], vec![14], vec![25, 21]]);
    }
}
