//! Function offloading as in BPF-oF: a chain of dependent reads runs in the local cache as far as that
//! goes, and from its first miss on it runs beside the memory.

use std::ops::Range;

use crate::algorithms::number_map::NumberMap;
use crate::far::cache::{self, LocalCache};
use crate::far::decision::{Decision, Route, Stage};
use crate::far::parameters::Far;
use crate::far::scheme::{Context, Scheme};
use crate::far::{Kind, LINE_BYTES, Request};
use crate::policies::Lru;

/// As far back as a dependency reaches.
const REMEMBERED: usize = 1 << u16::BITS;
/// Answers land in so many slots beyond the cache's.
const ANSWER_SLOTS: u64 = 256;

/// Where the chain of a request runs.
#[derive(Clone, Copy, PartialEq)]
enum Chain {
    Local,
    /// It fetches its blocks, so that the cache stays warm, or because it is being retried.
    Ordinary,
    /// With its reads so far.
    Remote(u16),
}

const ABSENT: u32 = 0;
const CLEAN: u32 = 1;
/// The pool holds an older version.
const CHANGED: u32 = 2;

#[derive(Clone)]
pub(super) struct Pushdown {
    cache: Box<dyn LocalCache>,
    block_lines: u64,
    /// One of the three states above for each block.
    blocks: NumberMap,
    offloaded: Vec<(usize, Range<u64>)>,
    /// By a request's place in the input. Empty if nothing is offloaded.
    chains: Vec<Chain>,
    /// The block and the chain of the last read that could be offloaded.
    last: (u64, Chain),
    /// The chains that have met a miss, of which every `sample`th is not offloaded.
    missed: u64,
    sample: u64,
    remote_ns: f64,
    miss_ns: f64,
}

impl Pushdown {
    pub fn new(far: &Far, local_bytes: u64) -> Option<Self> {
        let (keys, block_lines, offloaded) =
            (&far.pushdown, far.block / LINE_BYTES, &far.placement.offloaded);
        Some(Self {
            cache: cache::fully_associative(local_bytes / far.block, block_lines, false, Lru::default())?,
            block_lines,
            blocks: NumberMap::default(),
            offloaded: offloaded.clone(),
            chains: vec![Chain::Local; if offloaded.is_empty() { 0 } else { REMEMBERED }],
            last: (0, Chain::Local),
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
                let is_new_block = self.last.0 != self.block(request.line);
                Chain::Remote(reads.saturating_add(is_new_block.into()))
            }
            (Chain::Local, ABSENT) => {
                self.missed += 1;
                if self.missed.checked_rem(self.sample) == Some(0) {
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
            return self.cache.decide(request, decision);
        }
        let place = context.first as usize + context.index;
        let is_offloaded =
            |(space, pcs): &(usize, Range<u64>)| *space == request.space() && pcs.contains(&request.pc);
        if request.kind != Kind::Read || !self.offloaded.iter().any(is_offloaded) {
            self.chains[place % REMEMBERED] = Chain::Local;
            return self.access(request, decision);
        }
        let (cause, block) =
            (place.wrapping_sub(request.after.into()) % REMEMBERED, self.block(request.line));
        let mut before = if request.after == 0 { Chain::Local } else { self.chains[cause] };
        // A search within a node branches, so its later reads depend on no earlier one of that node.
        if before == Chain::Local && self.last.0 == block {
            before = self.last.1;
        }
        let chain = self.follow(before, request, decision, context);
        if request.after > 0 && before != Chain::Local {
            self.chains[cause] = chain;
        }
        (self.chains[place % REMEMBERED], self.last) = (chain, (block, chain));
    }
}
