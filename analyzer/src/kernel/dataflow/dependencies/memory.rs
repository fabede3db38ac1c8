//! Dependencies through memory: who last wrote each byte, and until when it is in use.

use std::ops::Range;

use tickscope_traces::Stream;

use super::{Hazards, PackedProducer};
use crate::common::sort::group_by_key;
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::base::range_map::{RangeMap, hull, overlap};
use crate::kernel::dataflow::jobs::{Direction, Hold, Job, Jobs, each_access};
use crate::kernel::dataflow::last_writers::LastWriters;

/// What is known of every memory, part of the way through a stream. Bytes are linear positions.
pub(super) struct MemoryState<'a> {
    stream: &'a Stream,
    jobs: &'a Jobs,
    writers: LastWriters,
    /// The core's last read of each byte in `destinations`.
    readers: RangeMap<StepIndex>,
    /// The job that holds each byte longest.
    holds: RangeMap<Hold>,
    /// What the transfers write, one range for each memory. Reads elsewhere hold nothing up.
    destinations: Vec<Range<u64>>,
}

impl<'a> MemoryState<'a> {
    pub fn new(stream: &'a Stream, jobs: &'a Jobs) -> Self {
        let transfers = jobs.all.iter().filter(|job| job.transfer.is_some());
        let written =
            transfers.filter_map(|job| stream.operation_at(job.step)).flat_map(|transfer| transfer.writes());
        let mut destinations = Vec::new();
        for footprints in group_by_key(written, |footprint| footprint.memory) {
            let extents = footprints.iter().map(|footprint| footprint.linear().extent());
            destinations.extend(extents.reduce(|a, b| hull(&a, &b)));
        }
        Self {
            stream,
            jobs,
            writers: LastWriters::default(),
            readers: RangeMap::default(),
            holds: RangeMap::default(),
            destinations,
        }
    }

    /// Records a step that starts no job, and adds the writers of what it reads to `producers`.
    #[inline]
    pub fn visit_instruction(&mut self, step: StepIndex, producers: &mut Vec<PackedProducer>) {
        each_access(self.stream, self.stream.steps[step], |footprint, direction| {
            for range in footprint.linear().ranges() {
                if direction == Direction::Write {
                    self.writers.record(range, step);
                    continue;
                }
                producers.extend(self.writers.of(range.clone()).map(PackedProducer::writer));
                if self.destinations.iter().any(|destination| overlap(destination, &range)) {
                    self.readers.set(range, step);
                }
            }
        });
    }

    /// Records the job that `step` starts, and returns its hazards.
    pub fn visit_job(&mut self, step: StepIndex, job: &Job) -> Hazards {
        let hazards = if job.transfer.is_some() { self.hazards(step) } else { Hazards::default() };
        each_access(self.stream, self.stream.steps[step], |footprint, direction| {
            let hold = Hold { until: job.holds_until(footprint.memory), by: step };
            for range in footprint.linear().ranges() {
                self.holds.raise(range.clone(), hold);
                if direction == Direction::Write {
                    self.writers.record(range, step);
                }
            }
        });
        hazards
    }

    fn hazards(&self, transfer: StepIndex) -> Hazards {
        let mut sources = Vec::new();
        let mut last_hold = None;
        each_access(self.stream, self.stream.steps[transfer], |footprint, direction| {
            for range in footprint.linear().ranges() {
                match direction {
                    Direction::Read => sources.extend(self.writers.of(range)),
                    Direction::Write => last_hold = last_hold.max(self.last_hold(range)),
                }
            }
        });

        // Of the core's stores, only the last matters.
        let is_job = |step: &StepIndex| self.jobs.of(self.stream.steps[*step]).is_some();
        let last_store = sources.iter().copied().filter(|writer| !is_job(writer)).max();
        sources.retain(is_job);
        sources.extend(last_store);
        sources.sort_unstable();
        sources.dedup();
        sources.shrink_to_fit();
        Hazards { sources, destination: last_hold.map(|hold| (hold.until, hold.by)) }
    }

    /// The use of any of `bytes` that ends last. An instruction's use ends with its own step.
    #[inline]
    fn last_hold(&self, bytes: Range<u64>) -> Option<Hold> {
        let last_write = self.writers.of(bytes.clone()).max();
        let last_read = self.readers.overlapping(bytes.clone()).map(|(_, reader)| reader).max();
        let by_step = last_write.max(last_read).map(|step| Hold { until: step, by: step });
        let by_job = self.holds.overlapping(bytes).map(|(_, hold)| hold).max();
        by_step.max(by_job)
    }
}
