//! `loop_conv_ws`: one tile of a convolution, with pooling.
//!
//! It takes the sizes of the whole tensors and of the tile, and gives basic instructions. As in the
//! hardware, every load comes before the first product, and every store after the last.
//!
//! Each input pixel gets a row of the scratchpad, with its channels along the row, and each output
//! pixel a row of the accumulator, with its filters. Then one tap of the kernel is a matrix product: its
//! weights, channels × filters, stay in the array while the input passes, shifted by the tap's place.
//! So a 3 × 3 kernel adds nine products to the same sums.

mod layout;
mod moves;
mod products;

use super::fields::{Words, bits, loop_conv_ws};
use super::plan::{MAX_STEPS, PlanResult, StepPlan, too_long};
use super::state::Halves;
use super::tile::Geometry;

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
    padding_before: usize,
    padding_after: usize,
}

/// The parameters of one `loop_conv_ws`.
struct Convolution {
    geometry: Geometry,
    halves: Halves,
    /// The images' rows, and their columns.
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
    pool_size: usize,
    pool_stride: usize,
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

/// Neighbouring indices of one dimension.
#[derive(Clone, Copy)]
struct Part {
    first: usize,
    count: usize,
}

/// Cuts `0..total` into parts of up to `max_count`.
fn parts(total: usize, max_count: usize) -> impl Iterator<Item = Part> {
    (0..total).step_by(max_count).map(move |first| Part { first, count: max_count.min(total - first) })
}

/// The position of an element in a packed array, given its first index and each later index with its
/// dimension's size. So `position(1, [(2, 10), (3, 10)])` is 123.
#[inline]
fn position<const N: usize>(first: usize, rest: [(usize, usize); N]) -> usize {
    rest.into_iter().fold(first, |position, (index, size)| position.wrapping_mul(size).wrapping_add(index))
}

fn saturating_product<const N: usize>(factors: [usize; N]) -> usize {
    factors.into_iter().fold(1, usize::saturating_mul)
}

/// Plans the steps of one `loop_conv_ws`. A tensor whose address is 0 is not moved.
pub(super) fn unroll(plan: &mut StepPlan<'_>, words: Words) -> PlanResult {
    let [.., config5, config6] = plan.state.conv.words;
    let Words { rs1: weights, rs2: output } = config5;
    let Words { rs1: bias, rs2: input } = config6;
    let halves = plan.state.conv.next_halves(plan.geometry, words.rs1, output != 0);
    let convolution = Convolution::new(plan.state.conv.words, words, plan.geometry, halves);
    convolution.check()?;
    if bias != 0 {
        let has_bias = !loop_conv_ws::NO_BIAS.is_set(words.rs1);
        convolution.load_bias(plan, has_bias.then_some(bias))?;
    }
    if weights != 0 {
        convolution.load_weights(plan, weights)?;
    }
    if input != 0 {
        convolution.load_input(plan, input)?;
    }
    convolution.multiply(plan)?;
    if output == 0 {
        Ok(())
    } else if loop_conv_ws::NO_POOLING.is_set(words.rs2) {
        convolution.store(plan, output)
    } else {
        convolution.store_pooled(plan, output, loop_conv_ws::ACTIVATION.get(words.rs2))
    }
}

impl Convolution {
    /// Decodes the operands of `config1` to `config4`, and the loop's own.
    fn new(configs: [Words; 6], Words { rs1, rs2 }: Words, geometry: Geometry, halves: Halves) -> Self {
        let [config1, config2, config3, config4, ..] = configs;
        // Most of the fields take 16 bits.
        let quarter = |word, index: u32| bits(16 * index, 16).get(word);
        let rows = Axis {
            whole_input: quarter(config1.rs1, 1),
            whole_output: quarter(config1.rs2, 0),
            whole_pooled: quarter(config1.rs2, 1),
            kernel: quarter(config3.rs1, 3),
            output: quarter(config4.rs1, 3),
            pooled: quarter(config2.rs2, 2),
            pool_padding: bits(21, 11).get(config4.rs1),
            padding_before: quarter(config3.rs2, 2),
            padding_after: bits(24, 8).get(config3.rs2),
        };
        let columns = Axis {
            whole_input: quarter(config3.rs2, 0),
            whole_output: quarter(config1.rs2, 2),
            whole_pooled: quarter(config2.rs1, 2),
            kernel: quarter(config3.rs1, 2),
            output: quarter(config4.rs2, 0),
            pooled: quarter(config2.rs2, 1),
            pool_padding: bits(16, 8).get(config3.rs2),
            padding_before: quarter(config3.rs1, 0),
            padding_after: quarter(config3.rs2, 3),
        };
        Self {
            geometry,
            halves,
            axes: [rows, columns],
            batch_size: quarter(config1.rs1, 0),
            in_channels: quarter(config1.rs1, 2),
            out_channels: quarter(config1.rs1, 3),
            kernel_side: quarter(config2.rs1, 3),
            batches: quarter(config2.rs2, 3),
            depth: quarter(config3.rs1, 1),
            filters: quarter(config2.rs2, 0),
            stride: bits(48, 8).get(config1.rs2),
            kernel_dilation: bits(0, 10).get(config4.rs1),
            input_stride: quarter(config4.rs2, 3),
            weight_stride: quarter(config4.rs2, 2),
            output_stride: quarter(config4.rs2, 1),
            pixels: loop_conv_ws::PIXELS_PER_ROW.get(rs1).max(1),
            pool_size: quarter(config2.rs1, 1),
            pool_stride: bits(8, 8).get(config2.rs1),
            dilated: loop_conv_ws::INPUT_IS_DILATED.get(rs2),
            downsampled: loop_conv_ws::DOWNSAMPLES.get(rs2),
            rotates: loop_conv_ws::ROTATES_WEIGHTS.is_set(rs1),
            is_depthwise: loop_conv_ws::IS_DEPTHWISE.is_set(rs1),
            input_is_chwn: loop_conv_ws::INPUT_IS_CHWN.is_set(rs1),
            output_is_hwnc: loop_conv_ws::OUTPUT_IS_HWNC.is_set(rs1),
            weights_are_ihwo: loop_conv_ws::WEIGHTS_ARE_IHWO.is_set(rs1),
            weights_are_hwoi: loop_conv_ws::WEIGHTS_ARE_HWOI.is_set(rs1),
        }
    }

