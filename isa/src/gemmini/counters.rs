//! The performance counters. There is no time here, so they count work: a row is a cycle.
//!
//! An operation's first row counts as it issues and the others at the next fence, so a program sees
//! a counter rise while it waits.

use bytemuck::{Pod, Zeroable};

use super::{field, flag};

const COUNTERS: usize = 8;
/// Marks the events that are read as they stand, and not counted from a start.
const EXTERNAL: u32 = 64;

#[derive(Clone, Copy)]
pub(super) enum Unit {
    Load,
    Store,
    Execute,
}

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
    units: [Work; 3],
    events: [u32; COUNTERS],
    starts: [u32; COUNTERS],
    snapshot: [u32; COUNTERS],
    is_frozen: u64,
}

impl Counters {
    #[inline]
    pub fn count(&mut self, unit: Unit, rows: usize, bytes: u64) {
        let work = &mut self.units[unit as usize];
        work.rows = work.rows.wrapping_add(1);
        work.unfenced_rows = work.unfenced_rows.wrapping_add(rows.saturating_sub(1) as u32);
        work.unfenced_operations = work.unfenced_operations.wrapping_add(1);
        work.bytes = work.bytes.wrapping_add(bytes as u32);
    }

    pub fn drain(&mut self) {
        for work in &mut self.units {
            work.rows = work.rows.wrapping_add(work.unfenced_rows);
            (work.unfenced_rows, work.unfenced_operations) = (0, 0);
        }
    }

    /// Reads one counter, and then does what else `request` asks.
    pub fn access(&mut self, request: u64) -> u32 {
        let index = field(request, 4, 3);
        let value = if self.is_frozen != 0 { self.snapshot[index] } else { self.value(index) };
        if flag(request, 1) {
            self.is_frozen = 0;
        } else if flag(request, 2) {
            (self.snapshot, self.is_frozen) = (std::array::from_fn(|index| self.value(index)), 1);
        }
        if flag(request, 3) {
            let event = field(request, 12, 6) as u32;
            (self.events[index], self.starts[index]) =
                if flag(request, 31) { (EXTERNAL + event, 0) } else { (event, self.total(event)) };
        }
        if flag(request, 0) {
            self.units.iter_mut().for_each(|work| (work.rows, work.bytes) = (0, 0));
            (self.starts, self.is_frozen) = ([0; COUNTERS], 0);
        }
        value
    }

    fn value(&self, index: usize) -> u32 {
        self.total(self.events[index]).wrapping_sub(self.starts[index])
    }

    /// The events are numbered as in Gemmini's `gemmini_counter.h`. Those of waiting stay at 0.
    fn total(&self, event: u32) -> u32 {
        let [load, store, execute] = &self.units;
        match (event, event.wrapping_sub(EXTERNAL)) {
            (1 | 9 | 18, _) => load.rows,
            (2 | 12 | 21, _) => store.rows,
            (3 | 24, _) => execute.rows,
            (_, unit @ 1..=3) => self.units[unit as usize - 1].unfenced_operations,
            (_, 4) => load.bytes,
            (_, 5) => store.bytes,
            _ => 0,
        }
    }
}
