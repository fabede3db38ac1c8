//! What the designs' planners share.
//!
//! Some designs follow a plan, which a planner makes from the input before the simulation starts. A planner is a
//! function in its design's folder. It gets a [`PlanningContext`], through which it makes passes over the input and
//! simulates what it considers. It writes what it has chosen into the keys, and returns a [`SearchOutcome`].
//!
//! This crate reads no input. Whoever holds the requests lends them by implementing [`RequestReplay`].

mod context;
mod names;
mod survey;
mod tally;

use serde::{Deserialize, Serialize};

#[cfg(test)]
pub(super) use self::context::plan_in_memory;
pub use self::context::{BatchVisitor, PlanningContext, RequestReplay};
pub use self::names::Names;
pub(super) use self::survey::{Function, Survey};
pub(super) use self::tally::{MajorityVote, Recent};
use super::Section;
use super::parameters::Far;
use crate::error::MachineError;

/// A change is kept if it takes more than this share off the AMAT.
pub(super) const MIN_GAIN: f64 = 0.002;

/// Makes a plan for the design and the local size in the keys, or takes the one that is given, and puts it into the
/// keys for the simulation to follow.
pub(super) type Planner = fn(&mut Far, &mut PlanningContext<'_>) -> Result<SearchOutcome, PlanningError>;

/// The parts of a plan that can be saved. They go by names, so they can be applied to another input.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    /// The objects that get cache sections.
    pub sections: Vec<PlannedSection>,
    /// The functions that are offloaded.
    pub offload: Vec<String>,
    /// The pages in a hundred that lie in host DRAM.
    pub host_percent: Option<u64>,
}

/// An object's cache section.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PlannedSection {
    /// The object's name, or its addresses as `0x1000-0x9000`.
    pub object: String,
    /// How the object is cached.
    pub section: Section,
}

/// What a planner has chosen, and how it came to that.
#[derive(Clone, Debug, Default)]
pub struct SearchOutcome {
    /// What the design follows.
    pub choices: Choices,
    /// The AMAT without a plan, at the `analytic` fidelity. It is `None` if nothing was tried.
    pub unplanned_amat_ns: Option<f64>,
    /// The changes that were kept. Each saving is on top of those before it.
    pub kept: Vec<PlanChange>,
    /// The changes that were tried and did not help enough.
    pub rolled_back: Vec<PlanChange>,
    /// Sentences for the report, such as what the input lacks.
    pub notes: Vec<String>,
}

impl SearchOutcome {
    /// The outcome of following `choices` without a search.
    pub(super) fn given(choices: Choices) -> Self {
        Self { choices, ..Self::default() }
    }

    /// The outcome of a search that chooses nothing, for the reason in `note`.
    pub(super) fn declined(note: String) -> Self {
        Self { notes: vec![note], ..Self::default() }
    }
}

/// One change that a search has tried on an object or a function.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlanChange {
    /// The name of the object or the function.
    pub name: String,
    /// The change in words, such as `prefetch it in sequence`.
    pub change: String,
    /// What it takes off the AMAT. It is negative if the change makes things worse.
    pub saves_ns: f64,
}

/// Why a planner has stopped. The caller puts it into words, since only it knows where a given plan came from.
#[derive(Debug)]
pub enum PlanningError {
    /// A pass over the input has failed with this error from the [`RequestReplay`].
    Replay(Box<dyn std::error::Error + Send + Sync>),
    /// The design cannot be built with the keys.
    Design(MachineError),
    /// The plan names an object that the input lacks.
    UnknownObject {
        /// The name in the plan.
        name: String,
        /// The input's largest objects.
        largest: Vec<String>,
    },
    /// The plan names a function that the input lacks.
    UnknownFunction {
        /// The name in the plan.
        name: String,
        /// Some of the input's functions that have chains of dependent reads.
        chained: Vec<String>,
    },
}

impl From<MachineError> for PlanningError {
    fn from(error: MachineError) -> Self {
        Self::Design(error)
    }
}
