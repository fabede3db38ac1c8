//! When each scratchpad page holds data that is still to be read.
//!
//! A timed stream goes in. Out come the live ranges, a list of every access to the scratchpad, and what
//! becomes of each job's data. A page is live from the issue of a write to the end of the last read of
//! that write's bytes, so a page that is written and never read is never live. One pass keeps the last
//! writer of each byte, and each read stretches a live range back to that writer.
//!
//! ```text
//! step 0   fetch into bytes 0..1024      pages 0 and 1
//! step 1   wait
//! step 2   load byte 0                   page 0 is live during steps 0..3
//! step 3   load byte 8                   and now during steps 0..4
//! step 4   other work                    page 0 is dead
//! step 5   fetch into bytes 0..512
//! step 6   wait
//! step 7   load byte 0                   page 0 is live again, during steps 5..8
//! ```
//!
//! The first fetch is last read at step 3 and first overwritten at step 5. One of its pages is never read.

mod builder;

use std::ops::Range;

use rustc_hash::FxHashSet;
use tickscope_traces::Stream;
use tickscope_traces::internal::Cycle;

use super::{PAGE_BYTES, bytes_of, pages_of};
use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex};
use crate::kernel::base::range_map::{gaps, joined, overlap};
use crate::kernel::dataflow::jobs::Jobs;
use crate::kernel::timing::timeline::Timeline;

/// Pages that hold live data for a time.
pub(crate) struct LiveRange {
    pub pages: Range<u64>,
    pub steps: Range<StepIndex>,
    pub cycles: Range<Cycle>,
}

/// One read or write of the scratchpad.
pub(crate) struct Access {
    pub step: StepIndex,
    /// The step after which it is over. For a job, that is usually its wait.
    pub until: StepIndex,
    /// These are narrow, since a stream can have an access in every step.
    offsets: Range<u32>,
    /// The earliest step whose bytes it reads, or its own if there is none.
    pub oldest_writer: StepIndex,
    /// Whether it reads bytes that the window has not written.
    pub reads_unwritten: bool,
}

impl Access {
    /// The offsets from its first byte to its last, with any gaps between its rows.
    pub fn offsets(&self) -> Range<u64> {
        self.offsets.start.into()..self.offsets.end.into()
    }
}

/// What becomes of the bytes that a job writes to the scratchpad.
#[derive(Default)]
pub(crate) struct JobOutput {
    /// The pages in which they are read, in order.
    pub read_pages: Vec<Range<u64>>,
    pub last_read: Option<StepIndex>,
    pub first_overwrite: Option<StepIndex>,
    pub overwritten_bytes: u64,
    /// Whether one access reads some of them together with other bytes.
    pub is_mixed: bool,
}

/// A step that wrote some pages that were never read.
pub(crate) struct UnreadWrite {
    pub step: StepIndex,
    pub pages: u64,
}

/// How a stream uses the scratchpad.
pub(crate) struct Liveness {
    /// The live ranges, which may overlap.
    pub uses: Vec<LiveRange>,
    /// The accesses in order of step.
    accesses: Vec<Access>,
    pub outputs: IndexVec<JobIndex, JobOutput>,
    pub unread_writes: Vec<UnreadWrite>,
}

impl Liveness {
    pub fn new(stream: &Stream, jobs: &Jobs, timeline: &Timeline) -> Self {
        builder::build(stream, jobs, timeline)
    }

    /// The accesses that start during `steps`.
    pub fn accesses_in(&self, steps: Range<StepIndex>) -> &[Access] {
        let first = self.accesses.partition_point(|access| access.step < steps.start);
        let end = self.accesses.partition_point(|access| access.step < steps.end);
        &self.accesses[first..end.max(first)]
    }

    /// The offsets, in a scratchpad of `bytes` bytes, of the runs of whole pages that are free throughout
    /// `steps`. Such a page is not live, is not accessed, and has none of the offsets in `taken`.
    pub fn free_during(&self, steps: &Range<StepIndex>, bytes: u64, taken: &[Range<u64>]) -> Vec<Range<u64>> {
        // Most accesses repeat the pages of others, so a set leaves little to sort.
        let mut busy = FxHashSet::default();
        for access in self.accesses_in(StepIndex::ZERO..steps.end) {
            if access.until >= steps.start {
                busy.insert(pages_of(access.offsets()));
            }
        }
        for live in &self.uses {
            if overlap(&live.steps, steps) {
                busy.insert(live.pages.clone());
            }
        }
        let mut busy: Vec<_> = busy.into_iter().collect();
        busy.extend(taken.iter().cloned().map(pages_of));
        gaps(0..bytes / PAGE_BYTES, &joined(busy)).map(|pages| bytes_of(&pages)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::example::{Example, X5, X6};

    #[test]
    fn the_worked_example() {
        let mut example = Example::default();
        example.fetch(0, 0..1024).wait().load(0, X5).load(8, X6).work(1);
        example.fetch(4096, 0..512).wait().load(0, X5);
        example.check(|facts| {
            let Liveness { uses, outputs, unread_writes, .. } = &facts.liveness;
            let live: Vec<_> = uses
                .iter()
                .map(|live| (live.pages.clone(), live.steps.start.get()..live.steps.end.get()))
                .collect();
            assert_eq!(live, [(0..1, 0..4), (0..1, 5..8)]);

            let first = &outputs[JobIndex::new(0)];
            assert_eq!(first.last_read, Some(StepIndex::new(3)));
            assert_eq!(first.first_overwrite, Some(StepIndex::new(5)));
            let unread: Vec<_> = unread_writes.iter().map(|write| (write.step.get(), write.pages)).collect();
            assert_eq!(unread, [(0, 1), (5, 0)]);
        });
    }
}
