//! Lookups of uniformly random keys in a B+ tree, as in BPF-oF's BPF-KV.

use tickscope_traces::accesses::MemoryAccess;

use super::Workload;
use super::program::{Array, Program};
use crate::algorithms::random::Random;

const NODE_BYTES: u64 = 512;
/// A key and a pointer.
const ENTRY_BYTES: u64 = 16;
const FANOUT: u64 = NODE_BYTES / ENTRY_BYTES;
const VALUE_BYTES: u64 = 64;

pub(super) const WORKLOAD: Workload = Workload {
    name: "btree",
    aliases: &["b-tree"],
    description: "lookups of uniformly random keys in a B+ tree of 512 B nodes, with 64 B values",
    objects: &["nodes", "values"],
    start: |footprint_bytes, seed| Box::new(Tree::new(footprint_bytes, seed)),
};

#[derive(Clone, Copy)]
struct Level {
    first_node: u64,
    /// How many keys lie below each entry of one of its nodes.
    keys_per_entry: u64,
}

struct Tree {
    keys: u64,
    /// From the root down.
    levels: Vec<Level>,
    nodes: Array,
    values: Array,
    random: Random,
}

impl Tree {
    fn new(footprint_bytes: u64, seed: u64) -> Self {
        // Each level is a thirty-second of the one below, which the extra byte for each key covers.
        let keys = Array::budget(footprint_bytes, 4) / (VALUE_BYTES + ENTRY_BYTES + 1);
        let mut levels = Vec::new();
        let mut node_count = 0;
        let mut keys_per_entry = 1;
        while keys_per_entry < keys {
            levels.insert(0, Level { first_node: node_count, keys_per_entry });
            keys_per_entry *= FANOUT;
            node_count += keys.div_ceil(keys_per_entry);
        }
        let [nodes, values] = Array::lay_out([node_count * NODE_BYTES, keys * VALUE_BYTES]);
        Self { keys, levels, nodes, values, random: Random::new(seed) }
    }
}

impl Program for Tree {
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool {
        let key = self.random.below(self.keys);
        let mut after = 0;
        for &Level { first_node, keys_per_entry } in &self.levels {
            let node = first_node + key / keys_per_entry / FANOUT;
            let entry = key / keys_per_entry % FANOUT;
            // The probes of a binary search, and then the entry that it finds.
            let probe = |bit: u32| ((entry >> bit) | 1) << bit;
            for place in (0..FANOUT.ilog2()).rev().map(probe).chain([entry]) {
                self.nodes.read(node * NODE_BYTES + place * ENTRY_BYTES, ENTRY_BYTES, after, out);
                after = 1;
            }
        }
        self.values.read(key * VALUE_BYTES, VALUE_BYTES, 1, out);
        true
    }
}
