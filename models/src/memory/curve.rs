//! LRU's miss ratio at every size in one pass: exactly, or on a sample of the keys as in SHARDS.
//!
//! Requests go in, and out comes the miss ratio at each size. A request's *stack distance* is the total size of the
//! distinct objects that were used since its own last was, that one included. It hits in just those LRU caches that
//! are at least so large, so one histogram of distances gives the whole curve.
//!
//! # Example
//!
//! | request  | A    | B    | A | C    | B | B |
//! |----------|------|------|---|------|---|---|
//! | distance | none | none | 2 | none | 3 | 1 |
//!
//! Of these six requests, a cache of one object misses five, one of two misses four, and any larger one three.
//!
//! Each use gets the next position on a line, and only an object's latest use keeps its size there. So a distance is
//! the sum of the sizes from one position on, which a Fenwick tree gives in logarithmic time. On a sample, distances
//! and misses are both scaled up by the rate.

use rustc_hash::FxHashMap;
use tickscope_traces::requests::{Op, Request};

use super::Size;
use crate::policies::is_sampled;

/// The curve has points in this many doublings of the size.
const DOUBLINGS: u32 = 62;
/// The positions that are free after a renumbering, beyond one for each object.
const SPARE_POSITIONS: usize = 1024;

/// An object's latest use.
#[derive(Clone, Copy)]
struct LastUse {
    /// Its place in the order of use, from 1.
    position: u32,
    size: u32,
}

/// Builds LRU's miss-ratio curve from requests, a batch at a time.
#[derive(Clone)]
pub struct Curve {
    /// Says whether objects or bytes are counted. Its amount is not used.
    unit: Size,
    /// The share of the keys that is sampled.
    rate: f64,
    /// The sizes of the curve's points, ascending.
    sizes: Vec<u64>,
    /// For each size, the sampled requests that hit there and at no smaller one. The last entry is for those that
    /// would need a larger cache than any.
    first_hits: Vec<u64>,
    requests: u64,
    sampled_requests: u64,
    last_uses: FxHashMap<u64, LastUse>,
    /// Each object's size, at the position of its latest use.
    sizes_by_position: FenwickTree,
    next_position: u32,
    /// The size of all sampled objects together.
    footprint: u64,
}

impl Curve {
    /// An empty curve that samples the share `rate` of the keys, and counts in the unit of `sizes`.
    ///
    /// It has a point at each of `sizes`, and two more in every doubling.
    ///
    /// # Panics
    /// If there is no size.
    pub fn new(sizes: &[Size], rate: f64) -> Self {
        let grid = (0..DOUBLINGS).flat_map(|power| [1 << power, 3 << power]);
        let mut all_sizes: Vec<u64> = grid.chain(sizes.iter().map(|size| size.amount())).collect();
        all_sizes.sort_unstable();
        all_sizes.dedup();
        Self {
            unit: sizes[0],
            rate,
            first_hits: vec![0; all_sizes.len() + 1],
            sizes: all_sizes,
            requests: 0,
            sampled_requests: 0,
            last_uses: FxHashMap::default(),
            sizes_by_position: FenwickTree::default(),
            next_position: 1,
            footprint: 0,
        }
    }

    /// Goes on with `requests`. A delete counts as a hit, and changes nothing.
    pub fn run(&mut self, requests: &[Request]) {
        self.requests += requests.len() as u64;
        let rate = self.rate;
        for request in requests {
            if request.op != Op::Delete && is_sampled(request.object(), rate) {
                self.record(request.object(), self.unit.of(request));
            }
        }
    }

