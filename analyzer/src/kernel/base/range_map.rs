//! Ranges of bytes: a map whose cost follows the number of ranges and not their sizes, and arithmetic on them.

use std::collections::BTreeMap;
use std::ops::{Range, Sub};

/// A value for each of some bytes.
#[derive(Default)]
pub(crate) struct RangeMap<T> {
    /// Disjoint ranges, by their starts.
    entries: BTreeMap<u64, Entry<T>>,
}

#[derive(Clone, Copy)]
struct Entry<T> {
    end: u64,
    value: T,
}

impl<T: Copy + Ord> RangeMap<T> {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The parts of `range` that have a value, from the highest down.
    #[inline]
    pub fn overlapping(&self, range: Range<u64>) -> impl Iterator<Item = (Range<u64>, T)> {
        let mut entries = self.entries.range(..range.end).rev();
        let mut covered_from = range.end;
        std::iter::from_fn(move || {
            // This saves a step through the tree in the usual case, where one entry covers the range.
            if covered_from <= range.start {
                return None;
            }
            let (&start, entry) = entries.next()?;
            if entry.end <= range.start {
                return None;
            }
            covered_from = start;
            Some((start.max(range.start)..entry.end.min(range.end), entry.value))
        })
    }

    /// Gives all of `range` one value.
    #[inline]
    pub fn set(&mut self, range: Range<u64>, value: T) {
        // Cut `range` out of each entry that it overlaps, from the highest down.
        while let Some((&start, entry)) = self.entries.range_mut(..range.end).next_back()
            && entry.end > range.start
        {
            if (start..entry.end) == range {
                entry.value = value;
                return;
            }
            let old = *entry;
            if start < range.start {
                entry.end = range.start;
            } else {
                self.entries.remove(&start);
            }
            if old.end > range.end {
                self.entries.insert(range.end, old);
            }
        }
        self.entries.insert(range.start, Entry { end: range.end, value });
    }

    /// Sets `range` to `value`, except where it has a greater one.
    pub fn raise(&mut self, range: Range<u64>, value: T) {
        let greater: Vec<_> = self.overlapping(range.clone()).filter(|(_, old)| *old > value).collect();
        self.set(range, value);
        for (part, old) in greater {
            self.set(part, old);
        }
    }
}

/// `ranges` in order, with those that overlap or touch joined into one.
pub(crate) fn joined(ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    join_where(ranges, |last, next| next.start <= last.end)
}

/// `ranges` in order, with those that overlap joined into one. Those that only touch stay apart.
pub(crate) fn joined_where_overlapping(ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    join_where(ranges, |last, next| next.start < last.end)
}

fn join_where(
    mut ranges: Vec<Range<u64>>,
    joins: impl Fn(&Range<u64>, &Range<u64>) -> bool,
) -> Vec<Range<u64>> {
    sort_by_start(&mut ranges);
    ranges.dedup_by(|next, last| {
        let is_joined = joins(last, next);
        if is_joined {
            last.end = last.end.max(next.end);
        }
        is_joined
    });
    ranges
}

fn sort_by_start(ranges: &mut [Range<u64>]) {
    ranges.sort_unstable_by_key(|range| range.start);
}

/// The parts of `whole` outside `ranges`, which must be [`joined`].
pub(crate) fn gaps(whole: Range<u64>, ranges: &[Range<u64>]) -> impl Iterator<Item = Range<u64>> {
    let first = ranges.partition_point(|range| range.end <= whole.start);
    let inside = ranges[first..].iter().take_while(move |range| range.start < whole.end);
    let starts = std::iter::once(whole.start).chain(inside.clone().map(|range| range.end));
    let ends = inside.map(|range| range.start).chain([whole.end]);
    starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty())
}

pub(crate) fn overlap<T: Ord>(a: &Range<T>, b: &Range<T>) -> bool {
    a.start < b.end && b.start < a.end
}

pub(crate) fn within<T: Ord>(inner: &Range<T>, outer: &Range<T>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// The smallest range that holds both `a` and `b`.
pub(crate) fn hull<T: Copy + Ord>(a: &Range<T>, b: &Range<T>) -> Range<T> {
    a.start.min(b.start)..a.end.max(b.end)
}

pub(crate) fn length<T: Copy + Sub>(range: &Range<T>) -> T::Output {
    range.end - range.start
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_an_array() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut map = RangeMap::default();
        let mut array = [None; 80];
        for _ in 0..5000 {
            let start = random.u64(..60);
            let value = random.u8(..);
            let range = start..start + random.u64(1..20);
            let mut found = [None; 80];
            for (part, value) in map.overlapping(range.clone()) {
                found[part.start as usize..part.end as usize].fill(Some(value));
            }
            let bytes = range.start as usize..range.end as usize;
            assert_eq!(found[bytes.clone()], array[bytes.clone()]);
            if random.bool() {
                map.set(range, value);
                array[bytes].fill(Some(value));
            } else {
                map.raise(range, value);
                for old in &mut array[bytes] {
                    *old = (*old).max(Some(value));
                }
            }
        }
    }
}
