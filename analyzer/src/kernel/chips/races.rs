//! Races between chips.
//!
//! Every chip's facts go in, and for each chip the races come out in which it makes the access.
//!
//! Only a barrier orders two chips, and the stretch between two barriers is an epoch. A DMA may touch a
//! peer's bytes at any time from the epoch of its issue to that of its wait. So in each of those epochs it
//! races with the peer's own accesses, and with the DMAs of third chips, where one of the two writes.
//!
//! ```text
//! epoch   chip 0                     chip 1
//! 0       send to chip 1's bytes B
//!         barrier                    barrier
//! 1       wait                       load from B    a race: the send lasts from epoch 0 to epoch 1
//!         barrier                    barrier
//! 2                                  load from B    no race
//! ```

use std::ops::{Range, RangeInclusive};

use tickscope_traces::{Footprint, Location, Operation};

use crate::common::parallel;
use crate::common::sort::{ColdSort, group_by_key};
use crate::kernel::base::indices::{JobIndex, StepIndex, StreamSteps};
use crate::kernel::base::range_map::RangeMap;
use crate::kernel::dataflow::facts::Facts;
use crate::kernel::dataflow::jobs::{Direction, Job, each_access};
use crate::kernel::dataflow::races::{RaceCounts, RaceKey, RaceKind};
use crate::kernel::findings::Race;

/// A step of one chip, which is known by its index in the list of windows.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct ChipStep {
    chip: usize,
    step: StepIndex,
}

/// One side of a DMA, on another chip than the one that issued it.
struct RemoteAccess {
    dma: ChipStep,
    /// The id of the chip whose memory it is in.
    peer: u32,
    epochs: RangeInclusive<u64>,
    /// Its bytes, as that chip itself addresses them.
    footprint: Footprint,
    direction: Direction,
}

/// An access that races with another chip's DMA.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Conflict {
    access: ChipStep,
    kind: RaceKind,
    dma: ChipStep,
    address: u64,
}

