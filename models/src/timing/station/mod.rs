//! Load, store and execute queues that run decoupled behind a reservation station, as Gemmini's do.
//!
//! Each queue starts its own operations in order. The station holds one back until those of the other
//! queues that use the same rows are over, and holds the core while the queue has no free entry.

mod blame;
mod hazards;

use std::collections::VecDeque;

use tickscope_traces::{Matrix, MemoryId, Transfer};

use self::blame::Blame;
use self::hazards::{Hazards, Use};
use super::links::END_OF_TIME;
use super::{MatrixTiming, TransferTiming, Watcher};
use crate::machine::Machine;

/// The fewest cycles that a product holds the array for.
const SHORTEST_PRODUCT: u64 = 4;

/// One queue's entries in the station.
#[derive(Clone, Default)]
struct Entries {
    /// When each is free again, oldest first.
    taken: VecDeque<u64>,
    /// When the latest operation entered, was let go, and gave up its unit.
    entered: u64,
    released: u64,
    free: u64,
}

impl Entries {
    fn enter(&mut self, size: u64, earliest: u64) -> u64 {
        let room = if self.taken.len() as u64 >= size { self.taken.pop_front() } else { None };
        self.entered = self.entered.max(earliest).max(room.unwrap_or(0));
        self.entered
    }
}

/// A step that gives the station something to do.
#[derive(Clone, Copy)]
pub(super) struct Command {
    pub site: usize,
    pub issue: u64,
    /// Whether a macro-instruction gives it, and not the core.
    pub is_unrolled: bool,
}

#[derive(Clone)]
pub(super) struct Station {
    /// For loads, stores and the array.
    queues: [Entries; 3],
    hazards: Hazards,
    blame: Blame,
    /// When each of the macro-instructions in progress has given its last operation, oldest first.
    loops: VecDeque<u64>,
    /// When the array's spare registers can take an operand, and when the latest one is in them.
    spare_from: u64,
    preloaded: u64,
    idle: u64,
}

impl Station {
    pub fn new(machine: &Machine) -> Self {
        let (queues, blame, loops) = Default::default();
        Self { queues, hazards: Hazards::new(machine), blame, loops, spare_from: 0, preloaded: 0, idle: 0 }
    }

    /// The cycle at which `command` gets an entry of `queue`. The core's own come after every macro-instruction's.
    fn enter(&mut self, queue: usize, size: u64, command: Command) -> u64 {
        if !command.is_unrolled {
            let unrolled = self.loops.drain(..).max().unwrap_or(0);
            return self.queues[queue].enter(size, command.issue.max(unrolled));
        }
        let entry = self.queues[queue].enter(size, command.issue);
        self.loops.back_mut().into_iter().for_each(|last| *last = entry.max(*last));
        entry
    }

    /// Holds the core until `until`, and gives the cycle at which it goes on.
    fn hold(&mut self, command: Command, until: u64, watcher: &mut impl Watcher) -> u64 {
        let until = if command.is_unrolled { command.issue } else { until.max(command.issue) };
        self.blame.stall(command.issue..until, command.site, watcher);
        until + 1
    }

    /// Starts a macro-instruction. This and the other commands give the cycle at which the core goes on.
    pub fn unroll(&mut self, machine: &Machine, command: Command, watcher: &mut impl Watcher) -> u64 {
        let is_full = self.loops.len() as u64 >= machine.station.loops;
        let room = if is_full { self.loops.pop_front() } else { None };
        self.loops.push_back(0);
        self.hold(command, room.unwrap_or(0), watcher)
    }

    pub fn fence(&mut self, command: Command, watcher: &mut impl Watcher) -> u64 {
        let resume = self.hold(command, self.idle, watcher);
        self.blame.need_all(command.issue, command.site, watcher);
        resume
    }

