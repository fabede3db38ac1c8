//! Exact arithmetic in integers, for any format. Each function returns its result and its flags.
//!
//! An operation unpacks its operands to a sign, an exponent and a significand of 128 bits, computes on
//! those with no rounding, and then packs. Only [`pack`] rounds. In half precision, which keeps 11 bits,
//! 2048 + 3 is exactly 1025.5 × 2. That packs to 2052 to nearest even, or 2050 toward zero, and is inexact.

use std::cmp::Ordering;

use super::flag::*;
use super::{Float, Integer, Rounding};

/// Where sums put their operands' leading bit: under room for a carry, above room for a product.
const TOP: u32 = 125;

/// `significand` × 2^`exponent`. The lowest bit may stand for lost bits below it.
#[derive(Clone, Copy)]
struct Exact {
    negative: bool,
    exponent: i32,
    significand: u128,
}

#[derive(Clone, Copy)]
enum Value {
    Nan,
    Infinite { negative: bool },
    Finite(Exact),
}

use Value::*;

impl Exact {
    fn is_zero(self) -> bool {
        self.significand == 0
    }

    /// The same value, with its significand shifted left until its highest set bit is `bit`.
    fn with_leading_bit(self, bit: u32) -> Self {
        let shift = self.significand.leading_zeros() - (127 - bit);
        Self { significand: self.significand << shift, exponent: self.exponent - shift as i32, ..self }
    }
}

fn unpack<F: Float>(value: F) -> Value {
    let negative = value.negative();
    let magnitude = value.magnitude();
    let biased = magnitude >> F::FRACTION_BITS;
    let hidden_bit = if biased == 0 { 0 } else { F::MIN_NORMAL };
    let significand = (magnitude % F::MIN_NORMAL + hidden_bit).into();
    let exponent = biased.max(1) as i32 - F::BIAS - F::FRACTION_BITS as i32;
    match magnitude.cmp(&F::INFINITY) {
        Ordering::Less => Finite(Exact { negative, exponent, significand }),
        Ordering::Equal => Infinite { negative },
        Ordering::Greater => Nan,
    }
}

/// Shifts right, and sets the lowest bit if any that was set is lost.
fn shift_right_sticky(value: u128, shift: u32) -> u128 {
    let kept = value.unbounded_shr(shift);
    kept | u128::from(kept.unbounded_shl(shift) != value)
}

/// `value` in units of 2^`exponent`, rounded, and whether that lost anything.
fn round_to(value: Exact, exponent: i32, rounding: Rounding) -> (u128, bool) {
    let shift = exponent - value.exponent;
    let with_guard = if shift >= 2 {
        shift_right_sticky(value.significand, shift as u32 - 2)
    } else {
        value.significand << (2 - shift)
    };
    let kept = with_guard >> 2;
    let quarters = with_guard & 3;
    let up = match rounding {
        Rounding::NearestEven => quarters + (kept & 1) > 2,
        Rounding::NearestAway => quarters >= 2,
        Rounding::TowardZero => false,
        Rounding::Down => quarters != 0 && value.negative,
        Rounding::Up => quarters != 0 && !value.negative,
        Rounding::ToOdd => quarters != 0 && kept & 1 == 0,
    };
    (kept + u128::from(up), quarters != 0)
}

/// Rounds `value` to the format `F`.
fn pack<F: Float>(value: Value, rounding: Rounding) -> (F, u8) {
    let value = match value {
        Nan => return (F::from_raw(F::CANONICAL_NAN), 0),
        Infinite { negative } => return (F::from_raw(F::INFINITY).with_sign(negative), 0),
        Finite(value) if value.is_zero() => return (F::from_raw(0).with_sign(value.negative), 0),
        Finite(value) => value,
    };
    let fraction_bits = F::FRACTION_BITS as i32;
    let min_exponent = 1 - F::BIAS;
    let leading = value.exponent + value.significand.ilog2() as i32;
    let exponent = leading.max(min_exponent);
    let (significand, inexact) = round_to(value, exponent - fraction_bits, rounding);
    // The significand's own leading bit adds one to the exponent field, and a carry adds another.
    let magnitude = (((exponent - min_exponent) as u128) << fraction_bits) + significand;
    if magnitude >= F::INFINITY.into() {
        return overflow(value.negative, rounding);
    }
    // Tininess is judged after rounding, as if the exponent had no lower bound.
    let carried = || (round_to(value, leading - fraction_bits, rounding).0 >> (fraction_bits + 1)) as i32;
    let tiny = leading < min_exponent && leading + carried() < min_exponent;
    let underflow = if tiny { UNDERFLOW } else { 0 };
    let flags = if inexact { INEXACT | underflow } else { 0 };
    (F::from_raw(magnitude as u64).with_sign(value.negative), flags)
}

