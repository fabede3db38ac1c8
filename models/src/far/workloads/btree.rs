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
    start: |footprint_bytes, seed| {
        // Each level is a thirty-second of the one below, which the extra byte for each key covers.
        let keys = Array::budget(footprint_bytes, 4) / (VALUE_BYTES + ENTRY_BYTES + 1);
        let (mut levels, mut count, mut span) = (Vec::new(), 0, 1);
        while span < keys {
            levels.insert(0, (count, span));
            span *= FANOUT;
            count += keys.div_ceil(span);
        }
        let [nodes, values] = Array::lay_out([count * NODE_BYTES, keys * VALUE_BYTES]);
        Box::new(Tree { keys, levels, nodes, values, random: Random::new(seed) })
    },
};

struct Tree {
    keys: u64,
    /// From the root down: each level's first node, and the keys below each of its entries.
    levels: Vec<(u64, u64)>,
    nodes: Array,
    values: Array,
    random: Random,
}

impl Program for Tree {
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool {
        let (key, mut after) = (self.random.below(self.keys), 0);
        for &(first, span) in &self.levels {
            let (node, entry) = (first + key / span / FANOUT, key / span % FANOUT);
            // The probes of a binary search, and then the entry that it finds.
            let probe = |bit: u32| (entry >> bit | 1) << bit;
            for place in (0..FANOUT.ilog2()).rev().map(probe).chain([entry]) {
                self.nodes.read(node * NODE_BYTES + place * ENTRY_BYTES, ENTRY_BYTES, after, out);
                after = 1;
            }
        }
        self.values.read(key * VALUE_BYTES, VALUE_BYTES, 1, out);
        true
    }
}
