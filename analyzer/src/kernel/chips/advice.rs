//! Advice for several chips. A change to a line changes every chip, and its saving is the slowest one's.

use std::cmp::Reverse;

use tickscope_models::time_together;
use tickscope_traces::Stream;
use tickscope_traces::internal::Cycle;

use crate::common::parallel;
use crate::common::sort::ColdSort;
use crate::kernel::advice::{RewritePlans, saving};
use crate::kernel::analysis::Analysis;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::{Advice, Report};
use crate::kernel::progress::{Cancelled, Progress};

/// What identifies one edit on every chip: the advice's kind, and its instruction's address.
pub(crate) type Change = (&'static str, u64);

impl Advice {
    pub(crate) fn change(&self) -> Change {
        (self.kind, self.spot.pc)
    }
}

/// One chip's stream with those of its `count` plans that `is_chosen` takes, and each step's position in the
/// recorded one. Returns `None` if the scratchpad has no room for them.
pub(crate) fn with_changes(
    facts: &Facts<'_>,
    plans: &RewritePlans,
    count: usize,
    is_chosen: impl Fn(usize) -> bool,
) -> Option<(Stream, Vec<StepIndex>)> {
    let chosen: Vec<_> = (0..count).filter(|&index| is_chosen(index)).collect();
    plans.apply(facts, &chosen)
}

/// What the advice saves when every chip takes it.
pub(super) struct Savings {
    /// The slowest chip's cycles with no advice.
    before: u64,
    /// The changes that save any cycles by themselves, each with those cycles.
    alone: Vec<(Change, u64)>,
    /// Each chip's cycles with all the applied advice.
    after: Vec<u64>,
}

impl Savings {
    /// Times the chips together with each change alone, and then with all of them. The slices go by chip.
    pub fn measure(
        each: &[Analysis<'_>],
        facts: &[Facts<'_>],
        plans: &[RewritePlans],
        progress: &Progress<'_>,
    ) -> Result<Self, Cancelled> {
        let slowest = |cycles: &[u64]| cycles.iter().copied().max().unwrap_or(0);
        let unchanged: Vec<_> = each.iter().map(|analysis| analysis.report.cycles).collect();
        let mut savings = Self { before: slowest(&unchanged), alone: Vec::new(), after: unchanged };

        let mut changes: Vec<_> =
            each.iter().flat_map(|analysis| &analysis.report.advice).map(Advice::change).collect();
        changes.cold_sort();
        changes.dedup();
        for change in changes {
            progress.check()?;
            if let Some(cycles) = cycles_with(each, facts, plans, &|advice| advice.change() == change)
                && slowest(&cycles) < savings.before
            {
                savings.alone.push((change, savings.before - slowest(&cycles)));
            }
        }

        progress.check()?;
        let is_applied = |advice: &Advice| advice.applied && savings.of(advice).is_some();
        if !savings.alone.is_empty()
            && let Some(cycles) = cycles_with(each, facts, plans, &is_applied)
        {
            savings.after = cycles;
        }
        Ok(savings)
    }

    /// The cycles that `advice` saves by itself, if it saves any.
    fn of(&self, advice: &Advice) -> Option<u64> {
        self.alone.iter().find(|(change, _)| *change == advice.change()).map(|&(_, saved)| saved)
    }

    /// Gives each chip's advice its saving for all, and drops what only makes a chip wait longer at a barrier.
    pub fn write_into(&self, each: &mut [Analysis<'_>], plans: &mut [RewritePlans]) {
        for (chip, analysis) in each.iter_mut().enumerate() {
            let report = &mut analysis.report;
            let mut kept: Vec<usize> = (0..report.advice.len()).collect();
            kept.retain(|&index| self.of(&report.advice[index]).is_some());
            kept.cold_sort_by_key(|&index| Reverse(self.of(&report.advice[index])));
            report.advice = kept.iter().map(|&index| self.reword(&report.advice[index], report)).collect();
            report.cycles_after_advice = self.after[chip].min(report.cycles);
            plans[chip].keep(&kept);
        }
    }

    /// `advice` from one chip's `report`, with the saving for all chips in place of its own.
    fn reword(&self, advice: &Advice, report: &Report) -> Advice {
        let saved_cycles = self.of(advice).unwrap_or(0);
        let own_saving = saving(advice.saved_cycles, report.cycles);
        let text = advice.text.replace(&own_saving, &saving(saved_cycles, self.before));
        Advice { saved_cycles, text, ..advice.clone() }
    }
}

/// Each chip's cycles when all take the advice that `is_chosen`, or `None` if one has no room for it.
fn cycles_with(
    each: &[Analysis<'_>],
    facts: &[Facts<'_>],
    plans: &[RewritePlans],
    is_chosen: &(dyn Fn(&Advice) -> bool + Sync),
) -> Option<Vec<u64>> {
    let mut rewritten = parallel::map(0..each.len(), |chip| {
        let advice = &each[chip].report.advice;
        let is_chosen = |index: usize| is_chosen(&advice[index]);
        with_changes(&facts[chip], &plans[chip], advice.len(), is_chosen).map(|(stream, _)| stream)
    });
    let mut streams = Vec::new();
    for (analysis, stream) in each.iter().zip(&mut rewritten) {
        streams.push((analysis.metrics.window.chip, stream.as_mut()?));
    }
    let ends = time_together(&mut streams, each[0].machine);
    Some(each.iter().zip(ends).map(|(analysis, end)| analysis.timeline.reported(Cycle(end))).collect())
}