/// What a result that is too large becomes: an infinity, or the largest finite value.
pub(crate) fn overflow<F: Float>(negative: bool, rounding: Rounding) -> (F, u8) {
    let infinite = match rounding {
        Rounding::NearestEven | Rounding::NearestAway => true,
        Rounding::TowardZero | Rounding::ToOdd => false,
        Rounding::Down => negative,
        Rounding::Up => !negative,
    };
    (F::from_raw(F::INFINITY - u64::from(!infinite)).with_sign(negative), OVERFLOW | INEXACT)
}

/// Packs a result, where `None` is an invalid operation's.
fn finish<F: Float, G: Float>(operands: &[F], result: Option<Value>, rounding: Rounding) -> (G, u8) {
    let (value, flags) = pack(result.unwrap_or(Nan), rounding);
    let is_invalid = result.is_none() || operands.iter().any(|operand| operand.signaling());
    (value, flags | invalid_if(is_invalid))
}

fn invalid_if(invalid: bool) -> u8 {
    if invalid { INVALID } else { 0 }
}

fn product(a: Value, b: Value) -> Option<Value> {
    Some(match (a, b) {
        (Nan, _) | (_, Nan) => Nan,
        (Infinite { .. }, Finite(zero)) | (Finite(zero), Infinite { .. }) if zero.is_zero() => return None,
        (Infinite { negative: a }, Infinite { negative: b } | Finite(Exact { negative: b, .. }))
        | (Finite(Exact { negative: a, .. }), Infinite { negative: b }) => Infinite { negative: a != b },
        (Finite(a), Finite(b)) => Finite(Exact {
            negative: a.negative != b.negative,
            exponent: a.exponent + b.exponent,
            significand: a.significand * b.significand,
        }),
    })
}

fn sum(a: Value, b: Value, rounding: Rounding) -> Option<Value> {
    let (a, b) = match (a, b) {
        (Nan, _) | (_, Nan) => return Some(Nan),
        (Infinite { negative: a }, Infinite { negative: b }) if a != b => return None,
        (infinite @ Infinite { .. }, _) | (_, infinite @ Infinite { .. }) => return Some(infinite),
        (Finite(a), Finite(b)) => (a, b),
    };
    let mut total = if a.is_zero() {
        b
    } else if b.is_zero() {
        a
    } else {
        let a = a.with_leading_bit(TOP);
        let b = b.with_leading_bit(TOP);
        let (large, small) =
            if (a.exponent, a.significand) >= (b.exponent, b.significand) { (a, b) } else { (b, a) };
        let small = shift_right_sticky(small.significand, (large.exponent - small.exponent) as u32);
        let significand =
            if a.negative == b.negative { large.significand + small } else { large.significand - small };
        Exact { significand, ..large }
    };
    if total.is_zero() && a.negative != b.negative {
        total.negative = rounding == Rounding::Down;
    }
    Some(Finite(total))
}

#[inline(never)]
pub(crate) fn add<F: Float>(a: F, b: F, rounding: Rounding) -> (F, u8) {
    finish(&[a, b], sum(unpack(a), unpack(b), rounding), rounding)
}

#[inline(never)]
pub(crate) fn multiply<F: Float>(a: F, b: F, rounding: Rounding) -> (F, u8) {
    finish(&[a, b], product(unpack(a), unpack(b)), rounding)
}

#[inline(never)]
pub(crate) fn multiply_add<F: Float>(a: F, b: F, c: F, rounding: Rounding) -> (F, u8) {
    let total = product(unpack(a), unpack(b)).and_then(|product| sum(product, unpack(c), rounding));
    finish(&[a, b, c], total, rounding)
}

