//! Trace in, event stream out: the golden model run again under the performance tracker.
//!
//! ```
//! use tickscope_isa::Config;
//! use tickscope_replayer::replay;
//! use tickscope_traces::Trace;
//!
//! let trace = Trace::open("../tests/data/version-1.trace".as_ref())?;
//! let stream = replay(&trace, &Config::default(), |_| {})?;
//! assert_eq!(stream.instructions(), trace.instructions());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[doc(hidden)]
pub mod internal;
mod replay;
mod segment;
mod tracker;
mod travel;

pub use replay::{Error, Replay, replay};
pub use tracker::Tracker;
pub use travel::TimeTravel;
