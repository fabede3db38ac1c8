//! `loop_conv_ws`: one tile of a convolution, with pooling.
//!
//! As in the hardware, every load comes before the first product, and every store after the last.

use super::plan::{MOST_STEPS, Plan, Planned, too_long};
use super::state::{Halves, SAME_SCALE, UNSCALED};
use super::tile::{Geometry, Operand};
use super::{field, flag};

/// The rows or the columns of the images.
#[derive(Clone, Copy)]
struct Axis {
    /// The sizes of the whole input, output and pooled output.
    whole_input: usize,
    whole_output: usize,
    whole_pooled: usize,
    /// The tile's sizes.
    kernel: usize,
    output: usize,
    pooled: usize,
    pool_padding: usize,
    /// The padding before the input and after it, which a dilated input counts with its gaps.
    padding: [usize; 2],
}

/// The input along one axis as the scratchpad holds it: zeros, then data, then zeros.
#[derive(Clone, Copy)]
struct Padded {
    data_start: usize,
    data_end: usize,
    end: usize,
}

struct Convolution {
    geometry: Geometry,
    halves: Halves,
    axes: [Axis; 2],
    /// The sizes of the whole tensors.
    batch_size: usize,
    in_channels: usize,
    out_channels: usize,
    kernel_side: usize,
    /// The tile's images, input channels and output channels.
    batches: usize,
    depth: usize,
    filters: usize,
    stride: usize,
    kernel_dilation: usize,
    /// Elements from one pixel to the next, or from one input channel's weights to the next.
    input_stride: usize,
    weight_stride: usize,
    output_stride: usize,
    /// How many neighbouring pixels share a row of the scratchpad.
    pixels: usize,
    /// 1 if the input has a gap after each pixel, and else 0.
    dilated: usize,
    /// 1 if only every other pixel is loaded, and else 0.
    downsampled: usize,
    rotates: bool,
    is_depthwise: bool,
    /// The layouts other than NHWC and HWIO.
    input_is_chwn: bool,
    output_is_hwnc: bool,
    weights_are_ihwo: bool,
    weights_are_hwoi: bool,
}

/// The position of an element, given its first index and each later index with its dimension's size.
#[inline]
fn position<const N: usize>(first: usize, rest: [(usize, usize); N]) -> usize {
    rest.into_iter().fold(first, |position, (index, size)| position.wrapping_mul(size).wrapping_add(index))
}

fn product<const N: usize>(factors: [usize; N]) -> usize {
    factors.into_iter().fold(1, usize::saturating_mul)
}

/// Cuts `0..count` into parts of up to `most`, each as its start and its length.
fn parts(count: usize, most: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..count).step_by(most).map(move |start| (start, most.min(count - start)))
}

fn grid(rows: usize, columns: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..rows).flat_map(move |row| (0..columns).map(move |column| (row, column)))
}

fn offset(address: u64, bytes: usize) -> u64 {
    address.wrapping_add(bytes as u64)
}

fn load_settings(stride: usize, block_stride: usize, pixels: usize) -> Planned<[u64; 2]> {
    let blocks =
        u16::try_from(block_stride).map_err(|_| format!("its blocks lie {block_stride} rows apart"))?;
    Ok([UNSCALED | (u64::from(blocks) << 16) | ((pixels as u64) << 8), stride as u64])
}

pub(super) fn unroll(plan: &mut Plan<'_>, [rs1, rs2]: [u64; 2]) -> Planned {
    let [.., [weights, output], [bias, input]] = plan.state.conv.words;
    let halves = plan.state.conv.next_halves(plan.geometry, rs1, output != 0);
    let convolution = Convolution::new(plan.state.conv.words, [rs1, rs2], plan.geometry, halves);
    convolution.check()?;
    if bias != 0 {
        convolution.load_bias(plan, Some(bias).filter(|_| !flag(rs1, 0)))?;
    }
    if weights != 0 {
        convolution.load_weights(plan, weights)?;
    }
    if input != 0 {
        convolution.load_input(plan, input)?;
    }
    convolution.multiply(plan)?;
    match output {
        0 => Ok(()),
        _ if flag(rs2, 0) => convolution.store(plan, output),
        _ => convolution.pool(plan, output, field(rs2, 3, 2)),
    }
}

