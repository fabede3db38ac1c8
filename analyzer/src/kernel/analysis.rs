//! Every analysis of one window.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use tickscope_models::Machine;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Metrics, Operation};

use crate::common::SCHEMA;
use crate::kernel::advice::{RewritePlans, advise};
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::base::names::Names;
use crate::kernel::dataflow::backtails::{Backtail, Backtails};
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::dataflow::scratchpad::occupancy;
use crate::kernel::findings::{Dma, FarMemory, Line, Report};
use crate::kernel::progress::{Cancelled, Progress, Watch, unwatched};
use crate::kernel::timed_run::TimedRun;
use crate::kernel::timing::timeline::{TimedTransfer, Timeline};
use crate::kernel::timing::utilization::{operators, utilization};

/// How far the analyses go.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How many of the most promising suggestions are timed. With 0 there is no advice.
    pub suggestions: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { suggestions: 20 }
    }
}

/// A window's findings, with the timing that its figures are drawn from.
pub struct Analysis<'a> {
    pub(crate) metrics: &'a Metrics,
    pub(crate) machine: &'a Machine,
    pub(crate) timeline: Timeline,
    pub(crate) names: Names,
    pub(crate) report: Report,
}

/// Times `metrics` on `machine`, and reports where the cycles went and what to change.
pub fn analyze(metrics: &Metrics, machine: &Machine) -> Report {
    Analysis::new(metrics, machine, &Options::default()).into_report()
}

impl<'a> Analysis<'a> {
    /// Runs every analysis.
    pub fn new(metrics: &'a Metrics, machine: &'a Machine, options: &Options) -> Self {
        unwatched(|watch| Self::watched(metrics, machine, options, watch, |_| ())).0
    }

    /// Also gives the advice's plans, and what `more` makes of the facts.
    pub(crate) fn watched<T: Send>(
        metrics: &'a Metrics,
        machine: &'a Machine,
        options: &Options,
        watch: &Watch<'_>,
        more: impl FnOnce(&Facts<'_>) -> T + Send,
    ) -> Result<(Self, RewritePlans, T), Cancelled> {
        let progress = Progress::new(watch, metrics.stream.steps.len());
        let timeline = Timeline::watched(metrics, machine, &progress)?;
        Self::of_timeline(metrics, machine, timeline, options, &progress, more)
    }

    /// The part of [`watched`](Self::watched) that follows the timing.
    pub(super) fn of_timeline<T: Send>(
        metrics: &'a Metrics,
        machine: &'a Machine,
        timeline: Timeline,
        options: &Options,
        progress: &Progress<'_>,
        more: impl FnOnce(&Facts<'_>) -> T + Send,
    ) -> Result<(Self, RewritePlans, T), Cancelled> {
        progress.check()?;
        let names = Names::new(&metrics.stream.sites, &metrics.code);
        let total = timeline.total();
        let facts = Facts::new(metrics, machine, &timeline, &names);
        progress.check()?;
        let describe = || {
            let dmas = dmas(&facts);
            progress.check()?;
            let scratchpad = occupancy(&facts.liveness, &timeline, machine.layout.scratchpad_bytes);
            progress.check()?;
            Ok((dmas, scratchpad, more(&facts)))
        };
        let (described, advised) = rayon::join(describe, || advise(&facts, options.suggestions, progress));
        let (dmas, scratchpad, more) = described?;
        let advised = advised?;
        let report = Report {
            schema: SCHEMA,
            program: metrics.window.program.clone(),
            clock_ghz: machine.core.clock_ghz,
            exit_status: metrics.window.exit_status,
            instructions: total.instructions,
            cycles: total.cycles(),
            stalls: total.stalls,
            waits_without_issue: total.empty_waits,
            unknown_barriers: unknown_barriers(metrics, timeline.first_step),
            utilization: utilization(&total, machine),
            scratchpad,
            operators: operators(&timeline.tally, &names, machine),
            lines: lines(&dmas),
            dmas,
            races: facts.races,
            advice: advised.advice,
            cycles_after_advice: total.cycles().saturating_sub(advised.saved),
            limits: advised.limits,
            far_memory: FarMemory::of(&timeline.far_events, machine),
            chip: (metrics.window.chip.count > 1).then_some(metrics.window.chip.id),
            chips: Vec::new(),
        };
        Ok((Self { metrics, machine, timeline, names, report }, advised.plans, more))
    }

    /// The findings.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The findings and the timing, for a report to draw.
    pub(crate) fn timed_run(&self) -> TimedRun<'_> {
        TimedRun {
            report: &self.report,
            machine: self.machine,
            code: &self.metrics.code,
            stream: &self.metrics.stream,
            timeline: &self.timeline,
            names: &self.names,
        }
    }

    /// The findings alone.
    pub fn into_report(self) -> Report {
        self.report
    }
}

fn unknown_barriers(Metrics { window, stream, .. }: &Metrics, first_step: StepIndex) -> u64 {
    let is_alone = window.chip.count > 1 && stream.peer_delays.is_empty();
    let steps = if is_alone { stream.steps_from(first_step) } else { &[] };
    steps.iter().filter(|&&step| stream.operation(step) == Some(&Operation::Barrier)).count() as u64
}

fn dmas(facts: &Facts<'_>) -> Vec<Dma> {
    let backtails = Backtails::new(facts);
    let reported = facts.dmas().filter(|found| found.step >= facts.timeline.first_step);
    reported.map(|found| dma(found.timed, backtails.of(found.job), facts)).collect()
}

fn dma(transfer: &TimedTransfer, backtail: Backtail, Facts { timeline, names, chip, .. }: &Facts<'_>) -> Dma {
    let TimedTransfer { issue, ready, start, done, .. } = *transfer;
    let [issue, ready, start, done] = [issue, ready, start, done].map(|cycle| timeline.reported(cycle));
    let [base_stall, transfer_stall, slack] =
        transfer.wait.map_or([0; 3], |wait| [wait.base_stall, wait.transfer_stall, wait.slack]);
    Dma {
        chip: chip.id,
        id: transfer.id,
        spot: names.source_location(transfer.site),
        link: transfer.link.to_string(),
        bytes: transfer.bytes,
        issue,
        ready,
        start,
        done,
        wait: transfer.wait.map(|wait| timeline.reported(Cycle(wait.wait))),
        base_stall,
        transfer_stall,
        slack,
        earliest_conservative: backtail.conservative,
        earliest_relaxed: backtail.relaxed,
        chain: backtail.chain,
        place: names.place_of[transfer.site],
    }
}

pub(crate) fn lines(dmas: &[Dma]) -> Vec<Line> {
    let mut lines = BTreeMap::new();
    for dma in dmas {
        let line = lines.entry(dma.place).or_insert_with(|| Line {
            spot: dma.spot.clone(),
            place: dma.place,
            ..Line::default()
        });
        line.dmas += 1;
        line.bytes = line.bytes.saturating_add(dma.bytes);
        line.base_stall += dma.base_stall;
        line.transfer_stall += dma.transfer_stall;
        line.slack = line.slack.saturating_add(dma.slack);
    }
    let mut lines: Vec<_> = lines.into_values().collect();
    lines.sort_by_key(|line| Reverse(line.base_stall + line.transfer_stall));
    lines
}
