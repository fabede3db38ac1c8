//! LRU's miss ratio at every size in one pass, from stack distances: exactly, or on a sample of the keys as in SHARDS.

use rustc_hash::FxHashMap;
use tickscope_traces::requests::{Op, Request};

use super::Size;
use crate::policies::is_sampled;

/// A miss-ratio curve in the making.
#[derive(Clone)]
pub struct Curve {
    unit: Size,
    rate: f64,
    /// Ascending.
    sizes: Vec<u64>,
    /// By size: the sampled requests that hit there, and at no smaller one.
    first_hits: Vec<u64>,
    requests: u64,
    sampled: u64,
    /// Each object's place in order of use, and its size.
    places: FxHashMap<u64, (u32, u32)>,
    /// A Fenwick tree of the sizes by place, from 1.
    tree: Vec<u64>,
    next_place: u32,
    footprint: u64,
}

impl Curve {
    /// On the share `rate` of the keys, in the unit of `sizes`: at those, and at two sizes in every doubling.
    ///
    /// # Panics
    /// If there is no size.
    pub fn new(sizes: &[Size], rate: f64) -> Self {
        let grid = (0..62).flat_map(|power| [1 << power, 3 << power]);
        let mut all: Vec<u64> = grid.chain(sizes.iter().map(|size| size.amount())).collect();
        all.sort_unstable();
        all.dedup();
        let (first_hits, places) = (vec![0; all.len() + 1], FxHashMap::default());
        Self {
            unit: sizes[0],
            rate,
            sizes: all,
            first_hits,
            requests: 0,
            sampled: 0,
            places,
            tree: Vec::new(),
            next_place: 1,
            footprint: 0,
        }
    }

    fn add(&mut self, mut place: usize, amount: u64) {
        while let Some(node) = self.tree.get_mut(place) {
            *node = node.wrapping_add(amount);
            place += place & place.wrapping_neg();
        }
    }

    fn before(&self, place: u32) -> u64 {
        let places =
            std::iter::successors(Some(place as usize - 1), |place| Some(place & place.wrapping_sub(1)));
        places.take_while(|&place| place > 0).map(|place| self.tree[place]).sum()
    }

    /// Closes the gaps that reuse has left, so that memory follows the objects and not the requests.
    #[cold]
    fn renumber(&mut self) {
        let mut objects: Vec<_> = self.places.values_mut().collect();
        objects.sort_unstable();
        self.tree = vec![0; 2 * objects.len() + 1024];
        self.next_place = objects.len() as u32 + 1;
        for (place, object) in (1..).zip(objects) {
            (object.0, self.tree[place as usize]) = (place, object.1.into());
        }
        for place in 1..self.tree.len() {
            let (sum, parent) = (self.tree[place], place + (place & place.wrapping_neg()));
            self.tree.get_mut(parent).into_iter().for_each(|node| *node += sum);
        }
    }

    /// Goes on with `requests`. A delete counts as a hit, and changes nothing.
    pub fn run(&mut self, requests: &[Request]) {
        self.requests += requests.len() as u64;
        let rate = self.rate;
        for request in requests.iter().filter(|it| it.op != Op::Delete && is_sampled(it.object(), rate)) {
            if self.next_place as usize >= self.tree.len() {
                self.renumber();
            }
            let (place, size) = (self.next_place, self.unit.of(request));
            (self.next_place, self.sampled) = (place + 1, self.sampled + 1);
            if let Some((earlier, size)) = self.places.insert(request.object(), (place, size)) {
                let distance = ((self.footprint - self.before(earlier)) as f64 / rate) as u64;
                self.first_hits[self.sizes.partition_point(|&size| size < distance)] += 1;
                self.add(earlier as usize, u64::from(size).wrapping_neg());
                self.footprint -= u64::from(size);
            }
            self.add(place as usize, size.into());
            self.footprint += u64::from(size);
        }
    }

    /// Leaves all that has run so far out of the ratios.
    pub fn end_warmup(&mut self) {
        (self.requests, self.sampled) = (0, 0);
        self.first_hits.fill(0);
    }

    /// The size of all objects together.
    pub fn footprint(&self) -> u64 {
        (self.footprint as f64 / self.rate) as u64
    }

    /// Each size with its miss ratio. The misses are scaled by the rate and not by the sample's own length, which a
    /// few hot keys would skew.
    pub fn points(&self) -> impl Iterator<Item = (u64, f64)> {
        self.sizes.iter().zip(&self.first_hits).scan(self.sampled, |misses, (&size, hits)| {
            *misses -= hits;
            Some((size, (*misses as f64 / self.rate / self.requests.max(1) as f64).min(1.0)))
        })
    }
}
