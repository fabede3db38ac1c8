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

mod error;
mod experiment;
mod findings;
mod input;
mod local;
mod names;
mod plan;
mod planning;
mod program;
mod progress;
mod released;
mod request_source;
mod search;
mod spill;
mod verdict;

pub use error::{Error, ExperimentError};
pub use experiment::Experiment;
pub use findings::{Comparison, Cost, DesignResult, InputSummary, PlanChange, Planning, Ranking};
pub use input::{Input, Source};
pub use local::Local;
pub use names::Names;
pub use plan::{DesignPlan, PlannedSection};
pub use program::{ProgramAccesses, Steps};
pub use progress::Progress;
pub use released::*;
pub use request_source::RequestSource;

/// What only Tickscope's other crates need. It is no part of the supported interface.
#[doc(hidden)]
pub mod internal {
    use std::ops::ControlFlow;

    use super::progress::Monitor;
    use super::{Comparison, Error, Experiment, Progress, RequestSource};

    /// Does what [`Experiment::run`] does, but can be cancelled. Once `progress` returns `Break` it is not called
    /// again, and the experiment ends with [`Cancelled`](super::ExperimentError::Cancelled).
    ///
    /// It is called for each batch of requests, so a search reports each of its passes several times.
    pub fn run(
        experiment: &Experiment,
        source: RequestSource,
        progress: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Comparison, Error> {
        experiment.run_monitored(source, Monitor { callback: progress, can_cancel: true })
    }
}
