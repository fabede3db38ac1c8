//! The extent tree, which says whose each unit of the pool is.

use std::collections::BTreeMap;

use super::Extent;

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
}

impl Balloon {
    pub fn new(pool_units: u64) -> Self {
        Self { pool_units, tree: BTreeMap::new() }
    }

    /// Reserves a free unit for `node`, if there is one.
    pub fn reserve(&mut self, node: usize) -> Option<u64> {
        let unit = self.choose(node)?;
        let mut units = 1;
        if let Some(above) = self.tree.get(&(unit + 1)).filter(|above| above.node == node) {
            units += above.units;
            self.tree.remove(&(unit + 1));
        }
        match self.tree.range_mut(..unit).next_back() {
            Some((base, below)) if below.node == node && base + below.units == unit => below.units += units,
            _ => _ = self.tree.insert(unit, Holding { units, node }),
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
        let (mut first_free, mut gap, mut owner_below) = (None, 0, None);
        let extents = self.tree.iter().map(|(&base, holding)| (base, holding.units, Some(holding.node)));
        for (base, units, owner) in extents.chain([(self.pool_units, 0, None)]) {
            if gap < base {
                if owner_below == Some(node) {
                    return Some(gap);
                }
                if owner == Some(node) {
                    return Some(base - 1);
                }
                first_free.get_or_insert(gap);
            }
            (gap, owner_below) = (base + units, owner);
        }
        first_free
    }
}
