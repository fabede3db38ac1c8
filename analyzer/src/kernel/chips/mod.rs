//! The windows of several chips, analyzed together.

mod advice;
mod races;
mod sums;

use rayon::prelude::*;
use tickscope_models::{Machine, Stall};
use tickscope_traces::Metrics;

pub(crate) use self::advice::{Change, with_changes};

use crate::kernel::advice::RewritePlans;
use crate::kernel::analysis::{Analysis, Options};
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::Report;
use crate::kernel::progress::{Cancelled, Progress, Watch, unwatched};
use crate::kernel::timed_run::TimedRun;
use crate::kernel::timing::timeline::Timeline;

/// Makes each window's stream hold what the other chips cost it on `machine`. Gives each one's cycles.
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
    pub(crate) each: Vec<Analysis<'a>>,
    pub(crate) plans: Vec<RewritePlans>,
    /// `None` for one chip.
    together: Option<Report>,
}

impl<'a> Chips<'a> {
    /// Several `chips` must have been through [`time_together`] on `machine`.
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
        let time = |metrics: &&Metrics| Timeline::watched(metrics, machine, &progress);
        let timelines: Vec<_> = chips.par_iter().map(time).collect::<Result<_, Cancelled>>()?;
        let analyze = |(metrics, timeline)| {
            let (analysis, plans, ()) =
                Analysis::of_timeline(metrics, machine, timeline, options, &progress, |_| ())?;
            Ok((analysis, plans))
        };
        let analyzed: Vec<_> =
            chips.into_par_iter().zip(timelines).map(analyze).collect::<Result<_, Cancelled>>()?;
        let (mut each, mut plans): (Vec<_>, Vec<_>) = analyzed.into_iter().unzip();
        if each.len() == 1 {
            return Ok(Self { each, plans, together: None });
        }
        progress.check()?;
        let facts: Vec<_> = each.par_iter().map(Analysis::facts).collect();
        let (races, savings) =
            rayon::join(|| races::find(&facts), || advice::time(&each, &facts, &plans, &progress));
        drop(facts);
        savings?.write_into(&mut each, &mut plans);
        each.iter_mut().zip(races).for_each(|(analysis, races)| analysis.report.races.extend(races));
        let together = Some(sums::sum(&each, critical(&each)));
        Ok(Self { each, plans, together })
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

    /// The index of the chip that the others wait for most.
    pub(crate) fn critical(&self) -> usize {
        critical(&self.each)
    }
}

fn critical(each: &[Analysis<'_>]) -> usize {
    let own_cycles = |report: &Report| report.cycles - report.stalls[Stall::Barrier];
    (0..each.len()).rev().max_by_key(|&chip| own_cycles(&each[chip].report)).unwrap_or(0)
}

impl Analysis<'_> {
    pub(crate) fn facts(&self) -> Facts<'_> {
        Facts::new(self.metrics, self.machine, &self.timeline, &self.names)
    }
}
