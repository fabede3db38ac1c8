//! What is known of a window, for the analyses that build on several others.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tickscope_models::Machine;
use tickscope_traces::{Chip, Metrics, Operation, Site, Stream, Transfer};

use crate::kernel::base::indices::{IndexVec, JobIndex, PlaceIndex, StepIndex, StreamSteps};
use crate::kernel::base::names::{Names, noun};
use crate::kernel::dataflow::dependencies::Dependencies;
use crate::kernel::dataflow::jobs::Jobs;
use crate::kernel::dataflow::scratchpad::Liveness;
use crate::kernel::dataflow::wrappers;
use crate::kernel::findings::{Race, SourceLocation};
use crate::kernel::timing::timeline::{TimedTransfer, Timeline};

pub(crate) struct Facts<'a> {
    pub stream: &'a Stream,
    pub machine: &'a Machine,
    pub timeline: &'a Timeline,
    pub names: &'a Names,
    pub chip: Chip,
    /// Whether the window is the whole program, so that what it does not use is known to be unused.
    pub is_whole: bool,
    pub jobs: Jobs,
    pub dependencies: Dependencies,
    pub liveness: Liveness,
    pub races: Vec<Race>,
    /// Whether each job is in a race.
    pub racy: IndexVec<JobIndex, bool>,
    /// The places of operations in helper functions, by step. They follow `names.places`.
    helper_places: FxHashMap<StepIndex, PlaceIndex>,
    /// Each of those places' caller.
    callers: Vec<String>,
}

impl<'a> Facts<'a> {
    pub fn new(metrics: &'a Metrics, machine: &'a Machine, timeline: &'a Timeline, names: &'a Names) -> Self {
        let (stream, chip) = (&metrics.stream, metrics.window.chip);
        let mut jobs = Jobs::new(stream, timeline);
        jobs.fence_main(stream, names);
        let (dependencies, (liveness, (races, racy))) = rayon::join(
            || Dependencies::new(stream, &jobs),
            || {
                (
                    Liveness::new(stream, &jobs, timeline),
                    crate::kernel::dataflow::races::find(
                        stream,
                        &jobs,
                        timeline,
                        names,
                        (chip.id, &machine.accelerator.terms),
                    ),
                )
            },
        );
        // Another chip may use what this one does not.
        let is_whole = metrics.window.from_start && metrics.window.exit_status.is_some() && chip.count == 1;
        let (mut places, mut callers) = (BTreeMap::new(), Vec::new());
        let mut in_helpers: Vec<_> = wrappers::callers(stream, &metrics.code, &jobs).into_iter().collect();
        in_helpers.sort_unstable();
        let place = |(step, caller): (StepIndex, _)| {
            let place =
                places.entry((names.place_of[stream.steps[step].site()], caller)).or_insert_with(|| {
                    callers.push(metrics.code.label(caller));
                    names.places.end() + (callers.len() - 1)
                });
            (step, *place)
        };
        let helper_places = in_helpers.into_iter().map(place).collect();
        Self {
            stream,
            machine,
            timeline,
            names,
            chip,
            is_whole,
            jobs,
            dependencies,
            liveness,
            races,
            racy,
            helper_places,
            callers,
        }
    }

    #[inline]
    pub fn site(&self, step: StepIndex) -> &'a Site {
        self.stream.site_at(step)
    }

    /// The same for the steps that one edit would change: those of a line, or of one call of a helper.
    #[inline]
    pub fn place(&self, step: StepIndex) -> PlaceIndex {
        self.helper_places.get(&step).copied().unwrap_or(self.names.place_of[self.stream.steps[step].site()])
    }

    pub fn place_count(&self) -> usize {
        self.names.places.len() + self.callers.len()
    }

    /// `a.c:3`, or `a.c:3 (called at a.c:20)`.
    pub fn label(&self, step: StepIndex) -> String {
        let caller = self
            .helper_places
            .get(&step)
            .map(|&place| format!(" (called at {})", self.callers[place - self.names.places.end()]));
        self.source_location(step).label() + &caller.unwrap_or_default()
    }

    /// What the accelerator's users call `step`.
    pub fn noun(&self, step: StepIndex) -> &'static str {
        noun(self.stream, self.stream.steps[step], &self.machine.accelerator.terms)
    }

    pub fn is_unrolled(&self, step: StepIndex) -> bool {
        self.stream.is_unrolled(self.stream.steps[step])
    }

    pub fn source_location(&self, step: StepIndex) -> SourceLocation {
        self.names.source_location(self.stream.steps[step].site())
    }

    #[inline]
    pub fn job_at(&self, step: StepIndex) -> Option<JobIndex> {
        self.jobs.of(self.stream.steps[step])
    }

    /// Every transfer, in order.
    pub fn dmas(&self) -> impl Iterator<Item = DmaJob<'a>> {
        self.jobs.all.indexed().filter_map(|(job, found)| {
            let Some(Operation::Transfer(transfer)) = self.stream.operation_at(found.step) else {
                return None;
            };
            Some(DmaJob {
                job,
                step: found.step,
                wait: found.wait,
                needed: found.needed,
                transfer,
                timed: &self.timeline.transfers[found.transfer?],
            })
        })
    }
}

/// A transfer, as a job and as it was timed.
#[derive(Clone, Copy)]
pub(crate) struct DmaJob<'a> {
    pub job: JobIndex,
    pub step: StepIndex,
    pub wait: StepIndex,
    pub needed: StepIndex,
    pub transfer: &'a Transfer,
    pub timed: &'a TimedTransfer,
}
