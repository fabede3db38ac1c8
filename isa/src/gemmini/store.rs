//! `mvout`: from the scratchpad or the accumulator to main memory, with max-pooling.

use tickscope_traces::{Layout, Operation, Span};

use super::activation::{Activation, Normalizer};
use super::counters::Unit;
use super::plan::{Plan, Planned, Step, transfer};
use super::tile::{Geometry, Operand, Tile, WIDEST, too_large};
use super::{field, state};
use crate::memory::Protection;
use crate::{Memory, MemoryError};

pub(super) struct Store {
    tile: Tile,
    /// From its first row to its last. Empty if it only gathers statistics.
    destination: Span,
    /// Whether it writes 32-bit sums as they are.
    is_wide: bool,
    order: usize,
    activation: Activation,
    pool: Option<Pool>,
}

/// The pooling of an image with a pixel in each row. Pairs are for its rows and its columns.
#[derive(Clone, Copy)]
struct Pool {
    stride: u8,
    window: u8,
    padding: [u8; 2],
    input: [u8; 2],
    output: [u8; 2],
    /// Pixels from one row of the output to the next.
    pitch: u8,
}

impl Pool {
    fn of(settings: u64) -> Option<Self> {
        let [_, _, _, pitch, rows, columns, input @ ..] = settings.to_le_bytes();
        let [stride, window, up, left] = [4, 6, 8, 10].map(|low| field(settings, low, 2) as u8);
        match (stride, window) {
            (0, 0) => None,
            // A window with no stride moves the image out as it is.
            (0, _) => Some(Self { stride: 1, window: 1, padding: [0; 2], input, output: input, pitch }),
            _ => Some(Self { stride, window, padding: [up, left], input, output: [rows, columns], pitch }),
        }
    }

    /// The input's pixel under a place in an output pixel's window, unless that is padding.
    #[inline(always)]
    fn pixel(&self, output: [usize; 2], within: [usize; 2]) -> Option<usize> {
        let along = |axis: usize| {
            let padded = output[axis] * usize::from(self.stride) + within[axis];
            padded.checked_sub(self.padding[axis].into()).filter(|&place| place < self.input[axis].into())
        };
        Some(along(0)? * usize::from(self.input[1]) + along(1)?)
    }
}

impl Plan<'_> {
    pub fn mvout(&mut self, address: u64, from: Operand) -> Planned {
        let ([settings, second], geometry) = (self.state.store, self.geometry);
        let mut tile = Tile { block_stride: geometry.side, ..from.tile() };
        let order = if tile.in_accumulator { field(from.flags, Operand::ORDER_SHIFT, 3) } else { 0 };
        let pool = Pool::of(settings).filter(|_| order == 0);
        if if pool.is_some() { from.columns } else { from.rows } > geometry.side {
            return Err(too_large("the tile", from, geometry.side));
        }
        let (mut rows, mut rows_read) = (if order == 0 { tile.rows } else { 0 }, tile.rows);
        if let Some(Pool { window, input, output, pitch, .. }) = pool {
            let [down, across] = output.map(usize::from);
            tile.rows = usize::from(input[0]) * usize::from(input[1]);
            rows = if down * across == 0 { 0 } else { (down - 1) * usize::from(pitch) + across };
            rows_read = down * across * usize::from(window * window).max(1);
        }
        tile.check("the tile", geometry)?;
        let is_wide = tile.in_accumulator && from.flags & Operand::FULL_WIDTH != 0;
        let row_bytes = tile.columns as u64 * if is_wide { 4 } else { 1 };
        let mut destination = Span::strided(address, row_bytes, rows as u64, field(second, 0, 32) as u64);
        if destination.is_empty() {
            destination = Span::contiguous(0, 0);
        }
        self.check_memory(destination, Protection::WRITE)?;
        let Normalizer { high_bit, row, .. } = self.state.normalizer;
        let kind = field(settings, 2, 2) | (usize::from(high_bit != 0) << 2);
        let activation = Activation { kind, scale: state::scale(second), row: row as usize };
        let store = Store { tile, destination, is_wide, order, activation, pool };
        self.state.counters.count(Unit::Store, rows_read * geometry.tiles(tile.columns), store.bytes());
        self.push(Step::Store(store), rows_read * tile.columns)
    }
}

