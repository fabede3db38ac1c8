//! The events that Tickscope's crates exchange, and the files that hold them.
//!
//! A [`Trace`] is what a window of execution read: enough to run it again anywhere. [`Metrics`]
//! are what it did: a [`Stream`] of instructions with their registers and locations, and no values.
//!
//! ```
//! use tickscope_traces::{Class, Effect, Metrics, Site, Step};
//!
//! let mut metrics = Metrics::default();
//! metrics.stream.sites.push(Site::new(0x8000_0000, 0x13, Class::Integer));
//! metrics.stream.steps.push(Step::new(0, Effect::None));
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("one.metrics");
//! metrics.save(&path)?;
//! assert_eq!(Metrics::open(&path)?, metrics);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod accesses;
mod chip;
mod code;
mod column_map;
mod container;
mod cycle;
mod error;
mod far_event;
mod layout;
mod location;
mod metrics;
mod metrics_file;
mod operation;
mod output;
mod reading;
mod register;
mod released;
pub mod requests;
mod schema;
mod span;
mod stream;
pub mod text;
mod trace;
mod trace_file;

pub use chip::Chip;
pub use code::{Code, Frame, Place, SourceFile};
pub use column_map::ColumnMap;
pub use container::FileKind;
pub use error::{Error, Problem};
pub use far_event::{FarCause, FarEvent};
pub use layout::Layout;
pub use location::{Location, MemoryId};
pub use metrics::{Metrics, Window};
pub use metrics_file::MetricsWriter;
pub use operation::{Access, Element, Matrix, Operation, Order, Queue, Transfer};
pub use output::Output;
pub use reading::LogReader;
pub use register::{Register, RegisterSet};
pub use span::{Footprint, Span};
pub use stream::{Class, Effect, Site, Step, Stream};
pub use trace::{Bytes, Checksum, Environment, FinalState, Segment, Setup, Trace};

/// What only Tickscope's other crates need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::cycle::Cycle;
}
