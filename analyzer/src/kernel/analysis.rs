//! Runs every analysis of one window, and gathers their findings in a report.

use std::cmp::Reverse;

use tickscope_models::Machine;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Metrics, Operation};

use crate::common::sort::{ColdSort, group_by_key};
use crate::common::{SCHEMA, parallel};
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

    /// As [`new`](Self::new), which `watch` follows and may stop. It also returns the advice's plans,
    /// and what `more` makes of the facts, which are not kept.
    pub(crate) fn watched<T: Send>(
        metrics: &'a Metrics,
        machine: &'a Machine,
        options: &Options,
        watch: &Watch<'_>,
        more: impl FnOnce(&Facts<'_>) -> T + Send,
    ) -> Result<(Self, RewritePlans, T), Cancelled> {
        let progress = Progress::new(watch, metrics.stream.steps.len());
        let timeline = Timeline::watched(metrics, machine, &progress)?;
        let mut made = None;
        let more = Box::new(|facts: &Facts<'_>| made = Some(more(facts)));
        let (analysis, plans) = Self::of_timeline(metrics, machine, timeline, options, &progress, more)?;
        Ok((analysis, plans, made.expect("an analysis that is not cancelled calls `more`")))
    }

    /// The part of [`watched`](Self::watched) that follows the timing.
    pub(super) fn of_timeline(
        metrics: &'a Metrics,
        machine: &'a Machine,
        timeline: Timeline,
        options: &Options,
        progress: &Progress<'_>,
        more: Box<dyn FnOnce(&Facts<'_>) + Send + '_>,
    ) -> Result<(Self, RewritePlans), Cancelled> {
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
            more(&facts);
            Ok((dmas, scratchpad))
        };
        let (described, advised) = parallel::join(describe, || advise(&facts, options.suggestions, progress));
        let (dmas, scratchpad) = described?;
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
        Ok((Self { metrics, machine, timeline, names, report }, advised.plans))
    }

    /// What the analyses found.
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

    /// Drops the timing, and keeps only the findings.
    pub fn into_report(self) -> Report {
        self.report
    }
}

/// Counts the barriers of a chip that was timed without the others, which it may have to wait for.
fn unknown_barriers(metrics: &Metrics, first_step: StepIndex) -> u64 {
    let stream = &metrics.stream;
    let is_timed_alone = metrics.window.chip.count > 1 && stream.peer_delays.is_empty();
    if !is_timed_alone {
        return 0;
    }
    let is_barrier = |step| stream.operation(step) == Some(&Operation::Barrier);
    stream.steps_from(first_step).iter().filter(|&&step| is_barrier(step)).count() as u64
}

/// The DMAs that are issued after the warm-up, in order.
fn dmas(facts: &Facts<'_>) -> Vec<Dma> {
    let backtails = Backtails::new(facts);
    let reported = facts.dmas().filter(|dma| facts.is_reported(dma.step));
    reported.map(|dma| describe_dma(facts, dma.timed, backtails.of(dma.job))).collect()
}

fn describe_dma(facts: &Facts<'_>, transfer: &TimedTransfer, backtail: Backtail) -> Dma {
    let timeline = facts.timeline;
    Dma {
        chip: facts.chip.id,
        id: transfer.id,
        spot: facts.names.source_location(transfer.site),
        link: transfer.link.to_string(),
        bytes: transfer.bytes,
        issue: timeline.reported(transfer.issue),
        ready: timeline.reported(transfer.ready),
        start: timeline.reported(transfer.start),
        done: timeline.reported(transfer.done),
        wait: transfer.wait.map(|wait| timeline.reported(Cycle(wait.wait))),
        base_stall: transfer.wait.map_or(0, |wait| wait.base_stall),
        transfer_stall: transfer.wait.map_or(0, |wait| wait.transfer_stall),
        slack: transfer.wait.map_or(0, |wait| wait.slack),
        earliest_conservative: backtail.conservative,
        earliest_relaxed: backtail.relaxed,
        chain: backtail.chain,
        place: facts.names.place_of[transfer.site],
    }
}

/// Sums `dmas` by the line that issues them. The line that stalls longest comes first.
pub(crate) fn lines(dmas: &[Dma]) -> Vec<Line> {
    let mut lines = Vec::new();
    for dmas in group_by_key(dmas, |dma| dma.place) {
        let mut line = Line { spot: dmas[0].spot.clone(), place: dmas[0].place, ..Line::default() };
        for dma in dmas {
            line.dmas += 1;
            line.bytes = line.bytes.saturating_add(dma.bytes);
            line.base_stall += dma.base_stall;
            line.transfer_stall += dma.transfer_stall;
            line.slack = line.slack.saturating_add(dma.slack);
        }
        lines.push(line);
    }
    lines.cold_sort_by_key(|line| Reverse(line.base_stall + line.transfer_stall));
    lines
}
