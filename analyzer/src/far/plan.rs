//! A plan as a file. It goes by the names of objects and functions, so it can be applied to another input.

use std::path::Path;

use serde::{Deserialize, Serialize};
use tickscope_models::internal::Choices;
use tickscope_traces::text;

use super::{Error, ExperimentError, PlannedSection};

const SCHEMA: u32 = 1;
const MAX_BYTES: u64 = 1 << 20;
const MAX_SECTIONS: usize = 64;

/// What the designs' planners have chosen. `docs/planned-designs.md` gives the format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "file::Plan")]
#[non_exhaustive]
pub struct DesignPlan {
    pub(super) schema: u32,
    /// The cache sections of `mira`.
    pub sections: Vec<PlannedSection>,
    /// The functions that `pushdown` offloads.
    pub offload: Vec<String>,
    /// The pages in a hundred that `interleave` keeps in host DRAM.
    pub host_percent: Option<u64>,
    /// What an error calls it: the path of its file, or `the plan`.
    #[serde(skip)]
    pub(super) origin: String,
}

mod file {
    /// A plan as it is read from a file. The messages for a malformed file show this type's name.
    #[derive(serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    pub(super) struct Plan {
        pub schema: u32,
        #[serde(default)]
        pub sections: Vec<super::PlannedSection>,
        #[serde(default)]
        pub offload: Vec<String>,
        #[serde(default)]
        pub host_percent: Option<u64>,
    }
}

impl From<file::Plan> for DesignPlan {
    fn from(file::Plan { schema, sections, offload, host_percent }: file::Plan) -> Self {
        Self { schema, sections, offload, host_percent, origin: String::new() }
    }
}

impl Default for DesignPlan {
    fn default() -> Self {
        let origin = "the plan".to_owned();
        Self { schema: SCHEMA, sections: Vec::new(), offload: Vec::new(), host_percent: None, origin }
    }
}

impl DesignPlan {
    /// Reads and checks a plan that was saved as JSON.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let json = text::read(path, MAX_BYTES)?;
        let origin = path.display().to_string();
        let plan = match serde_json::from_str(&json) {
            Ok(plan) => Self { origin, ..plan },
            Err(error) => {
                return Err(ExperimentError::MalformedPlan { origin, cause: error.to_string() }.into());
            }
        };
        plan.check()?;
        Ok(plan)
    }

    /// The plan that a planner has made.
    pub(super) fn of(Choices { sections, offload, host_percent }: Choices) -> Self {
        Self { sections, offload, host_percent, ..Self::default() }
    }

    /// The plan as a planner is given it.
    pub(super) fn choices(&self) -> Choices {
        Choices {
            sections: self.sections.clone(),
            offload: self.offload.clone(),
            host_percent: self.host_percent,
        }
    }

    /// Takes from `other` each part that this plan lacks. Only one design fills each part.
    pub(super) fn merge(mut self, other: Self) -> Self {
        if self.sections.is_empty() {
            self.sections = other.sections;
        }
        if self.offload.is_empty() {
            self.offload = other.offload;
        }
        self.host_percent = self.host_percent.or(other.host_percent);
        self
    }

    fn check(&self) -> Result<(), ExperimentError> {
        let origin = self.origin.clone();
        if self.schema != SCHEMA {
            return Err(ExperimentError::PlanSchema { origin, found: self.schema, expected: SCHEMA });
        }
        let count = self.sections.len();
        if count > MAX_SECTIONS {
            return Err(ExperimentError::TooManySections { origin, count, limit: MAX_SECTIONS });
        }
        for (index, PlannedSection { object, section, .. }) in self.sections.iter().enumerate() {
            if let Err(rule) = section.check() {
                return Err(ExperimentError::InvalidSection { origin, object: object.clone(), rule });
            }
            if self.sections[..index].iter().any(|earlier| earlier.object == *object) {
                return Err(ExperimentError::DuplicateSection { origin, object: object.clone() });
            }
        }
        let total: f64 = self.sections.iter().map(|planned| planned.section.share).sum();
        if total >= 1.0 {
            return Err(ExperimentError::NoRoomForSwapCache { origin, total });
        }
        match self.host_percent {
            None | Some(1..=100) => Ok(()),
            Some(percent) => Err(ExperimentError::InvalidHostPercent { origin, percent }),
        }
    }
}
