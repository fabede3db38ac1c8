//! Which earlier steps each step needs: through registers, through memory to the byte, and through branches.

mod control;

use std::ops::Range;

use tickscope_traces::{Class, Register, RegisterSet, Stream};

use self::control::Flow;
pub(crate) use self::control::{is_call, is_return};
use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex, StreamSteps};
use crate::kernel::base::range_map::{RangeMap, overlap};
use crate::kernel::dataflow::jobs::{Direction, Jobs, each_access};

const NONE: u32 = u32::MAX;
/// Marks a producer that is a branch, which decided that a register was not written.
const UNWRITTEN: u32 = 1 << 31;
/// `sp` and `s0` to `s11`.
const CALLEE_SAVED: [usize; 13] = [2, 8, 9, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27];

/// A producer is kept as one word: its step, with the [`UNWRITTEN`] bit for a branch.
#[inline(always)]
fn entry_of(step: StepIndex) -> u32 {
    step.get() as u32
}

#[inline(always)]
fn step_of(entry: u32) -> StepIndex {
    StepIndex::new((entry & !UNWRITTEN) as usize)
}

/// A step that gives another one of its inputs.
#[derive(Clone, Copy)]
pub(crate) struct Producer {
    pub step: StepIndex,
    /// Whether it is a branch, by which the input kept an older value.
    pub is_branch: bool,
}

/// What a job needs of memory.
#[derive(Default)]
pub(crate) struct Hazards {
    /// The steps that wrote what it reads.
    pub sources: Vec<StepIndex>,
    /// The step after which its destination is free, and the access that holds it until then.
    pub destination: Option<(StepIndex, StepIndex)>,
}

#[derive(Default)]
pub(crate) struct Dependencies {
    starts: IndexVec<StepIndex, u32>,
    producers: Vec<u32>,
    /// [`StepIndex::NEVER`] for a step that has none.
    guards: IndexVec<StepIndex, StepIndex>,
    /// How many calls deep each step is, from the window's start.
    pub depths: IndexVec<StepIndex, i16>,
    /// How many inputs each step gives, up to 255.
    pub uses: IndexVec<StepIndex, u8>,
    pub hazards: IndexVec<JobIndex, Hazards>,
}

/// A branch whose two ways have not met again.
struct Open {
    step: StepIndex,
    node: usize,
    depth: i16,
}

impl Dependencies {
    /// The producers of a step's registers, and of the bytes that it loads. A job's bytes are in `hazards`.
    #[inline]
    pub fn producers(&self, step: StepIndex) -> impl Iterator<Item = Producer> {
        let entries = &self.producers[self.starts[step] as usize..self.starts[step + 1] as usize];
        entries.iter().map(|&entry| Producer { step: step_of(entry), is_branch: entry & UNWRITTEN != 0 })
    }

    /// The last branch that decided whether `step` would run.
    pub fn guard(&self, step: StepIndex) -> Option<StepIndex> {
        Some(self.guards[step]).filter(|&guard| guard != StepIndex::NEVER)
    }

    /// Empty if there are no jobs, since nothing is then moved.
    pub fn new(stream: &Stream, jobs: &Jobs) -> Self {
        let mut this = Self { starts: vec![0].into(), ..Self::default() };
        if jobs.all.is_empty() {
            return this;
        }
        this.hazards = jobs.all.iter().map(|_| Hazards::default()).collect();
        this.uses = vec![0; stream.steps.len()].into();
        let (mut flow, mut memory) = (Flow::new(stream), Memory::new(stream, jobs));
        let indices =
            |set: RegisterSet| set.iter().map(|register| register.index() as u8).collect::<Box<[u8]>>();
        let registers: Vec<_> =
            stream.sites.iter().map(|site| (indices(site.reads), indices(site.writes))).collect();
        let mut writers = [NONE; 256];
        let (mut open, mut callers, mut depth) = (Vec::<Open>::new(), Vec::new(), 0i16);
        for (index, step) in stream.indexed_steps() {
            let (site, node) = (&stream.sites[step.site()], flow.node_of[step.site()]);
            while let Some(closed) = open.pop_if(|branch| {
                branch.depth > depth || (branch.depth == depth && flow.meeting[branch.node] == node)
            }) {
                let unwritten = if closed.depth == depth {
                    flow.assigned_after(closed.node)
                } else {
                    RegisterSet::of(&[Register::x(10), Register::x(11)])
                };
                for writer in unwritten.iter().map(Register::index) {
                    if writers[writer] == NONE || step_of(writers[writer]) < closed.step {
                        writers[writer] = entry_of(closed.step) | UNWRITTEN;
                    }
                }
            }
            this.guards.push(open.last().map_or(StepIndex::NEVER, |branch| branch.step));
            this.depths.push(depth);

            let (first, (reads, writes)) = (this.producers.len(), &registers[step.site()]);
            this.producers.extend(
                reads.iter().map(|&register| writers[usize::from(register)]).filter(|&writer| writer != NONE),
            );
            memory.visit(stream, jobs, index, &mut this);
            this.starts.push(this.producers.len() as u32);
            for &entry in &this.producers[first..] {
                let uses = &mut this.uses[step_of(entry)];
                *uses = uses.saturating_add(1);
            }
            writes.iter().for_each(|&register| writers[usize::from(register)] = entry_of(index));

            if site.class == Class::Branch {
                open.pop_if(|branch| {
                    branch.depth == depth && flow.meeting[branch.node] == flow.meeting[node]
                });
                open.push(Open { step: index, node, depth });
            } else if is_call(site) {
                callers.push(CALLEE_SAVED.map(|register| writers[register]));
                depth = depth.saturating_add(1);
            } else if is_return(site) {
                // What a callee saved and restored is still its caller's value.
                for (register, earlier) in CALLEE_SAVED.into_iter().zip(callers.pop().into_iter().flatten()) {
                    let writer = stream.steps.get(writers[register] as usize);
                    if register == 2
                        || writer.is_some_and(|writer| stream.sites[writer.site()].class == Class::Load)
                    {
                        writers[register] = earlier;
                    }
                }
                depth = depth.saturating_sub(1);
            }
        }
        this
    }
}

