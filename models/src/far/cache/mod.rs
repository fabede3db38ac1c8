//! The local cache: a directory of blocks, split into parts that each have a policy.

mod directory;
mod kinds;
mod sparse;

use dyn_clone::DynClone;

use self::directory::{Directory, Entry};
pub(super) use self::kinds::{fully_associative, in_sets, set_associative, software_managed, swap_cache};
use self::sparse::Sparse;
use super::decision::{Decision, Route, Victim};
use super::{Kind, Request};
use crate::policies::{Item, Policy, Slot, Standing};

/// A mask with a bit for each of `lines` lines, from 1 to 64.
#[inline(always)]
pub(super) fn line_mask(lines: u64) -> u64 {
    u64::MAX >> (64 - lines)
}

/// A cache's geometry. Block number mod `parts` picks the part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Lines in a block: a power of two, up to 64.
    pub block_lines: u64,
    /// How many sets there are, or parts with lists of their own.
    pub parts: u64,
    /// Blocks in each part.
    pub capacity: u32,
    /// Whether only a victim's dirty lines are written back, and not all of it.
    pub tracks_lines: bool,
    /// Whether its lists are software on the control cores.
    pub is_software: bool,
}

impl Shape {
    /// A block's number among those of its part, so that neighbours stay close in a policy's tables.
    #[inline(always)]
    fn key(&self, block: u64) -> u64 {
        if self.parts.is_power_of_two() { block >> self.parts.trailing_zeros() } else { block / self.parts }
    }
}

/// A cache in local memory, whatever its directory and its policy.
pub(super) trait LocalCache: DynClone + Send + Sync {
    fn shape(&self) -> Shape;

    /// Serves `request`. A prefetch of a cached block is a hit that changes nothing. A write-back or a drop of a block
    /// that is not cached is routed to the pool.
    ///
    /// The decision is written in place: copying it would wait for every store that the lists have made.
    fn decide(&mut self, request: &Request, decision: &mut Decision);

    /// The same, where speed matters less.
    fn access(&mut self, request: &Request) -> Decision {
        let mut decision = Decision::default();
        self.decide(request, &mut decision);
        decision
    }

    /// How the policy regards the block of `line`.
    fn standing(&self, line: u64) -> Standing;

    /// Says that a request for `line` comes soon. A large cache's tables lie beyond the simulator's own CPU caches.
    fn warm(&self, line: u64);

    /// Tells the policy the number of the next request for the block that is asked for now.
    fn foresee(&mut self, next: u32);

    /// How often a policy from outside has proposed no valid victim.
    fn fallbacks(&self) -> u64;
}

dyn_clone::clone_trait_object!(LocalCache);

#[derive(Clone)]
struct Cache<D, P> {
    shape: Shape,
    directory: D,
    /// By part.
    policies: Sparse<P>,
    /// What [`LocalCache::foresee`] was last told.
    next_use: u32,
}

impl<D: Directory, P: Policy + Clone> Cache<D, P> {
    /// An empty cache, each of whose parts starts with a copy of `policy`.
    fn boxed(shape: Shape, policy: P) -> Box<dyn LocalCache>
    where
        Self: 'static,
    {
        let policies = Sparse::new(policy, shape.parts);
        Box::new(Self { shape, directory: D::new(&shape), policies, next_use: u32::MAX })
    }

    /// The block and the part of `line`.
    #[inline(always)]
    fn locate(&self, line: u64) -> (u64, usize) {
        let block = line >> self.shape.block_lines.trailing_zeros();
        let parts = self.shape.parts;
        let part = if parts.is_power_of_two() { block & (parts - 1) } else { block % parts };
        (block, part as usize)
    }

    /// The place in device DRAM of a part's slot.
    #[inline(always)]
    fn place(&self, part: usize, slot: Slot) -> u32 {
        part as u32 * self.shape.capacity + slot
    }

    /// Takes a slot's block out of the directory. Returns it as a victim, and its number.
    #[inline(always)]
    fn take_out(&mut self, part: usize, slot: Slot) -> (Victim, u64) {
        let Entry { block, dirty } = self.directory.remove(part, slot);
        let whole = line_mask(self.shape.block_lines);
        let dirty = if self.shape.tracks_lines || dirty == 0 { dirty } else { whole };
        (Victim { line: block * self.shape.block_lines, dirty, slot: self.place(part, slot) }, block)
    }

    #[inline(always)]
    fn evict(&mut self, part: usize, slot: Slot) -> Victim {
        let (victim, block) = self.take_out(part, slot);
        self.policies[part].evicted(slot, self.shape.key(block));
        victim
    }
}

impl<D: Directory, P: Policy + Clone> LocalCache for Cache<D, P> {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn decide(&mut self, request: &Request, decision: &mut Decision) {
        let (block, part) = self.locate(request.line);
        *decision = Decision::to(Route::Hit);
        let key = self.shape.key(block);
        let tenant = request.space() as u8;
        let item =
            Item { key, size: 1, tenant, is_scan: request.kind == Kind::Prefetch, next: self.next_use };
        let slot = match (self.directory.find(part, block), request.kind) {
            (None, Kind::WriteBack | Kind::Drop) => {
                decision.route = Route::Pool;
                return;
            }
            (Some(slot), Kind::Drop) => {
                self.policies[part].removed(slot);
                let (victim, _) = self.take_out(part, slot);
                decision.slot = victim.slot;
                decision.victim = Some(victim);
                return;
            }
            (Some(slot), Kind::WriteBack | Kind::Prefetch) => slot,
            (Some(slot), _) => {
                let policy = &mut self.policies[part];
                decision.was_active = policy.standing(slot) == Standing::Active;
                policy.accessed(slot, &item);
                decision.victim = policy.surplus().map(|victim| self.evict(part, victim));
                slot
            }
            (None, _) => {
                let policy = &mut self.policies[part];
                policy.missed(&item);
                let mut victim = policy.surplus();
                if victim.is_none() && self.directory.is_full(part) {
                    victim = policy.propose();
                }
                decision.route = Route::Miss;
                decision.victim = victim.map(|victim| self.evict(part, victim));
                let slot = self.directory.insert(part, block);
                self.policies[part].added(slot, &item);
                slot
            }
        };
        if request.kind.writes() {
            *self.directory.dirty(part, slot) |= 1 << (request.line & (self.shape.block_lines - 1));
        }
        decision.slot = self.place(part, slot);
        decision.is_active = self.policies[part].standing(slot) == Standing::Active;
    }

    fn warm(&self, line: u64) {
        let (block, part) = self.locate(line);
        self.directory.warm(part, block);
        self.policies.warm(part);
    }

    fn foresee(&mut self, next: u32) {
        self.next_use = next;
    }

    fn fallbacks(&self) -> u64 {
        self.policies.written().map(Policy::fallbacks).sum()
    }

    fn standing(&self, line: u64) -> Standing {
        let (block, part) = self.locate(line);
        match self.directory.find(part, block) {
            Some(slot) => self.policies[part].standing(slot),
            None if self.policies[part].remembers(self.shape.key(block)) => Standing::Remembered,
            None => Standing::Unknown,
        }
    }
}
