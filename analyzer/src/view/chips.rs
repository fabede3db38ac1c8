//! A run of several chips: one of them in detail, under a track for each.

use std::sync::Arc;

use rayon::prelude::*;
use tickscope_models::{Machine, Stall};
use tickscope_traces::Metrics;

use super::tracks::{Activity, Content, Track};
use super::{Run, percent};
use crate::kernel::advice::RewritePlans;
use crate::kernel::analysis::{Analysis, Options};
use crate::kernel::chips::{Change, Chips, time_together};
use crate::kernel::progress::{Cancelled, Watch, unwatched};

/// What a run keeps of all its chips, to show another or to time them again.
#[derive(Default)]
pub(super) struct Group {
    pub metrics: Vec<Arc<Metrics>>,
    /// By chip: its advice's plans, and the change that each stands for. The shown chip's plans are the run's.
    pub plans: Vec<(RewritePlans, Vec<Change>)>,
    pub shown: usize,
    pub options: Options,
}

/// As [`Run::of_chips`], which `watch` follows and may stop.
pub fn view_chips(
    name: String,
    mut chips: Vec<Metrics>,
    machine: Machine,
    options: &Options,
    watch: &Watch<'_>,
) -> Result<Run, Cancelled> {
    if chips.len() == 1 {
        return Run::edited(name, Arc::new(chips.swap_remove(0)), machine, options, watch, |_| {});
    }
    Run::retimed(name, chips, machine, options, None, watch, |_| {})
}

impl Run {
    /// Shows the chip that the others wait for most.
    pub fn of_chips(name: String, chips: Vec<Metrics>, machine: Machine, options: &Options) -> Self {
        unwatched(|watch| view_chips(name, chips, machine, options, watch))
    }

    /// Each chip's number, and the index of the one that is shown. There are none for a run of one chip.
    pub fn chips(&self) -> (Vec<u32>, usize) {
        (self.group.metrics.iter().map(|metrics| metrics.window.chip.id).collect(), self.group.shown)
    }

    /// The same run, with the chip at this index in detail.
    pub fn showing_chip(&self, chip: usize) -> Self {
        let Group { metrics, options, .. } = &self.group;
        let name = self.name.clone();
        unwatched(|watch| {
            Self::showing(name, metrics.clone(), self.machine.clone(), options, Some(chip), watch, |_| {})
        })
    }

    pub(super) fn retimed(
        name: String,
        mut chips: Vec<Metrics>,
        machine: Machine,
        options: &Options,
        shown: Option<usize>,
        watch: &Watch<'_>,
        edit: impl FnOnce(&mut Analysis<'_>),
    ) -> Result<Self, Cancelled> {
        time_together(&mut chips, &machine);
        Self::showing(name, chips.into_iter().map(Arc::new).collect(), machine, options, shown, watch, edit)
    }

    fn showing(
        name: String,
        metrics: Vec<Arc<Metrics>>,
        machine: Machine,
        options: &Options,
        shown: Option<usize>,
        watch: &Watch<'_>,
        edit: impl FnOnce(&mut Analysis<'_>),
    ) -> Result<Self, Cancelled> {
        let chips = Chips::watched(metrics.iter().map(Arc::as_ref).collect(), &machine, options, watch)?;
        let shown = shown.unwrap_or_else(|| chips.critical());
        let tracks: Vec<_> = chips.each.par_iter().map(track).collect();
        let end = chips.each.iter().map(|analysis| analysis.report.cycles).max().unwrap_or(0);
        let Chips { mut each, plans, .. } = chips;
        let changes =
            each.iter().map(|analysis| analysis.report.advice.iter().map(|advice| advice.change()).collect());
        let mut plans: Vec<_> = plans.into_iter().zip(changes).collect();
        let mut analysis = each.swap_remove(shown);
        drop(each);
        let extras = Self::extras(&analysis.facts(), &metrics[shown]);
        edit(&mut analysis);
        let mut run = Self::assemble(
            name,
            metrics[shown].clone(),
            analysis,
            std::mem::take(&mut plans[shown].0),
            extras,
        );
        run.tracks.splice(0..0, tracks);
        (run.end, run.group) = (run.end.max(end), Group { metrics, plans, shown, options: options.clone() });
        Ok(run)
    }
}

fn track(Analysis { metrics, machine, timeline, report, .. }: &Analysis<'_>) -> Track {
    Track {
        name: format!("Chip {} stalls", metrics.window.chip.id),
        note: format!("{} at barriers", percent(report.stalls[Stall::Barrier], report.cycles)),
        content: Content::Areas(Activity::new(metrics, machine, timeline).stall_areas()),
    }
}
