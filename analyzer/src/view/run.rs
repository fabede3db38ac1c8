//! One window on one machine, with everything that the viewer shows of it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use tickscope_models::{Machine, Stall};
use tickscope_traces::{Frame, Metrics, Site, Stream};

use super::activity::Activity;
use super::chips::ChipGroup;
use super::heat::Heat;
use super::relations::{Prerequisite, prerequisites};
use super::summaries::Index;
use super::tracks::{self, Areas, Content, Track, Tracks};
use crate::common::parallel;
use crate::common::sort::ColdSort;
use crate::kernel::advice::RewritePlans;
use crate::kernel::analysis::{Analysis, Options};
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::base::names::Names;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::{Report, SourceLocation};
use crate::kernel::profile::Totals;
use crate::kernel::profile::diff::Diff;
use crate::kernel::progress::{Cancelled, Watch, unwatched};
use crate::kernel::timing::timeline::Timeline;
use crate::report::lanes::life;

/// An analyzed window, ready to be drawn.
///
/// Instructions are numbered from the end of the warm-up. A DMA is known by its index in the report.
pub struct Run {
    /// What the viewer calls it.
    pub name: String,
    /// The recorded window.
    pub metrics: Arc<Metrics>,
    /// The machine that it is timed on.
    pub machine: Machine,
    /// The findings.
    pub report: Report,
    /// The rows of the timeline, from the top down.
    pub tracks: Vec<Track>,
    /// The core's stalls, for the overview.
    pub stalls: Areas,
    /// Each instruction's cycle.
    pub issues: Index,
    /// The end of the last instruction or DMA.
    pub end: u64,
    /// For each piece of advice, those that it cannot go with.
    pub conflicts: Vec<Vec<usize>>,
    /// The cycles of each source line that runs.
    pub line_cycles: BTreeMap<Frame, u64>,
    pub(super) names: Names,
    /// The step that is instruction 0.
    pub(super) first_step: StepIndex,
    pub(super) plans: RewritePlans,
    /// The instruction that issues each DMA.
    pub(super) dma_instructions: Vec<u32>,
    pub(super) prerequisites: Vec<Prerequisite>,
    pub(super) group: ChipGroup,
    lane_of_dma: Vec<u32>,
    /// The instructions that are operations of macro-instructions, which the core does not issue itself.
    unrolled: Vec<u32>,
    activity: Activity,
}

/// What happens in a range of cycles.
pub struct RangeFigures {
    /// How many instructions the core issues.
    pub instructions: u64,
    /// How many DMAs are issued.
    pub dmas: u64,
    /// The cycles of each kind of stall that happens, the largest first.
    pub stalls: Vec<(Stall, u64)>,
    /// Each unit's and each link's busy cycles.
    pub busy: Vec<(String, u64)>,
}

/// How a run is to be made from its metrics.
pub(super) struct RunSetup<'a> {
    pub name: String,
    pub machine: Machine,
    pub options: &'a Options,
    /// Corrects the shown chip's analysis before its tracks are made.
    pub edit: &'a dyn Fn(&mut Analysis<'_>),
}

impl<'a> RunSetup<'a> {
    /// A setup that edits nothing.
    pub fn new(name: String, machine: Machine, options: &'a Options) -> Self {
        Self { name, machine, options, edit: &|_| {} }
    }
}

/// What a run takes from an analysis's [`Facts`], which do not outlive the analysis.
pub(super) struct Extracts {
    activity: Activity,
    heat: Option<Heat>,
    prerequisites: Vec<Prerequisite>,
}

impl Extracts {
    pub fn new(facts: &Facts<'_>, metrics: &Metrics) -> Self {
        Self {
            activity: Activity::new(metrics, facts.machine, facts.timeline),
            heat: Heat::new(facts),
            prerequisites: prerequisites(facts),
        }
    }
}

impl Run {
    /// Analyzes one chip's window on `machine`.
    pub fn new(name: String, metrics: Arc<Metrics>, machine: Machine, options: &Options) -> Self {
        unwatched(|watch| Self::of_one_chip(RunSetup::new(name, machine, options), metrics, watch))
    }

    pub(super) fn of_one_chip(
        setup: RunSetup<'_>,
        metrics: Arc<Metrics>,
        watch: &Watch<'_>,
    ) -> Result<Self, Cancelled> {
        let extract = |facts: &Facts<'_>| Extracts::new(facts, &metrics);
        let (mut analysis, plans, extracts) =
            Analysis::watched(&metrics, &setup.machine, setup.options, watch, extract)?;
        (setup.edit)(&mut analysis);
        Ok(Self::assemble(setup.name, metrics.clone(), analysis, plans, extracts))
    }

    pub(super) fn assemble(
        name: String,
        metrics: Arc<Metrics>,
        analysis: Analysis<'_>,
        plans: RewritePlans,
        extracts: Extracts,
    ) -> Self {
        let Extracts { activity, heat, prerequisites } = extracts;
        let (Tracks { list: tracks, lane_of_dma }, conflicts) =
            parallel::join(|| tracks::build(&analysis, &activity, heat), || plans.conflicts());
        let Analysis { machine, timeline, names, report, .. } = analysis;
        let first_step = timeline.first_step;
        let transfers = timeline.reported_transfers().iter();
        Self {
            name,
            machine: machine.clone(),
            tracks,
            stalls: Areas::of_stalls(&activity),
            end: report.dmas.iter().map(|dma| life(dma).end).fold(report.cycles, u64::max),
            conflicts,
            line_cycles: line_cycles(&metrics, &timeline),
            dma_instructions: transfers.map(|transfer| (transfer.step - first_step) as u32).collect(),
            issues: into_issues(timeline),
            unrolled: unrolled_instructions(&metrics.stream, first_step),
            metrics,
            report,
            names,
            first_step,
            plans,
            prerequisites,
            group: ChipGroup::default(),
            lane_of_dma,
            activity,
        }
    }

