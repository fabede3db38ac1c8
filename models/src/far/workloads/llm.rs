//! Tensor-parallel decoding on a CPU: for every token, four groups of threads each stream a shard of the weights.

use tickscope_traces::accesses::MemoryAccess;

use super::Workload;
use super::program::{Array, Program};
use crate::far::{LINE_BYTES, PAGE_BYTES};

const SHARDS: u64 = 4;
/// Each thread streams its own part of the shard.
const THREADS: u64 = 8;

pub(super) const PLAIN: Workload = Workload {
    name: "llm",
    aliases: &[],
    description: "tensor-parallel decoding: four tenants each stream a shard, whose pages lie on every socket",
    objects: &["weights"],
    start: |footprint_bytes, _| Box::new(Decoding::new(footprint_bytes, false)),
};

pub(super) const ALIGNED: Workload = Workload {
    name: "llm-aligned",
    description: "the same, with each shard's pages on the socket that reads it",
    start: |footprint_bytes, _| Box::new(Decoding::new(footprint_bytes, true)),
    ..PLAIN
};

struct Decoding {
    weights: Array,
    /// How many pages each thread streams.
    pages: u64,
    is_aligned: bool,
    /// How far the threads have come in their pages.
    offset: u64,
}

impl Decoding {
    fn new(footprint_bytes: u64, is_aligned: bool) -> Self {
        let pages = footprint_bytes / PAGE_BYTES / (SHARDS * THREADS);
        let [weights] = Array::lay_out([pages * SHARDS * THREADS * PAGE_BYTES]);
        Self { weights, pages, is_aligned, offset: 0 }
    }
}

impl Program for Decoding {
    fn step(&mut self, out: &mut Vec<MemoryAccess>) -> bool {
        let thread_bytes = self.pages * PAGE_BYTES;
        for index in 0..THREADS * SHARDS {
            let thread = index / SHARDS;
            let shard = index % SHARDS;
            // Threads start apart, so that they do not all turn a page at once.
            let offset = (self.offset + index * 2 * LINE_BYTES) % thread_bytes;
            let page_in_shard = thread * self.pages + offset / PAGE_BYTES;
            let page = if self.is_aligned {
                page_in_shard * SHARDS + shard
            } else {
                shard * THREADS * self.pages + page_in_shard
            };
            self.weights.read(page * PAGE_BYTES + offset % PAGE_BYTES, LINE_BYTES, 0, out);
            if let Some(access) = out.last_mut() {
                access.tenant = shard as u8;
            }
        }
        self.offset = (self.offset + LINE_BYTES) % thread_bytes;
        true
    }
}
