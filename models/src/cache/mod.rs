//! Caches of objects and of disk blocks, driven by a trace of requests.
//!
//! ```
//! use tickscope_models::Machine;
//! use tickscope_models::cache::{Design, Simulation, Size};
//! use tickscope_traces::requests::Request;
//!
//! let requests = [1, 2, 3, 1, 2, 3].map(|key| Request::new(key, 0));
//! let mut simulation = Simulation::new(&Design::named("belady")?, Size::Objects(2), 1, &Machine::default())?;
//! simulation.foresee(&requests);
//! simulation.run(&requests);
//! assert_eq!(simulation.finish().misses, 4);
//! # Ok::<(), String>(())
//! ```

mod blocks;
mod simulation;
mod workloads;

use rustc_hash::FxHashMap;

pub use self::blocks::BlockTraffic;
pub use self::simulation::{Design, Outcome, Simulation, Size, TenantCounts};
pub use self::workloads::Workload;
pub use crate::memory::Curve;

/// The most requests that a policy can be shown in advance, since all are held in memory.
pub const MOST_FORESEEN: u64 = 200_000_000;

/// For each of `keys`, the position at which it comes next, or all ones.
pub(crate) fn next_uses(keys: impl DoubleEndedIterator<Item = u64>) -> Vec<u32> {
    let mut later = FxHashMap::default();
    // Positions are counted from the end at first, since the length is not known.
    let mut next: Vec<u32> =
        (1..).zip(keys.rev()).map(|(back, key)| later.insert(key, back).unwrap_or(0)).collect();
    let count = next.len() as u32;
    next.reverse();
    next.iter_mut().for_each(|next| *next = if *next == 0 { u32::MAX } else { count - *next });
    next
}
