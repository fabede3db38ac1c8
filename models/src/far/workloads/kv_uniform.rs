//! Uniformly random keys, with the mix and the value size that memtier_benchmark has by default.

use tickscope_traces::accesses::MemoryAccess;

use super::Workload;
use super::key_value::Table;
use super::program::Program;
use crate::algorithms::random::Random;

const VALUE_BYTES: u64 = 32;
const GETS_PER_SET: u64 = 10;

pub(super) const WORKLOAD: Workload = Workload {
    name: "kv-uniform",
    aliases: &["uniform", "redis-rand", "redis-random", "redis"],
    description: "key-value store, uniformly random keys, 32 B values, 10 GETs to a SET",
    objects: super::key_value::OBJECTS,
    start: |footprint_bytes, seed| {
        let mut random = Random::new(seed);
        let keys = Table::capacity(footprint_bytes, VALUE_BYTES as f64);
        Box::new(Uniform { keys, table: Table::new(keys, keys * VALUE_BYTES, &mut random), random })
    },
};

struct Uniform {
    keys: u64,
    table: Table,
    random: Random,
}

impl Program for Uniform {
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool {
        let key = self.random.below(self.keys);
        let is_set = self.random.one_in(GETS_PER_SET + 1);
        self.table.operate(key, key * VALUE_BYTES, VALUE_BYTES, is_set, out);
        true
    }
}
