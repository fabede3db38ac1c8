//! sdTMM: blocks enter a fast tier, sink to a slow one and leave, and a short reuse time lifts them again.
//!
//! Time is counted in demand accesses. A block's reuse time is the time from one access of it to the next.

use std::collections::VecDeque;

use tickscope_traces::requests;

use super::queues::{LruQueues, SLOW};
use crate::algorithms::number_map::NumberMap;
use crate::algorithms::partition::cheapest_partition;
use crate::far::cache::line_mask;
use crate::far::decision::{Decision, Route, Victim};
use crate::far::miss_curve::misses_at;
use crate::far::parameters::{Far, FarTiers};
use crate::far::scheme::{Context, Scheme};
use crate::far::{Counts, Kind, LINE_BYTES, Request};
use crate::memory::{Curve, Size};
use crate::policies::Slot;

/// The mean of the fast tier's last so many reuse times is the threshold of promotion.
const REUSE_WINDOW: usize = 4096;
/// The fast tier is dealt out among the tenants in this many parts.
const GRANULES: u64 = 64;
/// It is dealt out anew after every so many periods.
const PERIODS_PER_PARTITION: u64 = 256;
/// A tenant's curve samples enough to have so many blocks in the whole fast tier.
const SAMPLED_BLOCKS: f64 = 2048.0;
/// The reuse time of a block that has not been hit in the slow tier.
const NOT_REUSED: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Block {
    number: u64,
    last_access: u64,
    /// Its last reuse time in the slow tier.
    reuse_time: u32,
    is_dirty: bool,
}

/// One address space.
#[derive(Clone)]
struct Tenant {
    space: usize,
    /// How many blocks of the fast tier are its own.
    fast_blocks: u64,
    /// Its miss-ratio curve and its accesses since the last partition.
    curve: Curve,
    accesses: u64,
}

#[derive(Clone)]
pub(super) struct Tiers {
    keys: FarTiers,
    block_lines: u64,
    fast_blocks: u64,
    slow_blocks: u64,
    queues: LruQueues,
    /// Each block's slot, plus one.
    slots: NumberMap,
    /// By slot.
    blocks: Vec<Block>,
    free_slots: Vec<Slot>,
    /// Evicted blocks. Each miss writes one out.
    leaving: VecDeque<Victim>,
    tenants: Vec<Tenant>,
    now: u64,
    /// The fast tier's last reuse times, and their sum.
    reuse_times: VecDeque<u32>,
    reuse_sum: u64,
    /// The slow tier's hits in this period.
    slow_hits: Vec<Slot>,
}

impl Tiers {
    /// Returns `None` unless `local_bytes` holds two blocks.
    pub fn new(far: &Far, local_bytes: u64) -> Option<Self> {
        let blocks = local_bytes / far.block;
        if blocks < 2 {
            return None;
        }
        let fast_blocks = (blocks as f64 * far.tiers.fast_share).round() as u64;
        Some(Self {
            keys: far.tiers.clone(),
            block_lines: far.block / LINE_BYTES,
            fast_blocks,
            slow_blocks: blocks - fast_blocks,
            queues: LruQueues::default(),
            slots: NumberMap::default(),
            blocks: Vec::new(),
            free_slots: Vec::new(),
            leaving: VecDeque::new(),
            tenants: Vec::new(),
            now: 0,
            reuse_times: VecDeque::new(),
            reuse_sum: 0,
            slow_hits: Vec::new(),
        })
    }

    /// How many blocks must leave a queue with room for `capacity`. None must until less than the low watermark is
    /// free, and then enough to free the high one.
    fn excess(&self, queue: usize, capacity: u64) -> u64 {
        let FarTiers { low, high, .. } = self.keys;
        let length = self.queues.len(queue);
        let capacity = capacity as f64;
        if length as f64 > capacity - capacity * low {
            length.saturating_sub((capacity - capacity * high.max(low)) as u64)
        } else {
            0
        }
    }

    /// Moves a tenant's excess from the fast tier to the slow one.
    fn demote(&mut self, tenant: usize, counts: &mut Counts) {
        let Tenant { space, fast_blocks, .. } = self.tenants[tenant];
        for _ in 0..self.excess(space, fast_blocks) {
            let oldest = self.queues.oldest(space);
            self.queues.insert(SLOW, oldest, self.keys.slow_insertion);
            counts.tier_demotions += 1;
            self.evict();
        }
    }

    /// Takes the slow tier's excess out of local memory.
    fn evict(&mut self) {
        for _ in 0..self.excess(SLOW, self.slow_blocks) {
            let slot = self.queues.oldest(SLOW);
            let Block { number, is_dirty, .. } = self.blocks[slot as usize];
            self.queues.remove(slot);
            *self.slots.at(number) = 0;
            self.free_slots.push(slot);
            let dirty = if is_dirty { line_mask(self.block_lines) } else { 0 };
            self.leaving.push_back(Victim { line: number * self.block_lines, dirty, slot });
        }
    }

    /// Lifts those of the slow tier's hits whose reuse time is under the fast tier's mean.
    fn promote(&mut self, counts: &mut Counts) {
        let threshold = self.reuse_sum as f64 / self.reuse_times.len().max(1) as f64;
        while let Some(slot) = self.slow_hits.pop() {
            let Block { number, reuse_time, .. } = self.blocks[slot as usize];
            let tenant = self.tenant(Request::new(number * self.block_lines, Kind::Read).space());
            let Tenant { space, fast_blocks, .. } = self.tenants[tenant];
            if self.queues.queue_of(slot) == Some(SLOW)
                && f64::from(reuse_time) < threshold
                && fast_blocks > 0
            {
                self.queues.move_to_head(space, slot);
                self.blocks[slot as usize].reuse_time = NOT_REUSED;
                counts.tier_promotions += 1;
                self.demote(tenant, counts);
            }
        }
    }

