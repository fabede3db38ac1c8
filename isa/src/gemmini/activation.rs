//! From 32-bit sums to 8-bit elements: scaling, ReLU, and I-BERT's GELU, layer norm and softmax.

use bytemuck::{Pod, Zeroable};

use super::fields::{Words, config_norm};

// The activations. With any other value, sums are only scaled.

pub(super) const RELU: usize = 1;
pub(super) const LAYER_NORM: usize = 2;
const GELU: usize = 3;
pub(super) const SOFTMAX: usize = 4;

/// What an `mvout` tells the normalizer to do with its rows.
pub(super) mod norm_command {
    /// Only this one writes the rows. The others gather statistics.
    pub const WRITE: usize = 0;
    pub const SUM: usize = 1;
    pub const MEAN: usize = 2;
    pub const VARIANCE: usize = 3;
    pub const DEVIATION: usize = 4;
    pub const MAXIMUM: usize = 5;
    pub const SUM_EXPONENTIALS: usize = 6;
    pub const INVERT_SUM: usize = 7;
}

/// How many rows can be normalized at once.
const ROWS: usize = 4;

/// 1.5 × 2²³. Adding this to a small float leaves the nearest integer in the low bits, and that
/// vectorizes where a cast does not.
pub(super) const ROUNDER: f32 = 12_582_912.0;

/// `value` × `scale`, rounded to even and saturated.
#[inline(always)]
pub(super) fn scaled(value: i32, scale: f32) -> i8 {
    let product = value as f32 * scale;
    // Written so that a NaN becomes 127.
    let capped = if product < 127.0 { product } else { 127.0 };
    let clamped = if capped > -128.0 { capped } else { -128.0 };
    (clamped + ROUNDER).to_bits() as i8
}

/// What has been gathered about one row.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Statistics {
    sum: i32,
    count: i32,
    mean: i32,
    maximum: i32,
    /// Whether the last command was for the maximum, so that the next such one goes on from it.
    seeks_maximum: u32,
    factor: f32,
}

/// The unit that computes activations, with I-BERT's constants and the rows' statistics.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Normalizer {
    /// The polynomial is (x + b)² + c.
    b: i32,
    c: i32,
    ln2: i32,
    /// 65,536 over `ln2`.
    inverse_ln2: i32,
    /// The activation's third bit, for which `config_st` has no room.
    pub high_bit: u32,
    /// Whose statistics the next `mvout` uses.
    pub row: u32,
    statistics: [Statistics; ROWS],
}

/// What one `mvout` does to sums.
#[derive(Clone, Copy)]
pub(super) struct Activation {
    pub kind: usize,
    pub scale: f32,
    pub row: usize,
}

impl Normalizer {
    /// `config_norm`.
    pub fn configure(&mut self, Words { rs1, rs2 }: Words) {
        self.row = config_norm::ROW.get(rs1) as u32;
        if config_norm::SETS_ONLY_ROW.is_set(rs1) {
            return;
        }
        self.b = config_norm::B.get(rs2) as i32;
        self.c = config_norm::C.get(rs2) as i32;
        self.high_bit = config_norm::ACTIVATION_HIGH_BIT.get(rs1) as u32;
        let constant = config_norm::CONSTANT.get(rs1) as i32;
        if config_norm::CONSTANT_IS_INVERSE.is_set(rs1) {
            self.inverse_ln2 = constant;
        } else {
            self.ln2 = constant;
        }
    }

    /// Replaces each sum by its element.
    #[inline(always)]
    pub fn activate(&self, Activation { kind, scale, row }: Activation, sums: &mut [i32]) {
        let Statistics { mean, maximum, factor, .. } = self.statistics[row % ROWS];
        match kind {
            RELU => apply(sums, scale, |sum| sum.max(0)),
            LAYER_NORM => apply(sums, factor, |sum| sum.wrapping_sub(mean)),
            GELU => apply(sums, scale, |sum| self.gelu(sum)),
            SOFTMAX => apply(sums, factor, |sum| self.exponential(sum.wrapping_sub(maximum))),
            _ => apply(sums, scale, |sum| sum),
        }
    }

    /// Takes `sums` into a row's statistics.
    pub fn gather(&mut self, command: usize, row: usize, sums: &[i32]) {
        let mut own = self.statistics[row % ROWS];
        for &sum in sums {
            if command == norm_command::MAXIMUM {
                own.maximum = if own.seeks_maximum != 0 { own.maximum.max(sum) } else { sum };
            } else {
                let deviation = sum.wrapping_sub(own.mean);
                own.count = own.count.wrapping_add(1);
                own.sum = own.sum.wrapping_add(match command {
                    norm_command::SUM | norm_command::MEAN => sum,
                    norm_command::VARIANCE | norm_command::DEVIATION => deviation.wrapping_mul(deviation),
                    _ => self.exponential(sum.wrapping_sub(own.maximum)),
                });
            }
            own.seeks_maximum = (command == norm_command::MAXIMUM).into();
        }
        self.statistics[row % ROWS] = own;
    }

    /// Ends a pass over a row, if `command` is one that does.
    pub fn conclude(&mut self, command: usize, Activation { scale, row, .. }: Activation) {
        let own = &mut self.statistics[row % ROWS];
        let average = own.sum.checked_div(own.count).unwrap_or(0);
        match command {
            norm_command::MEAN => own.mean = average,
            norm_command::DEVIATION => own.factor = 1.0 / average.max(1).isqrt() as f32 * scale,
            norm_command::INVERT_SUM => own.factor = 127.0 / own.sum as f32 * scale,
            _ => return,
        }
        // Hosts differ in a NaN's bits, and a replay must end with the recorded ones.
        own.factor = if own.factor.is_nan() { f32::INFINITY } else { own.factor };
        own.sum = 0;
        own.count = 0;
    }

    #[inline(always)]
    fn polynomial(&self, value: i32) -> i32 {
        let shifted = value.wrapping_add(self.b);
        shifted.wrapping_mul(shifted).wrapping_add(self.c)
    }

    #[inline(always)]
    fn gelu(&self, value: i32) -> i32 {
        let error_function = self.polynomial(value.wrapping_abs().min(self.b.wrapping_neg()));
        let signed = if value < 0 { error_function.wrapping_neg() } else { error_function };
        value.wrapping_mul(signed.wrapping_add(self.c))
    }

    /// I-BERT's e to the `value`, which is at most 0. It takes out whole multiples of ln 2, approximates
    /// the rest by the polynomial, and halves that once for each multiple.
    #[inline(always)]
    fn exponential(&self, value: i32) -> i32 {
        let halvings = (-i64::from(value) * i64::from(self.inverse_ln2)) >> 16;
        if !(0..32).contains(&halvings) {
            return 0;
        }
        let rest = value.wrapping_add(self.ln2.wrapping_mul(halvings as i32));
        self.polynomial(rest) >> halvings
    }
}

/// Replaces each sum by `function` of it, scaled to an element.
#[inline(always)]
fn apply(sums: &mut [i32], scale: f32, function: impl Fn(i32) -> i32) {
    for sum in sums {
        *sum = scaled(function(*sum), scale).into();
    }
}
