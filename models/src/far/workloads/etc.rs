//! A cache like Facebook's ETC pool: skewed keys, few writes, and values of many sizes in slab classes.

use tickscope_traces::accesses::MemoryAccess;

use super::Workload;
use super::key_value::Table;
use super::program::Program;
use crate::algorithms::random::{Random, Shuffle};
use crate::algorithms::zipf::Zipf;

const GETS_PER_SET: u64 = 30;
/// The generalized Pareto distribution of value sizes.
const SCALE_BYTES: f64 = 214.476;
const SHAPE: f64 = 0.348238;
const MIN_CHUNK_BYTES: u64 = 16;
const MAX_CHUNK_BYTES: u64 = 1 << 20;

pub(super) const WORKLOAD: Workload = Workload {
    name: "etc",
    aliases: &["facebook-etc", "fb-etc", "memcached"],
    description: "key-value cache, Zipfian keys, heavy-tailed value sizes in slabs, 30 GETs to a SET",
    objects: super::key_value::OBJECTS,
    start: |footprint_bytes, seed| Box::new(Etc::new(footprint_bytes, seed)),
};

/// Consecutive keys whose values lie in chunks of one size.
struct SlabClass {
    first_key: u64,
    offset: u64,
    /// Its values are larger than this.
    smaller_chunk_bytes: u64,
    chunk_bytes: u64,
}

struct Etc {
    classes: Vec<SlabClass>,
    size_seed: u64,
    ranks: Zipf,
    keys: Shuffle,
    table: Table,
    random: Random,
}

/// The values that are larger than one size of chunk, and fit the next.
struct SizeClass {
    smaller_chunk_bytes: u64,
    chunk_bytes: u64,
    /// The share of all values that these are.
    share: f64,
}

/// Chunks grow by a quarter, in steps of 8 B.
fn size_classes() -> Vec<SizeClass> {
    let share_above = |bytes: u64| (1.0 + SHAPE * bytes as f64 / SCALE_BYTES).powf(-1.0 / SHAPE);
    let mut classes = Vec::new();
    let mut smaller_chunk_bytes = 0;
    let mut chunk_bytes = MIN_CHUNK_BYTES;
    while chunk_bytes <= MAX_CHUNK_BYTES {
        let share = share_above(smaller_chunk_bytes) - share_above(chunk_bytes);
        classes.push(SizeClass { smaller_chunk_bytes, chunk_bytes, share });
        smaller_chunk_bytes = chunk_bytes;
        chunk_bytes = (chunk_bytes + chunk_bytes / 4).next_multiple_of(8);
    }
    classes
}

impl Etc {
    fn new(footprint_bytes: u64, seed: u64) -> Self {
        let sizes = size_classes();
        let mean_chunk_bytes = sizes.iter().map(|size| size.chunk_bytes as f64 * size.share).sum();
        let capacity = Table::capacity(footprint_bytes, mean_chunk_bytes);
        let mut classes = Vec::new();
        let mut keys = 0;
        let mut offset = 0;
        for SizeClass { smaller_chunk_bytes, chunk_bytes, share } in sizes {
            classes.push(SlabClass { first_key: keys, offset, smaller_chunk_bytes, chunk_bytes });
            let chunks = (capacity as f64 * share) as u64;
            keys += chunks;
            offset += chunks * chunk_bytes;
        }
        let mut random = Random::new(seed);
        Self {
            classes,
            size_seed: random.bits(),
            ranks: Zipf::new(keys),
            keys: Shuffle::new(keys, &mut random),
            table: Table::new(keys, offset, &mut random),
            random,
        }
    }
}

impl Program for Etc {
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool {
        let key = self.keys.of(self.ranks.draw(&mut self.random));
        let class = &self.classes[self.classes.partition_point(|class| class.first_key <= key) - 1];
        let offset = class.offset + (key - class.first_key) * class.chunk_bytes;
        let slack = Random::at(self.size_seed, key).below(class.chunk_bytes - class.smaller_chunk_bytes);
        let is_set = self.random.one_in(GETS_PER_SET + 1);
        self.table.operate(key, offset, class.chunk_bytes - slack, is_set, out);
        true
    }
}
