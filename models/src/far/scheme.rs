//! What a design implements when it is more than one cache.

use dyn_clone::DynClone;

use super::cache::LocalCache;
use super::decision::Decision;
use super::{Counts, Request};
use crate::memory::PAGE_LINES;

/// What a scheme may see and change besides the request that it decides.
pub(super) struct Context<'a> {
    /// The request is `batch[index]`.
    pub batch: &'a [Request],
    pub index: usize,
    /// How many requests came before the batch.
    pub batch_start: u64,
    /// The batch holds the requests of so many nodes.
    pub nodes: usize,
    /// The scheme adds what only it can count. What its decisions show is counted for it.
    pub counts: &'a mut Counts,
    /// The scheme adds its prefetches here.
    pub background: &'a mut Vec<(Request, Decision)>,
}

/// The functional model of a design that is more than one cache.
///
/// Only a miss may name a victim, and a block keeps its slot wherever it moves.
pub(super) trait Scheme: DynClone + Send + Sync {
    /// The lines of its largest block.
    fn block_lines(&self) -> u64 {
        PAGE_LINES
    }

    /// Fills in `decision`, which starts as the default.
    fn decide(&mut self, request: &Request, decision: &mut Decision, context: &mut Context<'_>);
}

dyn_clone::clone_trait_object!(Scheme);

/// One of a scheme's several caches. Its slots in device DRAM start at `first_slot`.
#[derive(Clone)]
pub(super) struct Area {
    pub cache: Box<dyn LocalCache>,
    first_slot: u32,
}

impl Area {
    /// Gives `cache` the slots from `*next_slot` on, and moves that past them.
    pub fn new(cache: Box<dyn LocalCache>, next_slot: &mut u32) -> Self {
        let shape = cache.shape();
        let first_slot = *next_slot;
        *next_slot = first_slot.wrapping_add(shape.parts as u32 * shape.capacity);
        Self { cache, first_slot }
    }

    #[inline]
    pub fn decide(&mut self, request: &Request, decision: &mut Decision) {
        self.cache.decide(request, decision);
        decision.slot = decision.slot.wrapping_add(self.first_slot);
        if let Some(victim) = &mut decision.victim {
            victim.slot = victim.slot.wrapping_add(self.first_slot);
        }
    }
}
