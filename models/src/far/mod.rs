//! Memory behind CXL: the designs, and the device that prices their decisions at two fidelities.
//!
//! A [`Design`] decides what each [`Request`] hits, fetches and evicts. A [`Fidelity`] puts times to those decisions.
//! A [`Simulation`] does both, and ends in an [`Outcome`].
//!
//! ```
//! use tickscope_models::Machine;
//! use tickscope_models::far::{Kind, Request, Simulation};
//!
//! let mut machine = Machine::default();
//! machine.set("far.design", "kona")?;
//! let mut simulation = Simulation::new(&machine.far, 1)?;
//! simulation.run(&[Request::new(0, Kind::Read), Request::new(1, Kind::Read)]);
//! let outcome = simulation.finish();
//! assert_eq!((outcome.counts.misses, outcome.amat_ns), (1, 150.0 + 14.0 + 4000.0 / 2.0));
//! # Ok::<(), tickscope_models::MachineError>(())
//! ```

mod analytic;
pub(crate) mod cache;
pub(crate) mod cycle;
pub(crate) mod decision;
pub(crate) mod design;
mod designs;
mod fidelity;
pub(crate) mod figures;
pub(crate) mod functional_model;
mod histogram;
mod loaded_latency;
mod miss_curve;
mod outcome;
pub(crate) mod parameters;
mod placement;
pub(crate) mod planning;
mod pool;
pub(crate) mod port;
mod promotion;
mod scheme;
mod simulation;
mod statistics;
mod workloads;

pub use self::decision::Counts;
pub use self::design::Design;
pub use self::fidelity::Fidelity;
pub use self::loaded_latency::{LoadedLatency, loaded_latency};
pub use self::outcome::{Depth, Outcome, Percentiles, Queues, Stages, Traffic};
pub use self::placement::{Placement, Prefetch, Section, Structure};
pub use self::pool::{Extent, NodeUsage, Pool, PoolExhausted, PoolUsage};
pub use self::simulation::Simulation;
pub use self::workloads::{Generator, Workload};
pub use crate::memory::{CpuCaches, Kind, LINE_BYTES, PAGE_BYTES, Request};

/// The released path of what the crate's `internal` module holds. New items go there, and not here.
#[doc(hidden)]
pub mod internals {
    pub use crate::algorithms::partition::cheapest_partition;
    pub use crate::far::cache::Shape;
    pub use crate::far::cycle::front_end::{Event, FrontEnd, Geometry};
    pub use crate::far::cycle::ports::*;
    pub use crate::far::decision::{Decision, Route, Stage, Victim};

    #[deprecated(note = "renamed to `internal::FunctionalModel`")]
    pub type Decider = crate::far::functional_model::FunctionalModel;
}
