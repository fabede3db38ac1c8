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

mod names;
mod report;
mod tally;
mod terminal;
mod timeline;

pub use report::{Dma, Line, Operator, Report, analyze};
pub use tally::Stalls;
