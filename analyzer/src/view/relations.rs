//! What a DMA depends on, and who uses its data.

use rustc_hash::FxHashMap;
use tickscope_traces::Footprint;

use super::Run;
use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::base::range_map::{RangeMap, length, overlap};
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::dataflow::jobs::{Direction, each_access};

/// Of the writers of one DMA's source, only so many are listed.
const MAX_SOURCES: usize = 8;

/// An instruction that a DMA is related to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relation {
    pub instruction: usize,
    pub role: &'static str,
    /// How many on its source line are related so. It is the first of them.
    pub count: u64,
}

/// Each DMA, a step that must come before it, and whether that holds its destination. In order of DMA.
pub(super) struct Needs(Vec<(u32, StepIndex, bool)>);

impl Needs {
    pub fn new(facts: &Facts<'_>) -> Self {
        let mut needs = Vec::new();
        for (dma, found) in (0..).zip(facts.dmas().filter(|found| found.step >= facts.timeline.first_step)) {
            let hazards = &facts.dependencies.hazards[found.job];
            needs.extend(hazards.sources.iter().rev().take(MAX_SOURCES).map(|&step| (dma, step, false)));
            needs.extend(hazards.destination.map(|(_, holder)| (dma, holder, true)));
        }
        Self(needs)
    }
}

impl Run {
    /// What lies in the warm-up is left out.
    pub fn inputs_of(&self, dma: usize) -> Vec<Relation> {
        let needs = &self.needs.0[self.needs.0.partition_point(|need| (need.0 as usize) < dma)..];
        let needs = needs.iter().take_while(|need| need.0 as usize == dma).map(|&(_, step, holds)| {
            (step, if holds { "last uses its destination" } else { "writes its source" })
        });
        let mut steps: Vec<_> = needs.collect();
        for input in &self.report.dmas[dma].chain {
            if steps.iter().all(|(step, _)| *step != input.step) {
                steps.push((input.step, "leads to its operands"));
            }
        }
        let relation = |(step, role): (StepIndex, _)| {
            Some(Relation { instruction: step.checked_since(self.first_step)?, role, count: 1 })
        };
        steps.into_iter().filter_map(relation).collect()
    }

    /// The readers of its bytes until those are overwritten, by source line. It may walk the rest of the run.
    pub fn users_of(&self, dma: usize) -> Vec<Relation> {
        let (stream, first) = (&self.metrics.stream, self.instruction_of(dma));
        let steps = stream.steps_from(self.first_step);
        let Some(written) =
            stream.operation(steps[first]).and_then(|it| it.writes().first()).map(Footprint::linear)
        else {
            return Vec::new();
        };
        let (mut is_own, extent) = (RangeMap::default(), written.extent());
        let mut left: u64 = written
            .ranges()
            .inspect(|range| is_own.set(range.clone(), true))
            .map(|range| length(&range))
            .sum();
        let (mut users, mut by_place) = (Vec::new(), FxHashMap::default());
        for (instruction, &step) in steps.iter().enumerate().skip(first + 1) {
            let mut reads = false;
            each_access(stream, step, |footprint, direction| {
                let span = footprint.linear();
                for range in overlap(&span.extent(), &extent).then(|| span.ranges()).into_iter().flatten() {
                    let own: u64 = is_own
                        .overlapping(range.clone())
                        .filter(|(_, is)| *is)
                        .map(|(bytes, _)| length(&bytes))
                        .sum();
                    reads |= direction == Direction::Read && own > 0;
                    if direction == Direction::Write && own > 0 {
                        left -= own;
                        is_own.set(range, false);
                    }
                }
            });
            if reads {
                let user = *by_place.entry(self.names.place_of[step.site()]).or_insert_with(|| {
                    users.push(Relation { instruction, role: "reads its data", count: 0 });
                    users.len() - 1
                });
                users[user].count += 1;
            }
            if left == 0 {
                break;
            }
        }
        users
    }
}
