//! The host path against soft float, and soft float against the host's IEEE 754 hardware.

use std::cmp::Ordering;
use std::fmt::Debug;

use fastrand::Rng;

use super::*;

const ROUNDS: usize = 200_000;

/// Values near every edge, and with few bits, so that exact results and ties are common.
fn value<F: Float>(random: &mut Rng) -> F {
    let top = (1 << F::EXPONENT_BITS) - 1;
    let exponent = match random.u8(..8) {
        0 => random.u64(0..3),
        1 => top - random.u64(0..3),
        2 => random.u64(0..=top),
        3 => F::BIAS as u64 / 2 + random.u64(0..3) - 1,
        _ => (F::BIAS + random.i32(-6..=F::FRACTION_BITS as i32 + 2)).min(top as i32) as u64,
    };
    let fraction = match random.u8(..5) {
        0 => 0,
        1 => !random.u64(0..3),
        2 => random.u64(0..4),
        3 => random.u64(..) << random.u32(..F::FRACTION_BITS),
        _ => random.u64(..),
    };
    F::from_raw((exponent << F::FRACTION_BITS) | (fraction % F::MIN_NORMAL)).with_sign(random.bool())
}

fn agree<T>(
    random: &mut Rng,
    what: impl Debug,
    raw: fn(T) -> u64,
    fast: impl Fn(&mut Fpu) -> T,
    slow: impl Fn(Rounding) -> (T, u8),
) {
    let rounding = Rounding::from_bits(random.u64(0..10)).unwrap_or(Rounding::NearestEven);
    let (expected, raised) = slow(rounding);
    let expected = raw(expected);
    for earlier in [0, flag::INEXACT] {
        let mut fpu = Fpu::new(Path::Careful, rounding, earlier);
        assert_eq!((raw(fast(&mut fpu)), fpu.flags), (expected, earlier | raised), "{what:x?} {rounding:?}");
    }
}

fn integers_agree<F: Float, I: Integer>(random: &mut Rng, a: F) {
    let whole = I::wrap(random.i64(..) >> random.u32(..64) << random.u32(..40));
    agree(
        random,
        ("to int", a.raw()),
        |i: I| i.extend() as u64,
        |f| f.integer_of(a),
        |r| soft::to_integer(a, r),
    );
    agree(
        random,
        ("from int", whole.extend()),
        F::raw,
        |f| f.float_of(whole),
        |r| soft::from_integer(whole, r),
    );
}

fn paths_agree<F: Float>() {
    let random = &mut Rng::with_seed(F::FRACTION_BITS.into());
    for _ in 0..ROUNDS {
        let [a, b, mut c] = [(); 3].map(|()| value::<F>(random));
        if random.u8(..4) == 0 {
            c = soft::multiply(a, b, Rounding::NearestEven).0.negated();
        }
        let all = [a, b, c].map(F::raw);
        agree(random, ("add", all), F::raw, |f| f.add(a, b), |r| soft::add(a, b, r));
        agree(random, ("mul", all), F::raw, |f| f.mul(a, b), |r| soft::multiply(a, b, r));
        agree(random, ("div", all), F::raw, |f| f.div(a, b), |r| soft::divide(a, b, r));
        agree(random, ("sqrt", all), F::raw, |f| f.sqrt(a), |r| soft::square_root(a, r));
        agree(random, ("madd", all), F::raw, |f| f.madd(a, b, c), |r| soft::multiply_add(a, b, c, r));
        agree(random, ("min", all), F::raw, |f| f.min(a, b), |_| soft::extreme(a, b, Ordering::Less));
        agree(random, ("max", all), F::raw, |f| f.max(a, b), |_| soft::extreme(a, b, Ordering::Greater));
        agree(random, ("eq", all), u64::from, |f| f.eq(a, b), |_| soft::compare(a, b, true, Ordering::is_eq));
        agree(
            random,
            ("lt", all),
            u64::from,
            |f| f.lt(a, b),
            |_| soft::compare(a, b, false, Ordering::is_lt),
        );
        agree(
            random,
            ("le", all),
            u64::from,
            |f| f.le(a, b),
            |_| soft::compare(a, b, false, Ordering::is_le),
        );
        agree(random, ("to f16", all), F16::raw, |f| f.convert(a), |r| soft::convert(a, r));
        agree(random, ("to bf16", all), Bf16::raw, |f| f.convert(a), |r| soft::convert(a, r));
        agree(random, ("to f32", all), f32::raw, |f| f.convert(a), |r| soft::convert(a, r));
        agree(random, ("to f64", all), f64::raw, |f| f.convert(a), |r| soft::convert(a, r));
        integers_agree::<F, i8>(random, a);
        integers_agree::<F, u16>(random, b);
        integers_agree::<F, i32>(random, a);
        integers_agree::<F, u32>(random, b);
        integers_agree::<F, i64>(random, a);
        integers_agree::<F, u64>(random, b);
    }
}

#[test]
fn the_host_path_gives_soft_floats_bits_and_flags() {
    paths_agree::<F16>();
    paths_agree::<Bf16>();
    paths_agree::<f32>();
    paths_agree::<f64>();
}

fn matches_hardware<N: host::Native>() {
    let random = &mut Rng::with_seed(7);
    let nearest = Rounding::NearestEven;
    for _ in 0..ROUNDS {
        let [a, b, c] = [(); 3].map(|()| value::<N>(random));
        for ((soft, _), hard) in [
            (soft::add(a, b, nearest), a + b),
            (soft::multiply(a, b, nearest), a * b),
            (soft::divide(a, b, nearest), a / b),
            (soft::square_root(a, nearest), a.sqrt()),
            (soft::multiply_add(a, b, c, nearest), a.mul_add(b, c)),
        ] {
            assert_eq!(
                soft.raw(),
                if hard.nan() { N::CANONICAL_NAN } else { hard.raw() },
                "{:x?}",
                [a, b, c].map(N::raw)
            );
        }
    }
}

#[test]
fn soft_float_gives_the_hardwares_results() {
    matches_hardware::<f32>();
    matches_hardware::<f64>();
}

#[test]
fn a_sum_is_rounded_once() {
    let half = |value: f32| soft::convert::<f32, F16>(value, Rounding::NearestEven).0;
    for (rounding, expected) in [(Rounding::NearestEven, 2052.0), (Rounding::TowardZero, 2050.0)] {
        let (sum, flags) = soft::add(half(2048.0), half(3.0), rounding);
        assert_eq!(sum.raw(), half(expected).raw());
        assert_eq!(flags, flag::INEXACT);
    }
}
