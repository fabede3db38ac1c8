//! Released items that this crate itself does not use, kept so that callers go on compiling.

use crate::error::MachineError;
use crate::far::functional_model::FunctionalModel;
use crate::far::parameters::Far;
use crate::far::{Design, Section, Workload};
use crate::policies::{Eviction, Setup};

impl Setup {
    /// A cache of one tenant, with the settings of `far`.
    pub fn new(capacity: u64, far: &Far) -> Self {
        far.policy_setup(capacity)
    }
}

impl Eviction {
    /// The former name of [`MAX_TENANTS`](Self::MAX_TENANTS).
    #[deprecated(note = "renamed to `MAX_TENANTS`")]
    pub const MOST_TENANTS: usize = Self::MAX_TENANTS;
}

impl Design {
    /// The former name of [`MAX_LOCAL_BYTES`](Self::MAX_LOCAL_BYTES).
    #[deprecated(note = "renamed to `MAX_LOCAL_BYTES`")]
    pub const MOST_LOCAL_BYTES: u64 = Self::MAX_LOCAL_BYTES;

    /// The former name of [`min_local_bytes`](Self::min_local_bytes).
    #[deprecated(note = "renamed to `min_local_bytes`")]
    pub fn least_local_bytes(self, far: &Far) -> u64 {
        self.min_local_bytes(far)
    }

    #[doc(hidden)]
    #[deprecated(note = "renamed to `functional_model`")]
    pub fn decider(self, far: &Far, local_bytes: u64) -> Result<FunctionalModel, MachineError> {
        self.functional_model(far, local_bytes)
    }
}

impl Section {
    /// The former name of [`MAX_STRIDE`](Self::MAX_STRIDE).
    #[deprecated(note = "renamed to `MAX_STRIDE`")]
    pub const MOST_STRIDE: u64 = Self::MAX_STRIDE;
}

impl Workload {
    /// The former name of [`MIN_FOOTPRINT`](Self::MIN_FOOTPRINT).
    #[deprecated(note = "renamed to `MIN_FOOTPRINT`")]
    pub const LEAST_FOOTPRINT: u64 = Self::MIN_FOOTPRINT;
}
