//! `mvout`: from the scratchpad or the accumulator to main memory, with max-pooling.

use tickscope_traces::{Layout, Operation, Span};

use super::activation::{Activation, Normalizer, norm_command};
use super::counters::Unit;
use super::fields::{self, Field, Words, config_st, local_address};
use super::plan::{PlanResult, Step, StepPlan, transfer};
use super::tile::{Geometry, MAX_SIDE, Operand, Piece, SUM_BYTES, Tile, too_large};
use crate::memory::Protection;
use crate::{Memory, MemoryError};

/// A checked `mvout`.
pub(super) struct Store {
    tile: Tile,
    /// From its first row to its last. Empty if it only gathers statistics.
    destination: Span,
    /// Whether it writes 32-bit sums as they are.
    is_wide: bool,
    /// One of [`norm_command`].
    command: usize,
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
    /// The pooling that `config_st`'s rs1 asks for, if any.
    fn of(settings: u64) -> Option<Self> {
        let get = |field: Field| field.get(settings) as u8;
        let stride = get(config_st::POOL_STRIDE);
        let window = get(config_st::POOL_SIZE);
        let padding = [get(config_st::TOP_PADDING), get(config_st::LEFT_PADDING)];
        let input = [get(config_st::UNPOOLED_ROWS), get(config_st::UNPOOLED_COLUMNS)];
        let output = [get(config_st::POOLED_ROWS), get(config_st::POOLED_COLUMNS)];
        let pitch = get(config_st::POOLED_PITCH);
        match (stride, window) {
            (0, 0) => None,
            // A window with no stride moves the image out as it is.
            (0, _) => Some(Self { stride: 1, window: 1, padding: [0; 2], input, output: input, pitch }),
            _ => Some(Self { stride, window, padding, input, output, pitch }),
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

impl StepPlan<'_> {
    /// Plans a move to `address` in main memory.
    pub fn mvout(&mut self, address: u64, from: Operand) -> PlanResult {
        let Words { rs1: settings, rs2: stride_and_scale } = self.state.store;
        let geometry = self.geometry;
        let mut tile = Tile { block_stride: geometry.side, ..from.tile() };
        let command = if tile.in_accumulator {
            local_address::NORM_COMMAND.get(from.flags)
        } else {
            norm_command::WRITE
        };
        let writes = command == norm_command::WRITE;
        let pool = if writes { Pool::of(settings) } else { None };
        let bounded_size = if pool.is_some() { from.columns } else { from.rows };
        if bounded_size > geometry.side {
            return Err(too_large("the tile", from, geometry.side));
        }
        let mut rows = if writes { tile.rows } else { 0 };
        let mut rows_read = tile.rows;
        if let Some(Pool { window, input, output, pitch, .. }) = pool {
            let [down, across] = output.map(usize::from);
            tile.rows = usize::from(input[0]) * usize::from(input[1]);
            rows = if down * across == 0 { 0 } else { (down - 1) * usize::from(pitch) + across };
            rows_read = down * across * usize::from(window * window).max(1);
        }
        tile.check("the tile", geometry)?;
        let is_wide = tile.in_accumulator && from.flags & Operand::FULL_WIDTH != 0;
        let row_bytes = (tile.columns * if is_wide { SUM_BYTES } else { 1 }) as u64;
        let stride = config_st::STRIDE.get(stride_and_scale) as u64;
        let mut destination = Span::strided(address, row_bytes, rows as u64, stride);
        if destination.is_empty() {
            destination = Span::contiguous(0, 0);
        }
        self.check_memory(destination, Protection::WRITE)?;
        let Normalizer { high_bit, row, .. } = self.state.normalizer;
        let kind = config_st::ACTIVATION.get(settings) | (usize::from(high_bit != 0) << 2);
        let activation = Activation { kind, scale: fields::scale(stride_and_scale), row: row as usize };
        let store = Store { tile, destination, is_wide, command, activation, pool };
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
        let mut buffer = [0; MAX_SIDE];
        if let Some(pool) = self.pool {
            return self.pool(pool, memory, normalizer, side);
        }
        for Piece { row, column, width, memory_row } in self.tile.pieces(side) {
            let values = &mut buffer[..width];
            self.read(memory, normalizer, memory_row * side, values);
            if self.command == norm_command::WRITE {
                self.write(memory, [row, column], values)?;
                continue;
            }
            normalizer.gather(self.command, self.activation.row, values);
            if column + width == self.tile.columns {
                normalizer.conclude(self.command, self.activation);
            }
        }
        Ok(())
    }

    /// Writes the maximum of each window, channel by channel. Padding counts as 0.
    #[inline(always)]
    fn pool(
        &self,
        pool: Pool,
        memory: &mut Memory,
        normalizer: &Normalizer,
        side: usize,
    ) -> Result<(), MemoryError> {
        let window = usize::from(pool.window);
        let width = self.tile.columns;
        let [down, across] = if width == 0 { [0; 2] } else { pool.output.map(usize::from) };
        let values = &mut [0; MAX_SIDE][..width];
        let largest = &mut [0; MAX_SIDE][..width];
        for output in (0..down).flat_map(|row| (0..across).map(move |column| [row, column])) {
            largest.fill(i32::MIN);
            for within in (0..window).flat_map(|row| (0..window).map(move |column| [row, column])) {
                match pool.pixel(output, within) {
                    Some(pixel) => self.read(memory, normalizer, (self.tile.row + pixel) * side, values),
                    None => values.fill(0),
                }
                for (most, &value) in largest.iter_mut().zip(&*values) {
                    *most = value.max(*most);
                }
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
            for (to, &from) in values.iter_mut().zip(&private.scratchpad[first..]) {
                *to = (from as i8).into();
            }
            return;
        }
        let sums = &private.accumulator.as_chunks().0[first..];
        for (to, &from) in values.iter_mut().zip(sums) {
            *to = i32::from_le_bytes(from);
        }
        if !self.is_wide && self.command == norm_command::WRITE {
            normalizer.activate(self.activation, values);
        }
    }

    /// Stores `values` in the destination from a row and a column on.
    #[inline(always)]
    fn write(
        &self,
        memory: &mut Memory,
        [row, column]: [usize; 2],
        values: &[i32],
    ) -> Result<(), MemoryError> {
        let address = self.destination.start + row as u64 * self.destination.stride;
        if self.is_wide {
            return memory.store(address + (SUM_BYTES * column) as u64, bytemuck::cast_slice(values));
        }
        let mut bytes = [0; MAX_SIDE];
        for (to, &from) in bytes.iter_mut().zip(values) {
            *to = from as u8;
        }
        memory.store(address + column as u64, &bytes[..values.len()])
    }
}
