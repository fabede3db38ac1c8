//! A run of several chips: one of them in detail, under a track for each.

use std::sync::Arc;

use tickscope_models::{Machine, Stall};
use tickscope_traces::Metrics;

use super::activity::Activity;
use super::run::{Extracts, Run, RunSetup};
use super::tracks::{Areas, Content, Track};
use crate::common::numbers::percent;
use crate::common::parallel;
use crate::kernel::advice::RewritePlans;
use crate::kernel::analysis::{Analysis, Options};
use crate::kernel::chips::{Change, Chips, time_together};
use crate::kernel::progress::{Cancelled, Watch, unwatched};

/// What a run keeps of all its chips, to show another or to time them again. It is empty for one chip.
#[derive(Default)]
pub(super) struct ChipGroup {
    pub metrics: Vec<Arc<Metrics>>,
    pub advice: Vec<ChipAdvice>,
    /// The index of the chip that is shown in detail.
    pub shown: usize,
    pub options: Options,
}

/// How to apply the advice for one chip.
pub(super) struct ChipAdvice {
    /// They are empty for the shown chip, whose plans the run itself holds.
    pub plans: RewritePlans,
    /// The change to the program that each piece of advice stands for.
    pub changes: Vec<Change>,
}

/// As [`Run::of_chips`], which `watch` follows and may stop.
pub fn view_chips(
    name: String,
    mut chips: Vec<Metrics>,
    machine: Machine,
    options: &Options,
    watch: &Watch<'_>,
) -> Result<Run, Cancelled> {
    let setup = RunSetup::new(name, machine, options);
    if chips.len() == 1 {
        return Run::of_one_chip(setup, Arc::new(chips.swap_remove(0)), watch);
    }
    Run::of_untimed_chips(setup, chips, None, watch)
}

impl Run {
    /// Times the chips together, and shows the one that the others wait for most.
    pub fn of_chips(name: String, chips: Vec<Metrics>, machine: Machine, options: &Options) -> Self {
        unwatched(|watch| view_chips(name, chips, machine, options, watch))
    }

    /// Each chip's number, and the index of the one that is shown. There are none for a run of one chip.
    pub fn chips(&self) -> (Vec<u32>, usize) {
        let numbers = self.group.metrics.iter().map(|metrics| metrics.window.chip.id).collect();
        (numbers, self.group.shown)
    }

    /// The same run, with the chip at this index in detail.
    pub fn showing_chip(&self, chip: usize) -> Self {
        let setup = RunSetup::new(self.name.clone(), self.machine.clone(), &self.group.options);
        unwatched(|watch| Self::of_timed_chips(setup, self.group.metrics.clone(), Some(chip), watch))
    }

    /// Works out what the chips cost one another on the setup's machine, and then goes on as below.
    pub(super) fn of_untimed_chips(
        setup: RunSetup<'_>,
        mut chips: Vec<Metrics>,
        shown: Option<usize>,
        watch: &Watch<'_>,
    ) -> Result<Self, Cancelled> {
        time_together(&mut chips, &setup.machine);
        Self::of_timed_chips(setup, chips.into_iter().map(Arc::new).collect(), shown, watch)
    }

    /// Shows the chip at index `shown`, or else the one that the others wait for most.
    fn of_timed_chips(
        setup: RunSetup<'_>,
        metrics: Vec<Arc<Metrics>>,
        shown: Option<usize>,
        watch: &Watch<'_>,
    ) -> Result<Self, Cancelled> {
        let RunSetup { name, machine, options, edit } = setup;
        let chips = Chips::watched(metrics.iter().map(Arc::as_ref).collect(), &machine, options, watch)?;
        let shown = shown.unwrap_or_else(|| chips.critical());
        let Chips { each: mut analyses, plans, .. } = chips;
        let stall_tracks = parallel::map(&analyses, stall_track);
        let end = analyses.iter().map(|analysis| analysis.report.cycles).max().unwrap_or(0);
        let mut advice = Vec::new();
        for (plans, analysis) in plans.into_iter().zip(&analyses) {
            let changes = analysis.report.advice.iter().map(|advice| advice.change()).collect();
            advice.push(ChipAdvice { plans, changes });
        }

        let mut analysis = analyses.swap_remove(shown);
        drop(analyses);
        let extracts = Extracts::new(&analysis.facts(), &metrics[shown]);
        edit(&mut analysis);
        let plans = std::mem::take(&mut advice[shown].plans);
        let mut run = Self::assemble(name, metrics[shown].clone(), analysis, plans, extracts);
        run.tracks.splice(0..0, stall_tracks);
        run.end = run.end.max(end);
        run.group = ChipGroup { metrics, advice, shown, options: options.clone() };
        Ok(run)
    }
}

fn stall_track(analysis: &Analysis<'_>) -> Track {
    let Analysis { metrics, machine, timeline, report, .. } = analysis;
    let name = format!("Chip {} stalls", metrics.window.chip.id);
    let note = format!("{} at barriers", percent(report.stalls[Stall::Barrier], report.cycles));
    let activity = Activity::new(metrics, machine, timeline);
    Track::new(&name, &note, Content::Areas(Areas::of_stalls(&activity)))
}
