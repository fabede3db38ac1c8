//! Tells a caller how far an analysis has come, and lets it stop the analysis.

use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// What an analysis is doing. The counts are summed over its chips.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// It is timing the recorded stream.
    Timing {
        /// The steps timed so far.
        done: u64,
        /// All steps, with the warm-up's.
        total: u64,
    },
    /// It is finding dependencies, races, live ranges and what to suggest.
    Analyzing,
    /// It is timing suggestions: each alone and then, with `done` at `total`, in combination.
    Advising {
        /// The suggestions timed so far.
        done: u64,
        /// Those proposed so far. Each chip adds its own when it gets this far.
        total: u64,
    },
}

/// The [`Watch`] stopped the analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

/// A callback that is told the stage from time to time, and answers `Break` to stop the analysis.
///
/// Several threads may call it at once, so its counts can arrive slightly out of order.
pub type Watch<'a> = dyn Fn(Stage) -> ControlFlow<()> + Sync + 'a;

/// Does `work` with a watch that never stops it.
pub(crate) fn unwatched<T>(work: impl FnOnce(&Watch<'_>) -> Result<T, Cancelled>) -> T {
    work(&|_| ControlFlow::Continue(())).expect("only a watch cancels")
}

/// The counts that the threads of one analysis share.
pub(crate) struct Progress<'a> {
    watch: &'a Watch<'a>,
    /// One `Break` stops every thread, whatever the watch would answer the others.
    is_cancelled: AtomicBool,
    steps: u64,
    steps_timed: AtomicU64,
    suggestions: AtomicU64,
    suggestions_timed: AtomicU64,
}

impl<'a> Progress<'a> {
    /// Starts the counts for an analysis whose streams have `steps` steps in all.
    pub fn new(watch: &'a Watch<'a>, steps: usize) -> Self {
        Self {
            watch,
            is_cancelled: AtomicBool::new(false),
            steps: steps as u64,
            steps_timed: AtomicU64::new(0),
            suggestions: AtomicU64::new(0),
            suggestions_timed: AtomicU64::new(0),
        }
    }

    /// Counts steps that have been timed, and asks the watch whether to go on.
    pub fn timed_steps(&self, count: usize) -> Result<(), Cancelled> {
        let done = self.steps_timed.fetch_add(count as u64, Relaxed) + count as u64;
        self.ask(Stage::Timing { done, total: self.steps })
    }

    pub fn proposed_suggestions(&self, count: usize) {
        self.suggestions.fetch_add(count as u64, Relaxed);
    }

    pub fn timed_suggestion(&self) {
        self.suggestions_timed.fetch_add(1, Relaxed);
    }

    /// Asks the watch whether to go on, at any point after the timing.
    pub fn check(&self) -> Result<(), Cancelled> {
        let done = self.suggestions_timed.load(Relaxed);
        match self.suggestions.load(Relaxed) {
            0 => self.ask(Stage::Analyzing),
            total => self.ask(Stage::Advising { done: done.min(total), total }),
        }
    }

    fn ask(&self, stage: Stage) -> Result<(), Cancelled> {
        if self.is_cancelled.load(Relaxed) || (self.watch)(stage).is_break() {
            self.is_cancelled.store(true, Relaxed);
            return Err(Cancelled);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
