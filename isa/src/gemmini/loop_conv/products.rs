//! A convolution's matrix products.

use super::{Convolution, Part, parts};
use crate::gemmini::plan::{PlanResult, StepPlan};
use crate::gemmini::tile::Operand;

impl Convolution {
    /// Passes the input through every tile of weights.
    pub(super) fn multiply(&self, plan: &mut StepPlan<'_>) -> PlanResult {
        let [down, across] = self.axes;
        let side = self.geometry.side;
        if self.input_is_chwn {
            // The array's rows are then images, which lie a whole image apart.
            let [height, width] = self.input_size();
            plan.state.set_strides(height * width, down.output * across.output);
        }
        for filters in parts(self.filters, side) {
            for row in 0..down.kernel {
                // Pixels that share a row of the scratchpad go through the array as more channels.
                for columns in parts(across.kernel, self.pixels) {
                    for channels in parts(self.depth, side) {
                        let channels = Part { count: columns.count * channels.count, ..channels };
                        self.pass(plan, [row, columns.first], filters, channels)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Passes the input through one tile of weights: a `tap` of the kernel, for some filters and channels.
    fn pass(&self, plan: &mut StepPlan<'_>, tap: [usize; 2], filters: Part, channels: Part) -> PlanResult {
        let [down, across] = self.axes;
        let [tap_row, tap_column] = tap;
        let input_size = self.input_size();
        let stored_tap =
            if self.rotates { [down.kernel - 1 - tap_row, across.kernel - 1 - tap_column] } else { tap };
        let weight_row = self.weight_row(self.weight_channels(filters.first, channels.first), stored_tap);
        // Only the first product preloads them.
        let mut weights =
            Some(Operand::new(Operand::SCRATCHPAD, weight_row, [channels.count, filters.count]));
        let nothing = Operand::garbage([channels.count, filters.count]);

        let row_reach = tap_row * self.kernel_dilation;
        let column_reach = tap_column * self.kernel_dilation;
        // In a dilated input, the tap meets a gap at every other output.
        let first_row = (row_reach + down.padding_before) & self.dilated;
        let first_column = (column_reach + across.padding_before) & self.dilated;
        // The array takes a run of pixels at once, or else of images.
        let side = self.geometry.side;
        let (image_run, pixel_run) = if self.input_is_chwn { (side, 1) } else { (1, side) };
        for images in parts(self.batches, image_run) {
            let input_channels = self.input_channels(images.first, channels.first);
            for row in (first_row..down.output).step_by(1 << self.dilated) {
                for column in (first_column..across.output).step_by(pixel_run << self.dilated) {
                    let rows = images.count * pixel_run.min(self.undilated(across.output - column));
                    let pixel = [
                        self.undilated(row * self.stride + row_reach),
                        self.undilated(column * self.stride + column_reach),
                    ];
                    let input_row = self.input_row(input_channels, pixel, input_size);
                    let input = Operand::new(Operand::SCRATCHPAD, input_row, [rows, channels.count]);
                    let mut sums =
                        self.sums(filters.first, images.first, [row, column], [rows, filters.count]);
                    sums.flags |= Operand::ACCUMULATE;
                    let flips = weights.is_some();
                    plan.preload(weights.take().unwrap_or(nothing), sums)?;
                    plan.compute(input, nothing, flips)?;
                }
            }
        }
        Ok(())
    }
}
