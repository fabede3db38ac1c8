//! The local cache: a directory of blocks, split into parts that each have a policy.

mod directory;
mod sparse;

use dyn_clone::DynClone;

use self::directory::{Directory, Hashed, Ways};
use self::sparse::Sparse;
use super::decision::{Decision, Route, Victim};
use super::{Kind, LINE_BYTES, Request};
use crate::far::parameters::Far;
use crate::memory::PAGE_LINES;
use crate::policies::{Item, Lru, Policy, Setup, Slot, Standing, TwoLists, WayLru};

/// Slots have 32 bits.
const MAX_BLOCKS: u64 = 1 << 31;

/// A cache's geometry. Block number mod `parts` picks the part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Lines in a block: a power of two, up to 64.
    pub block_lines: u64,
    /// Sets, or pairs of lists.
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

pub(super) trait LocalCache: DynClone + Send + Sync {
    fn shape(&self) -> Shape;

    /// A prefetch of a cached block is a hit that changes nothing. A drop of another is routed to the pool.
    /// The decision is written in place: copying it would wait for every store that the lists have made.
    fn decide(&mut self, request: &Request, decision: &mut Decision);

    fn access(&mut self, request: &Request) -> Decision {
        let mut decision = Decision::default();
        self.decide(request, &mut decision);
        decision
    }

    fn standing(&self, line: u64) -> Standing;

    /// A request for `line` comes soon, and a large cache's tables lie beyond the host's own caches.
    fn warm(&self, line: u64);

    /// Tells the policy the number of the next request for the block that is asked for now.
    fn foresee(&mut self, next: u32);

    /// How often a policy from outside has proposed no valid victim.
    fn fallbacks(&self) -> u64;
}

dyn_clone::clone_trait_object!(LocalCache);

/// What the policy of a part with `blocks` is made from.
fn setup(far: &Far, blocks: u32) -> Setup {
    let mut setup = far.policy_setup(blocks.into());
    // A table for dense keys starts at a kilobyte, which is too much for each small set.
    (setup.tenants, setup.has_dense_keys) = (far.tenants, blocks > 64);
    setup
}

/// Sets of `far.ways` blocks under LRU or `far.policy`, all in hardware, with a dirty bit for each line.
pub(super) fn set_associative(far: &Far, bytes: u64, block_bytes: u64) -> Option<Box<dyn LocalCache>> {
    let ways = far.ways;
    let (block_lines, parts) = (block_bytes / LINE_BYTES, bytes / block_bytes / ways);
    let shape = Shape { block_lines, parts, capacity: ways as u32, tracks_lines: true, is_software: false };
    match (parts, ways) {
        (0, _) => None,
        _ if far.policy.is_some() => chosen(far, shape),
        (_, ..=4) => Some(Box::new(Cache::<Ways<4>, _>::new(shape, WayLru::default()))),
        (_, ..=WayLru::MAX_WAYS) => Some(Box::new(Cache::<Ways<8>, _>::new(shape, WayLru::default()))),
        _ => Some(Box::new(Cache::<Hashed, _>::new(shape, Lru::default()))),
    }
}

fn chosen(far: &Far, shape: Shape) -> Option<Box<dyn LocalCache>> {
    let policy = far.policy.as_ref().filter(|_| shape.capacity > 0)?.make(&setup(far, shape.capacity));
    Some(Box::new(Cache::<Hashed, _>::new(shape, policy)))
}

/// `parts` fully associative parts, whose lists the control cores keep, under `policy` or `far.policy`.
pub(super) fn listed<P: Policy + Clone + 'static>(
    far: &Far,
    bytes: u64,
    block_bytes: u64,
    parts: u64,
    policy: impl FnOnce(&Setup) -> Option<P>,
) -> Option<Box<dyn LocalCache>> {
    let (block_lines, capacity) = (block_bytes / LINE_BYTES, (bytes / block_bytes / parts) as u32);
    let shape = Shape { block_lines, parts, capacity, tracks_lines: false, is_software: true };
    if far.policy.is_some() {
        return chosen(far, shape);
    }
    let policy = policy(&setup(far, capacity)).filter(|_| capacity > 0)?;
    Some(Box::new(Cache::<Hashed, _>::new(shape, policy)))
}

