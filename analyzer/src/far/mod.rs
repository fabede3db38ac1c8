//! Far-memory designs compared on one workload.
//!
//! ```
//! use tickscope_analyzer::far::{RequestSource, Input, Local, Experiment};
//! use tickscope_models::Machine;
//! use tickscope_models::far::{Design, Workload};
//!
//! let far = Machine::default().far;
//! let input = Input::generated(Workload::named("ycsb-b")?, 64 << 20, 100_000, 1);
//! let experiment = Experiment::new(&far, Design::usual().collect(), vec![Local::Percent(25.0)]);
//! let comparison = experiment.run(RequestSource::new(vec![input], &far, 1)?, |_| {})?;
//! assert_eq!(comparison.results.len(), 6);
//! # Ok::<(), tickscope_analyzer::far::Error>(())
//! ```

mod experiment;
mod findings;
mod input;
mod local;
mod names;
mod plan;
mod planning;
mod program;
mod released;
mod request_source;
mod search;
mod spill;
mod verdict;

pub use experiment::{Experiment, Progress};
pub use findings::{Comparison, Cost, DesignResult, InputSummary, PlanChange, Planning, Ranking};
pub use input::{Input, Source};
pub use local::Local;
pub use names::Names;
pub use plan::{DesignPlan, PlannedSection};
pub use program::{ProgramAccesses, Steps};
pub use released::*;
pub use request_source::RequestSource;

/// Why an experiment stopped. Its text names the input, the size or the key at fault.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
