//! Far-memory designs compared on one workload.
//!
//! A [`RequestSource`] turns the accesses of its [`Input`]s into the requests that pass the CPU caches. An
//! [`Experiment`] simulates each design at each size of local memory on those, and returns a [`Comparison`].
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
mod plan;
mod planner;
mod program;
mod progress;
mod ranking;
mod released;
mod remarks;
mod request_source;
mod run;
mod spill;
#[cfg(test)]
mod tests;

#[doc(inline)]
pub use tickscope_models::internal::{Cost, Names, PlanChange, PlannedSection};

pub use self::error::{Error, ExperimentError};
pub use self::experiment::Experiment;
pub use self::findings::{Comparison, DesignResult, InputSummary, Planning, Ranking};
pub use self::input::{Input, Source};
pub use self::local::Local;
pub use self::plan::DesignPlan;
pub use self::program::{ProgramAccesses, Steps};
pub use self::progress::Progress;
pub use self::released::*;
pub use self::request_source::RequestSource;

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
