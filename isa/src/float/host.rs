//! Arithmetic on the host's FPU, each result with a verdict on whether it can be trusted.
//!
//! The host rounds to nearest even, as IEEE 754 says. A finite result that is not tiny can then
//! raise no flag but inexact. So it stands if that flag is already set, or if it is provably
//! exact. Nothing here branches on a value, so that loops over elements vectorize.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Float, Integer, Rounding};

/// `f32` or `f64`.
pub(crate) trait Native:
    Float
    + PartialOrd
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    fn from_f64(value: f64) -> Self;
    fn to_f64(self) -> f64;
    fn from_i64(value: i64) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn mul_add(self, b: Self, c: Self) -> Self;
}

macro_rules! native {
    ($($type:ty),*) => {$(
        impl Native for $type {
            #[inline(always)]
            fn from_f64(value: f64) -> Self { value as Self }
            #[inline(always)]
            fn to_f64(self) -> f64 { self.into() }
            #[inline(always)]
            fn from_i64(value: i64) -> Self { value as Self }
            #[inline(always)]
            fn abs(self) -> Self { self.abs() }
            #[inline(always)]
            fn sqrt(self) -> Self { self.sqrt() }
            #[inline(always)]
            fn mul_add(self, b: Self, c: Self) -> Self { self.mul_add(b, c) }
        }
    )*};
}

native!(f32, f64);

/// A result from the host.
#[derive(Clone, Copy)]
pub(crate) struct HostResult<T> {
    pub value: T,
    /// It is right under round to nearest even, and raises no flag but perhaps inexact.
    pub sound: bool,
    /// It is also known to be exact. Computing this costs nothing where it is not read.
    pub exact: bool,
}

#[inline(always)]
fn number<N: Native>(value: f64) -> N {
    N::from_f64(value)
}

#[inline(always)]
fn is_zero<N: Native>(value: N) -> bool {
    value == number(0.0)
}

#[inline(always)]
fn is_finite<N: Native>(value: N) -> bool {
    value.abs() < N::from_raw(N::INFINITY)
}

/// Finite, and clear of underflow unless `zero_is_exact`.
#[inline(always)]
fn in_range<N: Native>(value: N, zero_is_exact: bool) -> bool {
    is_finite(value) & ((value.abs() > N::from_raw(N::MIN_NORMAL)) | zero_is_exact)
}

/// Subtracting the larger operand from a sum is always exact, so both differences tell the truth.
#[inline(always)]
fn is_sum<N: Native>(a: N, b: N, sum: N) -> bool {
    (sum - a == b) & (sum - b == a)
}

/// `a` × `b`, and whether that is exact. It may say no wrongly.
#[inline(always)]
fn product<N: Native>(a: N, b: N) -> (f64, bool) {
    let a = a.to_f64();
    let b = b.to_f64();
    if size_of::<N>() < 8 {
        return (a * b, true);
    }
    // Two significands of 26 bits have a product that fits in 53.
    let short = (a.to_bits() | b.to_bits()).is_multiple_of(1 << 27);
    (a * b, (short & in_range(a * b, false)) | is_zero(a) | is_zero(b))
}

#[inline(always)]
fn is_product<N: Native>(a: N, b: N, result: N) -> bool {
    let (product, exact) = product(a, b);
    exact & (product == result.to_f64())
}

/// Bits by which `F`'s fraction is shorter than its native type's.
const fn missing_bits<F: Float>() -> u32 {
    F::Native::FRACTION_BITS - F::FRACTION_BITS
}

/// What turns `F`'s exponent field, once in place, into its native type's.
const fn rebias<F: Float>() -> u32 {
    ((F::Native::BIAS - F::BIAS) as u32) << f32::FRACTION_BITS
}

/// `value` in its native type, or a NaN if that would take a branch.
#[inline(always)]
pub(crate) fn widen<F: Float>(value: F) -> F::Native {
    if F::EXPONENT_BITS == F::Native::EXPONENT_BITS {
        return F::Native::from_raw(value.raw() << missing_bits::<F>());
    }
    let magnitude = value.magnitude() as u32;
    let normal = (F::MIN_NORMAL as u32..F::INFINITY as u32).contains(&magnitude);
    let special = if magnitude == 0 { 0 } else { f32::CANONICAL_NAN as u32 };
    let bits = if normal { (magnitude << missing_bits::<F>()) + rebias::<F>() } else { special };
    F::Native::from_raw((bits | (u32::from(value.negative()) << 31)).into())
}

/// Rounds a native result to `F`. Rounding twice can only go wrong from exactly halfway, where
/// `ties_are_true` says that the first rounding did not put it.
#[inline(always)]
fn narrow<F: Float>(result: HostResult<F::Native>, ties_are_true: bool) -> HostResult<F> {
    let HostResult { value, sound, exact } = result;
    if missing_bits::<F>() == 0 {
        return HostResult { value: F::from_raw(value.raw()), sound, exact };
    }
    let magnitude = value.magnitude() as u32;
    let shift = missing_bits::<F>();
    let lost = magnitude % (1 << shift);
    let half = (1 << shift) / 2;
    // Just under half a unit, and the last kept bit, round to nearest even.
    let last_kept_bit = (magnitude >> shift) & 1;
    let rounded = (magnitude + half - 1 + last_kept_bit).wrapping_sub(rebias::<F>()) >> shift;
    let normal = (F::MIN_NORMAL as u32 + 1..F::INFINITY as u32).contains(&rounded);
    HostResult {
        value: F::from_raw(if magnitude == 0 { 0 } else { rounded }.into()).with_sign(value.negative()),
        sound: sound & (normal | (magnitude == 0)) & (ties_are_true | (lost != half)),
        exact: exact & (lost == 0),
    }
}

