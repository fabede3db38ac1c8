//! Which step last wrote each byte.
//!
//! The dependencies keep this for every memory, and liveness for the scratchpad. Each builds its own, since
//! they run in parallel and need it as it stands at every step.

use std::ops::Range;

use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::range_map::RangeMap;

#[derive(Default)]
pub(super) struct LastWriters(RangeMap<StepIndex>);

impl LastWriters {
    #[inline]
    pub fn record(&mut self, bytes: Range<u64>, writer: StepIndex) {
        self.0.set(bytes, writer);
    }

    /// The steps that last wrote some of `bytes`. One that wrote several parts comes once for each.
    #[inline]
    pub fn of(&self, bytes: Range<u64>) -> impl Iterator<Item = StepIndex> {
        self.0.overlapping(bytes).map(|(_, writer)| writer)
    }

    /// Cuts `bytes` into parts by their last writers, and gives each to `visit`, from the highest down.
    /// A part that nothing has written has no writer.
    #[inline]
    pub fn each_part(&self, bytes: Range<u64>, mut visit: impl FnMut(Range<u64>, Option<StepIndex>)) {
        let mut visited_from = bytes.end;
        for (part, writer) in self.0.overlapping(bytes.clone()) {
            if part.end < visited_from {
                visit(part.end..visited_from, None);
            }
            visited_from = part.start;
            visit(part, Some(writer));
        }
        if bytes.start < visited_from {
            visit(bytes.start..visited_from, None);
        }
    }
}
