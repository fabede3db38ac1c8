//! How data moves through a timed stream: its jobs, their dependencies and races, and the scratchpad's
//! live ranges. [`facts::Facts`] gathers these for the advice.

pub(crate) mod backtails;
pub(crate) mod dependencies;
pub(crate) mod facts;
pub(crate) mod jobs;
pub(crate) mod races;
pub(crate) mod scratchpad;
mod wrappers;
