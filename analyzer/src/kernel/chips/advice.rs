//! Advice for several chips. A change to a line changes every chip, and its saving is the slowest one's.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use tickscope_models::{Machine, time_together};
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Chip, Stream};

use crate::kernel::advice::{RewritePlans, saving};
use crate::kernel::analysis::Analysis;
use crate::kernel::base::indices::StepIndex;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::findings::Advice;
use crate::kernel::progress::{Cancelled, Progress};

/// The same on every chip for one edit: its kind and its instruction's address.
pub(crate) type Change = (&'static str, u64);

impl Advice {
    pub(crate) fn change(&self) -> Change {
        (self.kind, self.spot.pc)
    }
}

pub(super) struct Savings {
    before: u64,
    alone: BTreeMap<Change, u64>,
    /// Each chip's cycles with all the advice.
    after: Vec<u64>,
}

/// One chip's stream with those of its plans that `is_chosen` takes, and each step's place in the recorded one.
pub(crate) fn with_changes(
    facts: &Facts<'_>,
    plans: &RewritePlans,
    count: usize,
    is_chosen: impl Fn(usize) -> bool,
) -> Option<(Stream, Vec<StepIndex>)> {
    plans.apply(facts, &(0..count).filter(|&index| is_chosen(index)).collect::<Vec<_>>())
}

pub(super) fn time(
    each: &[Analysis<'_>],
    facts: &[Facts<'_>],
    plans: &[RewritePlans],
    progress: &Progress<'_>,
) -> Result<Savings, Cancelled> {
    let machine: &Machine = each[0].machine;
    let cycles_with = |is_chosen: &(dyn Fn(&Advice) -> bool + Sync)| {
        let rewrite = |chip: usize| -> Option<(Chip, Stream)> {
            let advice = &each[chip].report.advice;
            let (stream, _) =
                with_changes(&facts[chip], &plans[chip], advice.len(), |index| is_chosen(&advice[index]))?;
            Some((each[chip].metrics.window.chip, stream))
        };
        let mut streams: Vec<_> = (0..each.len()).into_par_iter().map(rewrite).collect::<Option<_>>()?;
        let ends = time_together(
            &mut streams.iter_mut().map(|(chip, stream)| (*chip, stream)).collect::<Vec<_>>(),
            machine,
        );
        Some(
            ends.iter()
                .zip(each)
                .map(|(&end, analysis)| analysis.timeline.reported(Cycle(end)))
                .collect::<Vec<_>>(),
        )
    };
    let unchanged: Vec<_> = each.iter().map(|analysis| analysis.report.cycles).collect();
    let before = unchanged.iter().copied().max().unwrap_or(0);
    let saved = |cycles: Vec<u64>| before.saturating_sub(cycles.into_iter().max().unwrap_or(0));
    let changes: BTreeSet<_> =
        each.iter().flat_map(|analysis| &analysis.report.advice).map(Advice::change).collect();
    let mut alone = BTreeMap::new();
    for change in changes {
        progress.check()?;
        let saved = cycles_with(&|advice| advice.change() == change).map_or(0, saved);
        if saved > 0 {
            alone.insert(change, saved);
        }
    }
    progress.check()?;
    let after = (!alone.is_empty())
        .then(|| cycles_with(&|advice| advice.applied && alone.contains_key(&advice.change())));
    Ok(Savings { before, alone, after: after.flatten().unwrap_or(unchanged) })
}

impl Savings {
    /// Gives each chip's advice its saving for all, and drops what only makes a chip wait longer at a barrier.
    pub fn write_into(&self, each: &mut [Analysis<'_>], plans: &mut [RewritePlans]) {
        for ((Analysis { report, .. }, plans), &after) in each.iter_mut().zip(plans).zip(&self.after) {
            let saved = |advice: &Advice| self.alone.get(&advice.change()).copied();
            let mut order: Vec<_> =
                (0..report.advice.len()).filter(|&index| saved(&report.advice[index]).is_some()).collect();
            order.sort_by_key(|&index| Reverse(saved(&report.advice[index])));
            let reworded = order.iter().map(|&index| {
                let advice = &report.advice[index];
                let saved_cycles = saved(advice).unwrap_or(0);
                let text = advice
                    .text
                    .replace(&saving(advice.saved_cycles, report.cycles), &saving(saved_cycles, self.before));
                Advice { saved_cycles, text, ..advice.clone() }
            });
            (report.advice, report.cycles_after_advice) = (reworded.collect(), after.min(report.cycles));
            plans.keep(&order);
        }
    }
}
