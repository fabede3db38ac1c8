//! The bit fields of Gemmini's operands, with a module for each instruction that has some.

use bytemuck::{Pod, Zeroable};

/// The values of an instruction's two source registers.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Words {
    pub rs1: u64,
    pub rs2: u64,
}

/// Some neighbouring bits of a word.
#[derive(Clone, Copy)]
pub(super) struct Field {
    low: u32,
    bits: u32,
}

/// `count` bits from bit `low` on.
pub(super) const fn bits(low: u32, count: u32) -> Field {
    Field { low, bits: count }
}

const fn bit(number: u32) -> Field {
    bits(number, 1)
}

impl Field {
    /// The largest value that it holds.
    #[inline(always)]
    pub const fn max(self) -> usize {
        (1 << self.bits) - 1
    }

    #[inline(always)]
    pub const fn get(self, word: u64) -> usize {
        (word >> self.low) as usize & self.max()
    }

    #[inline(always)]
    pub const fn is_set(self, word: u64) -> bool {
        self.get(word) != 0
    }

    /// A word that has the low bits of `value` in this field, and zeros elsewhere.
    #[inline(always)]
    pub const fn with(self, value: usize) -> u64 {
        ((value & self.max()) as u64) << self.low
    }

    #[inline(always)]
    pub const fn set(self, word: &mut u64, value: usize) {
        *word = (*word & !self.with(usize::MAX)) | self.with(value);
    }
}

/// An `f32`: in rs1 of `config_ex` and `config_ld`, and in rs2 of `config_st`.
pub(super) const SCALE: Field = bits(32, 32);
/// A word whose scale is 1.0.
pub(super) const UNSCALED: u64 = SCALE.with(1f32.to_bits() as usize);

#[inline(always)]
pub(super) fn scale(word: u64) -> f32 {
    f32::from_bits(SCALE.get(word) as u32)
}

/// `config`, which is four instructions.
pub(super) mod config {
    use super::*;

    /// In rs1. Its fourth value is `config_norm`.
    pub const KIND: Field = bits(0, 2);
    pub const EXECUTE: usize = 0;
    pub const LOAD: usize = 1;
    pub const STORE: usize = 2;
}

pub(super) mod config_ex {
    use super::*;

    // In rs1.
    pub const WEIGHT_STATIONARY: Field = bit(2);
    pub const ACTIVATION: Field = bits(3, 2);
    pub const SETS_ONLY_STRIDES: Field = bit(7);
    pub const TRANSPOSES_A: Field = bit(8);
    pub const TRANSPOSES_B: Field = bit(9);
    pub const A_STRIDE: Field = bits(16, 16);

    // In rs2.
    pub const SHIFT: Field = bits(0, 5);
    pub const C_STRIDE: Field = bits(48, 16);
}

/// These are in rs1. rs2 is the stride in main memory.
pub(super) mod config_ld {
    use super::*;

    /// Whether the accumulator is loaded from 8-bit elements.
    pub const SHRUNK: Field = bit(2);
    pub const UNIT: Field = bits(3, 2);
    pub const PIXEL_REPEATS: Field = bits(8, 8);
    pub const BLOCK_STRIDE: Field = bits(16, 16);
}

pub(super) mod config_st {
    use super::*;

    // In rs1.
    pub const ACTIVATION: Field = bits(2, 2);
    pub const POOL_STRIDE: Field = bits(4, 2);
    pub const POOL_SIZE: Field = bits(6, 2);
    pub const TOP_PADDING: Field = bits(8, 2);
    pub const LEFT_PADDING: Field = bits(10, 2);
    /// The columns of the whole pooled image.
    pub const POOLED_PITCH: Field = bits(24, 8);
    pub const POOLED_ROWS: Field = bits(32, 8);
    pub const POOLED_COLUMNS: Field = bits(40, 8);
    pub const UNPOOLED_ROWS: Field = bits(48, 8);
    pub const UNPOOLED_COLUMNS: Field = bits(56, 8);

