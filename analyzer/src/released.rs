//! Names from earlier releases, which keep working.

use crate::kernel::findings::SourceLocation;

/// The former name of [`SourceLocation`].
#[deprecated(note = "renamed to `SourceLocation`")]
pub type Spot = SourceLocation;
