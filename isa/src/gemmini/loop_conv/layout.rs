//! Where a convolution's input, weights and sums lie in the scratchpad and the accumulator.

use super::{Axis, Convolution, position, saturating_product};
use crate::gemmini::tile::Operand;

/// The input along one axis as the scratchpad holds it: zeros, then data, then zeros.
#[derive(Clone, Copy)]
pub(super) struct Padded {
    pub data_start: usize,
    pub data_end: usize,
    pub end: usize,
}

impl Padded {
    pub fn has_data_at(self, place: usize) -> bool {
        (self.data_start..self.data_end).contains(&place)
    }
}

/// Sizes or indices in the two dimensions of a tensor that are not an image's rows and columns.
#[derive(Clone, Copy)]
pub(super) struct Channels {
    /// The dimension that lies along the scratchpad's rows, and is cut into blocks as wide as the array.
    pub inner: usize,
    pub outer: usize,
}

impl Convolution {
    /// How many of these pixels of a dilated input are not gaps.
    #[inline]
    pub(super) fn undilated(&self, pixels: usize) -> usize {
        (pixels + self.dilated) >> self.dilated
    }

    #[inline]
    pub(super) fn padded(&self, axis: Axis) -> Padded {
        let reach = axis.output * self.stride + (axis.kernel - 1) * self.kernel_dilation;
        let before = self.undilated(axis.padding_before);
        let after = self.undilated(axis.padding_after);
        // This can be negative, since the padding on one side can reach past the other's start.
        let unpadded = reach as i64 - (axis.padding_before + axis.padding_after) as i64;
        let data = (unpadded + self.dilated as i64) >> self.dilated;
        let end = ((before + after) as i64 + data) as usize;
        Padded { data_start: before.min(end), data_end: end.saturating_sub(after), end }
    }

    /// The rows and columns of an input image in the scratchpad.
    #[inline]
    pub(super) fn input_size(&self) -> [usize; 2] {
        self.axes.map(|axis| self.padded(axis).end >> self.downsampled)
    }

    /// Puts an image and a channel of the input in the order of its layout.
    #[inline]
    pub(super) fn input_channels(&self, image: usize, channel: usize) -> Channels {
        if self.input_is_chwn {
            Channels { inner: image, outer: channel }
        } else {
            Channels { inner: channel, outer: image }
        }
    }

    /// Puts a filter and an input channel in the order of the weights' layout.
    #[inline]
    pub(super) fn weight_channels(&self, filter: usize, channel: usize) -> Channels {
        if self.weights_are_hwoi {
            Channels { inner: channel, outer: filter }
        } else {
            Channels { inner: filter, outer: channel }
        }
    }

    /// How many rows of the scratchpad the input takes.
    pub(super) fn input_rows(&self) -> usize {
        let Channels { inner, outer } = self.input_channels(self.batches, self.depth);
        let [rows, columns] = self.input_size();
        saturating_product([self.geometry.tiles(inner), outer, rows.max(1), columns.max(1)])
    }

    /// How many rows of the scratchpad the weights take.
    #[inline]
    pub(super) fn weight_rows(&self) -> usize {
        let Channels { inner, outer } = self.weight_channels(self.filters, self.depth);
        let [down, across] = self.axes;
        saturating_product([self.geometry.tiles(inner), down.kernel, across.kernel, outer])
    }

    /// The scratchpad's row for a `pixel` of the input. `size` is [`Self::input_size`].
    #[inline]
    pub(super) fn input_row(&self, channels: Channels, pixel: [usize; 2], size: [usize; 2]) -> usize {
        let [row, column] = pixel.map(|place| place >> self.downsampled);
        let [height, width] = size;
        let outer_size = self.input_channels(self.batches, self.depth).outer;
        let rest = [(channels.outer, outer_size), (row, height), (column, width)];
        self.halves.a_start + position(self.geometry.tiles(channels.inner), rest)
    }

    /// The scratchpad's row for the weights at a row and a column of the kernel.
    #[inline]
    pub(super) fn weight_row(&self, channels: Channels, [row, column]: [usize; 2]) -> usize {
        let [down, across] = self.axes;
        let outer_size = self.weight_channels(self.filters, self.depth).outer;
        let rest = [(row, down.kernel), (column, across.kernel), (channels.outer, outer_size)];
        self.halves.b_end - self.weight_rows() + position(self.geometry.tiles(channels.inner), rest)
    }

    /// The sums of this `size` in the accumulator, from a filter, an image and a pixel of the output on.
    #[inline]
    pub(super) fn sums(
        &self,
        filter: usize,
        image: usize,
        [row, column]: [usize; 2],
        size: [usize; 2],
    ) -> Operand {
        let [down, across] = self.axes;
        let rest = [(image, self.batches), (row, down.output), (column, across.output)];
        let first_row = self.halves.sums + position(self.geometry.tiles(filter), rest);
        Operand::new(Operand::ACCUMULATOR, first_row, size)
    }
}
