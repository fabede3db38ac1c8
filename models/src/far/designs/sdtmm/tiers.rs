//! sdTMM: blocks enter a fast tier, sink to a slow one and leave, and a short reuse time lifts them again.

use std::collections::VecDeque;

use tickscope_traces::requests;

use crate::algorithms::number_map::NumberMap;
use crate::algorithms::partition::cheapest_partition;
use crate::far::decision::{Decision, Route, Victim};
use crate::far::parameters::{Far, FarTiers};
use crate::far::scheme::{Context, Scheme};
use crate::far::{Counts, Kind, LINE_BYTES, Request};
use crate::memory::{Curve, Size};
use crate::policies::{Lists, Slot};

/// Each tenant has a queue in the fast tier, and all share this one in the slow tier.
const SLOW: usize = Request::SPACES;
/// The fast tier's last so many reuse times make the threshold of promotion.
const WINDOW: usize = 4096;
/// The fast tier is dealt out in this many parts, after every so many periods.
const GRANULES: u64 = 64;
const PERIODS: u64 = 256;
/// Sampled blocks in the whole fast tier.
const SAMPLED: f64 = 2048.0;

#[derive(Clone, Copy, Default)]
struct Block {
    number: u64,
    used: u64,
    /// The last reuse time in the slow tier.
    reuse: u32,
    is_dirty: bool,
}

#[derive(Clone)]
struct Tenant {
    space: usize,
    share: u64,
    curve: Curve,
    accesses: u64,
}

#[derive(Clone)]
pub(super) struct Tiers {
    keys: FarTiers,
    block_lines: u64,
    fast: u64,
    slow: u64,
    /// Queue q is list 2q above its insertion point, and list 2q + 1 below it.
    lists: Lists<{ 2 * (SLOW + 1) }>,
    /// Each block's slot, plus one.
    slots: NumberMap,
    blocks: Vec<Block>,
    free: Vec<Slot>,
    /// Evicted blocks. Each miss writes one out.
    leaving: VecDeque<Victim>,
    tenants: Vec<Tenant>,
    /// In demand accesses.
    now: u64,
    reuses: VecDeque<u32>,
    reuse_sum: u64,
    /// The slow tier's hits since the last promotion.
    reused: Vec<Slot>,
}

impl Tiers {
    pub fn new(far: &Far, local_bytes: u64) -> Option<Self> {
        let blocks = local_bytes / far.block;
        let fast = (blocks as f64 * far.tiers.fast_share).round() as u64;
        (blocks > 1).then(|| Self {
            keys: far.tiers.clone(),
            block_lines: far.block / LINE_BYTES,
            fast,
            slow: blocks - fast,
            lists: Lists::default(),
            slots: NumberMap::default(),
            blocks: Vec::new(),
            free: Vec::new(),
            leaving: VecDeque::new(),
            tenants: Vec::new(),
            now: 0,
            reuses: VecDeque::new(),
            reuse_sum: 0,
            reused: Vec::new(),
        })
    }

    fn length(&self, queue: usize) -> u64 {
        self.lists.size(2 * queue) + self.lists.size(2 * queue + 1)
    }

    fn queue_of(&self, slot: Slot) -> Option<usize> {
        self.lists.list_of(slot).map(|list| list / 2)
    }

    /// Puts `slot` where the share `point` of the queue lies behind it.
    fn insert(&mut self, queue: usize, slot: Slot, point: f64) {
        let (upper, lower, behind) = (2 * queue, 2 * queue + 1, (self.length(queue) as f64 * point) as u64);
        while let Some(newest) = self.lists.newest(lower).filter(|_| self.lists.size(lower) > behind) {
            self.lists.move_to_oldest(upper, newest);
        }
        while let Some(oldest) = self.lists.oldest(upper).filter(|_| self.lists.size(lower) < behind) {
            self.lists.move_to(lower, oldest);
        }
        self.lists.push(lower, slot, 1);
    }

    /// How many blocks must leave a queue with `room`: none until less than the low watermark is free.
    fn excess(&self, queue: usize, room: u64) -> u64 {
        let FarTiers { low, high, .. } = self.keys;
        let (length, room) = (self.length(queue), room as f64);
        match length as f64 > room - room * low {
            true => length.saturating_sub((room - room * high.max(low)) as u64),
            false => 0,
        }
    }

    fn oldest(&self, queue: usize) -> Slot {
        self.lists.oldest(2 * queue + 1).or_else(|| self.lists.oldest(2 * queue)).unwrap_or_default()
    }

    fn demote(&mut self, tenant: usize, counts: &mut Counts) {
        let Tenant { space, share, .. } = self.tenants[tenant];
        for _ in 0..self.excess(space, share) {
            self.insert(SLOW, self.oldest(space), self.keys.slow_insertion);
            counts.tier_demotions += 1;
            self.evict();
        }
    }

    fn evict(&mut self) {
        for _ in 0..self.excess(SLOW, self.slow) {
            let slot = self.oldest(SLOW);
            let Block { number, is_dirty, .. } = self.blocks[slot as usize];
            self.lists.remove(slot);
            *self.slots.at(number) = 0;
            self.free.push(slot);
            let dirty = if is_dirty { u64::MAX >> (64 - self.block_lines) } else { 0 };
            self.leaving.push_back(Victim { line: number * self.block_lines, dirty, slot });
        }
    }

