//! Remote-Balloon: compute nodes share one memory pool by hot-plugging units of it.
//!
//! A node that needs a frame takes one free unit online. When an address space ends, its node packs the pages that
//! are left into as few units as hold them, and gives the rest back.

mod balloon;
mod node;
#[cfg(test)]
mod tests;
mod usage;

use balloon::Balloon;
use node::{Node, PageId};
pub use usage::{Extent, NodeUsage, PoolExhausted, PoolUsage};

use super::PAGE_BYTES;

/// A memory pool and the compute nodes that draw on it.
#[derive(Clone, Debug)]
pub struct Pool {
    pool_bytes: u64,
    unit_bytes: u64,
    balloon: Balloon,
    nodes: Vec<Node>,
    online_units: u64,
    peak_online_units: u64,
}

impl Pool {
    /// A pool that is offline on every node.
    ///
    /// The hot-plug unit (128 MiB on x86-64) is rounded down to whole pages, and is at least one.
    /// What is left of the pool after its last whole unit goes unused.
    pub fn new(pool_bytes: u64, unit_bytes: u64, nodes: usize) -> Self {
        let unit_frames = (unit_bytes / PAGE_BYTES).max(1);
        let unit_bytes = unit_frames * PAGE_BYTES;
        Self {
            pool_bytes,
            unit_bytes,
            balloon: Balloon::new(pool_bytes / unit_bytes),
            nodes: vec![Node::new(unit_frames as usize); nodes],
            online_units: 0,
            peak_online_units: 0,
        }
    }

    /// Gives a page its frame, and onlines a unit if the node has none free. Call it once for each page.
    ///
    /// `space` is below [`Request::SPACES`](super::Request::SPACES).
    #[inline]
    pub fn touch(&mut self, node: usize, space: usize, page: u64) -> Result<(), PoolExhausted> {
        while !self.nodes[node].allocate(PageId::new(space, page)) {
            self.plug(node)?;
        }
        Ok(())
    }

    /// Ends an address space. The node packs its other pages into as few units as hold them,
    /// and the rest go back to the pool.
    pub fn release(&mut self, node: usize, space: usize) {
        self.nodes[node].free(space);
        for unit in self.nodes[node].offline_spare_units() {
            self.balloon.reclaim(unit);
            self.online_units -= 1;
        }
    }

    /// Which node holds which units at present, and the counts so far.
    pub fn usage(&self) -> PoolUsage {
        let nodes: Vec<_> = self.nodes.iter().map(|node| node.usage(self.unit_bytes)).collect();
        PoolUsage {
            pool_bytes: self.pool_bytes,
            unit_bytes: self.unit_bytes,
            peak_online_bytes: self.peak_online_units * self.unit_bytes,
            migrated_pages: nodes.iter().map(|node| node.migrated_pages).sum(),
            extents: self.balloon.extents(self.unit_bytes),
            nodes,
        }
    }

    /// Takes one more unit online on `node`.
    #[cold]
    fn plug(&mut self, node: usize) -> Result<(), PoolExhausted> {
        let unit = self.balloon.reserve(node).ok_or_else(|| PoolExhausted { node, usage: self.usage() })?;
        self.nodes[node].online(unit);
        self.online_units += 1;
        self.peak_online_units = self.peak_online_units.max(self.online_units);
        Ok(())
    }
}
