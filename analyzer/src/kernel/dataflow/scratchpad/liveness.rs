//! When each scratchpad page holds data that is still to be read.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{MemoryId, Span, Stream};

use super::{PAGE_BYTES, pages_of};
use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex, StreamSteps};
use crate::kernel::base::range_map::{RangeMap, gaps, joined, length, overlap};
use crate::kernel::dataflow::jobs::{Direction, Jobs, each_access};
use crate::kernel::timing::timeline::Timeline;

/// Pages that are used for a time.
pub(crate) struct Use {
    pub pages: Range<u64>,
    pub steps: Range<StepIndex>,
    pub cycles: Range<Cycle>,
}

/// One access to the scratchpad.
pub(crate) struct Touch {
    step: StepIndex,
    until: StepIndex,
    offsets: Range<u32>,
    oldest_writer: StepIndex,
    /// Whether it reads bytes that the window has not written.
    pub reads_unwritten: bool,
}

impl Touch {
    pub fn step(&self) -> StepIndex {
        self.step
    }

    /// The step after which it is over.
    pub fn until(&self) -> StepIndex {
        self.until
    }

    pub fn offsets(&self) -> Range<u64> {
        self.offsets.start.into()..self.offsets.end.into()
    }

    /// The earliest step whose bytes it reads, or its own if there is none.
    pub fn oldest_writer(&self) -> StepIndex {
        self.oldest_writer
    }
}

/// What becomes of the bytes that a job writes to the scratchpad.
#[derive(Default)]
pub(crate) struct Fate {
    /// The pages in which they are read, in order.
    pub read_pages: Vec<Range<u64>>,
    pub last_read: Option<StepIndex>,
    pub first_overwrite: Option<StepIndex>,
    pub overwritten_bytes: u64,
    /// Whether one access reads some of them together with other bytes.
    pub is_mixed: bool,
}

#[derive(Default)]
pub(crate) struct Liveness {
    pub uses: Vec<Use>,
    /// In order.
    pub touches: Vec<Touch>,
    pub fates: IndexVec<JobIndex, Fate>,
    /// Steps, each with how many pages it wrote that were never read.
    pub unused: Vec<(StepIndex, u64)>,
}

struct Builder<'a> {
    stream: &'a Stream,
    jobs: &'a Jobs,
    timeline: &'a Timeline,
    found: Liveness,
    writers: RangeMap<StepIndex>,
    /// The last use of each run of pages.
    latest: FxHashMap<Range<u64>, usize>,
    /// The pages that the core has written since they were last read, each with the first such step.
    stored: BTreeMap<u64, StepIndex>,
    /// The jobs that wrote part of a page since it was last read. Waste is judged by whole pages.
    sharing: BTreeMap<u64, Vec<JobIndex>>,
}

impl Liveness {
    pub fn new(stream: &Stream, jobs: &Jobs, timeline: &Timeline) -> Self {
        let (found, writers, latest, stored, sharing) = Default::default();
        let mut builder = Builder { stream, jobs, timeline, found, writers, latest, stored, sharing };
        builder.found.fates = jobs.all.iter().map(|_| Fate::default()).collect();
        for (index, step) in stream.indexed_steps() {
            each_access(stream, step, |footprint, direction| {
                if footprint.memory == MemoryId::SCRATCHPAD {
                    builder.touch(index, footprint.span, direction);
                }
            });
        }
        builder.finish()
    }

    pub fn touches_in(&self, steps: Range<StepIndex>) -> &[Touch] {
        let [first, end] =
            [steps.start, steps.end].map(|step| self.touches.partition_point(|touch| touch.step() < step));
        &self.touches[first..end.max(first)]
    }

    /// The offsets that are neither used nor touched during `steps`, in whole pages, and not in `taken`.
    pub fn free_during(
        &self,
        steps: &Range<StepIndex>,
        bytes: u64,
        taken: impl Iterator<Item = Range<u64>>,
    ) -> Vec<Range<u64>> {
        let touched = self
            .touches_in(StepIndex::ZERO..steps.end)
            .iter()
            .filter(|touch| touch.until() >= steps.start)
            .map(Touch::offsets);
        let used =
            self.uses.iter().filter(|found| overlap(&found.steps, steps)).map(|found| found.pages.clone());
        let busy: rustc_hash::FxHashSet<_> = touched.chain(taken).map(pages_of).chain(used).collect();
        let busy = joined(busy.into_iter().collect());
        gaps(0..bytes / PAGE_BYTES, &busy)
            .map(|pages| pages.start * PAGE_BYTES..pages.end * PAGE_BYTES)
            .collect()
    }
}

