//! When each row of the scratchpad and the accumulator was last used, and so how long a new operation must wait.
//!
//! | operation             | waits for its rows to be      |
//! |-----------------------|-------------------------------|
//! | a load                | stored, multiplied, computed  |
//! | a store               | loaded, computed              |
//! | a product's operands  | loaded, computed              |
//! | a product's result    | loaded, stored                |

use std::ops::Range;

use tickscope_traces::internal::Cycle;
use tickscope_traces::{Footprint, Matrix, MemoryId};

use super::{ACCUMULATOR_ELEMENT_BYTES, Direction};
use crate::machine::Machine;

/// A memory with more rows than this is tracked in runs of rows.
const MAX_ENTRIES: u64 = 1 << 16;

/// A use of some rows. Of two uses, the greater ends later.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    /// When it is over.
    pub until: Cycle,
    /// The serial of the transfer that it is, if it is one.
    pub transfer: Option<usize>,
}

/// The latest use of each kind that a row has had.
#[derive(Clone, Copy, Default)]
struct RowUses {
    loaded: Use,
    stored: Use,
    /// As the result of a product.
    computed: Use,
    /// As an operand of a product.
    multiplied: Use,
}

/// The uses of one memory's rows.
#[derive(Clone)]
struct RowTable {
    /// An entry covers two to the power of this many bytes.
    entry_shift: u32,
    /// It grows up to the highest row that has been used.
    entries: Vec<RowUses>,
}

impl RowTable {
    fn new(memory_bytes: u64, row_bytes: u64) -> Self {
        let entry_bytes = row_bytes.max(memory_bytes / MAX_ENTRIES).next_power_of_two();
        Self { entry_shift: entry_bytes.ilog2(), entries: Vec::new() }
    }

    /// The entries that cover `bytes`, which must not be empty.
    #[inline]
    fn entries_of(&self, bytes: Range<u64>) -> Range<usize> {
        let entry_of = |byte: u64| (byte >> self.entry_shift).min(MAX_ENTRIES) as usize;
        entry_of(bytes.start)..entry_of(bytes.end - 1) + 1
    }
}

#[derive(Clone)]
pub(super) struct Hazards {
    scratchpad: RowTable,
    accumulator: RowTable,
}

impl Hazards {
    pub fn new(machine: &Machine) -> Self {
        let columns = machine.mxu.cols;
        Self {
            scratchpad: RowTable::new(machine.layout.scratchpad_bytes, columns),
            accumulator: RowTable::new(machine.layout.accumulator_bytes, ACCUMULATOR_ELEMENT_BYTES * columns),
        }
    }

    /// Until when a transfer must wait for `rows`. For a store, it also names the latest load into them.
    pub fn before_transfer(&mut self, direction: Direction, rows: &Footprint) -> Use {
        let mut until = Cycle::ZERO;
        let mut latest_load = None;
        match direction {
            Direction::Load => self.for_each_row(rows, |row| {
                until = until.max(row.stored.until).max(row.multiplied.until).max(row.computed.until);
            }),
            Direction::Store => self.for_each_row(rows, |row| {
                until = until.max(row.loaded.until).max(row.computed.until);
                latest_load = latest_load.max(row.loaded.transfer);
            }),
        }
        Use { until, transfer: latest_load }
    }

    pub fn record_transfer(&mut self, direction: Direction, rows: &Footprint, transfer: Use) {
        match direction {
            Direction::Load => self.for_each_row(rows, |row| row.loaded = transfer),
            Direction::Store => self.for_each_row(rows, |row| row.stored = transfer),
        }
    }

    /// The use that ends last among those that `matrix` must wait for.
    ///
    /// It calls `need_load` with the serial of each load that has brought in a part of an operand.
    pub fn before_matrix(&mut self, matrix: &Matrix, mut need_load: impl FnMut(usize)) -> Use {
        let mut latest = Use::default();
        for operand in &matrix.operands {
            // The accumulator adds in place, so sums follow one another with no gap.
            let is_sum = operand.memory == MemoryId::ACCUMULATOR;
            let mut previous_load = None;
            self.for_each_row(operand, |row| {
                latest = latest.max(row.loaded);
                if !is_sum {
                    latest = latest.max(row.computed);
                }
                if let Some(load) = row.loaded.transfer
                    && previous_load != Some(load)
                {
                    previous_load = Some(load);
                    need_load(load);
                }
            });
        }
        self.for_each_row(&matrix.result, |row| latest = latest.max(row.loaded).max(row.stored));
        latest
    }

    /// Records that `matrix` has read its operands by `operands_read`, and written its result by `done`.
    pub fn record_matrix(&mut self, matrix: &Matrix, operands_read: Cycle, done: Cycle) {
        for operand in &matrix.operands {
            self.for_each_row(operand, |row| row.multiplied.until = row.multiplied.until.max(operands_read));
        }
        self.for_each_row(&matrix.result, |row| row.computed.until = done);
    }

    /// Gives `visit` the rows of `footprint`, unless that is in main memory.
    #[inline]
    fn for_each_row(&mut self, footprint: &Footprint, mut visit: impl FnMut(&mut RowUses)) {
        let span = footprint.span;
        if !footprint.memory.is_private() || span.is_empty() {
            return;
        }
        let table = if footprint.memory == MemoryId::ACCUMULATOR {
            &mut self.accumulator
        } else {
            &mut self.scratchpad
        };
        let extent = table.entries_of(span.extent());
        if table.entries.len() < extent.end {
            table.entries.resize(extent.end, RowUses::default());
        }
        // A span that skips no entry is taken as a whole, and so is one with too many rows to walk.
        if span.stride <= 1 << table.entry_shift || span.rows > MAX_ENTRIES {
            for row in &mut table.entries[extent] {
                visit(row);
            }
        } else {
            for bytes in span.ranges() {
                let entries = table.entries_of(bytes);
                for row in &mut table.entries[entries] {
                    visit(row);
                }
            }
        }
    }
}
