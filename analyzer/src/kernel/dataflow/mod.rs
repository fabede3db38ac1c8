//! How data moves through a timed stream: its jobs, their dependencies and races, and the scratchpad's
//! live ranges. [`facts::Facts`] gathers these for the advice.

pub(crate) mod backtails;
pub(crate) mod dependencies;
pub(crate) mod facts;
mod helpers;
pub(crate) mod in_flight;
pub(crate) mod jobs;
mod last_writers;
pub(crate) mod races;
pub(crate) mod scratchpad;
