//! Everything that is known of a timed window, gathered for the analyses that build on several others.

use tickscope_models::Machine;
use tickscope_traces::{Chip, Metrics, Operation, Site, Stream, Transfer};

use crate::common::parallel;
use crate::kernel::base::indices::{IndexVec, JobIndex, PlaceIndex, StepIndex, StreamSteps};
use crate::kernel::base::names::{Names, noun};
use crate::kernel::dataflow::dependencies::Dependencies;
use crate::kernel::dataflow::helpers::HelperPlaces;
use crate::kernel::dataflow::jobs::Jobs;
use crate::kernel::dataflow::races::RaceFinder;
use crate::kernel::dataflow::scratchpad::Liveness;
use crate::kernel::findings::{Race, SourceLocation};
use crate::kernel::timing::timeline::{TimedTransfer, Timeline};

/// One chip's window with its timing, jobs, dependencies, live ranges and races.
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
    pub is_racy: IndexVec<JobIndex, bool>,
    helper_places: HelperPlaces,
}

impl<'a> Facts<'a> {
    pub fn new(metrics: &'a Metrics, machine: &'a Machine, timeline: &'a Timeline, names: &'a Names) -> Self {
        let Metrics { stream, window, code, .. } = metrics;
        let chip = window.chip;
        let jobs = Jobs::new(stream, timeline, names);
        let terms = &machine.accelerator.terms;
        let race_finder = RaceFinder { stream, jobs: &jobs, timeline, names, terms, chip: chip.id };
        let (dependencies, (liveness, races)) = parallel::join(
            || Dependencies::new(stream, &jobs),
            || (Liveness::new(stream, &jobs, timeline), race_finder.find()),
        );
        Self {
            stream,
            machine,
            timeline,
            names,
            chip,
            // Another chip may use what this one does not.
            is_whole: window.from_start && window.exit_status.is_some() && chip.count == 1,
            helper_places: HelperPlaces::new(stream, code, &jobs, names),
            jobs,
            dependencies,
            liveness,
            races: races.found,
            is_racy: races.is_racy,
        }
    }

    #[inline]
    pub fn site(&self, step: StepIndex) -> &'a Site {
        self.stream.site_at(step)
    }

    /// Whether `step` comes after the warm-up.
    #[inline]
    pub fn is_reported(&self, step: StepIndex) -> bool {
        step >= self.timeline.first_step
    }

    /// The place of `step`, which it shares with all the steps that one edit would change: those of a
    /// line, or of one call of a helper.
    #[inline]
    pub fn place(&self, step: StepIndex) -> PlaceIndex {
        self.helper_places.place(step).unwrap_or(self.names.place_of[self.stream.steps[step].site()])
    }

    pub fn place_count(&self) -> usize {
        self.names.places.len() + self.helper_places.count()
    }

    /// The place of `step` in words: `a.c:3`, or `a.c:3 (called at a.c:20)` in a helper.
    pub fn label(&self, step: StepIndex) -> String {
        let line = self.source_location(step).label();
        match self.helper_places.caller(step) {
            Some(caller) => format!("{line} (called at {caller})"),
            None => line,
        }
    }

    /// What the accelerator's users call `step`.
    pub fn noun(&self, step: StepIndex) -> &'static str {
        noun(self.stream, self.stream.steps[step], &self.machine.accelerator.terms)
    }

    /// Whether `step` is one of the operations of a macro-instruction, and not an instruction of its own.
    pub fn is_unrolled(&self, step: StepIndex) -> bool {
        self.stream.is_unrolled(self.stream.steps[step])
    }

    pub fn source_location(&self, step: StepIndex) -> SourceLocation {
        self.names.source_location(self.stream.steps[step].site())
    }

    /// The job that `step` starts.
    #[inline]
    pub fn job_at(&self, step: StepIndex) -> Option<JobIndex> {
        self.jobs.of(self.stream.steps[step])
    }

    /// Whether `step` is a wait, and none of the jobs that it covers is in a race.
    pub fn is_race_free_wait(&self, step: StepIndex) -> bool {
        self.jobs.covered.get(&step).is_some_and(|jobs| jobs.iter().all(|&job| !self.is_racy[job]))
    }

    /// Every transfer, in order.
    pub fn dmas(&self) -> impl Iterator<Item = DmaJob<'a>> {
        self.jobs.all.indexed().filter_map(|(index, job)| {
            let Some(Operation::Transfer(transfer)) = self.stream.operation_at(job.step) else {
                return None;
            };
            Some(DmaJob {
                job: index,
                step: job.step,
                wait: job.wait,
                needed: job.needed,
                transfer,
                timed: &self.timeline.transfers[job.transfer?],
            })
        })
    }
}

/// A transfer, as a job and as it was timed. Its steps are those of its [`Job`](super::jobs::Job).
#[derive(Clone, Copy)]
pub(crate) struct DmaJob<'a> {
    pub job: JobIndex,
    pub step: StepIndex,
    pub wait: StepIndex,
    pub needed: StepIndex,
    pub transfer: &'a Transfer,
    pub timed: &'a TimedTransfer,
}
