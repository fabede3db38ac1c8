//! The pass over a stream that finds its [`Liveness`].

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{MemoryId, Span, Stream};

use super::{Access, JobOutput, LiveRange, Liveness, UnreadWrite};
use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex, StreamSteps};
use crate::kernel::base::range_map::{gaps, hull, joined, length};
use crate::kernel::dataflow::jobs::{Direction, Jobs, each_access};
use crate::kernel::dataflow::last_writers::LastWriters;
use crate::kernel::dataflow::scratchpad::{PAGE_BYTES, pages_of};
use crate::kernel::timing::timeline::Timeline;

pub(super) fn build(stream: &Stream, jobs: &Jobs, timeline: &Timeline) -> Liveness {
    let mut builder = Builder {
        stream,
        jobs,
        timeline,
        writers: LastWriters::default(),
        live: LiveRanges::default(),
        accesses: Vec::new(),
        outputs: jobs.all.iter().map(|_| JobOutput::default()).collect(),
        unread_writes: Vec::new(),
        unread_stores: BTreeMap::new(),
        partial_writers: BTreeMap::new(),
    };
    for (index, step) in stream.indexed_steps() {
        each_access(stream, step, |footprint, direction| {
            if footprint.memory == MemoryId::SCRATCHPAD {
                builder.access(index, footprint.span, direction);
            }
        });
    }
    builder.finish()
}

struct Builder<'a> {
    stream: &'a Stream,
    jobs: &'a Jobs,
    timeline: &'a Timeline,
    writers: LastWriters,
    live: LiveRanges,
    accesses: Vec<Access>,
    outputs: IndexVec<JobIndex, JobOutput>,
    unread_writes: Vec<UnreadWrite>,
    /// The pages that the core has written since they were last read, each with the first such step.
    unread_stores: BTreeMap<u64, StepIndex>,
    /// For each page, the jobs that wrote a part of it since it was last read.
    partial_writers: BTreeMap<u64, Vec<JobIndex>>,
}

impl Builder<'_> {
    fn access(&mut self, step: StepIndex, span: Span, direction: Direction) {
        let job = self.jobs.of(self.stream.steps[step]);
        let (until, done) = match job {
            Some(job) => (self.jobs.all[job].holds_until(MemoryId::SCRATCHPAD), self.jobs.all[job].done),
            None => (step, self.timeline.issues[step] + 1),
        };
        let extent = span.extent();
        let offsets = extent.start as u32..extent.end as u32;
        let mut access = Access { step, until, offsets, oldest_writer: step, reads_unwritten: false };
        match direction {
            Direction::Read => self.read(&mut access, span, done),
            Direction::Write => {
                for row in span.ranges() {
                    self.write(step, job, row);
                }
            }
        }
        self.accesses.push(access);
    }

    /// Keeps the bytes of `span` live from their writes until `access` is over, at the cycle `done`.
    fn read(&mut self, access: &mut Access, span: Span, done: Cycle) {
        let end = access.until + 1;
        let mut writing_jobs = Vec::new();
        let mut reads_stores = false;
        for row in span.ranges() {
            self.writers.each_part(row.clone(), |bytes, writer| {
                let pages = pages_of(bytes);
                let Some(writer) = writer else {
                    // The data was there before the window.
                    access.reads_unwritten = true;
                    self.live.add(LiveRange {
                        pages,
                        steps: StepIndex::ZERO..end,
                        cycles: Cycle::ZERO..done,
                    });
                    return;
                };
                access.oldest_writer = access.oldest_writer.min(writer);
                let written = if let Some(job) = self.jobs.of(self.stream.steps[writer]) {
                    self.outputs[job].add_read_pages(pages.clone());
                    self.outputs[job].last_read = Some(access.step);
                    push_if_new(&mut writing_jobs, job);
                    self.jobs.all[job].issue
                } else {
                    reads_stores = true;
                    self.timeline.issues[writer]
                };
                self.live.add(LiveRange { pages, steps: writer..end, cycles: written..done });
            });
            self.mark_read(pages_of(row));
        }
        if writing_jobs.len() > 1 || reads_stores || access.reads_unwritten {
            for job in writing_jobs {
                self.outputs[job].is_mixed = true;
            }
        }
    }

    /// Waste is judged by whole pages, so a read of any byte of a page counts for all that wrote to it.
    #[inline]
    fn mark_read(&mut self, pages: Range<u64>) {
        self.unread_stores.extract_if(pages.clone(), always).for_each(drop);
        for (page, jobs) in self.partial_writers.extract_if(pages, always) {
            for job in jobs {
                if self.outputs[job].first_overwrite.is_none() {
                    self.outputs[job].add_read_pages(page..page + 1);
                }
            }
        }
    }

    /// Records that `step` writes `bytes`, as `job` or else as a store by the core.
    fn write(&mut self, step: StepIndex, job: Option<JobIndex>, bytes: Range<u64>) {
        self.writers.each_part(bytes.clone(), |part, writer| {
            if let Some(overwritten) = writer.and_then(|writer| self.jobs.of(self.stream.steps[writer])) {
                let output = &mut self.outputs[overwritten];
                output.first_overwrite.get_or_insert(step);
                output.overwritten_bytes += length(&part);
            }
        });
        self.writers.record(bytes.clone(), step);

        let pages = pages_of(bytes.clone());
        let Some(job) = job else {
            for page in pages {
                self.unread_stores.entry(page).or_insert(step);
            }
            return;
        };
        let whole_pages = bytes.start.div_ceil(PAGE_BYTES)..bytes.end / PAGE_BYTES;
        if !whole_pages.is_empty() {
            for (_, store) in self.unread_stores.extract_if(whole_pages.clone(), always) {
                self.unread_writes.push(UnreadWrite { step: store, pages: 1 });
            }
        }
        for page in [pages.start, pages.end - 1] {
            if !whole_pages.contains(&page) {
                push_if_new(self.partial_writers.entry(page).or_default(), job);
            }
        }
    }

    fn finish(mut self) -> Liveness {
        for step in self.unread_stores.into_values() {
            self.unread_writes.push(UnreadWrite { step, pages: 1 });
        }
        for (job, output) in self.jobs.all.iter().zip(self.outputs.iter_mut()) {
            output.read_pages = joined(std::mem::take(&mut output.read_pages));
            let written = written_pages(self.stream, job.step);
            let unread = written.into_iter().flat_map(|pages| gaps(pages, &output.read_pages));
            let pages = unread.map(|pages| length(&pages)).sum();
            self.unread_writes.push(UnreadWrite { step: job.step, pages });
        }
        Liveness {
            uses: self.live.all,
            accesses: self.accesses,
            outputs: self.outputs,
            unread_writes: self.unread_writes,
        }
    }
}

