//! Names from earlier releases, which keep working.

use super::{CacheResult, Experiment, RequestSource};

/// The former name of [`RequestSource`].
#[deprecated(note = "renamed to `RequestSource`")]
pub type Feed = RequestSource;

/// The former name of [`CacheResult`].
#[deprecated(note = "renamed to `CacheResult`")]
pub type Row = CacheResult;

/// The former name of [`Experiment`].
#[deprecated(note = "renamed to `Experiment`")]
pub type Study = Experiment;
