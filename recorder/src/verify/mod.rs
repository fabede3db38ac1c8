//! The golden model in lockstep with another implementation, up to their first difference.

mod history;
mod report;

pub use report::{Difference, Finish, PastStep, Verdict};
