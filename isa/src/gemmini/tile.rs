//! Addresses in the scratchpad and the accumulator, which count rows as wide as the array.

use tickscope_traces::{Footprint, Layout, MemoryId, Span};

use super::plan::Planned;
use super::{field, flag};
use crate::Config;

/// The side of the largest array.
pub(super) const WIDEST: usize = 64;
/// The most bytes in one request of the DMA engine, which bounds a macro-instruction's moves.
const REQUEST_BYTES: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Geometry {
    pub side: usize,
    pub scratchpad_rows: usize,
    pub accumulator_rows: usize,
}

impl Geometry {
    pub fn is_possible(config: &Config) -> bool {
        let Layout { scratchpad_bytes, accumulator_bytes, .. } = config.layout;
        let side = u64::from(config.array);
        side.is_power_of_two()
            && (4..=WIDEST as u64).contains(&side)
            && (side..=256 << 20).contains(&scratchpad_bytes)
            && (4 * side..=Layout::LARGEST.accumulator_bytes).contains(&accumulator_bytes)
    }

    pub fn of(config: &Config) -> Self {
        let shift = config.array.trailing_zeros();
        Self {
            side: config.array as usize,
            scratchpad_rows: config.layout.scratchpad_bytes as usize >> shift,
            accumulator_rows: config.layout.accumulator_bytes as usize >> (shift + 2),
        }
    }

    /// How many tiles of `bytes`-byte elements a macro-instruction moves at once.
    pub fn tiles_per_move(self, bytes: usize) -> usize {
        (REQUEST_BYTES / (self.side * bytes)).max(1)
    }

    /// How many tiles lie along `elements`.
    #[inline]
    pub fn tiles(self, elements: usize) -> usize {
        (elements + self.side - 1) >> self.side.trailing_zeros()
    }
}

/// An address with a size, as a register holds them.
#[derive(Clone, Copy)]
pub(super) struct Operand {
    /// The address's bits above its row.
    pub flags: u64,
    pub row: usize,
    pub rows: usize,
    pub columns: usize,
}

impl Operand {
    pub const SCRATCHPAD: u64 = 0;
    pub const ACCUMULATOR: u64 = 1 << 31;
    pub const ACCUMULATE: u64 = 1 << 30;
    pub const FULL_WIDTH: u64 = 1 << 29;
    /// Where an `mvout`'s order to the normalizer starts.
    pub const ORDER_SHIFT: u32 = Self::ROW_BITS;
    /// The address that stands for zeros, or for no result.
    pub const GARBAGE: u64 = 0xffff_ffff;
    const ROW_BITS: u32 = 26;
    const ROW_MASK: u64 = (1 << Self::ROW_BITS) - 1;

    pub fn new(flags: u64, row: usize, [rows, columns]: [usize; 2]) -> Self {
        Self { flags, row, rows, columns }
    }

    pub fn garbage(size: [usize; 2]) -> Self {
        Self::new(Self::GARBAGE & !Self::ROW_MASK, Self::ROW_MASK as usize, size)
    }

    pub fn is_garbage(self) -> bool {
        self.flags | self.row as u64 == Self::GARBAGE
    }

    pub fn accumulates(self) -> bool {
        flag(self.flags, 31) && flag(self.flags, 30)
    }

    pub fn word(self) -> u64 {
        ((self.rows as u64) << 48) | ((self.columns as u64) << 32) | self.flags | self.row as u64
    }

    /// Its rows, one after another.
    pub fn tile(self) -> Tile {
        let Self { row, rows, columns, .. } = self;
        Tile { in_accumulator: flag(self.flags, 31), row, rows, columns, stride: 1, block_stride: 0 }
    }
}

impl From<u64> for Operand {
    fn from(word: u64) -> Self {
        let size = [field(word, 48, 16), field(word, 32, 16)];
        Self::new(word & Self::GARBAGE & !Self::ROW_MASK, field(word, 0, Self::ROW_BITS), size)
    }
}

/// A matrix as it is stored. One that is wider than the array is cut into blocks.
#[derive(Clone, Copy)]
pub(super) struct Tile {
    pub in_accumulator: bool,
    pub row: usize,
    pub rows: usize,
    pub columns: usize,
    /// Rows of the memory from one of its rows to the next.
    pub stride: usize,
    /// Rows of the memory from one block to the next.
    pub block_stride: usize,
}

impl Tile {
    pub fn is_empty(&self) -> bool {
        self.rows == 0 || self.columns == 0
    }

    pub fn element_bytes(&self) -> usize {
        if self.in_accumulator { 4 } else { 1 }
    }

    /// Refuses a tile with a row outside its memory.
    #[inline]
    pub fn check(&self, name: &str, geometry: Geometry) -> Planned {
        if self.is_empty() {
            return Ok(());
        }
        let last =
            self.row + (self.rows - 1) * self.stride + (geometry.tiles(self.columns) - 1) * self.block_stride;
        let (memory, rows) = match self.in_accumulator {
            true => ("accumulator", geometry.accumulator_rows),
            false => ("scratchpad", geometry.scratchpad_rows),
        };
        if last < rows { Ok(()) } else { Err(outside(name, [self.row, last], memory, rows)) }
    }

    /// Its bytes. With several blocks, the last counts as a whole one.
    pub fn footprint(&self, geometry: Geometry) -> Footprint {
        let (blocks, row_bytes) = (geometry.tiles(self.columns), geometry.side * self.element_bytes());
        let [start, bytes, count, stride] = match blocks {
            _ if self.is_empty() => [0; 4],
            1 => [self.row, self.columns * self.element_bytes(), self.rows, self.stride],
            _ => [self.row, self.rows * row_bytes, blocks, self.block_stride],
        }
        .map(|number| number as u64);
        let memory = if self.in_accumulator { MemoryId::ACCUMULATOR } else { MemoryId::SCRATCHPAD };
        let row_bytes = row_bytes as u64;
        Footprint::new(memory, Span::strided(start * row_bytes, bytes, count, stride * row_bytes))
    }

    /// Each row of each block: its row in the matrix, its first column, its width, and its row in memory.
    #[inline]
    pub fn pieces(self, side: usize) -> impl Iterator<Item = [usize; 4]> {
        (0..self.rows).flat_map(move |row| {
            (0..self.columns).step_by(side).enumerate().map(move |(block, column)| {
                let place = self.row + row * self.stride + block * self.block_stride;
                [row, column, side.min(self.columns - column), place]
            })
        })
    }
}

#[cold]
fn outside(name: &str, [first, last]: [usize; 2], memory: &str, rows: usize) -> String {
    format!("{name} takes rows {first} to {last} of the {memory}, which has {rows} rows")
}

#[cold]
pub(super) fn too_large(name: &str, operand: Operand, side: usize) -> String {
    format!("{name}, {}x{}, is larger than the {side}x{side} array", operand.rows, operand.columns)
}
