//! Several chips timed together. They meet at barriers, and share the links between them.
//!
//! Each chip's stream goes in. Out come each chip's cycles, and for each of its operations the cycles for which the
//! other chips hold it up.
//!
//! A chip runs alone until it comes to a barrier or to a transfer with another chip. A barrier lets its chips go on
//! when the last has arrived. When no chip can run, the transfer that issues earliest takes its link, since no other
//! can come before it any more.
//!
//! # Example
//!
//! At cycle 0, chip 0 sends 450 bytes to chip 1, and chip 1 fetches 450 bytes from chip 0. Both transfers need the
//! link from chip 0 to chip 1, which has a base latency of 1,000 cycles and moves 45 bytes a cycle. Each chip then
//! waits for its transfer, and goes to a barrier.
//!
//! | chip | has the link | issues the barrier | goes on | is held up for            |
//! |------|--------------|--------------------|---------|---------------------------|
//! | 0    | 1000..1010   | 1011               | 1022    | 10 cycles at the barrier  |
//! | 1    | 1010..1020   | 1021               | 1022    | 10 cycles at the transfer |

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{Chip, Effect, MemoryId, Operation, Stream};

use super::{Link, Timer};
use crate::machine::Machine;

/// Times the windows of several chips, which all start at cycle 0, and gives each one's cycles.
///
/// It sets each stream's [`Stream::peer_delays`], so that a [`Timer`] then gives the same cycles for it alone.
pub fn time_together(chips: &mut [(Chip, &mut Stream)], machine: &Machine) -> Vec<u64> {
    for (_, stream) in chips.iter_mut() {
        stream.peer_delays.clear();
    }
    let runs = chips.iter().map(|(chip, stream)| ChipRun::new(*chip, stream, machine)).collect();
    let runs = Scheduler::new(runs).run_to_end();

    let cycles = runs.iter().map(|run| run.timer.now()).collect();
    let delays: Vec<_> = runs.into_iter().map(|run| run.peer_delays).collect();
    for ((_, stream), delays) in chips.iter_mut().zip(delays) {
        stream.peer_delays = delays;
    }
    cycles
}

/// A point in a chip's stream at which its time depends on other chips.
enum SyncPoint {
    /// The chip has issued the barrier with this number.
    Barrier(u64),
    /// The chip is about to take this link, whose memories both name their chips.
    Transfer(Link),
}

/// One chip on its way through its stream.
struct ChipRun<'a> {
    chip: Chip,
    stream: &'a Stream,
    timer: Timer,
    next_step: usize,
    /// The number of the next barrier, counted from the start of the program.
    next_barrier: u64,
    /// What will become the stream's [`Stream::peer_delays`].
    peer_delays: Vec<u64>,
}

impl<'a> ChipRun<'a> {
    fn new(chip: Chip, stream: &'a Stream, machine: &Machine) -> Self {
        Self {
            chip,
            stream,
            timer: Timer::new(machine),
            next_step: 0,
            next_barrier: chip.barriers,
            peer_delays: vec![0; stream.operations.len()],
        }
    }

    /// What `operation` needs other chips for, if anything.
    fn sync_point(&self, operation: &Operation) -> Option<SyncPoint> {
        match operation {
            Operation::Barrier => Some(SyncPoint::Barrier(self.next_barrier)),
            Operation::Transfer(transfer) if Link::of(transfer).is_to_peer() => {
                let from = self.with_chip(transfer.source.memory);
                let to = self.with_chip(transfer.destination.memory);
                Some(SyncPoint::Transfer(Link { from, to }))
            }
            _ => None,
        }
    }

    /// `memory` as the other chips name it.
    fn with_chip(&self, memory: MemoryId) -> MemoryId {
        if memory.chip().is_some() { memory } else { memory.on_chip(self.chip.id) }
    }

    fn run_steps(&mut self, count: usize) {
        let steps = &self.stream.steps[self.next_step..][..count];
        self.timer.run(self.stream, steps.iter().copied(), &mut ());
        self.next_step += count;
    }

    /// Runs for as long as the chip needs no other. It returns `None` at the end of the stream.
    fn run_to_sync_point(&mut self) -> Option<SyncPoint> {
        let rest = &self.stream.steps[self.next_step..];
        let found = rest.iter().enumerate().find_map(|(position, &step)| {
            let operation = self.stream.operation(step)?;
            Some((position, self.sync_point(operation)?))
        });
        let Some((position, sync_point)) = found else {
            self.run_steps(rest.len());
            return None;
        };
        self.run_steps(position);
        match sync_point {
            SyncPoint::Barrier(_) => {
                self.run_steps(1);
                self.next_barrier += 1;
            }
            SyncPoint::Transfer(_) => {
                // Transfers are ordered by when they issue, which is not before their operands are ready.
                let site = rest[position].site();
                let cost = self.timer.costs[site].clone();
                self.timer.await_operands(site, &cost, &mut ());
            }
        }
        Some(sync_point)
    }

    /// Records that other chips have held up the latest step for so many cycles.
    fn record_delay(&mut self, cycles: u64) {
        if let Effect::Operation(index) = self.stream.steps[self.next_step - 1].effect() {
            self.peer_delays[index as usize] = cycles;
        }
    }
}

