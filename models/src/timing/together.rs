//! Several chips timed together. They meet at barriers, and share the links between them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use tickscope_traces::{Chip, Effect, Operation, Stream};

use super::{Link, Timer};
use crate::machine::Machine;

struct Player<'a> {
    chip: Chip,
    stream: &'a Stream,
    timer: Timer,
    /// The next step, and the next barrier's number.
    next: usize,
    barrier: u64,
    delays: Vec<u64>,
}

/// What a player has come to.
enum Meeting {
    /// It has issued this one.
    Barrier(u64),
    /// It is about to take this link, whose memories both name their chips.
    Transfer(Link),
}

impl Player<'_> {
    fn meeting(&self, operation: &Operation) -> Option<Meeting> {
        match operation {
            Operation::Barrier => Some(Meeting::Barrier(self.barrier)),
            Operation::Transfer(transfer) if Link::of(transfer).is_to_peer() => {
                let [from, to] = [transfer.source.memory, transfer.destination.memory].map(|memory| {
                    if memory.chip().is_some() { memory } else { memory.on_chip(self.chip.id) }
                });
                Some(Meeting::Transfer(Link { from, to }))
            }
            _ => None,
        }
    }

    fn play(&mut self, count: usize) {
        self.timer.run(self.stream, self.stream.steps[self.next..][..count].iter().copied(), &mut ());
        self.next += count;
    }

    fn play_to_meeting(&mut self) -> Option<Meeting> {
        let rest = &self.stream.steps[self.next..];
        let found = rest
            .iter()
            .enumerate()
            .find_map(|(count, &step)| Some((count, self.meeting(self.stream.operation(step)?)?)));
        self.play(found.as_ref().map_or(rest.len(), |(count, _)| *count));
        let (count, meeting) = found?;
        if let Meeting::Barrier(_) = meeting {
            self.play(1);
            self.barrier += 1;
        } else {
            let site = rest[count].site();
            self.timer.await_operands(site, &self.timer.costs[site].clone(), &mut ());
        }
        Some(meeting)
    }

    /// The last step was held up for this long.
    fn note_delay(&mut self, cycles: u64) {
        if let Effect::Operation(index) = self.stream.steps[self.next - 1].effect() {
            self.delays[index as usize] = cycles;
        }
    }
}

/// Times the windows of several chips, which all start at cycle 0, and gives each one's cycles.
///
/// It sets each stream's [`Stream::peer_delays`], so that a [`Timer`] then gives the same cycles for it alone.
pub fn time_together(chips: &mut [(Chip, &mut Stream)], machine: &Machine) -> Vec<u64> {
    chips.iter_mut().for_each(|(_, stream)| stream.peer_delays.clear());
    // A barrier waits for the chips whose windows have it.
    let mut absent = FxHashMap::<u64, usize>::default();
    let mut players = Vec::new();
    for &(chip, ref stream) in chips.iter() {
        let barriers =
            stream.steps.iter().filter(|&&step| stream.operation(step) == Some(&Operation::Barrier));
        (chip.barriers..).zip(barriers).for_each(|(number, _)| *absent.entry(number).or_default() += 1);
        let (timer, delays) = (Timer::new(machine), vec![0; stream.operations.len()]);
        players.push(Player { chip, stream, timer, next: 0, barrier: chip.barriers, delays });
    }
    let mut running: Vec<usize> = (0..players.len()).collect();
    let (mut waiting, mut busy_until) = (FxHashMap::<u64, Vec<usize>>::default(), FxHashMap::default());
    let mut transfers = BinaryHeap::new();
    loop {
        while let Some(index) = running.pop() {
            match players[index].play_to_meeting() {
                Some(Meeting::Transfer(link)) => {
                    transfers.push(Reverse((players[index].timer.now, index, link)))
                }
                Some(Meeting::Barrier(number)) => {
                    let present = waiting.entry(number).or_default();
                    present.push(index);
                    if present.len() == absent[&number] {
                        let release =
                            present.iter().map(|&index| players[index].timer.now).max().unwrap_or(0);
                        for index in waiting.remove(&number).unwrap_or_default() {
                            let arrival = std::mem::replace(&mut players[index].timer.now, release);
                            players[index].note_delay(release - arrival);
                            running.push(index);
                        }
                    }
                }
                None => {}
            }
        }
        // Every other chip is now later, or waits for this one.
        let Some(Reverse((_, index, link))) = transfers.pop() else { break };
        let (player, busy) = (&mut players[index], busy_until.entry(link).or_insert(0));
        player.timer.links.shared.busy_until = *busy;
        player.play(1);
        let shared = std::mem::take(&mut player.timer.links.shared);
        *busy = shared.done;
        player.note_delay(shared.delay);
        running.push(index);
    }
    let timed: Vec<_> = players.into_iter().map(|player| (player.timer.now, player.delays)).collect();
    let keep = |((_, stream), (cycles, delays)): (&mut (Chip, &mut Stream), _)| {
        stream.peer_delays = delays;
        cycles
    };
    chips.iter_mut().zip(timed).map(keep).collect()
}
