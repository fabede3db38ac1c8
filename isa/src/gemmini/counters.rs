//! The performance counters. There is no time here, so they count work: a row is a cycle.
//!
//! An operation's first row counts as it issues and the others at the next fence, so a program sees
//! a counter rise while it waits.

use bytemuck::{Pod, Zeroable};

use super::fields::counter;

const COUNTERS: usize = 8;
/// Marks the events that are read as they stand, and not counted from a start.
const EXTERNAL: u32 = 64;

/// The events, numbered as in Gemmini's `gemmini_counter.h`. The others, which are of waiting, stay at 0.
mod event {
    use super::EXTERNAL;

    pub const MAIN_LOAD_CYCLES: u32 = 1;
    pub const MAIN_STORE_CYCLES: u32 = 2;
    pub const MAIN_EXECUTE_CYCLES: u32 = 3;
    pub const LOAD_ACTIVE_CYCLES: u32 = 9;
    pub const STORE_ACTIVE_CYCLES: u32 = 12;
    pub const READ_DMA_ACTIVE_CYCLES: u32 = 18;
    pub const WRITE_DMA_ACTIVE_CYCLES: u32 = 21;
    pub const EXECUTE_ACTIVE_CYCLES: u32 = 24;
    pub const LOADS_IN_STATION: u32 = EXTERNAL + 1;
    pub const STORES_IN_STATION: u32 = EXTERNAL + 2;
    pub const EXECUTES_IN_STATION: u32 = EXTERNAL + 3;
    pub const BYTES_READ: u32 = EXTERNAL + 4;
    pub const BYTES_WRITTEN: u32 = EXTERNAL + 5;
}

#[derive(Clone, Copy)]
pub(super) enum Unit {
    Load,
    Store,
    Execute,
}

/// What one unit has done.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Work {
    rows: u32,
    unfenced_rows: u32,
    unfenced_operations: u32,
    bytes: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Counters {
    /// By [`Unit`].
    units: [Work; 3],
    /// Each counter's event, and that event's total when the counter started.
    events: [u32; COUNTERS],
    starts: [u32; COUNTERS],
    /// What the counters read while `is_frozen` is not 0.
    snapshot: [u32; COUNTERS],
    is_frozen: u64,
}

impl Counters {
    /// Notes an operation as it issues.
    #[inline]
    pub fn count(&mut self, unit: Unit, rows: usize, bytes: u64) {
        let work = &mut self.units[unit as usize];
        work.rows = work.rows.wrapping_add(1);
        work.unfenced_rows = work.unfenced_rows.wrapping_add(rows.saturating_sub(1) as u32);
        work.unfenced_operations = work.unfenced_operations.wrapping_add(1);
        work.bytes = work.bytes.wrapping_add(bytes as u32);
    }

    /// Counts the rest of every operation, as a fence does.
    pub fn drain(&mut self) {
        for work in &mut self.units {
            work.rows = work.rows.wrapping_add(work.unfenced_rows);
            work.unfenced_rows = 0;
            work.unfenced_operations = 0;
        }
    }

    /// Reads one counter, and then does what else `request` asks.
    pub fn access(&mut self, request: u64) -> u32 {
        let index = counter::INDEX.get(request);
        let value = if self.is_frozen != 0 { self.snapshot[index] } else { self.value(index) };
        if counter::DROPS_SNAPSHOT.is_set(request) {
            self.is_frozen = 0;
        } else if counter::TAKES_SNAPSHOT.is_set(request) {
            self.snapshot = std::array::from_fn(|index| self.value(index));
            self.is_frozen = 1;
        }
        if counter::SETS_EVENT.is_set(request) {
            let event = counter::EVENT.get(request) as u32;
            if counter::EVENT_IS_EXTERNAL.is_set(request) {
                self.events[index] = EXTERNAL + event;
                self.starts[index] = 0;
            } else {
                self.events[index] = event;
                self.starts[index] = self.total(event);
            }
        }
        if counter::RESETS_ALL.is_set(request) {
            for work in &mut self.units {
                work.rows = 0;
                work.bytes = 0;
            }
            self.starts = [0; COUNTERS];
            self.is_frozen = 0;
        }
        value
    }

    fn value(&self, index: usize) -> u32 {
        self.total(self.events[index]).wrapping_sub(self.starts[index])
    }

    fn total(&self, event: u32) -> u32 {
        use self::event::*;
        let [load, store, execute] = &self.units;
        match event {
            MAIN_LOAD_CYCLES | LOAD_ACTIVE_CYCLES | READ_DMA_ACTIVE_CYCLES => load.rows,
            MAIN_STORE_CYCLES | STORE_ACTIVE_CYCLES | WRITE_DMA_ACTIVE_CYCLES => store.rows,
            MAIN_EXECUTE_CYCLES | EXECUTE_ACTIVE_CYCLES => execute.rows,
            LOADS_IN_STATION => load.unfenced_operations,
            STORES_IN_STATION => store.unfenced_operations,
            EXECUTES_IN_STATION => execute.unfenced_operations,
            BYTES_READ => load.bytes,
            BYTES_WRITTEN => store.bytes,
            _ => 0,
        }
    }
}
