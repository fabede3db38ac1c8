//! The extent tree, which says which node holds each unit of the pool.

use std::collections::{BTreeMap, BTreeSet};

use super::Extent;

/// An extent without its first unit, which is its key in the tree.
#[derive(Clone, Copy, Debug)]
struct Holding {
    units: u64,
    node: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Balloon {
    pool_units: u64,
    /// By first unit. Extents never overlap, and two of one node never touch.
    tree: BTreeMap<u64, Holding>,
    /// The first unit of each free range. There are far fewer of these than extents.
    gaps: BTreeSet<u64>,
}

impl Balloon {
    pub fn new(pool_units: u64) -> Self {
        let mut gaps = BTreeSet::new();
        if pool_units > 0 {
            gaps.insert(0);
        }
        Self { pool_units, tree: BTreeMap::new(), gaps }
    }

    /// Reserves a free unit for `node`, if there is one.
    pub fn reserve(&mut self, node: usize) -> Option<u64> {
        let unit = self.choose(node)?;
        self.gaps.remove(&unit);
        if unit + 1 < self.pool_units && !self.tree.contains_key(&(unit + 1)) {
            self.gaps.insert(unit + 1);
        }
        // The unit joins the node's own extents on either side.
        let mut units = 1;
        if let Some(above) = self.tree.get(&(unit + 1)).filter(|above| above.node == node) {
            units += above.units;
            self.tree.remove(&(unit + 1));
        }
        match self.tree.range_mut(..unit).next_back() {
            Some((base, below)) if below.node == node && base + below.units == unit => below.units += units,
            _ => {
                self.tree.insert(unit, Holding { units, node });
            }
        }
        Some(unit)
    }

    /// Takes a reserved unit back, and splits its extent around it.
    pub fn reclaim(&mut self, unit: u64) {
        let (&base, &Holding { units, node }) =
            self.tree.range(..=unit).next_back().expect("an online unit lies in an extent");
        self.tree.remove(&base);
        for (start, end) in [(base, unit), (unit + 1, base + units)] {
            if start < end {
                self.tree.insert(start, Holding { units: end - start, node });
            }
        }
        // The unit joins the gap above it. It starts a gap unless there is one just below.
        self.gaps.remove(&(unit + 1));
        let below = self.tree.range(..unit).next_back();
        let end_below = below.map_or(0, |(base, below)| base + below.units);
        if end_below == unit {
            self.gaps.insert(unit);
        }
    }

    pub fn extents(&self, unit_bytes: u64) -> Vec<Extent> {
        let extents = self.tree.iter().map(|(base, holding)| Extent {
            base: base * unit_bytes,
            bytes: holding.units * unit_bytes,
            node: holding.node,
        });
        extents.collect()
    }

    /// The first free unit beside one of the node's extents, which keeps the tree small, or else the first.
    fn choose(&self, node: usize) -> Option<u64> {
        for &gap in &self.gaps {
            if let Some((_, below)) = self.tree.range(..gap).next_back()
                && below.node == node
            {
                return Some(gap);
            }
            if let Some((base, above)) = self.tree.range(gap..).next()
                && above.node == node
            {
                return Some(base - 1);
            }
        }
        self.gaps.first().copied()
    }
}