/// Who last wrote each byte, and until when it is in use.
#[derive(Default)]
struct Memory {
    writers: RangeMap<StepIndex>,
    /// The core's last read.
    readers: RangeMap<StepIndex>,
    /// The wait and the step of the job that holds it longest.
    held: RangeMap<(StepIndex, StepIndex)>,
    /// What the transfers write, one range for each memory. Reads elsewhere hold nothing up.
    destinations: Vec<Range<u64>>,
}

impl Memory {
    fn new(stream: &Stream, jobs: &Jobs) -> Self {
        let mut hulls = std::collections::BTreeMap::new();
        let transfers = jobs
            .all
            .iter()
            .filter(|job| job.transfer.is_some())
            .filter_map(|job| stream.operation_at(job.step));
        for footprint in transfers.flat_map(|transfer| transfer.writes()) {
            let extent = footprint.linear().extent();
            let hull = hulls.entry(footprint.memory).or_insert(extent.clone());
            *hull = hull.start.min(extent.start)..hull.end.max(extent.end);
        }
        Self { destinations: hulls.into_values().collect(), ..Self::default() }
    }

    #[inline]
    fn visit(&mut self, stream: &Stream, jobs: &Jobs, index: StepIndex, found: &mut Dependencies) {
        let step = stream.steps[index];
        let Some(job) = jobs.of(step) else {
            return each_access(stream, step, |footprint, direction| {
                for range in footprint.linear().ranges() {
                    if direction == Direction::Write {
                        self.writers.set(range, index);
                        continue;
                    }
                    found
                        .producers
                        .extend(self.writers.overlapping(range.clone()).map(|(_, writer)| entry_of(writer)));
                    if self.destinations.iter().any(|hull| overlap(hull, &range)) {
                        self.readers.set(range, index);
                    }
                }
            });
        };
        let (hazards, is_transfer) = (&mut found.hazards[job], jobs.all[job].transfer.is_some());
        each_access(stream, step, |footprint, direction| {
            for range in footprint.linear().ranges().filter(|_| is_transfer) {
                let writers = self.writers.overlapping(range.clone()).map(|(_, writer)| writer);
                if direction == Direction::Read {
                    hazards.sources.extend(writers);
                    continue;
                }
                let core = writers
                    .chain(self.readers.overlapping(range.clone()).map(|(_, reader)| reader))
                    .map(|step| (step, step));
                let last = core.chain(self.held.overlapping(range).map(|(_, held)| held)).max();
                hazards.destination = hazards.destination.max(last);
            }
        });
        // Of the core's stores, only the last matters.
        let last_store =
            hazards.sources.iter().copied().filter(|&writer| jobs.of(stream.steps[writer]).is_none()).max();
        hazards.sources.retain(|&writer| jobs.of(stream.steps[writer]).is_some());
        hazards.sources.extend(last_store);
        hazards.sources.sort_unstable();
        hazards.sources.dedup();
        hazards.sources.shrink_to_fit();
        each_access(stream, step, |footprint, direction| {
            for range in footprint.linear().ranges() {
                self.held.raise(range.clone(), (jobs.all[job].holds(footprint.memory), index));
                if direction == Direction::Write {
                    self.writers.set(range, index);
                }
            }
        });
    }
}
