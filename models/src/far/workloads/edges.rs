//! Mira's graph traversal: a loop over an array of edges that updates the node at each end.

use tickscope_traces::accesses::MemoryAccess;

use super::Workload;
use super::program::{Array, Program};
use crate::algorithms::random::Random;

const EDGE_BYTES: u64 = 16;
const NODE_BYTES: u64 = 128;
/// An update writes the first word of a node.
const UPDATED_BYTES: u64 = 8;
const EDGES_PER_NODE: u64 = 8;

pub(super) const WORKLOAD: Workload = Workload {
    name: "edges",
    aliases: &["graph-traversal"],
    description: "a loop over an edge array that updates the 128 B node at each end, at random",
    objects: &["edges", "nodes"],
    start: |footprint_bytes, seed| {
        let node_count = Array::budget(footprint_bytes, 2) / (NODE_BYTES + EDGES_PER_NODE * EDGE_BYTES);
        let [edges, nodes] =
            Array::lay_out([node_count * EDGES_PER_NODE * EDGE_BYTES, node_count * NODE_BYTES]);
        Box::new(Traversal { node_count, edges, nodes, seed: Random::new(seed).bits(), edge: 0 })
    },
};

struct Traversal {
    node_count: u64,
    edges: Array,
    nodes: Array,
    seed: u64,
    /// The next edge.
    edge: u64,
}

impl Program for Traversal {
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool {
        self.edges.read(self.edge * EDGE_BYTES, EDGE_BYTES, 0, out);
        for end in 0..2 {
            let node = Random::at(self.seed, 2 * self.edge + end).below(self.node_count);
            self.nodes.access(node * NODE_BYTES, UPDATED_BYTES, true, 1 + end as u16, out);
        }
        self.edge = (self.edge + 1) % (self.node_count * EDGES_PER_NODE);
        true
    }
}
