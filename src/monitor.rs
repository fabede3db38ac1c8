//! How long work reports its progress, and learns that it should stop.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{Error, ErrorKind, Notice};

type ProgressCallback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;
type NoticeCallback = dyn Fn(&Notice) + Send + Sync;

/// The caller's callbacks. The default has none.
///
/// They may be called from the work's own threads, and from several at once.
#[derive(Clone, Default)]
pub struct Monitor {
    on_progress: Option<Arc<ProgressCallback>>,
    on_notice: Option<Arc<NoticeCallback>>,
}

impl Monitor {
    /// Calls `callback` whenever another batch of work is done, which is many times a second.
    ///
    /// If it answers `Break`, the job ends soon after with [`ErrorKind::Cancelled`]. A job that waits
    /// for a pipe cannot ask.
    #[must_use]
    pub fn on_progress(self, callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(callback)), ..self }
    }

    /// Calls `callback` with each warning, and with each choice that a job makes for the caller.
    #[must_use]
    pub fn on_notice(self, callback: impl Fn(&Notice) + Send + Sync + 'static) -> Self {
        Self { on_notice: Some(Arc::new(callback)), ..self }
    }

    /// Reports progress, and gives the caller's answer.
    pub(crate) fn report(&self, stage: Stage, done: u64, total: Option<u64>) -> ControlFlow<()> {
        match &self.on_progress {
            Some(callback) => callback(Progress { stage, done, total }),
            None => ControlFlow::Continue(()),
        }
    }

    /// Reports progress, and fails if the caller cancels.
    pub(crate) fn check(&self, stage: Stage, done: u64, total: Option<u64>) -> Result<(), Error> {
        match self.report(stage, done, total) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(ErrorKind::Cancelled.into()),
        }
    }

    pub(crate) fn notify(&self, notice: Notice) {
        if let Some(callback) = &self.on_notice {
            callback(&notice);
        }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").finish_non_exhaustive()
    }
}

/// How far a job has come in its current stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What the job is doing.
    pub stage: Stage,
    /// How many of the stage's [units](Stage::unit) are done.
    pub done: u64,
    /// How many there are in all, if that is known.
    pub total: Option<u64>,
}

/// A part of a job's work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The program runs up to its window, and through it.
    Recording,
    /// The trace runs again, to give the event stream.
    Replaying,
    /// The event stream goes through the timing model.
    Timing,
    /// Dependencies, races and the scratchpad's use are worked out. This stage has no count.
    Analyzing,
    /// Each suggestion's changed schedule is timed.
    Advising,
    /// [`profile`](crate::profile) runs and times the program.
    Profiling,
    /// A program runs on, to give [`mem`](crate::mem) more accesses. This comes amid `ReadingAccesses`.
    Running,
    /// [`mem`](crate::mem) reads its inputs.
    ReadingAccesses,
    /// [`cache`](crate::cache) reads its inputs.
    ReadingRequests,
    /// A far-memory design searches for its plan, in passes over the input.
    Searching,
    /// The designs or policies take the requests that were read before.
    Simulating,
}

impl Stage {
    /// A word for a progress bar, such as `recording`.
    pub fn verb(self) -> &'static str {
        match self {
            Self::Recording => "recording",
            Self::Replaying => "replaying",
            Self::Timing => "timing",
            Self::Analyzing => "analyzing",
            Self::Advising => "advising",
            Self::Profiling => "profiling",
            Self::Running => "running",
            Self::ReadingAccesses | Self::ReadingRequests => "reading",
            Self::Searching => "searching",
            Self::Simulating => "simulating",
        }
    }

    /// What its progress counts, such as `instructions`. `None` if it counts nothing.
    pub fn unit(self) -> Option<&'static str> {
        match self {
            Self::Recording | Self::Replaying | Self::Profiling | Self::Running => Some("instructions"),
            Self::Timing => Some("steps"),
            Self::Analyzing => None,
            Self::Advising => Some("suggestions"),
            Self::ReadingAccesses => Some("accesses"),
            Self::ReadingRequests | Self::Simulating => Some("requests"),
            Self::Searching => Some("passes"),
        }
    }
}
