//! The same window timed again: with some of the advice applied, or on another machine.

use std::ops::Range;
use std::sync::Arc;

use tickscope_traces::Metrics;

use super::Run;
use crate::kernel::analysis::{Analysis, Options};
use crate::kernel::base::names::Names;
use crate::kernel::chips::with_changes;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::progress::unwatched;
use crate::kernel::timing::timeline::Timeline;

/// How many DMAs are shown around a piece of advice.
const DMAS_AROUND: usize = 16;

impl Run {
    /// The first instruction that a piece of advice would change, and the cycles around it that show why.
    pub fn place_of_advice(&self, advice: usize) -> (usize, Range<u64>) {
        let instruction = self.report.advice[advice].step.checked_since(self.first_step).unwrap_or(0);
        let first =
            self.dma_instructions.partition_point(|&at| (at as usize) < instruction).saturating_sub(2);
        let around = (first..self.report.dmas.len()).take(DMAS_AROUND).map(|dma| self.instruction_of(dma));
        let hull = |a: Range<u64>, b: Range<u64>| a.start.min(b.start)..a.end.max(b.end);
        (instruction, around.map(|at| self.extent_of(at)).fold(self.extent_of(instruction), hull))
    }

    /// `chosen` are indices into the advice, no two of which conflict.
    pub fn with_advice(&self, name: String, chosen: &[usize]) -> Result<Self, String> {
        let rewrite = |recorded: &Metrics, plans, count, is_chosen: &dyn Fn(usize) -> bool| {
            let (timeline, names) =
                (Timeline::new(recorded, &self.machine), Names::new(&recorded.stream.sites, &recorded.code));
            let facts = Facts::new(recorded, &self.machine, &timeline, &names);
            let (stream, order) = with_changes(&facts, plans, count, is_chosen)
                .ok_or("The scratchpad has no room for these together.")?;
            let mut metrics = Metrics::default();
            (metrics.window, metrics.code, metrics.stream) =
                (recorded.window.clone(), recorded.code.clone(), stream);
            Ok::<_, String>((metrics, order))
        };
        let (metrics, order) =
            rewrite(&self.metrics, &self.plans, self.report.advice.len(), &|index| chosen.contains(&index))?;
        // The rewrite renames ids and takes renamed registers for granted, so its own backtails would mislead.
        let restore = |analysis: &mut Analysis<'_>| {
            for (dma, transfer) in analysis.report.dmas.iter_mut().zip(analysis.timeline.reported_transfers())
            {
                let recorded =
                    self.dma_of(order[transfer.step.get()].checked_since(self.first_step).unwrap_or(0));
                dma.id = recorded.map_or(0, |recorded| self.report.dmas[recorded].id);
                (dma.earliest_conservative, dma.earliest_relaxed, dma.chain) =
                    (dma.issue, dma.issue, Vec::new());
            }
        };
        let (machine, options, group) = (self.machine.clone(), Options { suggestions: 0 }, &self.group);
        if group.metrics.is_empty() {
            return Ok(unwatched(|watch| {
                Self::edited(name, Arc::new(metrics), machine, &options, watch, restore)
            }));
        }
        let is_chosen = |change| chosen.iter().any(|&index| self.report.advice[index].change() == change);
        let mut chips = Vec::new();
        for (chip, (plans, changes)) in
            group.plans.iter().enumerate().filter(|(chip, _)| *chip != group.shown)
        {
            chips.push(
                rewrite(&group.metrics[chip], plans, changes.len(), &|index| is_chosen(changes[index]))?.0,
            );
        }
        chips.insert(group.shown, metrics);
        Ok(unwatched(|watch| {
            Self::retimed(name, chips, machine, &options, Some(group.shown), watch, restore)
        }))
    }

    /// Sets machine keys. The error says which cannot be so.
    pub fn with_keys(&self, name: String, keys: &[(String, String)]) -> Result<Self, String> {
        let mut machine = self.machine.clone();
        (keys.iter().try_for_each(|(key, value)| machine.set(key, value)))
            .and_then(|()| machine.check_recorded(&self.machine))
            .and_then(|()| machine.check_scratchpad(&self.metrics.stream))
            .and_then(|()| machine.check_far())
            .map_err(|error| error.to_string())?;
        if !self.group.metrics.is_empty() {
            let chips = self.group.metrics.iter().map(|metrics| Metrics::clone(metrics)).collect();
            let shown = Some(self.group.shown);
            return Ok(unwatched(|watch| {
                Self::retimed(name, chips, machine, &Options::default(), shown, watch, |_| {})
            }));
        }
        Ok(Self::new(name, self.metrics.clone(), machine, &Options::default()))
    }
}