/// For each chip, the races in which it makes the access.
pub(super) fn find(chips: &[Facts<'_>]) -> Vec<Vec<Race>> {
    let epochs: Vec<_> = chips.iter().map(Epochs::new).collect();
    let by_peer = group_by_key(remote_accesses(chips, &epochs), |access| access.peer);
    let conflicts_by_peer = parallel::map(by_peer, |accesses| {
        let chip = chips.iter().position(|facts| facts.chip.id == accesses[0].peer);
        let owner = chip.map(|chip| Owner::new(chip, &chips[chip], &epochs[chip]));
        conflicts_in_memory(accesses, owner)
    });
    let mut conflicts: Vec<_> = conflicts_by_peer.into_iter().flatten().collect();
    conflicts.retain(|conflict| chips[conflict.access.chip].is_reported(conflict.access.step));
    conflicts.cold_sort();

    let mut counts: Vec<_> = chips.iter().map(|_| RaceCounts::default()).collect();
    for conflict in &conflicts {
        let Conflict { access, kind, dma, .. } = *conflict;
        let place = chips[access.chip].place(access.step);
        let key = RaceKey { access: place, job_line: chips[dma.chip].site(dma.step).pc, kind };
        counts[access.chip].add(key, access.step, &|| describe(chips, conflict));
    }
    counts.into_iter().map(RaceCounts::finish).collect()
}

fn remote_accesses(chips: &[Facts<'_>], epochs: &[Epochs]) -> Vec<RemoteAccess> {
    let mut accesses = Vec::new();
    for (chip, facts) in chips.iter().enumerate() {
        for dma in facts.dmas() {
            each_access(facts.stream, facts.stream.steps[dma.step], |footprint, direction| {
                let Some(peer) = footprint.memory.chip() else { return };
                accesses.push(RemoteAccess {
                    dma: ChipStep { chip, step: dma.step },
                    peer,
                    epochs: epochs[chip].of(dma.step)..=epochs[chip].of(dma.wait),
                    footprint: Footprint::new(footprint.memory.local(), footprint.span),
                    direction,
                });
            });
        }
    }
    accesses
}

/// The conflicts in one chip's memory, epoch by epoch. `owner` is that chip, if it has a window.
fn conflicts_in_memory(mut accesses: Vec<RemoteAccess>, mut owner: Option<Owner<'_>>) -> Vec<Conflict> {
    accesses.cold_sort_by_key(|access| *access.epochs.start());
    let first_epoch = accesses.first().map_or(0, |access| *access.epochs.start());
    let last_epoch = accesses.iter().map(|access| *access.epochs.end()).max().unwrap_or(0);
    let mut coming = accesses.iter().peekable();
    let mut active: Vec<&RemoteAccess> = Vec::new();
    let mut conflicts = Vec::new();
    for epoch in first_epoch..=last_epoch {
        active.retain(|access| access.epochs.contains(&epoch));
        while let Some(access) = coming.next_if(|access| access.epochs.contains(&epoch)) {
            active.push(access);
        }
        if active.is_empty() {
            continue;
        }
        // With the writes first, a read has met every write.
        active.cold_sort_by_key(|access| access.direction == Direction::Read);
        let mut remote = RemoteBytes::default();
        for access in &active {
            remote.check(access.dma, &access.footprint, access.direction, &mut conflicts);
            remote.add(access);
        }
        if let Some(owner) = &mut owner {
            owner.check_epoch(epoch, &remote, &mut conflicts);
        }
    }
    conflicts
}

/// The bytes of one chip that other chips' DMAs use in one epoch, each with the last such DMA.
#[derive(Default)]
struct RemoteBytes {
    by_direction: [RangeMap<ChipStep>; 2],
}

impl RemoteBytes {
    fn add(&mut self, access: &RemoteAccess) {
        for range in access.footprint.linear().ranges() {
            self.by_direction[access.direction as usize].set(range, access.dma);
        }
    }

    /// Adds the first conflict of `access` with another chip's writes, and the first with its reads.
    fn check(
        &self,
        access: ChipStep,
        footprint: &Footprint,
        direction: Direction,
        conflicts: &mut Vec<Conflict>,
    ) {
        let conflicting: &[_] = match direction {
            Direction::Read => &[Direction::Write],
            Direction::Write => &[Direction::Write, Direction::Read],
        };
        for &dma_direction in conflicting {
            let map = &self.by_direction[dma_direction as usize];
            let mut met = footprint.linear().ranges().flat_map(|range| map.overlapping(range));
            if let Some((bytes, dma)) = met.find(|(_, dma)| dma.chip != access.chip) {
                let kind = RaceKind::of(direction, dma_direction);
                conflicts.push(Conflict {
                    access,
                    kind,
                    dma,
                    address: Location::from_linear(bytes.start).address(),
                });
            }
        }
    }
}

/// The chip whose memory is searched, with the jobs that it has in flight as the epochs go by.
struct Owner<'a> {
    chip: usize,
    facts: &'a Facts<'a>,
    epochs: &'a Epochs,
    /// The first job that is not known to have been issued before the present epoch.
    next_job: JobIndex,
    /// The jobs that were in flight when the present epoch began.
    in_flight: Vec<&'a Job>,
}

impl<'a> Owner<'a> {
    fn new(chip: usize, facts: &'a Facts<'a>, epochs: &'a Epochs) -> Self {
        Self { chip, facts, epochs, next_job: JobIndex::new(0), in_flight: Vec::new() }
    }

    /// Checks the chip's own steps in `epoch`, and its jobs that run on into it. Epochs must come in order.
    fn check_epoch(&mut self, epoch: u64, remote: &RemoteBytes, conflicts: &mut Vec<Conflict>) {
        let Some(steps) = self.epochs.steps(epoch) else { return };
        let Facts { stream, jobs, .. } = self.facts;
        while let Some(job) = jobs.all.get(self.next_job)
            && job.step < steps.start
        {
            self.in_flight.push(job);
            self.next_job += 1;
        }
        self.in_flight.retain(|job| job.wait > steps.start);
        for step in self.in_flight.iter().map(|job| job.step).chain(StepIndex::range(steps)) {
            let access = ChipStep { chip: self.chip, step };
            each_access(stream, stream.steps[step], |footprint, direction| {
                remote.check(access, footprint, direction, conflicts);
            });
        }
    }
}

/// One chip's window, cut at its barriers.
struct Epochs {
    /// The epoch in which the window starts.
    first: u64,
    /// Each barrier's step.
    barriers: Vec<StepIndex>,
    end: StepIndex,
}

impl Epochs {
    fn new(facts: &Facts<'_>) -> Self {
        let is_barrier = |&step: &StepIndex| facts.stream.operation_at(step) == Some(&Operation::Barrier);
        let barriers = facts.jobs.fences.iter().copied().filter(is_barrier).collect();
        Self { first: facts.chip.barriers, barriers, end: facts.stream.end() }
    }

    fn of(&self, step: StepIndex) -> u64 {
        self.first + self.barriers.partition_point(|&barrier| barrier < step) as u64
    }

    /// The steps from the barrier that opens `epoch` to the next, if the window has that epoch.
    fn steps(&self, epoch: u64) -> Option<Range<StepIndex>> {
        let barriers_before = epoch.checked_sub(self.first)? as usize;
        let start =
            if barriers_before == 0 { StepIndex::ZERO } else { *self.barriers.get(barriers_before - 1)? };
        let end = self.barriers.get(barriers_before).copied().unwrap_or(self.end);
        Some(start..end)
    }
}

fn describe(chips: &[Facts<'_>], conflict: &Conflict) -> Race {
    let Conflict { access, kind, dma, address } = *conflict;
    let facts = &chips[access.chip];
    let sender = &chips[dma.chip];
    let spot = facts.source_location(access.step);
    let operation = sender.source_location(dma.step);
    let text = format!(
        "{} on chip {} {} of chip {}'s DMA at {} with no wait and barrier between them, first at {address:#x}",
        spot.label(),
        facts.chip.id,
        kind.phrase(),
        sender.chip.id,
        operation.label()
    );
    Race {
        kind: kind.name(),
        spot,
        count: 0,
        operation,
        chip: facts.chip.id,
        operation_chip: sender.chip.id,
        address,
        cycle: facts.timeline.reported(facts.timeline.issues[access.step]),
        text,
        steps: Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::example::{Example, X5, numbers};

    #[test]
    fn the_worked_example() {
        let mut sender = Example::on_chip(0);
        sender.send_to_chip(1, 0..1024).barrier().wait().barrier();
        let mut receiver = Example::on_chip(1);
        receiver.barrier().load(0, X5).barrier().load(0, X5);
        Example::check_together(&mut [sender, receiver], |chips| {
            let races = find(chips);
            assert!(races[0].is_empty());
            let [race] = &races[1][..] else { panic!("{races:?}") };
            assert_eq!(race.kind, "read_of_destination");
            assert_eq!(numbers(&race.steps), [1]);
        });
    }
}
