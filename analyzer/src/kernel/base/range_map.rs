//! A value for each byte, at a cost that follows the ranges and not their sizes.

use std::collections::BTreeMap;
use std::ops::{Range, Sub};

/// Disjoint ranges, by their starts, with their ends and values.
#[derive(Default)]
pub(crate) struct RangeMap<T>(BTreeMap<u64, (u64, T)>);

impl<T: Copy + Ord> RangeMap<T> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The parts of `range` that have a value, from the highest down.
    #[inline]
    pub fn overlapping(&self, range: Range<u64>) -> impl Iterator<Item = (Range<u64>, T)> {
        let mut entries = self.0.range(..range.end).rev();
        let mut covered_from = range.end;
        std::iter::from_fn(move || {
            if covered_from <= range.start {
                return None;
            }
            let (&start, &(end, value)) = entries.next().filter(|(_, (end, _))| *end > range.start)?;
            covered_from = start;
            Some((start.max(range.start)..end.min(range.end), value))
        })
    }

    #[inline]
    pub fn set(&mut self, range: Range<u64>, value: T) {
        while let Some((&start, (end, old))) =
            self.0.range_mut(..range.end).next_back().filter(|(_, (end, _))| *end > range.start)
        {
            if (start..*end) == range {
                *old = value;
                return;
            }
            let above = (*end > range.end).then_some((*end, *old));
            if start < range.start {
                *end = range.start;
            } else {
                self.0.remove(&start);
            }
            self.0.extend(above.map(|above| (range.end, above)));
        }
        self.0.insert(range.start, (range.end, value));
    }

    /// Sets `range` to `value`, except where it has a greater one.
    pub fn raise(&mut self, range: Range<u64>, value: T) {
        let greater: Vec<_> = self.overlapping(range.clone()).filter(|(_, old)| *old > value).collect();
        self.set(range, value);
        greater.into_iter().for_each(|(range, old)| self.set(range, old));
    }
}

/// `ranges` in order, with those that touch joined.
pub(crate) fn joined(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        if touches {
            last.end = last.end.max(next.end);
        }
        touches
    });
    ranges
}

/// The parts of `whole` outside `ranges`, which are `joined`.
pub(crate) fn gaps(whole: Range<u64>, ranges: &[Range<u64>]) -> impl Iterator<Item = Range<u64>> {
    let within = ranges[ranges.partition_point(|range| range.end <= whole.start)..]
        .iter()
        .take_while(move |range| range.start < whole.end);
    let starts = [whole.start].into_iter().chain(within.clone().map(|range| range.end));
    starts
        .zip(within.map(|range| range.start).chain([whole.end]))
        .map(|(start, end)| start..end)
        .filter(|gap| !gap.is_empty())
}

pub(crate) fn overlap<T: Ord>(a: &Range<T>, b: &Range<T>) -> bool {
    a.start < b.end && b.start < a.end
}

pub(crate) fn within<T: Ord>(inner: &Range<T>, outer: &Range<T>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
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
        let (mut map, mut array) = (RangeMap::default(), [None; 80]);
        for _ in 0..5000 {
            let (start, value) = (random.u64(..60), random.u8(..));
            let range = start..start + random.u64(1..20);
            let mut found = [None; 80];
            map.overlapping(range.clone())
                .for_each(|(part, value)| part.for_each(|byte| found[byte as usize] = Some(value)));
            let bytes = range.start as usize..range.end as usize;
            assert_eq!(found[bytes.clone()], array[bytes.clone()]);
            if random.bool() {
                map.set(range, value);
                array[bytes].fill(Some(value));
            } else {
                map.raise(range, value);
                array[bytes].iter_mut().for_each(|old| *old = (*old).max(Some(value)));
            }
        }
    }
}