/// Fully associative pages on Linux's two lists, as a swap cache keeps them.
pub(super) fn swapped(pages: u64) -> Option<Box<dyn LocalCache>> {
    fully_associative(pages, PAGE_LINES, false, TwoLists::default())
}

/// One part under `policy`, whatever `far.policy` is.
pub(super) fn fully_associative<P: Policy + Clone + 'static>(
    blocks: u64,
    block_lines: u64,
    tracks_lines: bool,
    policy: P,
) -> Option<Box<dyn LocalCache>> {
    let capacity = blocks.min(MAX_BLOCKS) as u32;
    let shape = Shape { block_lines, parts: 1, capacity, tracks_lines, is_software: false };
    (blocks > 0).then(|| Box::new(Cache::<Hashed, _>::new(shape, policy)) as _)
}

/// Sets of up to four ways under LRU, whatever `far.policy` is.
pub(super) fn in_sets(
    blocks: u64,
    block_lines: u64,
    tracks_lines: bool,
    ways: u64,
) -> Option<Box<dyn LocalCache>> {
    let sets = blocks.min(MAX_BLOCKS) / ways;
    // With an odd number, the records of an array cannot all fall into some of the sets.
    let parts = if sets.is_multiple_of(2) { sets.saturating_sub(1) } else { sets };
    let shape = Shape { block_lines, parts, capacity: ways as u32, tracks_lines, is_software: false };
    (parts > 0).then(|| Box::new(Cache::<Ways<4>, _>::new(shape, WayLru::default())) as _)
}

#[derive(Clone)]
struct Cache<D, P> {
    shape: Shape,
    directory: D,
    policies: Sparse<P>,
    next: u32,
}

impl<D: Directory, P: Policy + Clone> Cache<D, P> {
    fn new(shape: Shape, policy: P) -> Self {
        Self { shape, directory: D::new(&shape), policies: Sparse::new(policy, shape.parts), next: u32::MAX }
    }

    /// The block and the part of `line`.
    #[inline(always)]
    fn locate(&self, line: u64) -> (u64, usize) {
        let (block, parts) = (line >> self.shape.block_lines.trailing_zeros(), self.shape.parts);
        (block, if parts.is_power_of_two() { block & (parts - 1) } else { block % parts } as usize)
    }

    #[inline(always)]
    fn place(&self, part: usize, slot: Slot) -> u32 {
        part as u32 * self.shape.capacity + slot
    }

    /// The victim, and its block.
    #[inline(always)]
    fn take_out(&mut self, part: usize, slot: Slot) -> (Victim, u64) {
        let (block, dirty) = self.directory.remove(part, slot);
        let whole = u64::MAX >> (64 - self.shape.block_lines);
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
        let (key, tenant) = (self.shape.key(block), request.space() as u8);
        let item = Item { key, size: 1, tenant, is_scan: request.kind == Kind::Prefetch, next: self.next };
        let slot = match (self.directory.find(part, block), request.kind) {
            (None, Kind::WriteBack | Kind::Drop) => return decision.route = Route::Pool,
            (Some(slot), Kind::Drop) => {
                self.policies[part].removed(slot);
                let (victim, _) = self.take_out(part, slot);
                return (decision.slot, decision.victim) = (victim.slot, Some(victim));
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
                let victim =
                    policy.surplus().or_else(|| self.directory.is_full(part).then(|| policy.propose())?);
                (decision.route, decision.victim) =
                    (Route::Miss, victim.map(|victim| self.evict(part, victim)));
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
        self.next = next;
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
