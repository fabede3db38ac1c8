//! Races between chips. Only a barrier orders two chips, so a DMA may touch a peer's bytes at any time from the
//! barrier before its issue to the barrier after its wait. The stretch between two barriers is an epoch.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rayon::prelude::*;
use tickscope_traces::text::counted;
use tickscope_traces::{Footprint, Location, Operation};

use crate::kernel::base::indices::{StepIndex, StreamSteps};
use crate::kernel::base::range_map::RangeMap;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::dataflow::jobs::{Direction, each_access};
use crate::kernel::dataflow::races::kind_of;
use crate::kernel::findings::Race;

/// One side of a DMA, on another chip than the one that issued it.
struct Visit {
    /// The index of the issuing chip, and the step.
    from: (usize, StepIndex),
    epochs: RangeInclusive<u64>,
    footprint: Footprint,
    direction: Direction,
}

/// An access's chip and step, the kind, the DMA's chip and step, and the first address in conflict.
type Clash = ((usize, StepIndex), &'static str, (usize, StepIndex), u64);

struct Epochs {
    first: u64,
    /// Each barrier's step.
    barriers: Vec<StepIndex>,
}

impl Epochs {
    fn new(facts: &Facts<'_>) -> Self {
        let is_barrier = |&step: &StepIndex| facts.stream.operation_at(step) == Some(&Operation::Barrier);
        Self {
            first: facts.chip.barriers,
            barriers: facts.jobs.fences.iter().copied().filter(is_barrier).collect(),
        }
    }

    fn of(&self, step: StepIndex) -> u64 {
        self.first + self.barriers.partition_point(|&barrier| barrier < step) as u64
    }
}

/// For each chip, the races in which it makes the access.
pub(super) fn find(chips: &[Facts<'_>]) -> Vec<Vec<Race>> {
    let epochs: Vec<_> = chips.iter().map(Epochs::new).collect();
    let mut visits = BTreeMap::<u32, Vec<Visit>>::new();
    for (chip, facts) in chips.iter().enumerate() {
        for dma in facts.dmas() {
            each_access(facts.stream, facts.stream.steps[dma.step], |footprint, direction| {
                let Some(peer) = footprint.memory.chip() else { return };
                visits.entry(peer).or_default().push(Visit {
                    from: (chip, dma.step),
                    epochs: epochs[chip].of(dma.step)..=epochs[chip].of(dma.wait),
                    footprint: Footprint::new(footprint.memory.local(), footprint.span),
                    direction,
                });
            });
        }
    }
    let on_chip = |(peer, visits): (u32, Vec<Visit>)| {
        let host = chips.iter().position(|facts| facts.chip.id == peer);
        clashes(visits, host.map(|host| (host, &chips[host], &epochs[host])))
    };
    let mut found: Vec<Clash> = visits.into_par_iter().flat_map_iter(on_chip).collect();
    found.retain(|&((chip, step), ..)| step >= chips[chip].timeline.first_step);
    found.sort_unstable();
    word(chips, &found)
}

/// The conflicts in one chip's memory. `host` is that chip, if it has a window.
fn clashes(mut visits: Vec<Visit>, host: Option<(usize, &Facts<'_>, &Epochs)>) -> Vec<Clash> {
    visits.sort_by_key(|visit| *visit.epochs.start());
    let first = visits.first().map_or(0, |visit| *visit.epochs.start());
    let last = visits.iter().map(|visit| *visit.epochs.end()).max().unwrap_or(0);
    let (mut coming, mut active, mut found) = (visits.iter().peekable(), Vec::<&Visit>::new(), Vec::new());
    let mut jobs = host.into_iter().flat_map(|(_, facts, _)| facts.jobs.all.iter()).peekable();
    let mut unwaited = Vec::new();
    for epoch in first..=last {
        active.retain(|visit| visit.epochs.contains(&epoch));
        active.extend(std::iter::from_fn(|| coming.next_if(|visit| visit.epochs.contains(&epoch))));
        // With the writes first, a read has met every write.
        active.sort_by_key(|visit| visit.direction == Direction::Read);
        let mut maps: [RangeMap<(usize, StepIndex)>; 2] = Default::default();
        let mut check = |maps: &[RangeMap<(usize, StepIndex)>; 2],
                         access: (usize, StepIndex),
                         footprint: &Footprint,
                         direction| {
            for job in [Direction::Write, Direction::Read]
                .into_iter()
                .take(1 + usize::from(direction == Direction::Write))
            {
                let met = footprint.linear().ranges().flat_map(|range| maps[job as usize].overlapping(range));
                found.extend(met.filter(|(_, dma)| dma.0 != access.0).take(1).map(|(bytes, dma)| {
                    (access, kind_of(direction, job), dma, Location::from_linear(bytes.start).address())
                }));
            }
        };
        for visit in &active {
            check(&maps, visit.from, &visit.footprint, visit.direction);
            visit
                .footprint
                .linear()
                .ranges()
                .for_each(|range| maps[visit.direction as usize].set(range, visit.from));
        }
        let Some((chip, facts, epochs)) = host.filter(|_| !active.is_empty()) else { continue };
        let Some(passed) =
            epoch.checked_sub(epochs.first).filter(|&passed| passed <= epochs.barriers.len() as u64)
        else {
            continue;
        };
        let start =
            (passed as usize).checked_sub(1).map_or(StepIndex::ZERO, |barrier| epochs.barriers[barrier]);
        let end = epochs.barriers.get(passed as usize).copied().unwrap_or(facts.stream.end());
        unwaited.extend(std::iter::from_fn(|| jobs.next_if(|job| job.step < start)));
        unwaited.retain(|job| job.wait > start);
        for step in unwaited.iter().map(|job| job.step).chain(StepIndex::range(start..end)) {
            each_access(facts.stream, facts.stream.steps[step], |footprint, direction| {
                check(&maps, (chip, step), footprint, direction)
            });
        }
    }
    found
}

fn word(chips: &[Facts<'_>], found: &[Clash]) -> Vec<Vec<Race>> {
    let mut races: Vec<BTreeMap<_, Race>> = chips.iter().map(|_| BTreeMap::new()).collect();
    for &((chip, step), kind, (sender, dma), address) in found {
        let (facts, other) = (&chips[chip], &chips[sender]);
        let race = races[chip].entry((facts.place(step), other.site(dma).pc, kind)).or_insert_with(|| {
            let (spot, operation) = (facts.source_location(step), other.source_location(dma));
            let text = format!(
                "{} on chip {} {} of chip {}'s DMA at {} with no wait and barrier between them, first at {address:#x}",
                spot.label(),
                facts.chip.id,
                crate::kernel::dataflow::races::verb(kind),
                other.chip.id,
                operation.label()
            );
            let cycle = facts.timeline.reported(facts.timeline.issues[step]);
            let (chip, operation_chip) = (facts.chip.id, other.chip.id);
            Race { kind, spot, count: 0, operation, chip, operation_chip, address, cycle, text, steps: Vec::new() }
        });
        if race.steps.last() != Some(&step) {
            race.count += 1;
            race.steps.push(step);
        }
    }
    let finish =
        |race: Race| Race { text: format!("{} ({}).", race.text, counted(race.count, "time")), ..race };
    races.into_iter().map(|races| races.into_values().map(finish).collect()).collect()
}
