//! The matrix unit: a weight-stationary systolic array.

use tickscope_traces::{Element, Matrix};

use super::links::END_OF_TIME;
use crate::machine::Mxu;

/// The life of a matrix operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MatrixTiming {
    /// Its instruction's cycle.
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
    free: u64,
    idle: u64,
}

impl MatrixUnit {
    pub fn issue(&mut self, mxu: &Mxu, matrix: &Matrix, issue: u64) -> MatrixTiming {
        let [m, n, k] = matrix.shape;
        let folds = if m == 0 { 0 } else { k.div_ceil(mxu.rows).saturating_mul(n.div_ceil(mxu.cols)) };
        let (fold, drain) = if mxu.overlap {
            (m.max(mxu.rows), mxu.rows + mxu.cols)
        } else {
            (m.saturating_add(2 * mxu.rows + mxu.cols - 2), 0)
        };
        let passes = if matrix.element == Element::F32 { mxu.f32_passes } else { 1 };
        let start = issue.max(self.free);
        self.free = start
            .saturating_add(folds.saturating_mul(fold).saturating_mul(passes))
            .min(END_OF_TIME.max(start));
        let done = self.free + if folds == 0 { 0 } else { drain };
        self.idle = self.idle.max(done);
        MatrixTiming { issue, start, release: self.free, done }
    }

    /// When every result so far is ready.
    pub fn idle_at(&self) -> u64 {
        self.idle
    }
}
