//! How an experiment tells its caller how far it has come, and learns that it should stop.

use std::ops::ControlFlow;

use super::ExperimentError;

/// How far an experiment has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// So many of the inputs' accesses have been read.
    Read(u64),
    /// In the second pass, so many requests have been simulated, out of so many.
    Simulated(u64, u64),
    /// A search for a plan has begun this pass over the input.
    Searching(u64),
}

/// The caller's side of a running experiment.
pub(super) struct Monitor<'a> {
    pub callback: &'a mut dyn FnMut(Progress) -> ControlFlow<()>,
    /// Whether the callback may ask to stop, and so wants to be called even when there is no news.
    pub can_cancel: bool,
}

impl Monitor<'_> {
    /// Tells the caller of `progress`, and fails if the caller wants to stop.
    pub fn report(&mut self, progress: Progress) -> Result<(), ExperimentError> {
        match (self.callback)(progress) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(ExperimentError::Cancelled),
        }
    }

    /// Gives the caller a chance to stop a long step, whose `progress` it has been told already.
    pub fn poll(&mut self, progress: Progress) -> Result<(), ExperimentError> {
        if self.can_cancel { self.report(progress) } else { Ok(()) }
    }
}