#[derive(Default)]
struct LiveRanges {
    all: Vec<LiveRange>,
    /// For each run of pages, the index of its latest range.
    latest: FxHashMap<Range<u64>, usize>,
}

impl LiveRanges {
    /// Stretches the latest range of the same pages if the two meet in time, and otherwise starts a new one.
    #[inline]
    fn add(&mut self, range: LiveRange) {
        if let Some(&index) = self.latest.get(&range.pages)
            && range.cycles.start <= self.all[index].cycles.end
        {
            let latest = &mut self.all[index];
            latest.steps = hull(&latest.steps, &range.steps);
            latest.cycles = hull(&latest.cycles, &range.cycles);
        } else {
            self.latest.insert(range.pages.clone(), self.all.len());
            self.all.push(range);
        }
    }
}

impl JobOutput {
    /// Reads mostly go upwards, so this joins most of them. The rest are joined at the end.
    fn add_read_pages(&mut self, pages: Range<u64>) {
        match self.read_pages.last_mut() {
            Some(last) if (last.start..=last.end).contains(&pages.start) => {
                last.end = last.end.max(pages.end)
            }
            _ => self.read_pages.push(pages),
        }
    }
}

/// The scratchpad pages that the operation at `step` writes, in order.
fn written_pages(stream: &Stream, step: StepIndex) -> Vec<Range<u64>> {
    let Some(operation) = stream.operation_at(step) else { return Vec::new() };
    let mut pages = Vec::new();
    for footprint in operation.writes() {
        if footprint.memory == MemoryId::SCRATCHPAD {
            pages.extend(footprint.span.ranges().map(pages_of));
        }
    }
    joined(pages)
}

/// Adds `job`, unless it is the last already.
fn push_if_new(jobs: &mut Vec<JobIndex>, job: JobIndex) {
    if jobs.last() != Some(&job) {
        jobs.push(job);
    }
}

/// Makes `extract_if` take every entry in its range.
fn always<T>(_page: &u64, _value: &mut T) -> bool {
    true
}
