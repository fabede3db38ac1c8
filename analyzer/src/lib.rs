//! Metrics in; findings and reports out.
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

mod advice;
mod analysis;
pub mod cache;
mod chips;
mod dependencies;
mod diff;
mod facts;
pub mod far;
mod far_use;
mod findings;
mod grid;
mod html;
mod jobs;
mod lanes;
mod names;
mod perfetto;
mod profile;
mod races;
mod range_map;
mod scratchpad;
mod tally;
mod terminal;
mod timeline;
mod utilization;
#[doc(hidden)]
pub mod view;
mod wrappers;

pub use analysis::{Analysis, Options, analyze};
pub use chips::{Chips, time_together};
pub use diff::{Diff, OperatorChange, StallChange};
pub use findings::*;
pub use grid::Grid;
pub use profile::{Functions, Profile, Profiler, Totals, WorstWindow};
pub use tally::Stalls;