#[inline(never)]
pub(crate) fn divide<F: Float>(a: F, b: F, rounding: Rounding) -> (F, u8) {
    let negative = a.negative() != b.negative();
    let zero = Finite(Exact { negative, exponent: 0, significand: 0 });
    let quotient = match (unpack(a), unpack(b)) {
        (Nan, _) | (_, Nan) => Some(Nan),
        (Infinite { .. }, Infinite { .. }) => None,
        (Infinite { .. }, _) => Some(Infinite { negative }),
        (_, Infinite { .. }) => Some(zero),
        (Finite(a), Finite(b)) if a.is_zero() => (!b.is_zero()).then_some(zero),
        (_, Finite(b)) if b.is_zero() => return (pack(Infinite { negative }, rounding).0, DIVIDE_BY_ZERO),
        (Finite(a), Finite(b)) => {
            let a = a.with_leading_bit(TOP);
            let b = b.with_leading_bit(63);
            let significand =
                (a.significand / b.significand) | u128::from(a.significand % b.significand != 0);
            Some(Finite(Exact { negative, exponent: a.exponent - b.exponent, significand }))
        }
    };
    finish(&[a, b], quotient, rounding)
}

#[inline(never)]
pub(crate) fn square_root<F: Float>(a: F, rounding: Rounding) -> (F, u8) {
    let root = match unpack(a) {
        Nan => Some(Nan),
        Finite(zero) if zero.is_zero() => Some(Finite(zero)),
        _ if a.negative() => None,
        infinite @ Infinite { .. } => Some(infinite),
        Finite(value) => {
            let value = value.with_leading_bit(TOP);
            let square = value.significand << (value.exponent & 1);
            let root = square.isqrt();
            Some(Finite(Exact {
                exponent: value.exponent >> 1,
                significand: root | u128::from(root * root != square),
                ..value
            }))
        }
    };
    finish(&[a], root, rounding)
}

#[inline(never)]
pub(crate) fn convert<F: Float, G: Float>(a: F, rounding: Rounding) -> (G, u8) {
    finish(&[a], Some(unpack(a)), rounding)
}

#[inline(never)]
pub(crate) fn from_integer<I: Integer, F: Float>(a: I, rounding: Rounding) -> (F, u8) {
    let value: i128 = a.into();
    pack(Finite(Exact { negative: value < 0, exponent: 0, significand: value.unsigned_abs() }), rounding)
}

#[inline(never)]
pub(crate) fn to_integer<F: Float, I: Integer>(a: F, rounding: Rounding) -> (I, u8) {
    let saturated = (if a.negative() && !a.nan() { I::MIN } else { I::MAX }, INVALID);
    let Finite(value) = unpack(a) else { return saturated };
    if value.exponent > 64 {
        return saturated;
    }
    let (magnitude, inexact) = round_to(value, 0, rounding);
    let whole = if value.negative { -(magnitude as i128) } else { magnitude as i128 };
    if whole < I::MIN.into() || whole > I::MAX.into() {
        return saturated;
    }
    (I::wrap(whole as i64), if inexact { INEXACT } else { 0 })
}

/// Whether `holds` of `a`'s order against `b`. Unless `quiet`, any NaN is invalid.
#[inline(never)]
pub(crate) fn compare<F: Float>(a: F, b: F, quiet: bool, holds: fn(Ordering) -> bool) -> (bool, u8) {
    if a.nan() || b.nan() {
        return (false, invalid_if(!quiet || a.signaling() || b.signaling()));
    }
    let both_zero = a.magnitude() | b.magnitude() == 0;
    let order = if both_zero { Ordering::Equal } else { a.rank().cmp(&b.rank()) };
    (holds(order), 0)
}

/// The operand that is `wanted` against the other. A NaN loses to a number.
#[inline(never)]
pub(crate) fn extreme<F: Float>(a: F, b: F, wanted: Ordering) -> (F, u8) {
    let result = match (a.nan(), b.nan()) {
        (true, true) => F::from_raw(F::CANONICAL_NAN),
        (false, true) => a,
        (false, false) if a.rank().cmp(&b.rank()) == wanted => a,
        _ => b,
    };
    (result, invalid_if(a.signaling() || b.signaling()))
}
