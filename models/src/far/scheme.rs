//! What a design implements when it is more than one cache.

use dyn_clone::DynClone;

use super::cache::LocalCache;
use super::decision::Decision;
use super::{Counts, Request};
use crate::memory::PAGE_LINES;

/// A request's surroundings.
pub(super) struct Context<'a> {
    /// It is `batch[index]`, and `first` requests came before the batch.
    pub batch: &'a [Request],
    pub index: usize,
    pub first: u64,
    /// The batch holds the requests of all these nodes.
    pub nodes: usize,
    /// For what only the scheme can count.
    pub counts: &'a mut Counts,
    /// For its prefetches.
    pub background: &'a mut Vec<(Request, Decision)>,
}

/// Only a miss may name a victim, and a block keeps its slot wherever it moves.
pub(super) trait Scheme: DynClone + Send + Sync {
    /// The lines of its largest block.
    fn block_lines(&self) -> u64 {
        PAGE_LINES
    }

    fn decide(&mut self, request: &Request, decision: &mut Decision, context: &mut Context<'_>);
}

dyn_clone::clone_trait_object!(Scheme);

/// One of several caches, whose slots start at `first_slot`.
#[derive(Clone)]
pub(super) struct Area {
    pub cache: Box<dyn LocalCache>,
    first_slot: u32,
}

impl Area {
    /// It takes the slots from `*next_slot` on.
    pub fn new(cache: Box<dyn LocalCache>, next_slot: &mut u32) -> Self {
        let (shape, first_slot) = (cache.shape(), *next_slot);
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