impl Convolution {
    fn new(words: [[u64; 2]; 6], [rs1, rs2]: [u64; 2], geometry: Geometry, halves: Halves) -> Self {
        let [first, second, third, fourth, ..] = words;
        let quarter = |word, index: u32| field(word, 16 * index, 16);
        let rows = Axis {
            whole_input: quarter(first[0], 1),
            whole_output: quarter(first[1], 0),
            whole_pooled: quarter(first[1], 1),
            kernel: quarter(third[0], 3),
            output: quarter(fourth[0], 3),
            pooled: quarter(second[1], 2),
            pool_padding: field(fourth[0], 21, 11),
            padding: [quarter(third[1], 2), field(third[1], 24, 8)],
        };
        let columns = Axis {
            whole_input: quarter(third[1], 0),
            whole_output: quarter(first[1], 2),
            whole_pooled: quarter(second[0], 2),
            kernel: quarter(third[0], 2),
            output: quarter(fourth[1], 0),
            pooled: quarter(second[1], 1),
            pool_padding: field(third[1], 16, 8),
            padding: [quarter(third[0], 0), quarter(third[1], 3)],
        };
        Self {
            geometry,
            halves,
            axes: [rows, columns],
            batch_size: quarter(first[0], 0),
            in_channels: quarter(first[0], 2),
            out_channels: quarter(first[0], 3),
            kernel_side: quarter(second[0], 3),
            batches: quarter(second[1], 3),
            depth: quarter(third[0], 1),
            filters: quarter(second[1], 0),
            stride: field(first[1], 48, 8),
            kernel_dilation: field(fourth[0], 0, 10),
            input_stride: quarter(fourth[1], 3),
            weight_stride: quarter(fourth[1], 2),
            output_stride: quarter(fourth[1], 1),
            pixels: field(rs1, 8, 8).max(1),
            dilated: field(rs2, 2, 1),
            downsampled: field(rs2, 1, 1),
            rotates: flag(rs1, 1),
            is_depthwise: flag(rs1, 6),
            input_is_chwn: flag(rs1, 5),
            output_is_hwnc: flag(rs1, 2),
            weights_are_ihwo: flag(rs1, 3),
            weights_are_hwoi: flag(rs1, 4),
        }
    }

    /// After this, no row's number overflows and no loop is endless.
    fn check(&self) -> Planned {
        let ([down, across], geometry) = (self.axes, self.geometry);
        let sizes = [
            ("batches", self.batches),
            ("kchs", self.depth),
            ("pochs", self.filters),
            ("stride", self.stride),
            ("kernel_dilation", self.kernel_dilation),
            ("krows", down.kernel),
            ("kcols", across.kernel),
            ("orows", down.output),
            ("ocols", across.output),
        ];
        if let Some((name, _)) = sizes.into_iter().find(|&(_, size)| size == 0) {
            return Err(format!("{name} is 0"));
        }
        let sums = product([geometry.tiles(self.filters), self.batches, down.output, across.output]);
        let ([wide, tall], [rows, columns]) = (self.input_channels(), self.input_size());
        let inputs = product([geometry.tiles(wide), tall, rows.max(1), columns.max(1)]);
        let (scratchpad, accumulator) = (geometry.scratchpad_rows, geometry.accumulator_rows);
        let needs = [
            ("the output takes", sums, accumulator - self.halves.sums, "accumulator", accumulator),
            (
                "the input takes",
                inputs,
                scratchpad.saturating_sub(self.halves.a_start),
                "scratchpad",
                scratchpad,
            ),
            ("the weights take", self.weight_rows(), self.halves.b_end, "scratchpad", scratchpad),
        ];
        if let Some((what, rows, _, memory, all)) = needs.into_iter().find(|need| need.1 > need.2) {
            return Err(format!("{what} {rows} rows, but a loop has half of the {memory}'s {all}"));
        }
        let rounds = product([sums / across.output, down.kernel, across.kernel, geometry.tiles(self.depth)]);
        if rounds > MOST_STEPS * geometry.side { Err(too_long()) } else { Ok(()) }
    }