impl Builder<'_> {
    fn touch(&mut self, step: StepIndex, span: Span, direction: Direction) {
        let job = self.jobs.of(self.stream.steps[step]);
        let (until, end) = job.map_or((step, self.timeline.issues[step] + 1), |job| {
            (self.jobs.all[job].holds(MemoryId::SCRATCHPAD), self.jobs.all[job].done)
        });
        let extent = span.extent();
        let offsets = extent.start as u32..extent.end as u32;
        let mut touch = Touch { step, until, offsets, oldest_writer: step, reads_unwritten: false };
        match direction {
            Direction::Read => self.read(&mut touch, span, end),
            Direction::Write => span.ranges().for_each(|range| self.write(step, job, range)),
        }
        self.found.touches.push(touch);
    }

    fn read(&mut self, touch: &mut Touch, span: Span, end: Cycle) {
        let Self { stream, jobs, timeline, found, writers, latest, stored, sharing } = self;
        let (step, until) = (touch.step(), touch.until());
        let mut note_use = |bytes: Range<u64>, since: Option<StepIndex>| {
            let (pages, first) = (pages_of(bytes), since.unwrap_or(StepIndex::ZERO));
            let start = since.map_or(Cycle::ZERO, |step| {
                jobs.of(stream.steps[step]).map_or(timeline.issues[step], |job| jobs.all[job].issue)
            });
            match latest
                .get(&pages)
                .map(|&index| &mut found.uses[index])
                .filter(|last| start <= last.cycles.end)
            {
                Some(last) => {
                    last.steps = last.steps.start.min(first)..last.steps.end.max(until + 1);
                    last.cycles = last.cycles.start.min(start)..last.cycles.end.max(end);
                }
                None => {
                    latest.insert(pages.clone(), found.uses.len());
                    found.uses.push(Use { pages, steps: first..until + 1, cycles: start..end });
                }
            }
        };
        let (mut writing_jobs, mut reads_stores) = (Vec::new(), false);
        for range in span.ranges() {
            let mut covered_from = range.end;
            for (bytes, writer) in writers.overlapping(range.clone()) {
                if bytes.end < covered_from {
                    touch.reads_unwritten = true;
                    note_use(bytes.end..covered_from, None);
                }
                (covered_from, touch.oldest_writer) = (bytes.start, touch.oldest_writer.min(writer));
                note_use(bytes.clone(), Some(writer));
                let Some(job) = jobs.of(stream.steps[writer]) else {
                    reads_stores = true;
                    continue;
                };
                found.fates[job].note_read(pages_of(bytes));
                found.fates[job].last_read = Some(step);
                if writing_jobs.last() != Some(&job) {
                    writing_jobs.push(job);
                }
            }
            if range.start < covered_from {
                touch.reads_unwritten = true;
                note_use(range.start..covered_from, None);
            }
            let pages = pages_of(range);
            stored.extract_if(pages.clone(), |_, _| true).for_each(drop);
            for (page, sharers) in sharing.extract_if(pages, |_, _| true) {
                for job in sharers {
                    if found.fates[job].first_overwrite.is_none() {
                        found.fates[job].note_read(page..page + 1);
                    }
                }
            }
        }
        if writing_jobs.len() > 1 || reads_stores || touch.reads_unwritten {
            writing_jobs.into_iter().for_each(|job| found.fates[job].is_mixed = true);
        }
    }

    fn write(&mut self, step: StepIndex, job: Option<JobIndex>, range: Range<u64>) {
        for (bytes, writer) in self.writers.overlapping(range.clone()) {
            if let Some(fate) = self.jobs.of(self.stream.steps[writer]).map(|job| &mut self.found.fates[job])
            {
                fate.first_overwrite.get_or_insert(step);
                fate.overwritten_bytes += length(&bytes);
            }
        }
        self.writers.set(range.clone(), step);
        let (pages, whole) =
            (pages_of(range.clone()), range.start.div_ceil(PAGE_BYTES)..range.end / PAGE_BYTES);
        let Some(job) = job else {
            return pages.for_each(|page| _ = self.stored.entry(page).or_insert(step));
        };
        if !whole.is_empty() {
            self.found
                .unused
                .extend(self.stored.extract_if(whole.clone(), |_, _| true).map(|(_, step)| (step, 1)));
        }
        for page in [pages.start, pages.end - 1].into_iter().filter(|page| !whole.contains(page)) {
            let sharers = self.sharing.entry(page).or_default();
            if sharers.last() != Some(&job) {
                sharers.push(job);
            }
        }
    }

    fn finish(mut self) -> Liveness {
        self.found.unused.extend(self.stored.into_values().map(|step| (step, 1)));
        for (job, fate) in self.jobs.all.iter().zip(self.found.fates.iter_mut()) {
            fate.read_pages = joined(std::mem::take(&mut fate.read_pages));
            let writes = self
                .stream
                .operation(self.stream.steps[job.step])
                .into_iter()
                .flat_map(|operation| operation.writes());
            let written = writes
                .filter(|footprint| footprint.memory == MemoryId::SCRATCHPAD)
                .flat_map(|footprint| footprint.span.ranges());
            let unread = joined(written.map(pages_of).collect())
                .into_iter()
                .flat_map(|pages| gaps(pages, &fate.read_pages));
            self.found.unused.push((job.step, unread.map(|pages| length(&pages)).sum()));
        }
        self.found
    }
}

impl Fate {
    fn note_read(&mut self, pages: Range<u64>) {
        match self.read_pages.last_mut() {
            Some(last) if (last.start..=last.end).contains(&pages.start) => {
                last.end = last.end.max(pages.end)
            }
            _ => self.read_pages.push(pages),
        }
    }
}
