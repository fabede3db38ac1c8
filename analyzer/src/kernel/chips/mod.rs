//! The windows of several chips, analyzed together.

mod advice;
mod races;
mod sums;

use tickscope_models::{Machine, Stall};
use tickscope_traces::Metrics;

use self::advice::Savings;
pub(crate) use self::advice::{Change, with_changes};
use crate::common::parallel;
use crate::kernel::advice::RewritePlans;
use crate::kernel::analysis::{Analysis, Options};
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::Report;
use crate::kernel::progress::{Cancelled, Progress, Watch, unwatched};
use crate::kernel::timed_run::TimedRun;
use crate::kernel::timing::timeline::Timeline;

/// Makes each window's stream hold what the other chips cost it on `machine`. Returns each one's cycles.
pub fn time_together(chips: &mut [Metrics], machine: &Machine) -> Vec<u64> {
    let mut streams: Vec<_> =
        chips.iter_mut().map(|metrics| (metrics.window.chip, &mut metrics.stream)).collect();
    tickscope_models::time_together(&mut streams, machine)
}

/// As [`Chips::new`], which `watch` follows and may stop.
///
/// # Panics
/// If there is no chip.
pub fn analyze_chips<'a>(
    chips: &'a [Metrics],
    machine: &'a Machine,
    options: &Options,
    watch: &Watch<'_>,
) -> Result<Chips<'a>, Cancelled> {
    Chips::watched(chips.iter().collect(), machine, options, watch)
}

/// The analyses of one or more chips. Advice is for all of them, since they run one program.
pub struct Chips<'a> {
    /// Each chip's analysis, and the plans of its advice.
    pub(crate) each: Vec<Analysis<'a>>,
    pub(crate) plans: Vec<RewritePlans>,
    /// The findings summed over the chips, if there are several.
    together: Option<Report>,
}

impl<'a> Chips<'a> {
    /// Analyzes each chip, and then all together. Several `chips` must
    /// have been through [`time_together`] on `machine`.
    ///
    /// # Panics
    /// If there is no chip.
    pub fn new(
        chips: impl IntoIterator<Item = &'a Metrics>,
        machine: &'a Machine,
        options: &Options,
    ) -> Self {
        unwatched(|watch| Self::watched(chips.into_iter().collect(), machine, options, watch))
    }

    pub(crate) fn watched(
        chips: Vec<&'a Metrics>,
        machine: &'a Machine,
        options: &Options,
        watch: &Watch<'_>,
    ) -> Result<Self, Cancelled> {
        assert!(!chips.is_empty(), "there must be a chip to analyze");
        let progress = Progress::new(watch, chips.iter().map(|metrics| metrics.stream.steps.len()).sum());
        let timed = parallel::map(&chips, |metrics| Timeline::watched(metrics, machine, &progress));
        let timelines = timed.into_iter().collect::<Result<Vec<_>, Cancelled>>()?;
        let analyzed = parallel::map(chips.into_iter().zip(timelines), |(metrics, timeline)| {
            Analysis::of_timeline(metrics, machine, timeline, options, &progress, Box::new(|_| ()))
        });
        let mut chips = Self { each: Vec::new(), plans: Vec::new(), together: None };
        for result in analyzed {
            let (analysis, plans) = result?;
            chips.each.push(analysis);
            chips.plans.push(plans);
        }
        if chips.each.len() > 1 {
            chips.analyze_together(&progress)?;
        }
        Ok(chips)
    }

    /// Finds the races between the chips, times their advice on all of them, and sums their reports.
    fn analyze_together(&mut self, progress: &Progress<'_>) -> Result<(), Cancelled> {
        progress.check()?;
        let facts = parallel::map(&self.each, Analysis::facts);
        let (races, savings) = parallel::join(
            || races::find(&facts),
            || Savings::measure(&self.each, &facts, &self.plans, progress),
        );
        drop(facts);
        savings?.write_into(&mut self.each, &mut self.plans);
        for (analysis, races) in self.each.iter_mut().zip(races) {
            analysis.report.races.extend(races);
        }
        self.together = Some(sums::sum(&self.each, self.critical()));
        Ok(())
    }

    /// The findings for all chips, with each one's own under [`Report::chips`].
    pub fn into_report(mut self) -> Report {
        match self.together {
            Some(together) => {
                Report { chips: self.each.into_iter().map(Analysis::into_report).collect(), ..together }
            }
            None => self.each.swap_remove(0).into_report(),
        }
    }

    /// Each chip's findings and timing, for a report to draw.
    pub(crate) fn timed_runs(&self) -> Vec<TimedRun<'_>> {
        self.each.iter().map(Analysis::timed_run).collect()
    }

    /// The findings summed over the chips, if there are several.
    pub(crate) fn together(&self) -> Option<&Report> {
        self.together.as_ref()
    }

    /// The index of the chip that the others wait for most. The first wins a tie.
    pub(crate) fn critical(&self) -> usize {
        let own_cycles = |report: &Report| report.cycles - report.stalls[Stall::Barrier];
        (0..self.each.len()).rev().max_by_key(|&chip| own_cycles(&self.each[chip].report)).unwrap_or(0)
    }
}

impl Analysis<'_> {
    /// Finds the facts again. An analysis does not keep them, since they borrow from it.
    pub(crate) fn facts(&self) -> Facts<'_> {
        Facts::new(self.metrics, self.machine, &self.timeline, &self.names)
    }
}
