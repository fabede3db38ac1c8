//! The analysis of an accelerator kernel: an event stream and a machine go in, and findings come out.
//!
//! [`analysis`] runs the stages in order. [`timing`] times the stream once, [`dataflow`] finds what
//! depends on what, and [`advice`] rewrites the stream and times it again. The results are the types
//! in [`findings`], and [`timed_run`] describes the timing for the reports. [`chips`] does this for
//! several chips together, and [`profile`] only totals the cycles, for a run of any length.

pub(crate) mod advice;
pub(crate) mod analysis;
pub(crate) mod base;
pub(crate) mod chips;
pub(crate) mod dataflow;
#[cfg(test)]
mod example;
pub(crate) mod findings;
pub(crate) mod profile;
pub(crate) mod progress;
pub(crate) mod timed_run;
pub(crate) mod timing;