    // In rs2.
    pub const STRIDE: Field = bits(0, 32);
    /// The value of [`SCALE`] that keeps the old scale.
    pub const SAME_SCALE: usize = SCALE.max();
}

pub(super) mod config_norm {
    use super::*;

    // In rs1.
    pub const ROW: Field = bits(8, 8);
    pub const ACTIVATION_HIGH_BIT: Field = bit(16);
    pub const SETS_ONLY_ROW: Field = bit(17);
    /// Whether [`CONSTANT`] is 65,536 over ln 2, and not ln 2.
    pub const CONSTANT_IS_INVERSE: Field = bit(18);
    pub const CONSTANT: Field = bits(32, 32);

    // In rs2.
    pub const B: Field = bits(0, 32);
    pub const C: Field = bits(32, 32);
}

/// An address in a private memory with a size, as `mvin`, `mvout`, `preload` and `compute` take it.
pub(super) mod local_address {
    use super::*;

    pub const ROW: Field = bits(0, 26);
    pub const NORM_COMMAND: Field = bits(26, 3);
    pub const FULL_WIDTH: Field = bit(29);
    pub const ACCUMULATE: Field = bit(30);
    pub const IN_ACCUMULATOR: Field = bit(31);
    pub const COLUMNS: Field = bits(32, 16);
    pub const ROWS: Field = bits(48, 16);
}

/// These are in rs1.
pub(super) mod counter {
    use super::*;

    pub const RESETS_ALL: Field = bit(0);
    pub const DROPS_SNAPSHOT: Field = bit(1);
    pub const TAKES_SNAPSHOT: Field = bit(2);
    pub const SETS_EVENT: Field = bit(3);
    pub const INDEX: Field = bits(4, 3);
    pub const EVENT: Field = bits(12, 6);
    pub const EVENT_IS_EXTERNAL: Field = bit(31);
}

/// In rs1 of either loop: 1 more than the half of the scratchpad to use, or 0 to take turns.
pub(super) mod loop_halves {
    use super::*;

    pub const B: Field = bits(16, 2);
    pub const A: Field = bits(18, 2);
}

pub(super) mod loop_ws {
    use super::*;

    // In rs1.
    pub const ACCUMULATES: Field = bit(0);
    pub const C_IS_WIDE: Field = bit(1);
    pub const D_IS_NARROW: Field = bit(2);
    pub const ACTIVATION: Field = bits(8, 3);

    // In rs2.
    pub const TRANSPOSES_A: Field = bit(0);
    pub const TRANSPOSES_B: Field = bit(1);
    pub const IS_RESIDUAL_ADDITION: Field = bit(2);
    pub const NOT_MODELLED: Field = bits(3, 61);

    // In `loop_ws.bounds`, whose rs1 has each dimension's padding and whose rs2 has its tiles.
    pub const I: Field = bits(0, 16);
    pub const J: Field = bits(16, 16);
    pub const K: Field = bits(32, 16);
}

pub(super) mod loop_conv_ws {
    use super::*;

    // In rs1.
    pub const NO_BIAS: Field = bit(0);
    pub const ROTATES_WEIGHTS: Field = bit(1);
    pub const OUTPUT_IS_HWNC: Field = bit(2);
    pub const WEIGHTS_ARE_IHWO: Field = bit(3);
    pub const WEIGHTS_ARE_HWOI: Field = bit(4);
    pub const INPUT_IS_CHWN: Field = bit(5);
    pub const IS_DEPTHWISE: Field = bit(6);
    pub const PIXELS_PER_ROW: Field = bits(8, 8);

    // In rs2.
    pub const NO_POOLING: Field = bit(0);
    pub const DOWNSAMPLES: Field = bit(1);
    pub const INPUT_IS_DILATED: Field = bit(2);
    pub const ACTIVATION: Field = bits(3, 2);
}
