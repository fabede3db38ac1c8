//! What a design is: a name, the parts that it puts together, and what it declares about itself.

use std::fmt;

use serde::Serialize;

use super::Outcome;
use super::functional_model::{FunctionalModel, Parts};
use super::parameters::Far;
use super::planning::Planner;
use crate::error::{MachineError, MachineErrorKind};

/// A far-memory design: a translation, a local cache with its policy, and a placement.
#[derive(Clone, Copy)]
pub struct Design {
    pub(super) name: &'static str,
    pub(super) summary: &'static str,
    /// Builds its parts from the keys and the bytes of local memory, or returns `None` if those are too few.
    pub(super) parts: fn(&Far, u64) -> Option<Parts>,
    pub(super) properties: DesignProperties,
}

/// What a design needs from an experiment, and what it adds to a report. They go by this, and never by its name.
#[derive(Clone, Copy)]
pub struct DesignProperties {
    /// Whether it is among the designs that are compared by default. Those must need no second pass.
    pub(super) is_usual: bool,
    /// Whether its data lies in a pool behind a local cache. If not, it is no rival of the other designs.
    pub(super) has_pool: bool,
    /// Whether it translates each address through a table. In RTL that is a stage of its own.
    pub has_translation: bool,
    /// Makes the plan that it follows.
    pub(super) planner: Option<Planner>,
    /// Whether its planner looks at [`Names::data`](super::planning::Names::data), which is dear to gather.
    pub uses_data_names: bool,
    /// Works out its cost from the keys, a run, and the outcome of a baseline run that has DRAM for the whole
    /// working set. An experiment adds that baseline only for a design that has this.
    pub cost: Option<fn(&Far, &RunSummary<'_>, &Outcome) -> Cost>,
    /// Makes its own sentence about a run with so many inputs, if it has anything to say.
    pub remark: Option<fn(&RunSummary<'_>, usize) -> Option<String>>,
    /// What a reader must know when it stands beside designs that have a pool.
    pub footnote: Option<&'static str>,
    /// Whether its AMAT can be so far above the others' that a plot must leave it out.
    pub can_be_off_scale: bool,
}

/// A finished run of a design at one size.
pub struct RunSummary<'a> {
    /// The counts and the times.
    pub outcome: &'a Outcome,
    /// The size of local memory.
    pub local_bytes: u64,
    /// The bytes of all the pages that the inputs touch.
    pub working_set_bytes: u64,
    /// Its cost, if the design has one and that has been worked out.
    pub cost: Option<Cost>,
}

/// What a design saves and loses beside DRAM for the whole working set.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Cost {
    /// The working set over the DRAM, and at least 1.
    pub overcommit: f64,
    /// The price of a GB of the working set.
    pub per_gb: f64,
    /// The share of DRAM's price that this saves.
    pub saved: f64,
    /// The share by which the AMAT grows.
    pub slowdown: f64,
}

impl DesignProperties {
    /// A design with a pool that needs nothing more. A design states only how it differs from this.
    pub(super) const PLAIN: Self = Self {
        is_usual: false,
        has_pool: true,
        has_translation: false,
        planner: None,
        uses_data_names: false,
        cost: None,
        remark: None,
        footnote: None,
        can_be_off_scale: false,
    };
    /// A plain design that is compared by default.
    pub(super) const USUAL: Self = Self { is_usual: true, ..Self::PLAIN };

    /// What `design` declares.
    pub fn of(design: Design) -> Self {
        design.properties
    }

    /// Whether the design follows a plan.
    pub fn has_planner(&self) -> bool {
        self.planner.is_some()
    }

    /// Whether the whole input must be read before the design is simulated: to plan, or to size a baseline.
    pub fn needs_second_pass(&self) -> bool {
        self.planner.is_some() || self.cost.is_some()
    }
}

impl Design {
    /// The most local memory that a design can be given.
    pub const MAX_LOCAL_BYTES: u64 = 256 << 30;

    /// The name that `far.design` and `--design` know it by.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// What it is, in a few words.
    pub fn summary(self) -> &'static str {
        self.summary
    }

    /// Whether its data lies in a pool behind a local cache, and not all in the device.
    pub fn has_pool(self) -> bool {
        self.properties.has_pool
    }

    /// The fewest bytes of local memory, in whole KiB, with which it works under the keys `far`.
    pub fn min_local_bytes(self, far: &Far) -> u64 {
        let works = |kib: u64| (self.parts)(far, kib << 10).is_some();
        let mut enough_kib = 1;
        while enough_kib < Self::MAX_LOCAL_BYTES >> 10 && !works(enough_kib) {
            enough_kib *= 2;
        }
        let mut too_few_kib = enough_kib / 2;
        while too_few_kib + 1 < enough_kib {
            let middle = too_few_kib.midpoint(enough_kib);
            if works(middle) {
                enough_kib = middle;
            } else {
                too_few_kib = middle;
            }
        }
        enough_kib << 10
    }

    /// Its functional model with `local_bytes` of local memory, which starts empty.
    #[doc(hidden)]
    pub fn functional_model(self, far: &Far, local_bytes: u64) -> Result<FunctionalModel, MachineError> {
        if local_bytes > Self::MAX_LOCAL_BYTES {
            let kind = MachineErrorKind::LocalMemoryTooLarge {
                bytes: local_bytes,
                max_bytes: Self::MAX_LOCAL_BYTES,
            };
            return Err(MachineError::new(kind));
        }
        let Some(parts) = (self.parts)(far, local_bytes) else {
            let min_bytes = self.min_local_bytes(far);
            let kind =
                MachineErrorKind::LocalMemoryTooSmall { design: self.name, bytes: local_bytes, min_bytes };
            return Err(MachineError::new(kind));
        };
        Ok(FunctionalModel::new(parts, far.prefetch))
    }
}

impl PartialEq for Design {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Design {}

impl fmt::Debug for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}
