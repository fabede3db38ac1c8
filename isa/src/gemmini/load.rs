//! `mvin`: from main memory to the scratchpad or the accumulator.

use tickscope_traces::{Layout, Operation, Span};

use super::activation::scaled;
use super::counters::Unit;
use super::plan::{Plan, Planned, Step, transfer};
use super::tile::{Geometry, Operand, Tile, WIDEST, too_large};
use super::{field, flag, state};
use crate::memory::Protection;
use crate::{Memory, MemoryError};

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
    floor: usize,
}

impl Plan<'_> {
    /// `unit` tells `mvin`, `mvin2` and `mvin3` apart. The address 0 gives zeros.
    pub fn mvin(&mut self, unit: usize, address: u64, to: Operand) -> Planned {
        let ([settings, stride], geometry) = (self.state.load[unit], self.geometry);
        if to.rows > geometry.side {
            return Err(too_large("the tile", to, geometry.side));
        }
        let tile = Tile { block_stride: field(settings, 16, 16), ..to.tile() };
        tile.check("the tile", geometry)?;
        let is_wide = tile.in_accumulator && !flag(settings, 2);
        let row_bytes = tile.columns as u64 * if is_wide { 4 } else { 1 };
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
            scale: state::scale(settings),
            repeats: if tile.in_accumulator { 0 } else { field(settings, 8, 8).saturating_sub(1) },
            floor: if tile.row < half { 0 } else { half },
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
            let above = self.repeats.min(written.row - self.floor);
            (written.row, written.rows) = (written.row - above, written.rows + above);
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
        let (mut buffer, bytes) = ([0; 4 * WIDEST], if self.is_wide { 4 } else { 1 });
        for [row, column, width, place] in self.tile.pieces(side) {
            let piece = &mut buffer[..width * bytes];
            if !self.source.is_empty() {
                memory.read(
                    self.source.start + row as u64 * self.source.stride + (column * bytes) as u64,
                    piece,
                )?;
                if !self.is_wide && self.scale != 1.0 {
                    piece.iter_mut().for_each(|byte| *byte = scaled((*byte as i8).into(), self.scale) as u8);
                }
            }
            let private = memory.private();
            if self.tile.in_accumulator {
                let sums = &mut private.accumulator.as_chunks_mut().0[place * side..][..width];
                if self.is_wide {
                    self.put(sums, piece.as_chunks().0.iter().map(|&bytes| i32::from_le_bytes(bytes)));
                } else {
                    self.put(sums, piece.iter().map(|&byte| (byte as i8).into()));
                }
                continue;
            }
            for above in (0..=self.repeats.min(place - self.floor)).take_while(|above| above * width < side) {
                let kept = width.min(side - above * width);
                private.scratchpad[(place - above) * side + above * width..][..kept]
                    .copy_from_slice(&piece[..kept]);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn put(&self, sums: &mut [[u8; 4]], values: impl Iterator<Item = i32>) {
        for (sum, value) in sums.iter_mut().zip(values) {
            let old = if self.accumulates { i32::from_le_bytes(*sum) } else { 0 };
            *sum = old.wrapping_add(value).to_le_bytes();
        }
    }
}
