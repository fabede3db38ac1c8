//! The same window timed again: with some of the advice applied, or on another machine.

use std::ops::Range;
use std::sync::Arc;

use tickscope_models::{Machine, MachineError};
use tickscope_traces::Metrics;

use super::run::{Run, RunSetup};
use crate::kernel::advice::RewritePlans;
use crate::kernel::analysis::{Analysis, Options};
use crate::kernel::base::indices::StepIndex;
use crate::kernel::base::names::Names;
use crate::kernel::chips::with_changes;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::progress::unwatched;
use crate::kernel::timing::timeline::Timeline;

/// How many DMAs are shown around a piece of advice.
const DMAS_AROUND: usize = 16;
/// How many of those come before the instruction that it changes.
const DMAS_BEFORE: usize = 2;

/// A window with some advice applied.
struct Rewritten {
    metrics: Metrics,
    /// For each of its steps, the recorded step that it comes from.
    origins: Vec<StepIndex>,
}

impl Run {
    /// The first instruction that a piece of advice would change, and the cycles around it that show why.
    pub fn place_of_advice(&self, advice: usize) -> (usize, Range<u64>) {
        let instruction = self.report.advice[advice].step.checked_since(self.first_step).unwrap_or(0);
        let next_dma = self.dma_instructions.partition_point(|&other| (other as usize) < instruction);
        let first_dma = next_dma.saturating_sub(DMAS_BEFORE);
        let mut cycles = self.extent_of(instruction);
        for dma in (first_dma..self.report.dmas.len()).take(DMAS_AROUND) {
            let life = self.extent_of(self.instruction_of(dma));
            cycles.start = cycles.start.min(life.start);
            cycles.end = cycles.end.max(life.end);
        }
        (instruction, cycles)
    }

    /// This run with the advice at the indices `chosen` applied. No two of those may conflict.
    pub fn with_advice(&self, name: String, chosen: &[usize]) -> Result<Self, String> {
        let is_chosen: Vec<bool> =
            (0..self.report.advice.len()).map(|index| chosen.contains(&index)).collect();
        let Rewritten { metrics, origins } = rewrite(&self.metrics, &self.machine, &self.plans, &is_chosen)?;
        let setup = RunSetup {
            name,
            machine: self.machine.clone(),
            options: &Options { suggestions: 0 },
            edit: &|analysis| self.restore_dmas(analysis, &origins),
        };
        if self.group.metrics.is_empty() {
            return Ok(unwatched(|watch| Self::of_one_chip(setup, Arc::new(metrics), watch)));
        }
        let mut chips = self.rewrite_other_chips(chosen)?;
        chips.insert(self.group.shown, metrics);
        Ok(unwatched(|watch| Self::of_untimed_chips(setup, chips, Some(self.group.shown), watch)))
    }

    /// All chips run one program, so each gets the changes that are `chosen` for the shown one.
    fn rewrite_other_chips(&self, chosen: &[usize]) -> Result<Vec<Metrics>, String> {
        let changes: Vec<_> = chosen.iter().map(|&index| self.report.advice[index].change()).collect();
        let mut chips = Vec::new();
        for (chip, advice) in self.group.advice.iter().enumerate() {
            if chip != self.group.shown {
                let is_chosen: Vec<bool> =
                    advice.changes.iter().map(|change| changes.contains(change)).collect();
                chips.push(
                    rewrite(&self.group.metrics[chip], &self.machine, &advice.plans, &is_chosen)?.metrics,
                );
            }
        }
        Ok(chips)
    }

    /// Gives the DMAs of a rewritten window their recorded ids, and takes their backtails away. A rewrite
    /// renames ids and takes renamed registers for granted, so its own would mislead.
    fn restore_dmas(&self, rewritten: &mut Analysis<'_>, origins: &[StepIndex]) {
        let transfers = rewritten.timeline.reported_transfers();
        for (dma, transfer) in rewritten.report.dmas.iter_mut().zip(transfers) {
            let instruction = origins[transfer.step.get()].checked_since(self.first_step).unwrap_or(0);
            dma.id = self.dma_of(instruction).map_or(0, |recorded| self.report.dmas[recorded].id);
            dma.earliest_conservative = dma.issue;
            dma.earliest_relaxed = dma.issue;
            dma.chain = Vec::new();
        }
    }

    /// This run on a machine with `keys` set to these values. The error says which cannot be so.
    pub fn with_keys(&self, name: String, keys: &[(String, String)]) -> Result<Self, String> {
        let machine = self.machine_with(keys).map_err(|error| error.to_string())?;
        let options = Options::default();
        if self.group.metrics.is_empty() {
            return Ok(Self::new(name, self.metrics.clone(), machine, &options));
        }
        let chips = self.group.metrics.iter().map(|metrics| Metrics::clone(metrics)).collect();
        let setup = RunSetup::new(name, machine, &options);
        Ok(unwatched(|watch| Self::of_untimed_chips(setup, chips, Some(self.group.shown), watch)))
    }

    fn machine_with(&self, keys: &[(String, String)]) -> Result<Machine, MachineError> {
        let mut machine = self.machine.clone();
        for (key, value) in keys {
            machine.set(key, value)?;
        }
        machine.check_recorded(&self.machine)?;
        machine.check_scratchpad(&self.metrics.stream)?;
        machine.check_far()?;
        Ok(machine)
    }
}

/// Applies each piece of advice for which `is_chosen` holds `true`.
fn rewrite(
    recorded: &Metrics,
    machine: &Machine,
    plans: &RewritePlans,
    is_chosen: &[bool],
) -> Result<Rewritten, String> {
    let timeline = Timeline::new(recorded, machine);
    let names = Names::new(&recorded.stream.sites, &recorded.code);
    let facts = Facts::new(recorded, machine, &timeline, &names);
    let (stream, origins) = with_changes(&facts, plans, is_chosen.len(), |index| is_chosen[index])
        .ok_or("The scratchpad has no room for these together.")?;
    let mut metrics = Metrics::default();
    metrics.window = recorded.window.clone();
    metrics.code = recorded.code.clone();
    metrics.stream = stream;
    Ok(Rewritten { metrics, origins })
}
