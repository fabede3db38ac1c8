//! `mvin`: from main memory to the scratchpad or the accumulator.

use tickscope_traces::{Layout, Operation, Span};

use super::activation::scaled;
use super::counters::Unit;
use super::fields::{self, Words, config_ld};
use super::plan::{PlanResult, Step, StepPlan, transfer};
use super::tile::{Geometry, MAX_SIDE, Operand, Piece, SUM_BYTES, Tile, too_large};
use crate::memory::Protection;
use crate::{Memory, MemoryError};

/// Tells `mvin`, `mvin2` and `mvin3` apart. Each has a configuration of its own.
#[derive(Clone, Copy)]
pub(super) enum LoadUnit {
    First,
    Second,
    Third,
}

/// A checked `mvin`.
pub(super) struct Load {
    /// Empty for zeros.
    source: Span,
    tile: Tile,
    /// Whether the source has 32-bit elements, which are not scaled.
    is_wide: bool,
    accumulates: bool,
    scale: f32,
    /// Each row also goes into this many rows above its own, each time further to the right.
    repeats: usize,
    /// The first row of its half of the scratchpad, above which nothing is repeated.
    half_start: usize,
}

impl StepPlan<'_> {
    /// Plans a move from `address` in main memory. The address 0 gives zeros.
    pub fn mvin(&mut self, unit: LoadUnit, address: u64, to: Operand) -> PlanResult {
        let Words { rs1: settings, rs2: stride } = self.state.load[unit as usize];
        let geometry = self.geometry;
        if to.rows > geometry.side {
            return Err(too_large("the tile", to, geometry.side));
        }
        let tile = Tile { block_stride: config_ld::BLOCK_STRIDE.get(settings), ..to.tile() };
        tile.check("the tile", geometry)?;
        let is_wide = tile.in_accumulator && !config_ld::SHRUNK.is_set(settings);
        let row_bytes = (tile.columns * if is_wide { SUM_BYTES } else { 1 }) as u64;
        let source = match stride {
            _ if address == 0 || tile.is_empty() => Span::contiguous(0, 0),
            0 => Span::contiguous(address, row_bytes),
            _ => Span::strided(address, row_bytes, tile.rows as u64, stride),
        };
        self.check_memory(source, Protection::READ)?;
        let half = geometry.scratchpad_rows / 2;
        let load = Load {
            source,
            tile,
            is_wide,
            accumulates: to.accumulates(),
            scale: fields::scale(settings),
            repeats: if tile.in_accumulator {
                0
            } else {
                config_ld::PIXEL_REPEATS.get(settings).saturating_sub(1)
            },
            half_start: if tile.row < half { 0 } else { half },
        };
        self.state.counters.count(Unit::Load, tile.rows * geometry.tiles(tile.columns), load.bytes());
        self.push(Step::Load(load), tile.rows * tile.columns)
    }
}

impl Load {
    fn bytes(&self) -> u64 {
        self.source.rows * self.source.row_bytes
    }

    pub fn operation(&self, layout: Layout, geometry: Geometry) -> Operation {
        let mut written = self.tile;
        if self.repeats > 0 && !written.is_empty() {
            let above = self.repeats.min(written.row - self.half_start);
            written.row -= above;
            written.rows += above;
            written.columns = written.columns.max(geometry.side.min(written.columns * (self.repeats + 1)));
        }
        transfer(layout.footprint(self.source), written.footprint(geometry), self.bytes())
    }

    /// Whether what its footprint holds afterwards depends on what it held before.
    pub fn keeps_old_bytes(&self, side: usize) -> bool {
        let columns = self.tile.columns;
        self.accumulates || self.repeats > 0 || (columns > side && !columns.is_multiple_of(side))
    }

    #[inline(always)]
    pub fn perform(&self, memory: &mut Memory, side: usize) -> Result<(), MemoryError> {
        let mut buffer = [0; SUM_BYTES * MAX_SIDE];
        let element_bytes = if self.is_wide { SUM_BYTES } else { 1 };
        for Piece { row, column, width, memory_row } in self.tile.pieces(side) {
            let bytes = &mut buffer[..width * element_bytes];
            if !self.source.is_empty() {
                let row_start = self.source.start + row as u64 * self.source.stride;
                memory.read(row_start + (column * element_bytes) as u64, bytes)?;
                if !self.is_wide && self.scale != 1.0 {
                    for byte in bytes.iter_mut() {
                        *byte = scaled((*byte as i8).into(), self.scale) as u8;
                    }
                }
            }
            let private = memory.private();
            if self.tile.in_accumulator {
                let sums = &mut private.accumulator.as_chunks_mut().0[memory_row * side..][..width];
                if self.is_wide {
                    self.put_sums(sums, bytes.as_chunks().0.iter().map(|&sum| i32::from_le_bytes(sum)));
                } else {
                    self.put_sums(sums, bytes.iter().map(|&byte| (byte as i8).into()));
                }
            } else {
                self.put_elements(private.scratchpad, memory_row, side, bytes);
            }
        }
        Ok(())
    }

    /// Writes `elements` to a row of the scratchpad, and their repeats to the rows above it.
    #[inline(always)]
    fn put_elements(&self, scratchpad: &mut [u8], row: usize, side: usize, elements: &[u8]) {
        scratchpad[row * side..][..elements.len()].copy_from_slice(elements);
        if self.repeats == 0 {
            return;
        }
        for above in 1..=self.repeats.min(row - self.half_start) {
            let column = above * elements.len();
            if column >= side {
                break;
            }
            let kept = elements.len().min(side - column);
            scratchpad[(row - above) * side + column..][..kept].copy_from_slice(&elements[..kept]);
        }
    }

    #[inline(always)]
    fn put_sums(&self, sums: &mut [[u8; SUM_BYTES]], values: impl Iterator<Item = i32>) {
        for (sum, value) in sums.iter_mut().zip(values) {
            let old = if self.accumulates { i32::from_le_bytes(*sum) } else { 0 };
            *sum = old.wrapping_add(value).to_le_bytes();
        }
    }
}