    fn promote(&mut self, counts: &mut Counts) {
        let mean = self.reuse_sum as f64 / self.reuses.len().max(1) as f64;
        while let Some(slot) = self.reused.pop() {
            let Block { number, reuse, .. } = self.blocks[slot as usize];
            let tenant = self.tenant(Request::new(number * self.block_lines, Kind::Read).space());
            if self.queue_of(slot) == Some(SLOW) && f64::from(reuse) < mean && self.tenants[tenant].share > 0
            {
                self.lists.move_to(2 * self.tenants[tenant].space, slot);
                self.blocks[slot as usize].reuse = u32::MAX;
                counts.tier_promotions += 1;
                self.demote(tenant, counts);
            }
        }
    }

    fn granules(&self) -> impl Iterator<Item = u64> + use<> {
        let fast = self.fast;
        (0..=GRANULES).map(move |granules| fast * granules / GRANULES)
    }

    /// A new tenant evens the shares out.
    fn tenant(&mut self, space: usize) -> usize {
        self.tenants.iter().position(|tenant| tenant.space == space).unwrap_or_else(|| {
            let sizes: Vec<_> = self.granules().map(Size::Objects).collect();
            let curve = Curve::new(&sizes, (SAMPLED / self.fast as f64).min(1.0));
            self.tenants.push(Tenant { space, share: 0, curve, accesses: 0 });
            let even = self.fast / self.tenants.len() as u64;
            self.tenants.iter_mut().for_each(|tenant| tenant.share = even);
            self.tenants.len() - 1
        })
    }

    /// The shares with which the fewest accesses would have left the fast tier.
    fn repartition(&mut self) {
        let sizes: Vec<_> = self.granules().collect();
        let misses = |tenant: &mut Tenant| {
            let (points, accesses): (Vec<_>, _) =
                (tenant.curve.points().collect(), std::mem::take(&mut tenant.accesses));
            tenant.curve.end_warmup();
            let at = |&size| points[points.partition_point(|&(known, _)| known < size)].1 * accesses as f64;
            sizes.iter().map(at).collect()
        };
        let costs: Vec<_> = self.tenants.iter_mut().map(misses).collect();
        for (tenant, granules) in self.tenants.iter_mut().zip(cheapest_partition(&costs, GRANULES as usize)) {
            tenant.share = sizes[granules];
        }
    }

    fn touch(&mut self, slot: Slot, queue: usize) {
        let block = &mut self.blocks[slot as usize];
        let reuse =
            u32::try_from(self.now - std::mem::replace(&mut block.used, self.now)).unwrap_or(u32::MAX);
        self.lists.move_to(2 * queue, slot);
        if queue == SLOW {
            block.reuse = reuse;
            return self.reused.push(slot);
        }
        self.reuses.push_back(reuse);
        self.reuse_sum += u64::from(reuse);
        if self.reuses.len() > WINDOW {
            self.reuse_sum -= self.reuses.pop_front().map_or(0, u64::from);
        }
    }

    fn admit(&mut self, number: u64, request: &Request) -> Slot {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.blocks.push(Block::default());
            self.blocks.len() as Slot - 1
        });
        self.blocks[slot as usize] =
            Block { number, used: self.now, reuse: u32::MAX, is_dirty: request.kind.writes() };
        *self.slots.at(number) = slot + 1;
        self.insert(request.space(), slot, self.keys.fast_insertion);
        slot
    }

    /// What the background workers do after a demand access.
    fn work(&mut self, tenant: usize, number: u64, counts: &mut Counts) {
        let is_shared = self.tenants.len() > 1;
        if is_shared {
            self.tenants[tenant].accesses += 1;
            self.tenants[tenant].curve.run(&[requests::Request::new(number, 0)]);
        }
        if self.now.is_multiple_of(self.keys.period) {
            if is_shared && self.now.is_multiple_of(self.keys.period * PERIODS) {
                self.repartition();
            }
            (0..self.tenants.len()).for_each(|tenant| self.demote(tenant, counts));
            self.promote(counts);
        }
    }
}

impl Scheme for Tiers {
    fn block_lines(&self) -> u64 {
        self.block_lines
    }

    fn decide(&mut self, request: &Request, decision: &mut Decision, context: &mut Context<'_>) {
        let (number, is_demand) =
            (request.line >> self.block_lines.trailing_zeros(), request.kind.is_demand());
        let tenant = self.tenant(request.space());
        self.now += u64::from(is_demand);
        match self.slots.get(number).checked_sub(1) {
            Some(slot) => {
                let queue = self.queue_of(slot).unwrap_or(SLOW);
                (decision.route, decision.slot) =
                    (if queue == SLOW { Route::Hit } else { Route::Host }, slot);
                self.blocks[slot as usize].is_dirty |= request.kind.writes();
                if is_demand {
                    self.touch(slot, queue);
                }
            }
            None if request.kind == Kind::WriteBack => decision.route = Route::Pool,
            None => {
                (decision.route, decision.slot) = (Route::Miss, self.admit(number, request));
                self.demote(tenant, context.counts);
                decision.victim = self.leaving.pop_front();
            }
        }
        if is_demand {
            self.work(tenant, number, context.counts);
        }
    }
}
