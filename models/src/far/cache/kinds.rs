//! The kinds of local cache that designs choose from. Each function returns `None` if it is given too little memory.

use super::directory::{Hashed, Ways};
use super::{Cache, LocalCache, Shape};
use crate::far::LINE_BYTES;
use crate::far::parameters::Far;
use crate::memory::PAGE_LINES;
use crate::policies::{Lru, Policy, Setup, TwoLists, WayLru};

/// Slots have 32 bits.
const MAX_BLOCKS: u64 = 1 << 31;
/// A table for dense keys starts at a kilobyte, which is too much for a part of up to so many blocks.
const MAX_SPARSE_BLOCKS: u32 = 64;

/// Sets of `far.ways` blocks under LRU or `far.policy`, all in hardware, with a dirty bit for each line.
pub(in crate::far) fn set_associative(
    far: &Far,
    bytes: u64,
    block_bytes: u64,
) -> Option<Box<dyn LocalCache>> {
    let shape = Shape {
        block_lines: block_bytes / LINE_BYTES,
        parts: bytes / block_bytes / far.ways,
        capacity: far.ways as u32,
        tracks_lines: true,
        is_software: false,
    };
    if shape.parts == 0 {
        return None;
    }
    if far.policy.is_some() {
        return under_chosen_policy(far, shape);
    }
    Some(match far.ways {
        ..=4 => Cache::<Ways<4>, _>::boxed(shape, WayLru::default()),
        5..=WayLru::MAX_WAYS => Cache::<Ways<8>, _>::boxed(shape, WayLru::default()),
        _ => Cache::<Hashed, _>::boxed(shape, Lru::default()),
    })
}

/// `parts` fully associative parts, whose lists the control cores keep, under `policy` or `far.policy`.
pub(in crate::far) fn software_managed<P: Policy + Clone + 'static>(
    far: &Far,
    bytes: u64,
    block_bytes: u64,
    parts: u64,
    policy: impl FnOnce(&Setup) -> Option<P>,
) -> Option<Box<dyn LocalCache>> {
    let capacity = (bytes / block_bytes / parts) as u32;
    if capacity == 0 {
        return None;
    }
    let shape = Shape {
        block_lines: block_bytes / LINE_BYTES,
        parts,
        capacity,
        tracks_lines: false,
        is_software: true,
    };
    if far.policy.is_some() {
        return under_chosen_policy(far, shape);
    }
    Some(Cache::<Hashed, _>::boxed(shape, policy(&setup(far, capacity))?))
}

/// Fully associative pages on Linux's two lists, as a swap cache keeps them.
pub(in crate::far) fn swap_cache(pages: u64) -> Option<Box<dyn LocalCache>> {
    fully_associative(pages, PAGE_LINES, false, TwoLists::default())
}

/// One part under `policy`, whatever `far.policy` is.
pub(in crate::far) fn fully_associative<P: Policy + Clone + 'static>(
    blocks: u64,
    block_lines: u64,
    tracks_lines: bool,
    policy: P,
) -> Option<Box<dyn LocalCache>> {
    if blocks == 0 {
        return None;
    }
    let capacity = blocks.min(MAX_BLOCKS) as u32;
    let shape = Shape { block_lines, parts: 1, capacity, tracks_lines, is_software: false };
    Some(Cache::<Hashed, _>::boxed(shape, policy))
}

/// Sets of up to four ways under LRU, whatever `far.policy` is.
pub(in crate::far) fn in_sets(
    blocks: u64,
    block_lines: u64,
    tracks_lines: bool,
    ways: u64,
) -> Option<Box<dyn LocalCache>> {
    let sets = blocks.min(MAX_BLOCKS) / ways;
    if sets == 0 {
        return None;
    }
    // With an odd number, the records of an array cannot all fall into some of the sets.
    let parts = if sets.is_multiple_of(2) { sets - 1 } else { sets };
    let shape = Shape { block_lines, parts, capacity: ways as u32, tracks_lines, is_software: false };
    Some(Cache::<Ways<4>, _>::boxed(shape, WayLru::default()))
}

/// A cache of `shape` under `far.policy`.
fn under_chosen_policy(far: &Far, shape: Shape) -> Option<Box<dyn LocalCache>> {
    if shape.capacity == 0 {
        return None;
    }
    let policy = far.policy.as_ref()?.make(&setup(far, shape.capacity));
    Some(Cache::<Hashed, _>::boxed(shape, policy))
}

/// What the policy of a part with `blocks` is made from.
fn setup(far: &Far, blocks: u32) -> Setup {
    let mut setup = far.policy_setup(blocks.into());
    setup.tenants = far.tenants;
    setup.has_dense_keys = blocks > MAX_SPARSE_BLOCKS;
    setup
}
