//! A plan by names, so that it can be saved and applied to another input.

use std::path::Path;

use serde::{Deserialize, Serialize};
use tickscope_models::far::Section;
use tickscope_traces::text;

use super::Error;

const SCHEMA: u32 = 1;
const MAX_BYTES: u64 = 1 << 20;
const MAX_SECTIONS: usize = 64;

/// What the searches of `mira`, `pushdown` and `interleave` have chosen. `docs/planned-designs.md` gives the format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "file::Plan")]
#[non_exhaustive]
pub struct DesignPlan {
    pub(super) schema: u32,
    /// For `mira`.
    pub sections: Vec<PlannedSection>,
    /// The functions that `pushdown` offloads.
    pub offload: Vec<String>,
    /// The pages in a hundred that `interleave` keeps in host DRAM.
    pub host_percent: Option<u64>,
    /// The file that it came from.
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

/// An object's cache section.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PlannedSection {
    /// Its name, or its addresses as `0x1000-0x9000`.
    pub object: String,
    /// Its cache.
    pub section: Section,
}

impl Default for DesignPlan {
    fn default() -> Self {
        let origin = "the plan".to_owned();
        Self { schema: SCHEMA, sections: Vec::new(), offload: Vec::new(), host_percent: None, origin }
    }
}

impl DesignPlan {
    /// Reads one that was saved as JSON.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let (json, origin) = (text::read(path, MAX_BYTES)?, path.display().to_string());
        let plan: Self = serde_json::from_str(&json)
            .map_err(|error| format!("{origin}: not a plan: {}", text::printable(&error.to_string())))?;
        plan.check().map_err(|cause| format!("{origin}: {cause}"))?;
        Ok(Self { origin, ..plan })
    }

    fn check(&self) -> Result<(), String> {
        if self.schema != SCHEMA {
            return Err(format!("its schema is {}, and this version reads {SCHEMA}", self.schema));
        }
        if self.sections.len() > MAX_SECTIONS {
            return Err(format!("{} sections are over the limit of {MAX_SECTIONS}", self.sections.len()));
        }
        for (index, PlannedSection { object, section }) in self.sections.iter().enumerate() {
            let place = format!("the section of `{}`", text::printable(object));
            section.check().map_err(|rule| format!("{place}: {rule}"))?;
            if self.sections[..index].iter().any(|earlier| earlier.object == *object) {
                return Err(format!("{place} is there twice"));
            }
        }
        if self.sections.iter().map(|planned| planned.section.share).sum::<f64>() >= 1.0 {
            return Err("the sections' shares leave nothing for the swap cache".to_owned());
        }
        match self.host_percent {
            None | Some(1..=100) => Ok(()),
            _ => Err("host_percent must be from 1 to 100".to_owned()),
        }
    }
}
