//! Released items that this crate itself does not use, kept so that callers go on compiling.

use crate::far::parameters::Far;
use crate::policies::Setup;

impl Setup {
    /// A cache of one tenant, with the settings of `far`.
    pub fn new(capacity: u64, far: &Far) -> Self {
        far.policy_setup(capacity)
    }
}
