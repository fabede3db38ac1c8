//! What a pool reports.

use std::fmt;

use serde::Serialize;

/// A pool's state, and its counts so far.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct PoolUsage {
    /// The pool's size.
    pub pool_bytes: u64,
    /// The hot-plug unit.
    pub unit_bytes: u64,
    /// The most that was online at once, over all nodes.
    pub peak_online_bytes: u64,
    /// Pages moved so that their units could go offline.
    pub migrated_pages: u64,
    /// The extent tree, in address order.
    pub extents: Vec<Extent>,
    /// Each node's own use.
    pub nodes: Vec<NodeUsage>,
}

/// A range of the pool that is online on one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Extent {
    /// Its first byte in the pool.
    pub base: u64,
    /// Its length in bytes.
    pub bytes: u64,
    /// The node that holds it.
    pub node: usize,
}

/// One compute node's use of the pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct NodeUsage {
    /// The most that it had online at once.
    pub peak_online_bytes: u64,
    /// What it has online now.
    pub online_bytes: u64,
    /// How many times it onlined a unit.
    pub units_plugged: u64,
    /// How many times it gave one back.
    pub units_released: u64,
    /// Pages that it moved to do so.
    pub migrated_pages: u64,
}

/// A node needs a frame, and the pool has no free unit.
#[derive(Clone, Debug)]
pub struct PoolExhausted {
    pub(super) node: usize,
    pub(super) usage: PoolUsage,
}

impl fmt::Display for PoolExhausted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = size(self.usage.unit_bytes);
        let pool = size(self.usage.pool_bytes);
        write!(f, "node {} needs a unit of {unit}, but the pool of {pool} has none free", self.node)?;
        let mut holders = Vec::new();
        for (node, usage) in self.usage.nodes.iter().enumerate() {
            if usage.online_bytes > 0 {
                holders.push(format!("node {node} holds {}", size(usage.online_bytes)));
            }
        }
        if !holders.is_empty() {
            write!(f, " ({})", holders.join(", "))?;
        }
        write!(f, "; raise `far.pool`")
    }
}

impl std::error::Error for PoolExhausted {}

/// Writes `bytes` in the largest unit that keeps it exact.
fn size(bytes: u64) -> String {
    let units = [(40, "TiB"), (30, "GiB"), (20, "MiB"), (10, "KiB")];
    let exact = units.into_iter().find(|&(shift, _)| bytes != 0 && bytes.trailing_zeros() >= shift);
    let (shift, unit) = exact.unwrap_or((0, "B"));
    format!("{} {unit}", bytes >> shift)
}
