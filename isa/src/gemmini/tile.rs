//! Addresses in the scratchpad and the accumulator, which count rows as wide as the array.

use tickscope_traces::{Footprint, Layout, MemoryId, Span};

use super::fields::local_address;
use super::plan::PlanResult;
use crate::Config;

/// The sides of the smallest array and of the largest.
const MIN_SIDE: usize = 4;
pub(super) const MAX_SIDE: usize = 64;
/// The bytes in an element of the accumulator. The scratchpad's have one.
pub(super) const SUM_BYTES: usize = 4;
const MAX_SCRATCHPAD_BYTES: u64 = 256 << 20;
/// The most bytes in one request of the DMA engine, which bounds a macro-instruction's moves.
const REQUEST_BYTES: usize = 64;

/// The sizes of the array and of its memories.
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
            && (MIN_SIDE as u64..=MAX_SIDE as u64).contains(&side)
            && (side..=MAX_SCRATCHPAD_BYTES).contains(&scratchpad_bytes)
            && (SUM_BYTES as u64 * side..=Layout::LARGEST.accumulator_bytes).contains(&accumulator_bytes)
    }

    pub fn of(config: &Config) -> Self {
        let shift = config.array.trailing_zeros();
        Self {
            side: config.array as usize,
            scratchpad_rows: config.layout.scratchpad_bytes as usize >> shift,
            accumulator_rows: config.layout.accumulator_bytes as usize >> (shift + SUM_BYTES.ilog2()),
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
    pub const ACCUMULATOR: u64 = local_address::IN_ACCUMULATOR.with(1);
    pub const ACCUMULATE: u64 = local_address::ACCUMULATE.with(1);
    pub const FULL_WIDTH: u64 = local_address::FULL_WIDTH.with(1);
    /// The address that stands for zeros, or for no result.
    pub const GARBAGE: u64 = 0xffff_ffff;
    const FLAG_BITS: u64 = Self::GARBAGE & !local_address::ROW.with(usize::MAX);

    pub fn new(flags: u64, row: usize, [rows, columns]: [usize; 2]) -> Self {
        Self { flags, row, rows, columns }
    }

    pub fn garbage(size: [usize; 2]) -> Self {
        Self::new(Self::FLAG_BITS, local_address::ROW.max(), size)
    }

    pub fn is_garbage(self) -> bool {
        self.flags | self.row as u64 == Self::GARBAGE
    }

    pub fn is_in_accumulator(self) -> bool {
        local_address::IN_ACCUMULATOR.is_set(self.flags)
    }

    /// Whether a write there adds to the old sums.
    pub fn accumulates(self) -> bool {
        self.is_in_accumulator() && local_address::ACCUMULATE.is_set(self.flags)
    }

    /// The register's value that stands for it.
    pub fn word(self) -> u64 {
        let size = local_address::ROWS.with(self.rows) | local_address::COLUMNS.with(self.columns);
        size | self.flags | self.row as u64
    }

    /// Its rows, one after another.
    pub fn tile(self) -> Tile {
        let Self { row, rows, columns, .. } = self;
        Tile { in_accumulator: self.is_in_accumulator(), row, rows, columns, stride: 1, block_stride: 0 }
    }
}

impl From<u64> for Operand {
    fn from(word: u64) -> Self {
        let size = [local_address::ROWS.get(word), local_address::COLUMNS.get(word)];
        Self::new(word & Self::FLAG_BITS, local_address::ROW.get(word), size)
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

/// One row of one block of a [`Tile`].
pub(super) struct Piece {
    /// Its row and its first column in the matrix.
    pub row: usize,
    pub column: usize,
    pub width: usize,
    /// Its row in the scratchpad or the accumulator.
    pub memory_row: usize,
}

impl Tile {
    pub fn is_empty(&self) -> bool {
        self.rows == 0 || self.columns == 0
    }

    pub fn element_bytes(&self) -> usize {
        if self.in_accumulator { SUM_BYTES } else { 1 }
    }

    /// Refuses a tile with a row outside its memory.
    #[inline]
    pub fn check(&self, name: &str, geometry: Geometry) -> PlanResult {
        if self.is_empty() {
            return Ok(());
        }
        let last =
            self.row + (self.rows - 1) * self.stride + (geometry.tiles(self.columns) - 1) * self.block_stride;
        let (memory, rows) = if self.in_accumulator {
            ("accumulator", geometry.accumulator_rows)
        } else {
            ("scratchpad", geometry.scratchpad_rows)
        };
        if last < rows { Ok(()) } else { Err(outside(name, self.row, last, memory, rows)) }
    }

    /// Its bytes. With several blocks, the last counts as a whole one.
    pub fn footprint(&self, geometry: Geometry) -> Footprint {
        let blocks = geometry.tiles(self.columns);
        let row_bytes = geometry.side * self.element_bytes();
        let span = |bytes: usize, count: usize, stride: usize| {
            Span::strided(
                (self.row * row_bytes) as u64,
                bytes as u64,
                count as u64,
                (stride * row_bytes) as u64,
            )
        };
        let span = if self.is_empty() {
            Span::strided(0, 0, 0, 0)
        } else if blocks == 1 {
            span(self.columns * self.element_bytes(), self.rows, self.stride)
        } else {
            span(self.rows * row_bytes, blocks, self.block_stride)
        };
        let memory = if self.in_accumulator { MemoryId::ACCUMULATOR } else { MemoryId::SCRATCHPAD };
        Footprint::new(memory, span)
    }

    /// Each row of each block, row after row.
    #[inline]
    pub fn pieces(self, side: usize) -> impl Iterator<Item = Piece> {
        (0..self.rows).flat_map(move |row| {
            (0..self.columns).step_by(side).enumerate().map(move |(block, column)| {
                let memory_row = self.row + row * self.stride + block * self.block_stride;
                Piece { row, column, width: side.min(self.columns - column), memory_row }
            })
        })
    }
}

#[cold]
fn outside(name: &str, first: usize, last: usize, memory: &str, rows: usize) -> String {
    format!("{name} takes rows {first} to {last} of the {memory}, which has {rows} rows")
}

#[cold]
pub(super) fn too_large(name: &str, operand: Operand, side: usize) -> String {
    format!("{name}, {}x{}, is larger than the {side}x{side} array", operand.rows, operand.columns)
}
