//! A convolution's moves: the bias, the weights and the input in, and the output out.

use super::layout::{Channels, Padded};
use super::{Convolution, parts, position};
use crate::gemmini::fields::{SCALE, UNSCALED, Words, config_ld, config_st};
use crate::gemmini::load::LoadUnit;
use crate::gemmini::plan::{PlanResult, StepPlan};
use crate::gemmini::tile::{Operand, SUM_BYTES};

const INPUT_UNIT: LoadUnit = LoadUnit::First;
const WEIGHT_UNIT: LoadUnit = LoadUnit::Second;
const BIAS_UNIT: LoadUnit = LoadUnit::Third;
/// A move from this address gives zeros.
const ZEROS: u64 = 0;

/// Some neighbouring pixels and filters of the output: the first of them, and their sums.
struct OutputTile {
    filter: usize,
    image: usize,
    row: usize,
    column: usize,
    sums: Operand,
}

fn offset(address: u64, bytes: usize) -> u64 {
    address.wrapping_add(bytes as u64)
}

/// What a `config_ld` with no scaling would set.
fn load_settings(stride: usize, block_stride: usize, pixels: usize) -> PlanResult<Words> {
    if block_stride > config_ld::BLOCK_STRIDE.max() {
        return Err(format!("its blocks lie {block_stride} rows apart"));
    }
    let rs1 = UNSCALED | config_ld::BLOCK_STRIDE.with(block_stride) | config_ld::PIXEL_REPEATS.with(pixels);
    Ok(Words { rs1, rs2: stride as u64 })
}