#[derive(Default)]
struct Barrier {
    /// How many chips have it in their windows. It waits for those alone.
    expected: usize,
    /// The runs that wait at it.
    arrived: Vec<usize>,
}

/// A transfer that waits for its turn. The earliest goes first, and of equals that of the first run.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PendingTransfer {
    issue: Cycle,
    run: usize,
    link: Link,
}

/// Decides which chip runs next. A run is named by its index in `runs`.
struct Scheduler<'a> {
    runs: Vec<ChipRun<'a>>,
    /// The runs that wait for nothing.
    runnable: Vec<usize>,
    /// The barriers by their numbers.
    barriers: FxHashMap<u64, Barrier>,
    transfers: BinaryHeap<Reverse<PendingTransfer>>,
    /// When each link between chips is free.
    busy_until: FxHashMap<Link, Cycle>,
}

impl<'a> Scheduler<'a> {
    fn new(runs: Vec<ChipRun<'a>>) -> Self {
        let mut barriers = FxHashMap::<u64, Barrier>::default();
        for ChipRun { chip, stream, .. } in &runs {
            let steps =
                stream.steps.iter().filter(|&&step| stream.operation(step) == Some(&Operation::Barrier));
            for (number, _) in (chip.barriers..).zip(steps) {
                barriers.entry(number).or_default().expected += 1;
            }
        }
        let runnable = (0..runs.len()).collect();
        Self { runs, runnable, barriers, transfers: BinaryHeap::new(), busy_until: FxHashMap::default() }
    }

    fn run_to_end(mut self) -> Vec<ChipRun<'a>> {
        loop {
            while let Some(run) = self.runnable.pop() {
                match self.runs[run].run_to_sync_point() {
                    Some(SyncPoint::Transfer(link)) => {
                        let issue = self.runs[run].timer.now;
                        self.transfers.push(Reverse(PendingTransfer { issue, run, link }));
                    }
                    Some(SyncPoint::Barrier(number)) => self.arrive(run, number),
                    None => {}
                }
            }
            // Every other chip is later than the earliest transfer, or waits for its chip.
            match self.transfers.pop() {
                Some(Reverse(transfer)) => self.start_transfer(transfer),
                None => return self.runs,
            }
        }
    }

    /// Has `run` wait at the barrier `number`. The last to arrive lets all go on.
    fn arrive(&mut self, run: usize, number: u64) {
        let barrier = self.barriers.entry(number).or_default();
        barrier.arrived.push(run);
        if barrier.arrived.len() != barrier.expected {
            return;
        }
        let arrived = std::mem::take(&mut barrier.arrived);
        let release = arrived.iter().map(|&run| self.runs[run].timer.now).max().unwrap_or_default();
        for run in arrived {
            let arrival = std::mem::replace(&mut self.runs[run].timer.now, release);
            self.runs[run].record_delay(release - arrival);
            self.runnable.push(run);
        }
    }

    fn start_transfer(&mut self, transfer: PendingTransfer) {
        let run = &mut self.runs[transfer.run];
        let busy_until = self.busy_until.entry(transfer.link).or_default();
        run.timer.links.shared.busy_until = *busy_until;
        run.run_steps(1);
        let shared = std::mem::take(&mut run.timer.links.shared);
        *busy_until = shared.done;
        run.record_delay(shared.delay);
        self.runnable.push(transfer.run);
    }
}

#[cfg(test)]
mod tests {
    use tickscope_traces::{Class, Footprint, Location, Queue, Site, Step, Transfer};

    use super::*;

    /// A transfer of 450 bytes, the wait for it, and a barrier.
    fn transfer_and_barrier(from: MemoryId, to: MemoryId) -> Stream {
        let bytes_in = |memory| Footprint::at(Location::new(memory, 0), 450);
        let queue = Queue::Transfers(0);
        let transfer = Transfer::new(queue, bytes_in(from), bytes_in(to));
        let mut stream = Stream::default();
        stream.sites.push(Site::new(0, 0, Class::Integer));
        stream.operations = vec![Operation::Transfer(transfer), Operation::Wait(queue), Operation::Barrier];
        stream.steps = (0..3).map(|index| Step::new(0, Effect::Operation(index))).collect();
        stream
    }

    #[test]
    fn the_worked_example_holds_each_chip_up_once() {
        let own = MemoryId::SCRATCHPAD;
        let mut sender = transfer_and_barrier(own, own.on_chip(1));
        let mut fetcher = transfer_and_barrier(own.on_chip(0), own);
        let chip = |id| {
            let mut chip = Chip::default();
            chip.id = id;
            chip.count = 2;
            chip
        };
        let machine = Machine::default();

        let cycles = time_together(&mut [(chip(0), &mut sender), (chip(1), &mut fetcher)], &machine);
        assert_eq!(cycles, [1022, 1022]);
        assert_eq!(sender.peer_delays, [0, 0, 10]);
        assert_eq!(fetcher.peer_delays, [10, 0, 0]);

        for stream in [sender, fetcher] {
            let mut alone = Timer::new(&machine);
            alone.run(&stream, stream.steps.iter().copied(), &mut ());
            assert_eq!(alone.now(), 1022);
        }
    }
}