impl Store {
    fn bytes(&self) -> u64 {
        let pixels = self.pool.map(|Pool { output: [down, across], .. }| u64::from(down) * u64::from(across));
        pixels.unwrap_or(self.destination.rows) * self.destination.row_bytes
    }

    pub fn operation(&self, layout: Layout, geometry: Geometry) -> Operation {
        transfer(self.tile.footprint(geometry), layout.footprint(self.destination), self.bytes())
    }

    /// Whether its footprint has pixels that it skips, as when it pools a part of a wider image.
    pub fn keeps_old_bytes(&self) -> bool {
        self.pool.is_some_and(|pool| pool.output[0] > 1 && pool.pitch > pool.output[1])
    }

    #[inline(always)]
    pub fn perform(
        &self,
        memory: &mut Memory,
        normalizer: &mut Normalizer,
        side: usize,
    ) -> Result<(), MemoryError> {
        let mut buffer = [0; WIDEST];
        if let Some(pool) = self.pool {
            return self.pool(pool, memory, normalizer, side);
        }
        for [row, column, width, place] in self.tile.pieces(side) {
            let values = &mut buffer[..width];
            self.read(memory, normalizer, place * side, values);
            if self.order == 0 {
                self.write(memory, [row, column], values)?;
                continue;
            }
            normalizer.gather(self.order, self.activation.row, values);
            if column + width == self.tile.columns {
                normalizer.conclude(self.order, self.activation);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn pool(
        &self,
        pool: Pool,
        memory: &mut Memory,
        normalizer: &Normalizer,
        side: usize,
    ) -> Result<(), MemoryError> {
        let (window, width) = (usize::from(pool.window), self.tile.columns);
        let [down, across] = if width == 0 { [0; 2] } else { pool.output.map(usize::from) };
        let (mut values, mut largest) = ([0; WIDEST], [0; WIDEST]);
        let (values, largest) = (&mut values[..width], &mut largest[..width]);
        for output in (0..down).flat_map(|row| (0..across).map(move |column| [row, column])) {
            largest.fill(i32::MIN);
            for within in (0..window).flat_map(|row| (0..window).map(move |column| [row, column])) {
                match pool.pixel(output, within) {
                    Some(pixel) => self.read(memory, normalizer, (self.tile.row + pixel) * side, values),
                    None => values.fill(0),
                }
                largest.iter_mut().zip(&*values).for_each(|(most, &value)| *most = value.max(*most));
            }
            self.write(memory, [output[0] * usize::from(pool.pitch) + output[1], 0], largest)?;
        }
        Ok(())
    }

    /// Fills `values` from the element `first` of the tile's memory on.
    #[inline(always)]
    fn read(&self, memory: &mut Memory, normalizer: &Normalizer, first: usize, values: &mut [i32]) {
        let private = memory.private();
        if !self.tile.in_accumulator {
            let elements = &private.scratchpad[first..];
            return values.iter_mut().zip(elements).for_each(|(to, &from)| *to = (from as i8).into());
        }
        let sums = &private.accumulator.as_chunks().0[first..];
        values.iter_mut().zip(sums).for_each(|(to, &from)| *to = i32::from_le_bytes(from));
        if !self.is_wide && self.order == 0 {
            normalizer.activate(self.activation, values);
        }
    }

    #[inline(always)]
    fn write(
        &self,
        memory: &mut Memory,
        [row, column]: [usize; 2],
        values: &[i32],
    ) -> Result<(), MemoryError> {
        let address = self.destination.start + row as u64 * self.destination.stride;
        if self.is_wide {
            return memory.store(address + 4 * column as u64, bytemuck::cast_slice(values));
        }
        let mut bytes = [0; WIDEST];
        bytes.iter_mut().zip(values).for_each(|(to, &from)| *to = from as u8);
        memory.store(address + column as u64, &bytes[..values.len()])
    }
}
