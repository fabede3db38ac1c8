//! One window on one machine, with everything that the viewer shows of it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use tickscope_models::{Machine, Stall};
use tickscope_traces::{Frame, Metrics, Site};

use super::chips::Group;
use super::heat::Heat;
use super::relations::Needs;
use super::summaries::Index;
use super::tracks::{self, Activity, Areas, Content, Track};
use crate::kernel::advice::RewritePlans;
use crate::kernel::analysis::{Analysis, Options};
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::base::names::Names;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::{Report, SourceLocation};
use crate::kernel::profile::Totals;
use crate::kernel::profile::diff::Diff;
use crate::kernel::progress::{Cancelled, Watch, unwatched};
use crate::report::lanes::life;

/// Instructions are numbered from the end of the warm-up.
pub struct Run {
    pub name: String,
    pub metrics: Arc<Metrics>,
    pub machine: Machine,
    pub report: Report,
    pub tracks: Vec<Track>,
    /// For the overview.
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
    pub(super) first_step: StepIndex,
    pub(super) plans: RewritePlans,
    /// By DMA.
    pub(super) dma_instructions: Vec<u32>,
    pub(super) needs: Needs,
    pub(super) group: Group,
    lanes: Vec<u32>,
    /// The steps that are operations of macro-instructions.
    unrolled: Vec<u32>,
    activity: Activity,
}

/// What happens in a range of cycles.
pub struct RangeFigures {
    pub instructions: u64,
    pub dmas: u64,
    /// The largest first.
    pub stalls: Vec<(Stall, u64)>,
    /// Each unit's and each link's busy cycles.
    pub busy: Vec<(String, u64)>,
}

impl Run {
    pub fn new(name: String, metrics: Arc<Metrics>, machine: Machine, options: &Options) -> Self {
        unwatched(|watch| Self::edited(name, metrics, machine, options, watch, |_| {}))
    }