    /// Refuses a tile that is empty or does not fit. After this, no row's number overflows and no loop
    /// is endless.
    fn check(&self) -> PlanResult {
        self.check_not_empty()?;
        let [down, across] = self.axes;
        let geometry = self.geometry;
        let Geometry { scratchpad_rows, accumulator_rows, .. } = geometry;
        let too_large = |what: &str, rows: usize, memory: &str, all: usize| {
            Err(format!("{what} {rows} rows, but a loop has half of the {memory}'s {all}"))
        };
        let sum_rows =
            saturating_product([geometry.tiles(self.filters), self.batches, down.output, across.output]);
        if sum_rows > accumulator_rows - self.halves.sums {
            return too_large("the output takes", sum_rows, "accumulator", accumulator_rows);
        }
        if self.input_rows() > scratchpad_rows.saturating_sub(self.halves.a_start) {
            return too_large("the input takes", self.input_rows(), "scratchpad", scratchpad_rows);
        }
        if self.weight_rows() > self.halves.b_end {
            return too_large("the weights take", self.weight_rows(), "scratchpad", scratchpad_rows);
        }
        let rounds = saturating_product([
            sum_rows / across.output,
            down.kernel,
            across.kernel,
            geometry.tiles(self.depth),
        ]);
        if rounds > MAX_STEPS * geometry.side { Err(too_long()) } else { Ok(()) }
    }

    /// The message names the size as `gemmini.h` does.
    fn check_not_empty(&self) -> PlanResult {
        let [down, across] = self.axes;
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
        for (name, size) in sizes {
            if size == 0 {
                return Err(format!("{name} is 0"));
            }
        }
        Ok(())
    }
}
