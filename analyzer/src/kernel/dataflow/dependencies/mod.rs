//! Which earlier steps each step needs: through registers, through memory to the byte, and through branches.
//!
//! One pass over the stream finds them all. [`builder`] follows the registers and the branches, with the
//! flow graph of [`control`], and [`memory`] follows the bytes.

mod builder;
mod control;
mod memory;

use tickscope_traces::Stream;

pub(crate) use self::control::{is_call, is_return};
use crate::kernel::base::indices::{IndexVec, JobIndex, StepIndex};
use crate::kernel::dataflow::jobs::Jobs;

/// A step that gives another one of its inputs.
#[derive(Clone, Copy)]
pub(crate) struct Producer {
    pub step: StepIndex,
    /// Whether it is a branch, by which the input kept an older value.
    pub is_branch: bool,
}

/// A [`Producer`] in one word, since there are several for each step.
#[derive(Clone, Copy, PartialEq, Eq)]
struct PackedProducer(u32);

impl PackedProducer {
    /// Stands for a register that the window has not written.
    const NONE: Self = Self(u32::MAX);
    const BRANCH_BIT: u32 = 1 << 31;

    #[inline(always)]
    fn writer(step: StepIndex) -> Self {
        Self(step.get() as u32)
    }

    #[inline(always)]
    fn branch(step: StepIndex) -> Self {
        Self(step.get() as u32 | Self::BRANCH_BIT)
    }

    #[inline(always)]
    fn unpack(self) -> Producer {
        let step = StepIndex::new((self.0 & !Self::BRANCH_BIT) as usize);
        Producer { step, is_branch: self.0 & Self::BRANCH_BIT != 0 }
    }
}

/// What a transfer needs of memory. It is empty for other jobs.
#[derive(Default)]
pub(crate) struct Hazards {
    /// The steps that wrote what it reads, in order. Of the core's stores, only the last is listed.
    pub sources: Vec<StepIndex>,
    /// The step after which its destination is free, and the access that holds it until then.
    pub destination: Option<(StepIndex, StepIndex)>,
}

/// What each step of a stream depends on.
#[derive(Default)]
pub(crate) struct Dependencies {
    /// Where each step's producers start in `producers`, and at last where they all end.
    starts: IndexVec<StepIndex, u32>,
    producers: Vec<PackedProducer>,
    /// Each step's [`guard`](Self::guard), or [`StepIndex::NEVER`].
    guards: IndexVec<StepIndex, StepIndex>,
    /// How many calls deep each step is, from the window's start.
    pub depths: IndexVec<StepIndex, i16>,
    /// How many inputs each step gives, up to 255.
    pub uses: IndexVec<StepIndex, u8>,
    pub hazards: IndexVec<JobIndex, Hazards>,
}

impl Dependencies {
    /// The result is empty if there are no jobs, since no advice then moves anything.
    pub fn new(stream: &Stream, jobs: &Jobs) -> Self {
        if jobs.all.is_empty() { Self::default() } else { builder::build(stream, jobs) }
    }

    /// The producers of a step's registers, and of the bytes that it loads. A job's bytes are in `hazards`.
    #[inline]
    pub fn producers(&self, step: StepIndex) -> impl Iterator<Item = Producer> {
        let packed = &self.producers[self.starts[step] as usize..self.starts[step + 1] as usize];
        packed.iter().map(|producer| producer.unpack())
    }

    /// The last branch that decided whether `step` would run: the one on which it is control dependent.
    pub fn guard(&self, step: StepIndex) -> Option<StepIndex> {
        Some(self.guards[step]).filter(|&guard| guard != StepIndex::NEVER)
    }

    /// The least call depth from the step `first` to the step `last`, both included. That is the depth of
    /// the innermost function that is on the call stack all that time.
    pub fn shallowest(&self, first: StepIndex, last: StepIndex) -> Option<i16> {
        self.depths[first..=last].iter().copied().min()
    }
}
