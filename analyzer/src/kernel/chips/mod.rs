//! The windows of several chips, analyzed together.

mod advice;
mod races;
mod sums;

use rayon::prelude::*;
use tickscope_models::{Machine, Stall};
use tickscope_traces::Metrics;

pub(crate) use self::advice::{Change, with_changes};

use crate::kernel::advice::Plans;
use crate::kernel::analysis::{Analysis, Options};
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::Report;
use crate::kernel::timed_run::TimedRun;

/// Makes each window's stream hold what the other chips cost it on `machine`. Gives each one's cycles.
pub fn time_together(chips: &mut [Metrics], machine: &Machine) -> Vec<u64> {
    let mut streams: Vec<_> =
        chips.iter_mut().map(|metrics| (metrics.window.chip, &mut metrics.stream)).collect();
    tickscope_models::time_together(&mut streams, machine)
}

/// The analyses of one or more chips. Advice is for all of them, since they run one program.
pub struct Chips<'a> {
    pub(crate) each: Vec<Analysis<'a>>,
    pub(crate) plans: Vec<Plans>,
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
        let chips: Vec<_> = chips.into_iter().collect();
        assert!(!chips.is_empty(), "there must be a chip to analyze");
        let analyze = |metrics| Analysis::with(metrics, machine, options, |_| ());
        let (mut each, mut plans): (Vec<_>, Vec<_>) =
            chips.into_par_iter().map(analyze).map(|(analysis, plans, ())| (analysis, plans)).unzip();
        if each.len() == 1 {
            return Self { each, plans, together: None };
        }
        let facts: Vec<_> = each.par_iter().map(Analysis::facts).collect();
        let (races, savings) = rayon::join(|| races::find(&facts), || advice::time(&each, &facts, &plans));
        drop(facts);
        savings.write_into(&mut each, &mut plans);
        each.iter_mut().zip(races).for_each(|(analysis, races)| analysis.report.races.extend(races));
        let together = Some(sums::sum(&each, critical(&each)));
        Self { each, plans, together }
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
