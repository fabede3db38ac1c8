//! YCSB's core workloads A and B: a read takes a whole record, and an update writes one field.

use tickscope_traces::accesses::MemoryAccess;

use super::Workload;
use super::key_value::Table;
use super::program::Program;
use crate::algorithms::random::{Random, Shuffle};
use crate::algorithms::zipf::Zipf;

const FIELDS: u64 = 10;
const FIELD_BYTES: u64 = 100;
/// An allocator rounds a record up to this.
const SLOT_BYTES: u64 = 1024;

pub(super) const A: Workload = Workload {
    name: "ycsb-a",
    aliases: &["ycsba"],
    description: "key-value store, Zipfian keys, 1 KB records, 50% updates",
    objects: super::key_value::OBJECTS,
    start: |footprint_bytes, seed| Box::new(Ycsb::new(footprint_bytes, seed, 50)),
};

pub(super) const B: Workload = Workload {
    name: "ycsb-b",
    aliases: &["ycsbb"],
    description: "key-value store, Zipfian keys, 1 KB records, 5% updates",
    objects: super::key_value::OBJECTS,
    start: |footprint_bytes, seed| Box::new(Ycsb::new(footprint_bytes, seed, 5)),
};

struct Ycsb {
    update_percent: u64,
    ranks: Zipf,
    keys: Shuffle,
    table: Table,
    random: Random,
}

impl Ycsb {
    fn new(footprint_bytes: u64, seed: u64, update_percent: u64) -> Self {
        let mut random = Random::new(seed);
        let records = Table::capacity(footprint_bytes, SLOT_BYTES as f64);
        Self {
            update_percent,
            ranks: Zipf::new(records),
            keys: Shuffle::new(records, &mut random),
            table: Table::new(records, records * SLOT_BYTES, &mut random),
            random,
        }
    }
}

impl Program for Ycsb {
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool {
        let key = self.keys.of(self.ranks.draw(&mut self.random));
        let is_update = self.random.below(100) < self.update_percent;
        let record = key * SLOT_BYTES;
        if is_update {
            let field = self.random.below(FIELDS);
            self.table.operate(key, record + field * FIELD_BYTES, FIELD_BYTES, true, out);
        } else {
            self.table.operate(key, record, FIELDS * FIELD_BYTES, false, out);
        }
        true
    }
}