    fn undilated(&self, pixels: usize) -> usize {
        (pixels + self.dilated) >> self.dilated
    }

    fn padded(&self, axis: Axis) -> Padded {
        let reach = axis.output * self.stride + (axis.kernel - 1) * self.kernel_dilation;
        let [before, after] = axis.padding.map(|padding| self.undilated(padding));
        // The padding on one side can reach past the other's start.
        let data =
            (reach as i64 - (axis.padding[0] + axis.padding[1]) as i64 + self.dilated as i64) >> self.dilated;
        let end = ((before + after) as i64 + data) as usize;
        Padded { data_start: before.min(end), data_end: end.saturating_sub(after), end }
    }

    /// The rows and columns of an input image in the scratchpad.
    fn input_size(&self) -> [usize; 2] {
        self.axes.map(|axis| self.padded(axis).end >> self.downsampled)
    }

    /// The input's dimension that lies along the scratchpad's rows, and the other of channels and images.
    fn input_channels(&self) -> [usize; 2] {
        if self.input_is_chwn { [self.batches, self.depth] } else { [self.depth, self.batches] }
    }

    /// The weights' dimension that lies along the scratchpad's rows, and their other kind of channels.
    fn weight_channels(&self) -> [usize; 2] {
        if self.weights_are_hwoi { [self.depth, self.filters] } else { [self.filters, self.depth] }
    }

    fn weight_rows(&self) -> usize {
        let [wide, tall] = self.weight_channels();
        product([self.geometry.tiles(wide), self.axes[0].kernel, self.axes[1].kernel, tall])
    }

    /// `channels` is ordered as in [`Self::input_channels`], and `size` is [`Self::input_size`].
    #[inline]
    fn input_row(&self, channels: [usize; 2], pixel: [usize; 2], size: [usize; 2]) -> usize {
        let [row, column] = pixel.map(|place| place >> self.downsampled);
        let rest = [(channels[1], self.input_channels()[1]), (row, size[0]), (column, size[1])];
        self.halves.a_start + position(self.geometry.tiles(channels[0]), rest)
    }

    /// `channels` is ordered as in [`Self::weight_channels`].
    fn weight_row(&self, channels: [usize; 2], [row, column]: [usize; 2]) -> usize {
        let [down, across] = self.axes;
        let rest = [(row, down.kernel), (column, across.kernel), (channels[1], self.weight_channels()[1])];
        self.halves.b_end - self.weight_rows() + position(self.geometry.tiles(channels[0]), rest)
    }

    #[inline]
    fn sums(&self, filter: usize, image: usize, [row, column]: [usize; 2], size: [usize; 2]) -> Operand {
        let rest = [(image, self.batches), (row, self.axes[0].output), (column, self.axes[1].output)];
        Operand::new(
            Operand::ACCUMULATOR,
            self.halves.sums + position(self.geometry.tiles(filter), rest),
            size,
        )
    }

    /// Visits the output in tiles up to `width` filters wide, each with its filter, image and pixel.
    fn each_output(&self, width: usize, mut visit: impl FnMut([usize; 4], Operand) -> Planned) -> Planned {
        for (image, row) in grid(self.batches, self.axes[0].output) {
            for (column, pixels) in parts(self.axes[1].output, self.geometry.side) {
                for (filter, filters) in parts(self.filters, width) {
                    visit(
                        [filter, image, row, column],
                        self.sums(filter, image, [row, column], [pixels, filters]),
                    )?;
                }
            }
        }
        Ok(())
    }

    /// With no `bias`, it clears the sums.
    fn load_bias(&self, plan: &mut Plan<'_>, bias: Option<u64>) -> Planned {
        plan.state.load[2] = load_settings(0, self.batches * self.axes[0].output * self.axes[1].output, 1)?;
        self.each_output(self.geometry.tiles_per_move(4) * self.geometry.side, |[filter, ..], sums| {
            plan.mvin(2, bias.map_or(0, |bias| offset(bias, 4 * filter)), sums)
        })
    }

