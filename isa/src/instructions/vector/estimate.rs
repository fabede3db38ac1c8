//! `vfrec7` and `vfrsqrt7`. Each entry of the specification's tables is the exact function at the
//! middle of its interval, rounded to seven bits, so they are computed here instead of listed.

use crate::float::{Float, Fpu, Path, flag, soft};

/// The bits of the fraction that an estimate has.
const BITS: u32 = 7;

/// The biased exponent, which is 0 or less for a subnormal, and the leading bits of the fraction.
#[inline(always)]
fn normalized<F: Float>(a: F) -> (i64, u64) {
    let shift = (a.magnitude() | 1).leading_zeros().saturating_sub(63 - F::FRACTION_BITS);
    let shifted = a.magnitude() << shift;
    let exponent = (shifted >> F::FRACTION_BITS) as i64 - i64::from(shift);
    let leading = (shifted % F::MIN_NORMAL) >> (F::FRACTION_BITS - BITS);
    (exponent, leading)
}

/// The fraction of `value`, which is between 1 and 2, rounded to [`BITS`] and put in its place.
#[inline(always)]
fn fraction<F: Float>(value: f32) -> u64 {
    let dropped = f32::FRACTION_BITS - BITS;
    let rounded = (value.to_bits() + (1 << (dropped - 1))) >> dropped;
    u64::from(rounded % (1 << BITS)) << (F::FRACTION_BITS - BITS)
}

/// Raises `flags`, and gives the value with this magnitude and sign. A bulk loop only notes its doubt.
#[inline(always)]
fn raise<F: Float>(fpu: &mut Fpu, flags: u8, magnitude: u64, negative: bool) -> F {
    if fpu.path == Path::Careful {
        fpu.flags |= flags
    } else {
        fpu.doubt |= u32::from(flags)
    }
    F::from_raw(magnitude).with_sign(negative)
}

#[inline(always)]
fn of_nan<F: Float>(fpu: &mut Fpu, invalid: bool) -> F {
    raise(fpu, if invalid { flag::INVALID } else { 0 }, F::CANONICAL_NAN, false)
}

#[inline(always)]
pub(super) fn reciprocal<F: Float>(fpu: &mut Fpu, a: F) -> F {
    let (exponent, leading) = normalized(a);
    let exponent = i64::from(2 * F::BIAS - 1) - exponent;
    let fraction = fraction::<F>(2.0 / (1.0 + (leading as f32 + 0.5) / 128.0));
    match a.magnitude() {
        _ if a.nan() => of_nan(fpu, a.signaling()),
        0 => raise(fpu, flag::DIVIDE_BY_ZERO, F::INFINITY, a.negative()),
        infinity if infinity == F::INFINITY => raise(fpu, 0, 0, a.negative()),
        _ if exponent > i64::from(2 * F::BIAS) => {
            let (largest, flags) = soft::overflow::<F>(a.negative(), fpu.rounding);
            raise(fpu, flags, largest.raw(), a.negative())
        }
        _ if exponent <= 0 => raise(fpu, 0, (F::MIN_NORMAL | fraction) >> (1 - exponent), a.negative()),
        _ => raise(fpu, 0, ((exponent as u64) << F::FRACTION_BITS) | fraction, a.negative()),
    }
}

#[inline(always)]
pub(super) fn reciprocal_root<F: Float>(fpu: &mut Fpu, a: F) -> F {
    let (exponent, leading) = normalized(a);
    let middle = (1.0 + ((leading / 2) as f32 + 0.5) / 64.0) * if exponent & 1 == 0 { 2.0 } else { 1.0 };
    let exponent = (i64::from(3 * F::BIAS - 1) - exponent) as u64 / 2;
    match a.magnitude() {
        0 => raise(fpu, flag::DIVIDE_BY_ZERO, F::INFINITY, a.negative()),
        _ if a.nan() || a.negative() => of_nan(fpu, a.signaling() || !a.nan()),
        infinity if infinity == F::INFINITY => raise(fpu, 0, 0, false),
        _ => raise(fpu, 0, (exponent << F::FRACTION_BITS) | fraction::<F>(2.0 / middle.sqrt()), false),
    }
}
