//! A reservation station with decoupled load, store and execute queues behind it, as Gemmini has.
//!
//! The accelerator's operations go in, in program order. For each, out come the cycles at which it starts and ends,
//! and the cycle at which the core goes on. Three rules decide those:
//!
//! 1. An operation takes an entry of its queue until it is done. While none is free, the core waits.
//! 2. Each queue starts its own operations in order.
//! 3. An operation is held back until those of the other queues that use the same rows are over ([`hazards`]).
//!
//! No operation is delayed by a later one, so each is timed once, when it arrives. [`blame`] says what the core's
//! waiting counts as.
//!
//! # Example
//!
//! On the `gemmini` preset, a transfer has a base latency of 40 cycles, and a tile of 16×16 bytes then holds the bus
//! for 40. A product of 16 rows holds the array for 16 cycles, and its result is ready 32 cycles after that.
//!
//! | cycle | instruction       | waits for                        | holds its unit | done |
//! |-------|-------------------|----------------------------------|----------------|------|
//! | 0     | load tile A       | its base latency                 | 40..80         | 80   |
//! | 1     | load tile B       | the load before it (rule 2)      | 80..120        | 120  |
//! | 2     | multiply A into C | A (rule 3), but not B            | 80..96         | 128  |
//! | 3     | store C           | C (rule 3), and its base latency | 168..208       | 208  |
//! | 4     | fence             | everything                       |                | 208  |
//!
//! The core waits only at the fence, and goes on at cycle 209. With one entry for loads, it would also wait at the
//! second load, until cycle 80 (rule 1).

mod blame;
mod hazards;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use tickscope_traces::internal::Cycle;
use tickscope_traces::{Footprint, Matrix, MemoryId, Transfer};

use self::blame::{Blame, InFlight};
use self::hazards::{Hazards, Use};
use super::far_port::FarPort;
use super::{END_OF_TIME, MatrixTiming, TransferTiming, Watcher};
use crate::machine::{Machine, Mxu};

/// The fewest cycles that a product holds the array for.
const MIN_PRODUCT_CYCLES: u64 = 4;
/// The size of an element of the accumulator. One of the scratchpad is a byte.
const ACCUMULATOR_ELEMENT_BYTES: u64 = 4;

/// A step that gives the station something to do.
#[derive(Clone, Copy)]
pub(super) struct Command {
    pub site: usize,
    /// When it leaves the core, or when its macro-instruction did.
    pub issue: Cycle,
    /// Whether a macro-instruction gives it, and not the core.
    pub is_unrolled: bool,
}

/// Which way a transfer goes.
#[derive(Clone, Copy)]
enum Direction {
    /// Into the scratchpad or the accumulator.
    Load,
    /// Out to main memory.
    Store,
}

impl Direction {
    fn of(transfer: &Transfer) -> Self {
        if transfer.destination.memory.is_private() { Self::Load } else { Self::Store }
    }

    /// The end of `transfer` that lies in the accelerator's own memories, and then the other one.
    fn ends(self, transfer: &Transfer) -> (&Footprint, &Footprint) {
        match self {
            Self::Load => (&transfer.destination, &transfer.source),
            Self::Store => (&transfer.source, &transfer.destination),
        }
    }
}

/// One queue's entries in the station, and the unit behind it.
#[derive(Clone, Default)]
struct IssueQueue {
    capacity: u64,
    /// When each entry that is taken is free again, the oldest first.
    taken: VecDeque<Cycle>,
    /// When the latest operation got its entry.
    entered: Cycle,
    /// When the station let the latest transfer go.
    released: Cycle,
    /// When the latest operation gives up the unit.
    unit_free: Cycle,
}

impl IssueQueue {
    fn new(capacity: u64) -> Self {
        Self { capacity, ..Self::default() }
    }

    /// Gives `command` an entry, and returns when it gets that.
    fn enter(&mut self, command: Command, loops: &mut Loops) -> Cycle {
        let mut entry = self.entered.max(command.issue);
        if self.taken.len() as u64 >= self.capacity
            && let Some(room) = self.taken.pop_front()
        {
            entry = entry.max(room);
        }
        if command.is_unrolled {
            loops.extend_newest(entry);
        } else {
            entry = entry.max(loops.await_all());
        }
        self.entered = entry;
        entry
    }
}

