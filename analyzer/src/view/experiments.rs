//! The same window timed again: with some of the advice applied, or on another machine.

use std::ops::Range;
use std::sync::Arc;

use tickscope_traces::Metrics;

use super::Run;
use crate::facts::Facts;
use crate::timeline::Timeline;
use crate::{Analysis, Options};

/// How many DMAs are shown around a piece of advice.
const DMAS_AROUND: usize = 16;

impl Run {
    /// The first instruction that a piece of advice would change, and the cycles around it that show why.
    pub fn place_of_advice(&self, advice: usize) -> (usize, Range<u64>) {
        let instruction = self.report.advice[advice].step.saturating_sub(self.first_step);
        let first =
            self.dma_instructions.partition_point(|&at| (at as usize) < instruction).saturating_sub(2);
        let around = (first..self.report.dmas.len()).take(DMAS_AROUND).map(|dma| self.instruction_of(dma));
        let hull = |a: Range<u64>, b: Range<u64>| a.start.min(b.start)..a.end.max(b.end);
        (instruction, around.map(|at| self.extent_of(at)).fold(self.extent_of(instruction), hull))
    }

    /// `chosen` are indices into the advice, no two of which conflict.
    pub fn with_advice(&self, name: String, chosen: &[usize]) -> Result<Self, String> {
        let timeline = Timeline::new(&self.metrics, &self.machine);
        let facts = Facts::new(&self.metrics, &self.machine, &timeline, &self.names);
        let (stream, order) =
            self.plans.apply(&facts, chosen).ok_or("The scratchpad has no room for these together.")?;
        drop(facts);
        let mut metrics = Metrics::default();
        (metrics.window, metrics.code, metrics.stream) =
            (self.metrics.window.clone(), self.metrics.code.clone(), stream);
        // The rewrite renames ids and takes renamed registers for granted, so its own backtails would mislead.
        let restore = |analysis: &mut Analysis<'_>| {
            for (dma, transfer) in analysis.report.dmas.iter_mut().zip(analysis.timeline.reported_transfers())
            {
                let recorded = self.dma_of((order[transfer.step] as usize).saturating_sub(self.first_step));
                dma.id = recorded.map_or(0, |recorded| self.report.dmas[recorded].id);
                (dma.earliest_conservative, dma.earliest_relaxed, dma.chain) =
                    (dma.issue, dma.issue, Vec::new());
            }
        };
        Ok(Self::edited(name, Arc::new(metrics), self.machine.clone(), &Options { suggestions: 0 }, restore))
    }

    /// Sets machine keys. The error says which cannot be so.
    pub fn with_keys(&self, name: String, keys: &[(String, String)]) -> Result<Self, String> {
        let mut machine = self.machine.clone();
        (keys.iter().try_for_each(|(key, value)| machine.set(key, value)))
            .and_then(|()| machine.check_recorded(&self.machine))
            .and_then(|()| machine.check_scratchpad(&self.metrics.stream))
            .and_then(|()| machine.check_far())
            .map_err(|error| error.to_string())?;
        Ok(Self::new(name, self.metrics.clone(), machine, &Options::default()))
    }
}
