//! Names from earlier releases, which keep working.

use super::{DesignPlan, DesignResult, Experiment, PlanChange, RequestSource};

/// The former name of [`RequestSource`].
#[deprecated(note = "renamed to `RequestSource`")]
pub type Feed = RequestSource;

/// The former name of [`DesignPlan`].
#[deprecated(note = "renamed to `DesignPlan`")]
pub type Plan = DesignPlan;

/// The former name of [`DesignResult`].
#[deprecated(note = "renamed to `DesignResult`")]
pub type Row = DesignResult;

/// The former name of [`PlanChange`].
#[deprecated(note = "renamed to `PlanChange`")]
pub type Step = PlanChange;

/// The former name of [`Experiment`].
#[deprecated(note = "renamed to `Experiment`")]
pub type Study = Experiment;

impl Experiment {
    /// The former name of [`MAX_RUNS`](Self::MAX_RUNS).
    #[deprecated(note = "renamed to `MAX_RUNS`")]
    pub const MOST_RUNS: usize = Self::MAX_RUNS;
}