    /// A paragraph on where the cycles go.
    pub fn summary(&self) -> String {
        self.report.summary()
    }

    /// How many instructions there are, with the operations of macro-instructions.
    pub fn instructions(&self) -> usize {
        self.issues.cycles().len()
    }

    fn site_index(&self, instruction: usize) -> usize {
        self.metrics.stream.steps[self.first_step + instruction].site()
    }

    /// The place in the program that an instruction is an execution of.
    pub fn site(&self, instruction: usize) -> &Site {
        &self.metrics.stream.sites[self.site_index(instruction)]
    }

    /// An instruction's place in the source.
    pub fn spot(&self, instruction: usize) -> SourceLocation {
        self.names.source_location(self.site_index(instruction))
    }

    /// The name of an operator of [`Content::Operators`].
    pub fn operator_name(&self, operator: u32) -> &str {
        &self.names.operators[operator as usize]
    }

    /// The cycles from an instruction's issue to the next one's.
    pub fn cycles_of(&self, instruction: usize) -> Range<u64> {
        let issues = self.issues.cycles();
        issues[instruction]..issues.get(instruction + 1).copied().unwrap_or(self.report.cycles)
    }

    /// The DMA that an instruction issues, if it issues one.
    pub fn dma_of(&self, instruction: usize) -> Option<usize> {
        self.dma_instructions.binary_search(&(instruction as u32)).ok()
    }

    /// The instruction that issues a DMA.
    pub fn instruction_of(&self, dma: usize) -> usize {
        self.dma_instructions[dma] as usize
    }

    /// The life of an instruction's DMA, or else its own cycles.
    pub fn extent_of(&self, instruction: usize) -> Range<u64> {
        match self.dma_of(instruction) {
            Some(dma) => life(&self.report.dmas[dma]),
            None => self.cycles_of(instruction),
        }
    }

    /// The track that shows an instruction, and its lane there.
    pub fn place_of(&self, instruction: usize) -> (usize, usize) {
        let mut tracks = self.tracks.iter();
        let Some(dma) = self.dma_of(instruction) else {
            let track = tracks.position(|track| matches!(track.content, Content::Instructions));
            return (track.unwrap_or(0), 0);
        };
        let link = &self.report.dmas[dma].link;
        let track = tracks.position(|track| matches!(track.content, Content::Dmas(_)) && track.name == *link);
        (track.unwrap_or(0), self.lane_of_dma[dma] as usize)
    }

    /// The text of each race that an instruction is in.
    pub fn races_of(&self, instruction: usize) -> impl Iterator<Item = &str> {
        let step = self.first_step + instruction;
        let races = self.report.races.iter().filter(move |race| race.steps.binary_search(&step).is_ok());
        races.map(|race| race.text.as_str())
    }

    /// Sums up what happens in `cycles`.
    pub fn figures(&self, cycles: &Range<u64>) -> RangeFigures {
        let mut stalls = Vec::new();
        for (stall, spans) in &self.activity.stalls {
            let lost = spans.within(cycles);
            if lost > 0 {
                stalls.push((*stall, lost));
            }
        }
        stalls.cold_sort_by_key(|&(_, lost)| Reverse(lost));

        let mut busy = Vec::new();
        for (name, spans) in &self.activity.units {
            busy.push((name.to_string(), spans.within(cycles)));
        }
        let mut dmas = 0;
        for track in &self.tracks {
            if let Content::Dmas(link) = &track.content {
                busy.push((track.name.clone(), link.busy.within(cycles)));
                dmas += link.issued(cycles);
            }
        }

        let issued = self.issues.within(cycles);
        let unrolled_before = |end: usize| self.unrolled.partition_point(|&other| (other as usize) < end);
        let unrolled = unrolled_before(issued.end) - unrolled_before(issued.start);
        RangeFigures { instructions: (issued.len() - unrolled) as u64, dmas, stalls, busy }
    }

    /// What changes from this run to `other`.
    pub fn compare(&self, other: &Self) -> Diff {
        let totals = |run: &Self| Totals::of_report(run.name.clone(), &run.report);
        Diff::new(totals(self), totals(other))
    }
}

fn line_cycles(metrics: &Metrics, timeline: &Timeline) -> BTreeMap<Frame, u64> {
    let mut cycles = BTreeMap::new();
    for (site, counts) in metrics.stream.sites.iter().zip(&timeline.tally.0) {
        if counts.instructions > 0
            && let Some(frame) = metrics.code.frame(site.pc)
        {
            *cycles.entry(frame).or_default() += counts.cycles();
        }
    }
    cycles
}

/// Each instruction's cycle. It takes the timeline so as to reuse its list, which is long.
fn into_issues(timeline: Timeline) -> Index {
    let warmup_end = timeline.cycles.start;
    let reported = timeline.issues.into_vec().into_iter().skip(timeline.first_step.get());
    Index::new(reported.map(|cycle| cycle - warmup_end).collect())
}

fn unrolled_instructions(stream: &Stream, first_step: StepIndex) -> Vec<u32> {
    let numbered = (0..).zip(stream.steps_from(first_step));
    numbered.filter(|&(_, &step)| stream.is_unrolled(step)).map(|(instruction, _)| instruction).collect()
}
