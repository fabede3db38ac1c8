//! Function offloading as in BPF-oF: a chain of dependent reads runs in the local cache as far as that
//! goes, and from its first miss on it runs beside the memory.
//!
//! Take a chain through the blocks 1, 2, 3 and 4, of which only 1 is cached. The read of 1 is a hit. That of 2 is a
//! miss, which takes the chain to the pool and brings one line of answer back. Those of 3 and 4 are remote, and cost
//! no round trip. Had the host changed block 3, the chain would abort there, and be retried with ordinary fetches.

use std::ops::Range;

use crate::algorithms::number_map::NumberMap;
use crate::far::cache::{self, LocalCache};
use crate::far::decision::{Decision, Route, Stage};
use crate::far::parameters::Far;
use crate::far::scheme::{Context, Scheme};
use crate::far::{Kind, LINE_BYTES, Request};
use crate::policies::Lru;

/// The chains of so many requests are kept, which is as far back as a dependency reaches.
const REMEMBERED: usize = 1 << u16::BITS;
/// Answers land in so many slots beyond the cache's.
const ANSWER_SLOTS: u64 = 256;

/// Where the chain of a request runs.
#[derive(Clone, Copy, PartialEq)]
enum Chain {
    /// It has not missed yet.
    Local,
    /// It fetches its blocks, so that the cache stays warm, or because it is being retried.
    Ordinary,
    /// It runs beside the memory, where it has read so many blocks.
    Remote(u16),
}

// The state of a block in the local cache. It is kept as a number, for the sake of `NumberMap`.
const ABSENT: u32 = 0;
const CLEAN: u32 = 1;
/// The pool holds an older version.
const CHANGED: u32 = 2;

#[derive(Clone)]
pub(super) struct Pushdown {
    cache: Box<dyn LocalCache>,
    block_lines: u64,
    /// Each block's state.
    blocks: NumberMap,
    /// The instructions whose reads may be offloaded, each range with its address space.
    offloaded: Vec<(usize, Range<u64>)>,
    /// A ring with each request's chain, by its position in the input. It is empty if nothing is offloaded.
    chains: Vec<Chain>,
    /// The block and the chain of the last read that could be offloaded.
    last_block: u64,
    last_chain: Chain,
    /// The chains that have met a miss, of which every `sample`th is not offloaded.
    missed: u64,
    sample: u64,
    /// The time of a read beside the memory.
    remote_ns: f64,
    /// The time of an ordinary miss, which a retry pays for each block that it reads again.
    miss_ns: f64,
}

impl Pushdown {
    pub fn new(far: &Far, local_bytes: u64) -> Option<Self> {
        let keys = &far.pushdown;
        let block_lines = far.block / LINE_BYTES;
        let offloaded = &far.placement.offloaded;
        Some(Self {
            cache: cache::fully_associative(local_bytes / far.block, block_lines, false, Lru::default())?,
            block_lines,
            blocks: NumberMap::default(),
            offloaded: offloaded.clone(),
            chains: vec![Chain::Local; if offloaded.is_empty() { 0 } else { REMEMBERED }],
            last_block: 0,
            last_chain: Chain::Local,
            missed: 0,
            sample: keys.sample,
            // No design's AMAT holds the host's own computing, so only what the slower core adds counts.
            remote_ns: far.host_ns + keys.step_ns * (keys.slowdown - 1.0),
            miss_ns: far.device_ns + far.fetch_ns_of(far.block),
        })
    }

    fn block(&self, line: u64) -> u64 {
        line >> self.block_lines.trailing_zeros()
    }

    /// Whether `request` is a read by an offloaded function.
    #[inline]
    fn is_offloaded(&self, request: &Request) -> bool {
        request.kind == Kind::Read
            && self
                .offloaded
                .iter()
                .any(|(space, pcs)| *space == request.space() && pcs.contains(&request.pc))
    }

    /// Serves `request` from the local cache, and keeps the blocks' states up to date.
    fn access(&mut self, request: &Request, decision: &mut Decision) {
        self.cache.decide(request, decision);
        if let Some(victim) = decision.victim {
            *self.blocks.at(self.block(victim.line)) = ABSENT;
        }
        if decision.route == Route::Miss || (decision.route == Route::Hit && request.kind.writes()) {
            *self.blocks.at(self.block(request.line)) = if request.kind.writes() { CHANGED } else { CLEAN };
        }
    }

    /// Takes the next read of `chain`, and returns where that runs from here on.
    fn follow(
        &mut self,
        chain: Chain,
        request: &Request,
        decision: &mut Decision,
        context: &mut Context<'_>,
    ) -> Chain {
        match (chain, self.blocks.get(self.block(request.line))) {
            (Chain::Remote(reads), CHANGED) => {
                context.counts.aborts += 1;
                self.access(request, decision);
                decision.delay(Stage::Fetch, f64::from(reads) * self.miss_ns);
                Chain::Ordinary
            }
            (Chain::Remote(reads), _) => {
                decision.route = Route::Remote;
                decision.delay(Stage::Fetch, self.remote_ns);
                let is_new_block = self.last_block != self.block(request.line);
                Chain::Remote(reads.saturating_add(is_new_block.into()))
            }
            (Chain::Local, ABSENT) => {
                self.missed += 1;
                let is_sampled = self.missed.checked_rem(self.sample) == Some(0);
                if is_sampled {
                    self.access(request, decision);
                    return Chain::Ordinary;
                }
                context.counts.offloads += 1;
                let slot = self.cache.shape().capacity + (self.missed % ANSWER_SLOTS) as u32;
                *decision = Decision { slot, lines: 1, ..Decision::to(Route::Miss) };
                decision.delay(Stage::Fetch, self.remote_ns);
                Chain::Remote(1)
            }
            _ => {
                self.access(request, decision);
                chain
            }
        }
    }
}

impl Scheme for Pushdown {
    fn block_lines(&self) -> u64 {
        self.block_lines
    }

    fn decide(&mut self, request: &Request, decision: &mut Decision, context: &mut Context<'_>) {
        if self.chains.is_empty() {
            self.cache.decide(request, decision);
            return;
        }
        let position = context.batch_start as usize + context.index;
        if !self.is_offloaded(request) {
            self.chains[position % REMEMBERED] = Chain::Local;
            self.access(request, decision);
            return;
        }
        let dependency = position.wrapping_sub(request.after.into()) % REMEMBERED;
        let block = self.block(request.line);
        let mut before = if request.after == 0 { Chain::Local } else { self.chains[dependency] };
        // A search within a node branches, so its later reads depend on no earlier one of that node.
        if before == Chain::Local && self.last_block == block {
            before = self.last_chain;
        }
        let chain = self.follow(before, request, decision, context);
        // Other reads that depend on the same one must find the chain as it now stands.
        if request.after > 0 && before != Chain::Local {
            self.chains[dependency] = chain;
        }
        self.chains[position % REMEMBERED] = chain;
        self.last_block = block;
        self.last_chain = chain;
    }
}
