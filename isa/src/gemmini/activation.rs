//! From 32-bit sums to 8-bit elements: scaling, ReLU, and I-BERT's GELU, layer norm and softmax.

use bytemuck::{Pod, Zeroable};

use super::{field, flag};

pub(super) const RELU: usize = 1;
pub(super) const LAYER_NORM: usize = 2;
const GELU: usize = 3;
pub(super) const SOFTMAX: usize = 4;

/// What an `mvout` orders the normalizer to do with its rows. With 0, it writes them.
pub(super) mod order {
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

/// `value` × `scale`, rounded to even and saturated.
#[inline(always)]
pub(super) fn scaled(value: i32, scale: f32) -> i8 {
    // Adding this leaves the rounded integer in the low bits, and vectorizes where a cast does not.
    const ROUNDER: f32 = 12_582_912.0;
    let product = value as f32 * scale;
    let below = if product < 127.0 { product } else { 127.0 };
    (if below > -128.0 { below } else { -128.0 } + ROUNDER).to_bits() as i8
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Statistics {
    sum: i32,
    count: i32,
    mean: i32,
    maximum: i32,
    /// Whether the last order was for the maximum, so that the next such one goes on from it.
    seeks_maximum: u32,
    factor: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Normalizer {
    /// The polynomial is (x + b)² + c.
    b: i32,
    c: i32,
    /// ln 2, and 65,536 over it.
    logarithm: [i32; 2],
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
    pub fn configure(&mut self, [rs1, rs2]: [u64; 2]) {
        self.row = field(rs1, 8, 8) as u32;
        if !flag(rs1, 17) {
            (self.b, self.c, self.high_bit) = (rs2 as i32, (rs2 >> 32) as i32, flag(rs1, 16).into());
            self.logarithm[field(rs1, 18, 1)] = (rs1 >> 32) as i32;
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
    pub fn gather(&mut self, order: usize, row: usize, sums: &[i32]) {
        let mut own = self.statistics[row % ROWS];
        for &sum in sums {
            if order == order::MAXIMUM {
                own.maximum = if own.seeks_maximum != 0 { own.maximum.max(sum) } else { sum };
            } else {
                let deviation = sum.wrapping_sub(own.mean);
                own.count = own.count.wrapping_add(1);
                own.sum = own.sum.wrapping_add(match order {
                    order::SUM | order::MEAN => sum,
                    order::VARIANCE | order::DEVIATION => deviation.wrapping_mul(deviation),
                    _ => self.exponential(sum.wrapping_sub(own.maximum)),
                });
            }
            own.seeks_maximum = (order == order::MAXIMUM).into();
        }
        self.statistics[row % ROWS] = own;
    }

    /// Ends a pass over a row, if `order` is one that does.
    pub fn conclude(&mut self, order: usize, Activation { scale, row, .. }: Activation) {
        let own = &mut self.statistics[row % ROWS];
        let average = own.sum.checked_div(own.count).unwrap_or(0);
        match order {
            order::MEAN => own.mean = average,
            order::DEVIATION => own.factor = 1.0 / average.max(1).isqrt() as f32 * scale,
            order::INVERT_SUM => own.factor = 127.0 / own.sum as f32 * scale,
            _ => return,
        }
        // Hosts differ in a NaN's bits, and a replay must end with the recorded ones.
        own.factor = if own.factor.is_nan() { f32::INFINITY } else { own.factor };
        (own.sum, own.count) = (0, 0);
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

    /// For a `value` of at most 0.
    #[inline(always)]
    fn exponential(&self, value: i32) -> i32 {
        let halvings = (-i64::from(value) * i64::from(self.logarithm[1])) >> 16;
        match halvings {
            0..32 => {
                self.polynomial(value.wrapping_add(self.logarithm[0].wrapping_mul(halvings as i32)))
                    >> halvings
            }
            _ => 0,
        }
    }
}

#[inline(always)]
fn apply(sums: &mut [i32], scale: f32, function: impl Fn(i32) -> i32) {
    for sum in sums {
        *sum = scaled(function(*sum), scale).into();
    }
}
