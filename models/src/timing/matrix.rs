//! The matrix unit: a weight-stationary systolic array.
//!
//! A product of an m×k and a k×n matrix is cut into folds, one for each tile of weights that fits the array. The
//! m rows stream through each fold in turn.

use tickscope_traces::internal::Cycle;
use tickscope_traces::{Element, Matrix};

use super::END_OF_TIME;
use crate::machine::Mxu;

/// The cycles at which a matrix operation passes each of its stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MatrixTiming {
    /// When its instruction issues.
    pub issue: u64,
    /// When it gets the unit.
    pub start: u64,
    /// When it gives the unit up.
    pub release: u64,
    /// When its result is ready.
    pub done: u64,
}

#[derive(Clone, Default)]
pub(super) struct MatrixUnit {
    /// When it can start another operation.
    free: Cycle,
    /// When every result so far is ready.
    idle: Cycle,
}

impl MatrixUnit {
    /// Times a product whose instruction issues at `issue`.
    pub fn issue(&mut self, mxu: &Mxu, matrix: &Matrix, issue: Cycle) -> MatrixTiming {
        let [m, n, k] = matrix.shape;
        let folds = if m == 0 { 0 } else { k.div_ceil(mxu.rows).saturating_mul(n.div_ceil(mxu.cols)) };
        // With overlap, the next weights load while the rows stream, and the array drains only at the end.
        let fold_cycles =
            if mxu.overlap { m.max(mxu.rows) } else { m.saturating_add(2 * mxu.rows + mxu.cols - 2) };
        let drain_cycles = if mxu.overlap && folds > 0 { mxu.rows + mxu.cols } else { 0 };
        let passes = if matrix.element == Element::F32 { mxu.f32_passes } else { 1 };
        let busy_cycles = folds.saturating_mul(fold_cycles).saturating_mul(passes);

        let start = issue.max(self.free);
        let release = start.saturating_add(busy_cycles).min(END_OF_TIME.max(start));
        let done = release + drain_cycles;
        self.free = release;
        self.idle = self.idle.max(done);
        MatrixTiming { issue: issue.0, start: start.0, release: release.0, done: done.0 }
    }

    /// When every result so far is ready.
    pub fn idle_at(&self) -> Cycle {
        self.idle
    }
}