    pub(super) fn edited(
        name: String,
        metrics: Arc<Metrics>,
        machine: Machine,
        options: &Options,
        watch: &Watch<'_>,
        edit: impl FnOnce(&mut Analysis<'_>),
    ) -> Result<Self, Cancelled> {
        let (mut analysis, plans, extras) =
            Analysis::watched(&metrics, &machine, options, watch, |facts| Self::extras(facts, &metrics))?;
        edit(&mut analysis);
        Ok(Self::assemble(name, metrics.clone(), analysis, plans, extras))
    }

    pub(super) fn extras(facts: &Facts<'_>, metrics: &Metrics) -> (Activity, Option<Heat>, Needs) {
        (Activity::new(metrics, facts.machine, facts.timeline), Heat::new(facts), Needs::new(facts))
    }

    pub(super) fn assemble(
        name: String,
        metrics: Arc<Metrics>,
        analysis: Analysis<'_>,
        plans: RewritePlans,
        (activity, heat, needs): (Activity, Option<Heat>, Needs),
    ) -> Self {
        let machine = analysis.machine.clone();
        let ((tracks, lanes), conflicts) =
            rayon::join(|| tracks::build(&analysis, &activity, heat), || plans.conflicts());
        let Analysis { timeline, names, report, .. } = analysis;
        let mut line_cycles = BTreeMap::new();
        for (site, counts) in
            metrics.stream.sites.iter().zip(&timeline.tally.0).filter(|(_, counts)| counts.instructions > 0)
        {
            metrics
                .code
                .frame(site.pc)
                .into_iter()
                .for_each(|frame| *line_cycles.entry(frame).or_default() += counts.cycles());
        }
        let (first_step, start) = (timeline.first_step, timeline.cycles.start);
        let dma_instructions = timeline
            .reported_transfers()
            .iter()
            .map(|transfer| (transfer.step - first_step) as u32)
            .collect();
        let issues = Index::new(
            timeline
                .issues
                .into_vec()
                .into_iter()
                .skip(first_step.get())
                .map(|cycle| cycle - start)
                .collect(),
        );
        let end = report.dmas.iter().map(|dma| life(dma).end).fold(report.cycles, u64::max);
        let stalls = activity.stall_areas();
        let steps = (0..).zip(metrics.stream.steps_from(first_step));
        let unrolled =
            steps.filter(|&(_, &step)| metrics.stream.is_unrolled(step)).map(|(at, _)| at).collect();
        Self {
            name,
            metrics,
            machine,
            report,
            tracks,
            stalls,
            issues,
            end,
            conflicts,
            line_cycles,
            names,
            first_step,
            plans,
            dma_instructions,
            needs,
            group: Group::default(),
            lanes,
            unrolled,
            activity,
        }
    }

    /// A paragraph on where the cycles go.
    pub fn summary(&self) -> String {
        self.report.summary()
    }

    pub fn instructions(&self) -> usize {
        self.issues.cycles().len()
    }

    pub(super) fn site_index(&self, instruction: usize) -> usize {
        self.metrics.stream.steps[self.first_step + instruction].site()
    }

    pub fn site(&self, instruction: usize) -> &Site {
        &self.metrics.stream.sites[self.site_index(instruction)]
    }

    pub fn spot(&self, instruction: usize) -> SourceLocation {
        self.names.source_location(self.site_index(instruction))
    }

    pub fn operator_name(&self, operator: u32) -> &str {
        &self.names.operators[operator as usize]
    }

    /// From its issue to the next instruction's.
    pub fn cycles_of(&self, instruction: usize) -> Range<u64> {
        let issues = self.issues.cycles();
        issues[instruction]..issues.get(instruction + 1).copied().unwrap_or(self.report.cycles)
    }

    /// The DMA that it issues, as an index into the report's.
    pub fn dma_of(&self, instruction: usize) -> Option<usize> {
        self.dma_instructions.binary_search(&(instruction as u32)).ok()
    }

    pub fn instruction_of(&self, dma: usize) -> usize {
        self.dma_instructions[dma] as usize
    }

    /// Its DMA's life, or else its own cycles.
    pub fn extent_of(&self, instruction: usize) -> Range<u64> {
        self.dma_of(instruction)
            .map_or_else(|| self.cycles_of(instruction), |dma| life(&self.report.dmas[dma]))
    }

    /// The track that shows it, and its lane there.
    pub fn place_of(&self, instruction: usize) -> (usize, usize) {
        let dma = self.dma_of(instruction);
        let shows = |track: &Track| match (&track.content, dma) {
            (Content::Dmas(_), Some(dma)) => track.name == self.report.dmas[dma].link,
            (content, dma) => matches!((content, dma), (Content::Instructions, None)),
        };
        (self.tracks.iter().position(shows).unwrap_or(0), dma.map_or(0, |dma| self.lanes[dma] as usize))
    }

    /// What is said of the races that it is in.
    pub fn races_of(&self, instruction: usize) -> impl Iterator<Item = &str> {
        let step = self.first_step + instruction;
        self.report
            .races
            .iter()
            .filter(move |race| race.steps.binary_search(&step).is_ok())
            .map(|race| race.text.as_str())
    }

    pub fn figures(&self, cycles: &Range<u64>) -> RangeFigures {
        let stalls = self.activity.stalls.iter().map(|(stall, spans)| (*stall, spans.within(cycles)));
        let mut stalls: Vec<_> = stalls.filter(|(_, cycles)| *cycles > 0).collect();
        stalls.sort_by_key(|(_, cycles)| std::cmp::Reverse(*cycles));
        let units = self.activity.units.iter().map(|(name, spans)| (name.to_string(), spans.within(cycles)));
        let links = self.tracks.iter().filter_map(|track| match &track.content {
            Content::Dmas(link) => Some((track.name.clone(), link.busy.within(cycles))),
            _ => None,
        });
        let issued = self.tracks.iter().map(|track| match &track.content {
            Content::Dmas(link) => link.issued(cycles),
            _ => 0,
        });
        let steps = self.issues.within(cycles);
        let unrolled = |step: usize| self.unrolled.partition_point(|&other| (other as usize) < step);
        RangeFigures {
            instructions: (steps.len() - (unrolled(steps.end) - unrolled(steps.start))) as u64,
            dmas: issued.sum(),
            stalls,
            busy: units.chain(links).collect(),
        }
    }

    /// What changes from this run to `other`.
    pub fn compare(&self, other: &Self) -> Diff {
        let totals = |run: &Self| Totals::of_report(run.name.clone(), &run.report);
        Diff::new(totals(self), totals(other))
    }
}
