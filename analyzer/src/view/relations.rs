//! What a DMA depends on, and who uses its data.

use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_traces::{Step, Stream};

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
    /// The instruction's number in the run.
    pub instruction: usize,
    /// What it does for the DMA, such as "writes its source".
    pub role: &'static str,
    /// How many instructions on its source line have that role. It is the first of them.
    pub count: u64,
}

/// A step that must come before a DMA.
pub(super) struct Prerequisite {
    /// The DMA's index in the report.
    dma: u32,
    step: StepIndex,
    hazard: Hazard,
}

#[derive(Clone, Copy)]
enum Hazard {
    WritesSource,
    HoldsDestination,
}

impl Hazard {
    fn role(self) -> &'static str {
        match self {
            Self::WritesSource => "writes its source",
            Self::HoldsDestination => "last uses its destination",
        }
    }
}

/// The prerequisites of every DMA after the warm-up, in order of DMA.
pub(super) fn prerequisites(facts: &Facts<'_>) -> Vec<Prerequisite> {
    let mut prerequisites = Vec::new();
    let reported = facts.dmas().filter(|found| found.step >= facts.timeline.first_step);
    for (dma, found) in (0..).zip(reported) {
        let hazards = &facts.dependencies.hazards[found.job];
        for &step in hazards.sources.iter().rev().take(MAX_SOURCES) {
            prerequisites.push(Prerequisite { dma, step, hazard: Hazard::WritesSource });
        }
        if let Some((_, step)) = hazards.destination {
            prerequisites.push(Prerequisite { dma, step, hazard: Hazard::HoldsDestination });
        }
    }
    prerequisites
}

impl Run {
    /// The instructions that must come before a DMA. Those in the warm-up are left out.
    pub fn inputs_of(&self, dma: usize) -> Vec<Relation> {
        let first = self.prerequisites.partition_point(|other| (other.dma as usize) < dma);
        let own = self.prerequisites[first..].iter().take_while(|other| other.dma as usize == dma);
        let mut inputs: Vec<_> =
            own.map(|prerequisite| (prerequisite.step, prerequisite.hazard.role())).collect();
        for input in &self.report.dmas[dma].chain {
            if !inputs.iter().any(|&(step, _)| step == input.step) {
                inputs.push((input.step, "leads to its operands"));
            }
        }
        let mut relations = Vec::new();
        for (step, role) in inputs {
            if let Some(instruction) = step.checked_since(self.first_step) {
                relations.push(Relation { instruction, role, count: 1 });
            }
        }
        relations
    }

    /// The readers of a DMA's bytes until those are overwritten, one for each source line.
    /// It may walk the rest of the run.
    pub fn users_of(&self, dma: usize) -> Vec<Relation> {
        let stream = &self.metrics.stream;
        let steps = stream.steps_from(self.first_step);
        let issuer = self.instruction_of(dma);
        let Some(mut data) = LiveData::written_by(stream, steps[issuer]) else { return Vec::new() };
        let mut users = Vec::new();
        let mut user_at_place = FxHashMap::default();
        for (instruction, &step) in steps.iter().enumerate().skip(issuer + 1) {
            let is_reader = data.follow(stream, step);
            if is_reader {
                let user = *user_at_place.entry(self.names.place_of[step.site()]).or_insert(users.len());
                if user == users.len() {
                    users.push(Relation { instruction, role: "reads its data", count: 0 });
                }
                users[user].count += 1;
            }
            if data.bytes_left == 0 {
                break;
            }
        }
        users
    }
}

/// The bytes that a DMA wrote and that nothing has overwritten since.
struct LiveData {
    is_live: RangeMap<bool>,
    /// The addresses from the first byte that it wrote to the last.
    extent: Range<u64>,
    bytes_left: u64,
}

impl LiveData {
    fn written_by(stream: &Stream, step: Step) -> Option<Self> {
        let written = stream.operation(step)?.writes().first()?.linear();
        let mut data = Self { is_live: RangeMap::default(), extent: written.extent(), bytes_left: 0 };
        for range in written.ranges() {
            data.bytes_left += length(&range);
            data.is_live.set(range, true);
        }
        Some(data)
    }

    /// Drops the bytes that `step` overwrites. Returns whether it reads any live ones.
    #[inline]
    fn follow(&mut self, stream: &Stream, step: Step) -> bool {
        let mut reads = false;
        each_access(stream, step, |footprint, direction| {
            let span = footprint.linear();
            if !overlap(&span.extent(), &self.extent) {
                return;
            }
            for range in span.ranges() {
                let live_bytes = self.live_bytes_in(range.clone());
                if live_bytes == 0 {
                    continue;
                }
                if direction == Direction::Read {
                    reads = true;
                } else {
                    self.bytes_left -= live_bytes;
                    self.is_live.set(range, false);
                }
            }
        });
        reads
    }

    fn live_bytes_in(&self, range: Range<u64>) -> u64 {
        let live = self.is_live.overlapping(range).filter(|(_, is_live)| *is_live);
        live.map(|(bytes, _)| length(&bytes)).sum()
    }
}
