//! Tickscope's analyses and reports: metrics and traces in, findings out.
//!
//! - [`analyze`] times a kernel's window, and finds its stalls, its races and advice for it.
//!   [`Analysis`] also writes that as a web page or a Perfetto trace, and [`Chips`] does so for several chips.
//! - [`Profiler`] sums up a whole run, and [`Diff`] compares two runs.
//! - [`far`] compares far-memory designs, and [`cache`] compares eviction policies.
//! - [`Grid`] gathers the results of a sweep.
//!
//! ```
//! use tickscope_analyzer::analyze;
//! use tickscope_models::Machine;
//! use tickscope_traces::Metrics;
//!
//! let metrics = Metrics::open("../tests/data/version-1.metrics".as_ref())?;
//! let report = analyze(&metrics, &Machine::default());
//! assert_eq!(report.cycles, report.instructions + report.stalls.total());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A folder imports only from those before it in this list: common, kernel, far, cache, report, view.
pub mod cache;
mod common;
pub mod far;
mod kernel;
mod released;
mod report;
#[doc(hidden)]
pub mod view;

pub use kernel::analysis::{Analysis, Options, analyze};
pub use kernel::chips::{Chips, time_together};
pub use kernel::findings::*;
pub use kernel::profile::diff::{Diff, OperatorChange, StallChange};
pub use kernel::profile::{Functions, Profile, Profiler, Totals, WorstWindow};

pub use released::*;
pub use report::grid::Grid;

/// What only Tickscope's own crates use. It is no part of the supported interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::kernel::chips::analyze_chips;
    pub use crate::kernel::progress::{Cancelled, Stage, Watch};
    pub use crate::view::chips::view_chips;
}
