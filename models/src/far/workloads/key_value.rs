//! The hash table of the key-value workloads: a bucket leads to an entry, and that to the value.

use tickscope_traces::accesses::MemoryAccess;

use super::program::Array;
use crate::algorithms::random::Random;

pub(super) const OBJECTS: &[&str] = &["buckets", "entries", "values"];
const BUCKET_BYTES: u64 = 8;
/// The key, a link and the value's address.
const ENTRY_BYTES: u64 = 64;

pub(super) struct Table {
    keys: u64,
    hash_seed: u64,
    buckets: Array,
    entries: Array,
    values: Array,
}

impl Table {
    /// How many keys fit, if a value takes `value_bytes` on average.
    pub fn capacity(footprint_bytes: u64, value_bytes: f64) -> u64 {
        let bytes_per_key = (BUCKET_BYTES + ENTRY_BYTES) as f64 + value_bytes;
        (Array::budget(footprint_bytes, OBJECTS.len() as u64) as f64 / bytes_per_key) as u64
    }

    pub fn new(keys: u64, all_values_bytes: u64, random: &mut Random) -> Self {
        let [buckets, entries, values] =
            Array::lay_out([keys * BUCKET_BYTES, keys * ENTRY_BYTES, all_values_bytes]);
        Self { keys, hash_seed: random.bits(), buckets, entries, values }
    }

    /// Looks `key` up, then reads or writes `bytes` at `offset` among the values.
    #[inline]
    pub fn operate(&self, key: u64, offset: u64, bytes: u64, is_write: bool, out: &mut Vec<MemoryAccess>) {
        let bucket = Random::at(self.hash_seed, key).below(self.keys);
        self.buckets.read(bucket * BUCKET_BYTES, BUCKET_BYTES, 0, out);
        self.entries.read(key * ENTRY_BYTES, ENTRY_BYTES, 1, out);
        self.values.access(offset, bytes, is_write, 1, out);
    }
}