    fn load_weights(&self, plan: &mut Plan<'_>, weights: u64) -> Planned {
        let ([wide, tall], [down, across], side) = (self.weight_channels(), self.axes, self.geometry.side);
        let taps = self.kernel_side * self.kernel_side;
        let element = |tap: usize, channels: [usize; 2]| {
            let [filter, channel] = if self.weights_are_hwoi { [channels[1], channels[0]] } else { channels };
            if self.is_depthwise {
                (tap, 1)
            } else if self.weights_are_ihwo {
                (position(channel, [(tap, taps), (filter, self.out_channels)]), taps * self.out_channels)
            } else if self.weights_are_hwoi {
                (position(tap, [(filter, self.out_channels), (channel, self.in_channels)]), self.in_channels)
            } else {
                (
                    position(tap, [(channel, self.in_channels), (filter, self.weight_stride)]),
                    self.weight_stride,
                )
            }
        };
        plan.state.load[1] = load_settings(element(0, [0; 2]).1, down.kernel * across.kernel * tall, 1)?;
        for (first_column, columns) in parts(wide, self.geometry.tiles_per_move(1) * side) {
            for (row, column) in grid(down.kernel, across.kernel) {
                for (first_row, rows) in parts(tall, side) {
                    let channels = [first_column, first_row];
                    let address = offset(weights, element(row * self.kernel_side + column, channels).0);
                    let place = self.weight_row(channels, [row, column]);
                    plan.mvin(1, address, Operand::new(Operand::SCRATCHPAD, place, [rows, columns]))?;
                }
            }
        }
        Ok(())
    }

    fn load_input(&self, plan: &mut Plan<'_>, input: u64) -> Planned {
        let ([wide, tall], size, side) = (self.input_channels(), self.input_size(), self.geometry.side);
        let [down, across] = self.axes.map(|axis| self.padded(axis));
        let pitch = if self.input_is_chwn { self.batch_size } else { self.input_stride };
        plan.state.load[0] = load_settings(pitch << self.downsampled, tall * size[0] * size[1], self.pixels)?;
        for (outer, row) in grid(tall, down.end).filter(|(_, row)| row & self.downsampled == 0) {
            let mut column = 0;
            while column < across.end {
                let is_within = (across.data_start..across.data_end).contains(&column);
                let pixels = match is_within {
                    true => (across.data_end - column).min(side << self.downsampled),
                    false if column < across.data_start => (across.data_start - column).min(side),
                    false => (across.end - column).min(side),
                };
                for (inner, columns) in parts(wide, self.geometry.tiles_per_move(1) * side) {
                    let mut address = 0;
                    if is_within && (down.data_start..down.data_end).contains(&row) {
                        let y = (row - down.data_start, self.axes[0].whole_input);
                        let x = (column - across.data_start, self.axes[1].whole_input);
                        address = offset(input, position(outer, [y, x, (inner, pitch)]));
                    }
                    let place = self.input_row([inner, outer], [row, column], size);
                    let rows = pixels >> self.downsampled;
                    plan.mvin(0, address, Operand::new(Operand::SCRATCHPAD, place, [rows, columns]))?;
                }
                column += pixels;
            }
        }
        Ok(())
    }

