//! The golden model in lockstep with another implementation, up to their first difference.

mod history;
mod log;
mod report;
mod target;

pub use log::verify_log;
pub use report::{Difference, Finish, PastStep, Verdict};
pub(crate) use target::against_target;