/// The macro-instructions in progress, the oldest first: when each has given the station its last operation.
#[derive(Clone, Default)]
struct Loops(VecDeque<Cycle>);

impl Loops {
    /// Starts another, of which `capacity` can be in progress, and returns when there is room for it.
    fn start(&mut self, capacity: u64) -> Cycle {
        let is_full = self.0.len() as u64 >= capacity;
        let room = if is_full { self.0.pop_front() } else { None };
        self.0.push_back(Cycle::ZERO);
        room.unwrap_or(Cycle::ZERO)
    }

    /// Records that the newest gives an operation at `cycle`.
    fn extend_newest(&mut self, cycle: Cycle) {
        if let Some(end) = self.0.back_mut() {
            *end = cycle.max(*end);
        }
    }

    /// Ends them all, and returns when the last is over. The core's own operations come after that.
    fn await_all(&mut self) -> Cycle {
        let mut last = Cycle::ZERO;
        while let Some(end) = self.0.pop_front() {
            last = last.max(end);
        }
        last
    }
}

/// The station and its three queues. Each method that takes a [`Command`] returns when the core goes on.
#[derive(Clone)]
pub(super) struct Station {
    loads: IssueQueue,
    stores: IssueQueue,
    executes: IssueQueue,
    loops: Loops,
    hazards: Hazards,
    blame: Blame,
    /// When the array's spare registers can take an operand.
    spare_free: Cycle,
    /// When the latest operand is in the spare registers.
    preloaded: Cycle,
    /// When everything so far is done.
    idle: Cycle,
}

impl Station {
    pub fn new(machine: &Machine) -> Self {
        Self {
            loads: IssueQueue::new(machine.station.loads),
            stores: IssueQueue::new(machine.station.stores),
            executes: IssueQueue::new(machine.station.executes),
            loops: Loops::default(),
            hazards: Hazards::new(machine),
            blame: Blame::default(),
            spare_free: Cycle::ZERO,
            preloaded: Cycle::ZERO,
            idle: Cycle::ZERO,
        }
    }

    /// Holds the core up to `until`. An operation of a macro-instruction never holds it.
    fn hold_core(&mut self, command: Command, until: Cycle, watcher: &mut dyn Watcher) -> Cycle {
        let until = if command.is_unrolled { command.issue } else { until.max(command.issue) };
        self.blame.stall(command.issue..until, command.site, watcher);
        until + 1
    }

    /// Starts a macro-instruction.
    pub fn unroll(&mut self, machine: &Machine, command: Command, watcher: &mut dyn Watcher) -> Cycle {
        let room = self.loops.start(machine.station.loops);
        self.hold_core(command, room, watcher)
    }

    /// Waits for every operation so far.
    pub fn fence(&mut self, command: Command, watcher: &mut dyn Watcher) -> Cycle {
        let resume = self.hold_core(command, self.idle, watcher);
        self.blame.need_all(command.issue, command.site, watcher);
        resume
    }

    /// Times a load or a store, whose [`TransferTiming::serial`] is `serial`.
    pub fn transfer(
        &mut self,
        machine: &Machine,
        command: Command,
        serial: usize,
        transfer: &Transfer,
        far: &mut FarPort,
        watcher: &mut dyn Watcher,
    ) -> Cycle {
        let direction = Direction::of(transfer);
        let (rows, main_memory) = direction.ends(transfer);
        let queue = match direction {
            Direction::Load => &mut self.loads,
            Direction::Store => &mut self.stores,
        };
        let entry = queue.enter(command, &mut self.loops);
        let in_order = entry.max(queue.released);
        let hazard = self.hazards.before_transfer(direction, rows);
        let released = in_order.max(hazard.until);

        let has_bytes = transfer.bytes > 0;
        let ready = if has_bytes { released + machine.dma.base_latency } else { released };
        let start = ready.max(queue.unit_free);
        let done = if has_bytes && main_memory.memory == MemoryId::FAR {
            far.transfer(machine, command.site, transfer, start, watcher)
        } else {
            start.saturating_add(bus_cycles(machine, transfer, direction))
        };
        let done = done.min(END_OF_TIME).max(start);

        queue.released = released;
        queue.unit_free = done;
        queue.taken.push_back(done);
        self.idle = self.idle.max(done);
        self.hazards.record_transfer(direction, rows, Use { until: done, transfer: Some(serial) });
        self.blame.add_transfer(direction, InFlight::new(serial, released, ready, done));

        let timing = TransferTiming { serial, issue: entry.0, ready: ready.0, start: start.0, done: done.0 };
        watcher.transfer(command.site, transfer, timing);
        if let Some(load) = hazard.transfer {
            self.blame.need(load, in_order, command.site, watcher);
        }
        self.hold_core(command, entry, watcher)
    }

