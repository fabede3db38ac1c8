//! Events summarized so that a question about any range of cycles costs about the same.
//!
//! | question | summary | how |
//! |---|---|---|
//! | Which events lie in it? | [`Index`] | a grid over time |
//! | For how many of its cycles is something so? | [`Spans`] | running sums |
//! | What is the area under a value? | [`StepFunction`] | running sums |
//! | What is a value's minimum? | [`Lows`] | a pyramid of minima |

mod index;
mod lows;
mod spans;
mod step_function;

pub use self::index::Index;
pub use self::lows::Lows;
pub(super) use self::spans::{Spans, SpansBuilder};
pub(super) use self::step_function::StepFunction;