    #[inline]
    fn record(&mut self, key: u64, size: u32) {
        if self.next_position as usize >= self.sizes_by_position.end() {
            self.renumber();
        }
        let position = self.next_position;
        self.next_position += 1;
        self.sampled_requests += 1;
        if let Some(earlier) = self.last_uses.insert(key, LastUse { position, size }) {
            let sampled_distance = self.footprint - self.sizes_by_position.sum_before(earlier.position);
            let distance = (sampled_distance as f64 / self.rate) as u64;
            let first_to_hit = self.sizes.partition_point(|&size| size < distance);
            self.first_hits[first_to_hit] += 1;
            self.sizes_by_position.add(earlier.position, -i64::from(earlier.size));
            self.footprint -= u64::from(earlier.size);
        }
        self.sizes_by_position.add(position, size.into());
        self.footprint += u64::from(size);
    }

    /// Closes the gaps that reuse has left, so that memory follows the objects and not the requests.
    #[cold]
    fn renumber(&mut self) {
        let mut last_uses: Vec<_> = self.last_uses.values_mut().collect();
        last_uses.sort_unstable_by_key(|last_use| last_use.position);
        self.next_position = last_uses.len() as u32 + 1;
        let mut sizes = vec![0; 2 * last_uses.len() + SPARE_POSITIONS];
        for (position, last_use) in (1..).zip(last_uses) {
            last_use.position = position;
            sizes[position as usize] = last_use.size.into();
        }
        self.sizes_by_position = FenwickTree::new(sizes);
    }

    /// Leaves all that has run so far out of the ratios.
    pub fn end_warmup(&mut self) {
        self.requests = 0;
        self.sampled_requests = 0;
        self.first_hits.fill(0);
    }

    /// The size of all objects together. On a sample it is an estimate.
    pub fn footprint(&self) -> u64 {
        (self.footprint as f64 / self.rate) as u64
    }

    /// Each size with its miss ratio, the smallest size first.
    ///
    /// The misses are scaled by the rate and not by the sample's own length, which a few hot keys would skew.
    pub fn points(&self) -> impl Iterator<Item = (u64, f64)> {
        let requests = self.requests.max(1) as f64;
        let mut sampled_misses = self.sampled_requests;
        self.sizes.iter().zip(&self.first_hits).map(move |(&size, hits)| {
            sampled_misses -= hits;
            let miss_ratio = sampled_misses as f64 / self.rate / requests;
            (size, miss_ratio.min(1.0))
        })
    }
}

/// Numbers at positions from 1 on, which can be changed and summed in logarithmic time.
///
/// The node at a position holds the sum of the [`lowest_bit`] numbers that end there.
#[derive(Clone, Default)]
struct FenwickTree(Vec<u64>);

impl FenwickTree {
    /// A tree of `numbers`, whose entry 0 is not used.
    fn new(mut numbers: Vec<u64>) -> Self {
        for position in 1..numbers.len() {
            let sum = numbers[position];
            if let Some(parent) = numbers.get_mut(position + lowest_bit(position)) {
                *parent += sum;
            }
        }
        Self(numbers)
    }

    /// The first position that it has no room for.
    fn end(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn add(&mut self, position: u32, amount: i64) {
        let mut position = position as usize;
        while let Some(node) = self.0.get_mut(position) {
            *node = node.wrapping_add_signed(amount);
            position += lowest_bit(position);
        }
    }

    #[inline]
    fn sum_before(&self, position: u32) -> u64 {
        let mut sum = 0;
        let mut position = position as usize - 1;
        while position > 0 {
            sum += self.0[position];
            // This clears the lowest bit.
            position &= position.wrapping_sub(1);
        }
        sum
    }
}

#[inline]
fn lowest_bit(position: usize) -> usize {
    position & position.wrapping_neg()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example_misses_five_four_and_three_times() {
        let mut curve = Curve::new(&[Size::Objects(1)], 1.0);
        curve.run(&b"ABACBB".map(|key| Request::new(key.into(), 0)));
        let points: Vec<_> = curve.points().take(4).collect();
        assert_eq!(points, [(1, 5.0 / 6.0), (2, 4.0 / 6.0), (3, 3.0 / 6.0), (4, 3.0 / 6.0)]);
        assert_eq!(curve.footprint(), 3);
    }
}