    /// Times a product, or a preload: an operation of no rows, which puts an operand in the array's spare registers
    /// while the product before it runs.
    pub fn matrix(
        &mut self,
        mxu: &Mxu,
        command: Command,
        matrix: &Matrix,
        watcher: &mut dyn Watcher,
    ) -> Cycle {
        let [rows, _, _] = matrix.shape;
        let is_preload = rows == 0;
        let entry = self.executes.enter(command, &mut self.loops);
        let unit_free = if is_preload { self.spare_free } else { self.executes.unit_free };
        let in_order = entry.max(self.preloaded).max(unit_free);

        let need_load = |load| self.blame.need(load, in_order, command.site, watcher);
        let hazard = self.hazards.before_matrix(matrix, need_load);
        if hazard.transfer.is_some() {
            self.blame.add_array_interval(in_order..hazard.until, hazard.transfer);
        }
        let earliest = in_order.max(hazard.until);

        let pass =
            if is_preload { self.preload(mxu, matrix, earliest) } else { self.multiply(mxu, rows, earliest) };
        let ArrayPass { start, release, done, operands_read } = pass;
        self.hazards.record_matrix(matrix, operands_read, done);
        self.executes.taken.push_back(done);
        self.idle = self.idle.max(done);

        let timing = MatrixTiming { issue: entry.0, start: start.0, release: release.0, done: done.0 };
        watcher.matrix(command.site, matrix, timing);
        self.hold_core(command, entry, watcher)
    }

    /// A preload holds the array for no time. It ends when its operand is in, and the product before it is through.
    fn preload(&mut self, mxu: &Mxu, matrix: &Matrix, start: Cycle) -> ArrayPass {
        self.preloaded = if matrix.operands.is_empty() { start } else { start + mxu.rows };
        let end = self.preloaded.max(self.executes.unit_free);
        ArrayPass { start: end, release: end, done: end, operands_read: self.preloaded }
    }

    /// A product holds the array for a cycle a row. Its start frees the spare registers.
    fn multiply(&mut self, mxu: &Mxu, rows: u64, start: Cycle) -> ArrayPass {
        let release = start.saturating_add(rows.max(MIN_PRODUCT_CYCLES)).min(END_OF_TIME).max(start);
        self.spare_free = start;
        self.executes.unit_free = release;
        self.blame.add_array_interval(start..release, None);
        ArrayPass { start, release, done: release + mxu.rows + mxu.cols, operands_read: release }
    }
}

/// An operation's way through the array. The first three fields are those of [`MatrixTiming`].
struct ArrayPass {
    start: Cycle,
    release: Cycle,
    done: Cycle,
    /// When its operands' rows may be overwritten.
    operands_read: Cycle,
}

/// The cycles for which a transfer holds its direction of the bus.
///
/// Each row of main memory takes whole beats and whole requests, and only so many requests are in flight.
fn bus_cycles(machine: &Machine, transfer: &Transfer, direction: Direction) -> u64 {
    let (own, main_memory) = direction.ends(transfer);
    if transfer.bytes == 0 {
        // Nothing crosses the bus, and the accelerator's own rows take a cycle each.
        let element_bytes = if own.memory == MemoryId::ACCUMULATOR { ACCUMULATOR_ELEMENT_BYTES } else { 1 };
        let own_row_bytes = machine.mxu.cols * element_bytes;
        return own.span.rows.saturating_mul(own.span.row_bytes.div_ceil(own_row_bytes));
    }
    let row_bytes = main_memory.span.row_bytes.clamp(1, transfer.bytes);
    let rows = transfer.bytes.div_ceil(row_bytes);
    let beats = rows.saturating_mul((row_bytes as f64 / machine.dma.bytes_per_cycle).ceil() as u64);
    let requests = rows.saturating_mul(row_bytes.div_ceil(machine.station.request_bytes));
    let request_cycles = requests.saturating_mul(machine.dma.base_latency).div_ceil(machine.station.requests);
    beats.max(request_cycles)
}