    /// `through_far` takes the start of a transfer to or from far memory, and gives its end.
    pub fn transfer<W: Watcher>(
        &mut self,
        machine: &Machine,
        command: Command,
        (serial, transfer): (usize, &Transfer),
        through_far: impl FnOnce(u64, &mut W) -> u64,
        watcher: &mut W,
    ) -> u64 {
        let is_store = !transfer.destination.memory.is_private();
        let (size, own, other) = match is_store {
            true => (machine.station.stores, &transfer.source, &transfer.destination),
            false => (machine.station.loads, &transfer.destination, &transfer.source),
        };
        let issue = self.enter(usize::from(is_store), size, command);
        let queue = &mut self.queues[usize::from(is_store)];
        let (unhindered, mut load) = (issue.max(queue.released), None);
        queue.released = unhindered;
        self.hazards.each(own, |row| {
            let users = if is_store { row.loaded.until } else { row.stored.until.max(row.multiplied.until) };
            queue.released = queue.released.max(users).max(row.computed.until);
            load = load.max(row.loaded.transfer.filter(|_| is_store));
        });

        let ready = queue.released + if transfer.bytes > 0 { machine.dma.base_latency } else { 0 };
        let start = ready.max(queue.free);
        let done = match other.memory == MemoryId::FAR && transfer.bytes > 0 {
            true => through_far(start, watcher),
            false => start.saturating_add(bus_cycles(machine, transfer, is_store)),
        };
        let done = done.min(END_OF_TIME).max(start);
        let timing = TransferTiming { serial, issue, ready, start, done };
        (queue.free, self.idle) = (done, self.idle.max(done));
        queue.taken.push_back(done);
        let used = Use { until: done, transfer: Some(serial) };
        self.hazards.each(own, |row| *(if is_store { &mut row.stored } else { &mut row.loaded }) = used);
        self.blame.add_transfer(is_store, timing, queue.released);
        watcher.transfer(command.site, transfer, timing);
        load.into_iter().for_each(|load| self.blame.need(load, unhindered, command.site, watcher));
        self.hold(command, issue, watcher)
    }

    pub fn matrix(
        &mut self,
        machine: &Machine,
        command: Command,
        matrix: &Matrix,
        watcher: &mut impl Watcher,
    ) -> u64 {
        let (mxu, is_preload) = (&machine.mxu, matrix.shape[0] == 0);
        let issue = self.enter(2, machine.station.executes, command);
        let array_free = self.queues[2].free;
        let unhindered = issue.max(self.preloaded).max(if is_preload { self.spare_from } else { array_free });
        let mut hazard = Use::default();
        for operand in &matrix.operands {
            // The accumulator adds in place, so sums follow one another with no gap.
            let (is_sum, mut last) = (operand.memory == MemoryId::ACCUMULATOR, None);
            self.hazards.each(operand, |row| {
                hazard = hazard.max(row.loaded).max(if is_sum { Use::default() } else { row.computed });
                if let Some(load) = row.loaded.transfer.filter(|&load| last.replace(load) != Some(load)) {
                    self.blame.need(load, unhindered, command.site, watcher);
                }
            });
        }
        self.hazards.each(&matrix.result, |row| hazard = hazard.max(row.loaded).max(row.stored));
        let start = unhindered.max(hazard.until);
        if hazard.transfer.is_some() {
            self.blame.add_spell(unhindered..hazard.until, hazard.transfer);
        }

        let (read, timing) = if is_preload {
            self.preloaded = start + if matrix.operands.is_empty() { 0 } else { mxu.rows };
            let end = self.preloaded.max(array_free);
            (self.preloaded, MatrixTiming { issue, start: end, release: end, done: end })
        } else {
            let release =
                start.saturating_add(matrix.shape[0].max(SHORTEST_PRODUCT)).min(END_OF_TIME).max(start);
            (self.spare_from, self.queues[2].free) = (start, release);
            self.blame.add_spell(start..release, None);
            (release, MatrixTiming { issue, start, release, done: release + mxu.rows + mxu.cols })
        };
        for operand in &matrix.operands {
            self.hazards.each(operand, |row| row.multiplied.until = row.multiplied.until.max(read));
        }
        self.hazards.each(&matrix.result, |row| row.computed.until = timing.done);
        self.queues[2].taken.push_back(timing.done);
        self.idle = self.idle.max(timing.done);
        watcher.matrix(command.site, matrix, timing);
        self.hold(command, issue, watcher)
    }
}

/// Each row of main memory takes whole beats and whole requests, and only so many requests are in flight.
fn bus_cycles(machine: &Machine, transfer: &Transfer, is_store: bool) -> u64 {
    let (own, other) = if is_store {
        (transfer.source, transfer.destination)
    } else {
        (transfer.destination, transfer.source)
    };
    if transfer.bytes == 0 {
        let row = machine.mxu.cols * if own.memory == MemoryId::ACCUMULATOR { 4 } else { 1 };
        return own.span.rows.saturating_mul(own.span.row_bytes.div_ceil(row));
    }
    let row_bytes = other.span.row_bytes.clamp(1, transfer.bytes);
    let rows = transfer.bytes.div_ceil(row_bytes);
    let beats = rows.saturating_mul((row_bytes as f64 / machine.dma.bytes_per_cycle).ceil() as u64);
    let requests = rows.saturating_mul(row_bytes.div_ceil(machine.station.request_bytes));
    beats.max(requests.saturating_mul(machine.dma.base_latency).div_ceil(machine.station.requests))
}