    fn multiply(&self, plan: &mut Plan<'_>) -> Planned {
        let ([down, across], side, size) = (self.axes, self.geometry.side, self.input_size());
        if self.input_is_chwn {
            plan.state.set_strides(size[0] * size[1], down.output * across.output);
        }
        for filters in parts(self.filters, side) {
            for row in 0..down.kernel {
                for (column, pixels) in parts(across.kernel, self.pixels) {
                    for (channel, channels) in parts(self.depth, side) {
                        self.pass(plan, [row, column], filters, (channel, pixels * channels))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Passes the input through one tile of weights: a `tap` of the kernel, for some filters and channels.
    fn pass(
        &self,
        plan: &mut Plan<'_>,
        tap: [usize; 2],
        (filter, filters): (usize, usize),
        (channel, channels): (usize, usize),
    ) -> Planned {
        let ([down, across], side, size) = (self.axes, self.geometry.side, self.input_size());
        let stored =
            [0, 1].map(|axis| if self.rotates { self.axes[axis].kernel - 1 - tap[axis] } else { tap[axis] });
        let place = self
            .weight_row(if self.weights_are_hwoi { [channel, filter] } else { [filter, channel] }, stored);
        let mut weights = Some(Operand::new(Operand::SCRATCHPAD, place, [channels, filters]));
        let nothing = Operand::garbage([channels, filters]);
        // In a dilated input, the tap meets a gap at every other output.
        let reach = tap.map(|place| place * self.kernel_dilation);
        let first = [0, 1].map(|axis| (reach[axis] + self.axes[axis].padding[0]) & self.dilated);
        // The array takes a run of pixels at once, or else of images.
        let (image_run, pixel_run) = if self.input_is_chwn { (side, 1) } else { (1, side) };
        for (image, images) in parts(self.batches, image_run) {
            for row in (first[0]..down.output).step_by(1 << self.dilated) {
                for column in (first[1]..across.output).step_by(pixel_run << self.dilated) {
                    let rows = images * pixel_run.min(self.undilated(across.output - column));
                    let pixel = [row * self.stride + reach[0], column * self.stride + reach[1]];
                    let order = if self.input_is_chwn { [image, channel] } else { [channel, image] };
                    let place = self.input_row(order, pixel.map(|place| self.undilated(place)), size);
                    let mut sums = self.sums(filter, image, [row, column], [rows, filters]);
                    sums.flags |= Operand::ACCUMULATE;
                    let flips = weights.is_some();
                    plan.preload([weights.take().unwrap_or(nothing), sums])?;
                    plan.compute(
                        [Operand::new(Operand::SCRATCHPAD, place, [rows, channels]), nothing],
                        flips,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn store(&self, plan: &mut Plan<'_>, output: u64) -> Planned {
        let [height, width] = self.axes.map(|axis| axis.whole_output);
        self.each_output(self.geometry.side, |[filter, image, row, column], sums| {
            let element = match self.output_is_hwnc {
                true => {
                    position(row, [(column, width), (image, self.batch_size), (filter, self.out_channels)])
                }
                false => position(image, [(row, height), (column, width), (filter, self.output_stride)]),
            };
            plan.mvout(offset(output, element), sums)
        })
    }

    fn pool(&self, plan: &mut Plan<'_>, output: u64, activation: usize) -> Planned {
        let ([down, across], second) = (self.axes, plan.state.conv.words[1][0]);
        let fields = [
            ("pool_stride", field(second, 8, 8), 4, 2),
            ("pool_size", field(second, 16, 16), 6, 2),
            ("pupad", down.pool_padding, 8, 2),
            ("plpad", across.pool_padding, 10, 2),
            ("pool_out_col_dim", across.whole_pooled, 24, 8),
            ("porows", down.pooled, 32, 8),
            ("pocols", across.pooled, 40, 8),
            ("orows", down.output, 48, 8),
            ("ocols", across.output, 56, 8),
        ];
        let plain = [(activation as u64) << 2, SAME_SCALE | self.output_stride as u64];
        let mut pooling = plain;
        for (name, value, low, bits) in fields {
            if value >> bits != 0 {
                return Err(format!("{name} is {value}, but pooling takes at most {}", (1 << bits) - 1));
            }
            pooling[0] |= (value as u64) << low;
        }
        plan.state.configure_store(pooling);
        for image in 0..self.batches {
            for (filter, filters) in parts(self.filters, self.geometry.side) {
                let rest = [(0, down.whole_pooled * across.whole_pooled), (filter, self.output_stride)];
                plan.mvout(
                    offset(output, position(image, rest)),
                    self.sums(filter, image, [0; 2], [0, filters]),
                )?;
            }
        }
        plan.state.configure_store(plain);
        Ok(())
    }
}
