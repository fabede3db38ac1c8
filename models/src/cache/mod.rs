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
mod design;
mod outcome;
mod simulation;
mod workloads;

pub use self::blocks::BlockTraffic;
pub use self::design::Design;
pub use self::outcome::{Outcome, TenantCounts};
pub use self::simulation::Simulation;
pub use self::workloads::Workload;
pub use crate::memory::{Curve, Size};

/// The most requests that a policy can be shown in advance, since all are held in memory.
pub const MAX_FORESEEN: u64 = 200_000_000;

/// The former name of [`MAX_FORESEEN`].
#[deprecated(note = "renamed to `MAX_FORESEEN`")]
pub const MOST_FORESEEN: u64 = MAX_FORESEEN;
