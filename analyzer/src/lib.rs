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
mod dependencies;
mod facts;
mod findings;
mod html;
mod jobs;
mod lanes;
mod names;
mod perfetto;
mod races;
mod range_map;
mod scratchpad;
mod tally;
mod terminal;
mod timeline;
mod utilization;

pub use analysis::{Analysis, Options, analyze};
pub use findings::*;
pub use tally::Stalls;