// `f32` has more than twice the precision of the half formats, so rounding their sum, product,
// quotient or root twice is known to be harmless.

#[inline(always)]
pub(crate) fn add<F: Float>(a: F, b: F) -> HostResult<F> {
    let a = widen(a);
    let b = widen(b);
    let value = a + b;
    // A tiny sum is exact, and so does not underflow.
    narrow(HostResult { value, sound: is_finite(value), exact: is_sum(a, b, value) }, true)
}

#[inline(always)]
pub(crate) fn multiply<F: Float>(a: F, b: F) -> HostResult<F> {
    let a = widen(a);
    let b = widen(b);
    let value = a * b;
    let sound = in_range(value, is_zero(a) | is_zero(b));
    narrow(HostResult { value, sound, exact: is_product(a, b, value) }, true)
}

#[inline(always)]
pub(crate) fn divide<F: Float>(a: F, b: F) -> HostResult<F> {
    let a = widen(a);
    let b = widen(b);
    let value = a / b;
    let sound = in_range(value, is_zero(a));
    narrow(HostResult { value, sound, exact: is_product(value, b, a) }, true)
}

#[inline(always)]
pub(crate) fn square_root<F: Float>(a: F) -> HostResult<F> {
    let a = widen(a);
    let value = a.sqrt();
    narrow(HostResult { value, sound: is_finite(value), exact: is_product(value, value, a) }, true)
}

#[inline(always)]
pub(crate) fn multiply_add<F: Float>(a: F, b: F, c: F) -> HostResult<F> {
    let a = widen(a);
    let b = widen(b);
    let c = widen(c);
    let value = a.mul_add(b, c);
    let (product, exact) = product(a, b);
    let exact = exact & is_sum(product, c.to_f64(), value.to_f64());
    // A product near so large an addend has no bit below the subnormals, so a zero is a true one.
    let cancelled = is_zero(value) & (c.abs() > number(1e-20));
    let sound = in_range(value, is_zero(a) | is_zero(b) | cancelled);
    narrow(HostResult { value, sound, exact }, false)
}

#[inline(always)]
pub(crate) fn convert<F: Float, G: Float>(a: F) -> HostResult<G> {
    let a = widen(a).to_f64();
    let value = G::Native::from_f64(a);
    let result = HostResult { value, sound: in_range(value, is_zero(a)), exact: value.to_f64() == a };
    narrow(result, size_of::<F>() < 8)
}

#[inline(always)]
pub(crate) fn from_integer<I: Integer, F: Float>(a: I) -> HostResult<F> {
    let whole = a.extend();
    let exact = whole.unsigned_abs() <= 2 * F::Native::MIN_NORMAL;
    // Only the upper half of `u64` does not fit an `i64`.
    let sound = i128::from(whole) == a.into();
    narrow(HostResult { value: F::Native::from_i64(whole), sound, exact }, exact)
}

/// Unlike the others, this is sound under `rounding` itself.
#[inline(always)]
pub(crate) fn to_integer<F: Float, I: Integer>(a: F, rounding: Rounding) -> HostResult<I> {
    let a = widen(a);
    // Adding this leaves the nearest integer in the low bits of the fraction.
    let unit = F::Native::MIN_NORMAL as f64;
    let magic: F::Native = number(1.5 * unit);
    let nearest = (a + magic) - magic;
    let too_high = nearest > a;
    let too_low = nearest < a;
    let negative = a < number(0.0);
    let (down, up) = match rounding {
        Rounding::TowardZero => (too_high & !negative, too_low & negative),
        Rounding::Down => (too_high, false),
        Rounding::Up => (false, too_low),
        _ => (false, false),
    };
    let correction = if down {
        -1.0
    } else if up {
        1.0
    } else {
        0.0
    };
    let whole = nearest + number(correction);
    // Adding `magic` works only well within the range of the fraction.
    let min = (I::MIN.into() as f64).max(-unit / 4.0);
    let max = (I::MAX.into() as f64).min(unit / 4.0);
    let sound = (whole >= number(min)) & (whole <= number(max)) & (rounding != Rounding::NearestAway);
    HostResult {
        value: I::wrap((whole + magic).raw().wrapping_sub(magic.raw()) as i64),
        sound,
        exact: nearest == a,
    }
}

#[inline(always)]
pub(crate) fn compare<F: Float>(
    a: F,
    b: F,
    holds: impl FnOnce(&F::Native, &F::Native) -> bool,
) -> HostResult<bool> {
    let a = widen(a);
    let b = widen(b);
    HostResult { value: holds(&a, &b), sound: (a <= b) | (a > b), exact: true }
}

/// The smaller operand, or the larger. Equal ones may be zeros of either sign.
#[inline(always)]
pub(crate) fn extreme<F: Float>(a: F, b: F, smaller: bool) -> HostResult<F> {
    let x = widen(a);
    let y = widen(b);
    let tie = F::from_raw(if smaller { a.raw() | b.raw() } else { a.raw() & b.raw() });
    let value = if x == y {
        tie
    } else if (x < y) == smaller {
        a
    } else {
        b
    };
    HostResult { value, sound: (x <= y) | (x > y), exact: true }
}