    /// The blocks in 0, 1, 2, … granules of the fast tier.
    fn granule_sizes(&self) -> Vec<u64> {
        (0..=GRANULES).map(|granules| self.fast_blocks * granules / GRANULES).collect()
    }

    /// The index of the tenant of `space`, which is added if it is new.
    #[inline]
    fn tenant(&mut self, space: usize) -> usize {
        match self.tenants.iter().position(|tenant| tenant.space == space) {
            Some(index) => index,
            None => self.add_tenant(space),
        }
    }

    /// A new tenant evens the shares of the fast tier out.
    #[cold]
    fn add_tenant(&mut self, space: usize) -> usize {
        let sizes: Vec<_> = self.granule_sizes().into_iter().map(Size::Objects).collect();
        let curve = Curve::new(&sizes, (SAMPLED_BLOCKS / self.fast_blocks as f64).min(1.0));
        self.tenants.push(Tenant { space, fast_blocks: 0, curve, accesses: 0 });
        let even_share = self.fast_blocks / self.tenants.len() as u64;
        for tenant in &mut self.tenants {
            tenant.fast_blocks = even_share;
        }
        self.tenants.len() - 1
    }

    /// Gives the tenants the shares with which the fewest accesses would have missed the fast tier.
    fn repartition(&mut self) {
        let sizes = self.granule_sizes();
        let mut misses = Vec::new();
        for tenant in &mut self.tenants {
            misses.push(misses_at(&tenant.curve, &sizes, tenant.accesses));
            // The next partition goes by the accesses from here on.
            tenant.accesses = 0;
            tenant.curve.end_warmup();
        }
        for (tenant, granules) in self.tenants.iter_mut().zip(cheapest_partition(&misses, GRANULES as usize))
        {
            tenant.fast_blocks = sizes[granules];
        }
    }

    /// Notes a demand access to the block in `slot`, which lies in `queue`.
    fn touch(&mut self, slot: Slot, queue: usize) {
        let block = &mut self.blocks[slot as usize];
        let reuse_time = u32::try_from(self.now - block.last_access).unwrap_or(u32::MAX);
        block.last_access = self.now;
        self.queues.move_to_head(queue, slot);
        if queue == SLOW {
            block.reuse_time = reuse_time;
            self.slow_hits.push(slot);
            return;
        }
        self.reuse_times.push_back(reuse_time);
        self.reuse_sum += u64::from(reuse_time);
        if self.reuse_times.len() > REUSE_WINDOW {
            self.reuse_sum -= self.reuse_times.pop_front().map_or(0, u64::from);
        }
    }

    /// Puts the block `number` into the fast tier, and returns its slot.
    fn admit(&mut self, number: u64, request: &Request) -> Slot {
        let slot = self.free_slots.pop().unwrap_or_else(|| {
            self.blocks.push(Block::default());
            self.blocks.len() as Slot - 1
        });
        self.blocks[slot as usize] =
            Block { number, last_access: self.now, reuse_time: NOT_REUSED, is_dirty: request.kind.writes() };
        *self.slots.at(number) = slot + 1;
        self.queues.insert(request.space(), slot, self.keys.fast_insertion);
        slot
    }

    /// What the background workers do after a demand access to the block `number`.
    fn run_workers(&mut self, tenant: usize, number: u64, counts: &mut Counts) {
        let is_shared = self.tenants.len() > 1;
        if is_shared {
            self.tenants[tenant].accesses += 1;
            self.tenants[tenant].curve.run(&[requests::Request::new(number, 0)]);
        }
        if self.now.is_multiple_of(self.keys.period) {
            if is_shared && self.now.is_multiple_of(self.keys.period * PERIODS_PER_PARTITION) {
                self.repartition();
            }
            for tenant in 0..self.tenants.len() {
                self.demote(tenant, counts);
            }
            self.promote(counts);
        }
    }
}

impl Scheme for Tiers {
    fn block_lines(&self) -> u64 {
        self.block_lines
    }

    fn decide(&mut self, request: &Request, decision: &mut Decision, context: &mut Context<'_>) {
        let number = request.line >> self.block_lines.trailing_zeros();
        let is_demand = request.kind.is_demand();
        let tenant = self.tenant(request.space());
        self.now += u64::from(is_demand);
        match self.slots.get(number).checked_sub(1) {
            Some(slot) => {
                let queue = self.queues.queue_of(slot).unwrap_or(SLOW);
                decision.route = if queue == SLOW { Route::Hit } else { Route::Host };
                decision.slot = slot;
                self.blocks[slot as usize].is_dirty |= request.kind.writes();
                if is_demand {
                    self.touch(slot, queue);
                }
            }
            None if request.kind == Kind::WriteBack => decision.route = Route::Pool,
            None => {
                decision.route = Route::Miss;
                decision.slot = self.admit(number, request);
                self.demote(tenant, context.counts);
                decision.victim = self.leaving.pop_front();
            }
        }
        if is_demand {
            self.run_workers(tenant, number, context.counts);
        }
    }
}