impl Convolution {
    /// Visits the output in tiles up to `width` filters wide.
    fn visit_output(&self, width: usize, mut visit: impl FnMut(OutputTile) -> PlanResult) -> PlanResult {
        let [down, across] = self.axes;
        for image in 0..self.batches {
            for row in 0..down.output {
                for pixels in parts(across.output, self.geometry.side) {
                    for filters in parts(self.filters, width) {
                        let filter = filters.first;
                        let column = pixels.first;
                        let sums = self.sums(filter, image, [row, column], [pixels.count, filters.count]);
                        visit(OutputTile { filter, image, row, column, sums })?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Starts every pixel's sums from the `bias` at this address, or else from zero.
    pub(super) fn load_bias(&self, plan: &mut StepPlan<'_>, bias: Option<u64>) -> PlanResult {
        let [down, across] = self.axes;
        plan.state.load[BIAS_UNIT as usize] =
            load_settings(0, self.batches * down.output * across.output, 1)?;
        let width = self.geometry.tiles_per_move(SUM_BYTES) * self.geometry.side;
        self.visit_output(width, |tile| {
            let address = bias.map_or(ZEROS, |bias| offset(bias, SUM_BYTES * tile.filter));
            plan.mvin(BIAS_UNIT, address, tile.sums)
        })
    }

    /// A weight's position in main memory. `tap` counts the kernel's places, row after row.
    fn weight_position(&self, tap: usize, channels: Channels) -> usize {
        let Channels { inner, outer } = channels;
        let (filter, channel) = if self.weights_are_hwoi { (outer, inner) } else { (inner, outer) };
        if self.is_depthwise {
            tap
        } else if self.weights_are_ihwo {
            position(channel, [(tap, self.kernel_side * self.kernel_side), (filter, self.out_channels)])
        } else if self.weights_are_hwoi {
            position(tap, [(filter, self.out_channels), (channel, self.in_channels)])
        } else {
            position(tap, [(channel, self.in_channels), (filter, self.weight_stride)])
        }
    }

    /// The elements in main memory from one row of a move of weights to the next.
    fn weight_row_stride(&self) -> usize {
        if self.is_depthwise {
            1
        } else if self.weights_are_ihwo {
            self.kernel_side * self.kernel_side * self.out_channels
        } else if self.weights_are_hwoi {
            self.in_channels
        } else {
            self.weight_stride
        }
    }

    pub(super) fn load_weights(&self, plan: &mut StepPlan<'_>, weights: u64) -> PlanResult {
        let sizes = self.weight_channels(self.filters, self.depth);
        let [down, across] = self.axes;
        let side = self.geometry.side;
        let block_stride = down.kernel * across.kernel * sizes.outer;
        plan.state.load[WEIGHT_UNIT as usize] = load_settings(self.weight_row_stride(), block_stride, 1)?;
        for inner in parts(sizes.inner, self.geometry.tiles_per_move(1) * side) {
            for row in 0..down.kernel {
                for column in 0..across.kernel {
                    for outer in parts(sizes.outer, side) {
                        let channels = Channels { inner: inner.first, outer: outer.first };
                        let from =
                            offset(weights, self.weight_position(row * self.kernel_side + column, channels));
                        let first_row = self.weight_row(channels, [row, column]);
                        let to = Operand::new(Operand::SCRATCHPAD, first_row, [outer.count, inner.count]);
                        plan.mvin(WEIGHT_UNIT, from, to)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Elements in main memory from one pixel of the input to the next.
    fn input_pitch(&self) -> usize {
        if self.input_is_chwn { self.batch_size } else { self.input_stride }
    }

    pub(super) fn load_input(&self, plan: &mut StepPlan<'_>, input: u64) -> PlanResult {
        let sizes = self.input_channels(self.batches, self.depth);
        let [height, width] = self.input_size();
        let stride = self.input_pitch() << self.downsampled;
        plan.state.load[INPUT_UNIT as usize] =
            load_settings(stride, sizes.outer * height * width, self.pixels)?;
        let [down, across] = self.axes.map(|axis| self.padded(axis));
        let [whole_height, whole_width] = self.axes.map(|axis| axis.whole_input);
        for outer in 0..sizes.outer {
            for row in (0..down.end).step_by(1 << self.downsampled) {
                let mut column = 0;
                while column < across.end {
                    let pixels = self.pixels_in_move(across, column);
                    for inner in parts(sizes.inner, self.geometry.tiles_per_move(1) * self.geometry.side) {
                        let from = if down.has_data_at(row) && across.has_data_at(column) {
                            let y = (row - down.data_start, whole_height);
                            let x = (column - across.data_start, whole_width);
                            offset(input, position(outer, [y, x, (inner.first, self.input_pitch())]))
                        } else {
                            ZEROS
                        };
                        let channels = Channels { inner: inner.first, outer };
                        let first_row = self.input_row(channels, [row, column], [height, width]);
                        let size = [pixels >> self.downsampled, inner.count];
                        plan.mvin(INPUT_UNIT, from, Operand::new(Operand::SCRATCHPAD, first_row, size))?;
                    }
                    column += pixels;
                }
            }
        }
        Ok(())
    }

    /// How many pixels one move takes from `column` on. It takes only data or only padding.
    fn pixels_in_move(&self, across: Padded, column: usize) -> usize {
        let side = self.geometry.side;
        if across.has_data_at(column) {
            (across.data_end - column).min(side << self.downsampled)
        } else if column < across.data_start {
            (across.data_start - column).min(side)
        } else {
            (across.end - column).min(side)
        }
    }

    pub(super) fn store(&self, plan: &mut StepPlan<'_>, output: u64) -> PlanResult {
        let [height, width] = self.axes.map(|axis| axis.whole_output);
        self.visit_output(self.geometry.side, |OutputTile { filter, image, row, column, sums }| {
            let element = if self.output_is_hwnc {
                position(row, [(column, width), (image, self.batch_size), (filter, self.out_channels)])
            } else {
                position(image, [(row, height), (column, width), (filter, self.output_stride)])
            };
            plan.mvout(offset(output, element), sums)
        })
    }

    /// Stores the output with max-pooling. It leaves the store unit configured for none.
    pub(super) fn store_pooled(&self, plan: &mut StepPlan<'_>, output: u64, activation: usize) -> PlanResult {
        let plain = Words {
            rs1: config_st::ACTIVATION.with(activation),
            rs2: SCALE.with(config_st::SAME_SCALE) | config_st::STRIDE.with(self.output_stride),
        };
        plan.state.configure_store(Words { rs1: plain.rs1 | self.pooling_fields()?, ..plain });
        let [down, across] = self.axes;
        let pixels = down.whole_pooled * across.whole_pooled;
        for image in 0..self.batches {
            for filters in parts(self.filters, self.geometry.side) {
                let element = position(image, [(0, pixels), (filters.first, self.output_stride)]);
                let sums = self.sums(filters.first, image, [0, 0], [0, filters.count]);
                plan.mvout(offset(output, element), sums)?;
            }
        }
        plan.state.configure_store(plain);
        Ok(())
    }

    /// The pooling's fields of `config_st`, if they can hold it. A message names them as `gemmini.h` does.
    fn pooling_fields(&self) -> PlanResult<u64> {
        let [down, across] = self.axes;
        let fields = [
            ("pool_stride", self.pool_stride, config_st::POOL_STRIDE),
            ("pool_size", self.pool_size, config_st::POOL_SIZE),
            ("pupad", down.pool_padding, config_st::TOP_PADDING),
            ("plpad", across.pool_padding, config_st::LEFT_PADDING),
            ("pool_out_col_dim", across.whole_pooled, config_st::POOLED_PITCH),
            ("porows", down.pooled, config_st::POOLED_ROWS),
            ("pocols", across.pooled, config_st::POOLED_COLUMNS),
            ("orows", down.output, config_st::UNPOOLED_ROWS),
            ("ocols", across.output, config_st::UNPOOLED_COLUMNS),
        ];
        let mut word = 0;
        for (name, value, field) in fields {
            if value > field.max() {
                return Err(format!("{name} is {value}, but pooling takes at most {}", field.max()));
            }
            word |= field.with(value);
        }
        Ok(word)
    }
}
