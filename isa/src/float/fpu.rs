//! The float operations that instructions are written in. Each chooses between the host and soft float.

use std::cmp::Ordering;

use super::host::{self, HostResult};
use super::{Float, Integer, Rounding, flag, soft};

/// How an [`Fpu`] computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Path {
    /// On the host alone, with no call and no branch. A result that may be wrong sets `doubt`.
    Host,
    /// The same, but with no attempt to prove a result exact, so the inexact flag had better be set.
    HostInexact,
    /// On the host where that is right, else in soft float.
    Careful,
}

/// A rounding mode and the flags raised so far.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fpu {
    pub path: Path,
    pub rounding: Rounding,
    pub flags: u8,
    /// Nonzero if a result is to be computed again. As wide as an `f32`, for loops' sake.
    pub doubt: u32,
}

impl Fpu {
    #[inline(always)]
    pub fn new(path: Path, rounding: Rounding, flags: u8) -> Self {
        Self { path, rounding, flags, doubt: 0 }
    }

    /// Takes a `result` that needed no rounding if it is sound, or else the `soft` result.
    #[inline(always)]
    fn settle<T>(&mut self, result: HostResult<T>, soft: impl FnOnce(Rounding) -> (T, u8)) -> T {
        if self.path != Path::Careful {
            self.doubt |= u32::from(!result.sound);
        } else if !result.sound {
            let (value, flags) = soft(self.rounding);
            self.flags |= flags;
            return value;
        }
        result.value
    }

    /// The same for a `result` that may be inexact.
    #[inline(always)]
    fn settle_inexact<T>(&mut self, result: HostResult<T>, soft: impl FnOnce(Rounding) -> (T, u8)) -> T {
        let flagged = self.flags & flag::INEXACT != 0;
        let sound = result.sound & (flagged | (self.path != Path::HostInexact && result.exact));
        self.settle(HostResult { sound, ..result }, soft)
    }

    /// The same for a `result` that rounded to nearest even.
    #[inline(always)]
    fn rounded<T>(&mut self, result: HostResult<T>, soft: impl FnOnce(Rounding) -> (T, u8)) -> T {
        let sound = result.sound & (self.rounding == Rounding::NearestEven);
        self.settle_inexact(HostResult { sound, ..result }, soft)
    }

    #[inline(always)]
    pub fn add<F: Float>(&mut self, a: F, b: F) -> F {
        self.rounded(host::add(a, b), |rounding| soft::add(a, b, rounding))
    }

    #[inline(always)]
    pub fn sub<F: Float>(&mut self, a: F, b: F) -> F {
        self.add(a, b.negated())
    }

    #[inline(always)]
    pub fn mul<F: Float>(&mut self, a: F, b: F) -> F {
        self.rounded(host::multiply(a, b), |rounding| soft::multiply(a, b, rounding))
    }

    #[inline(always)]
    pub fn div<F: Float>(&mut self, a: F, b: F) -> F {
        self.rounded(host::divide(a, b), |rounding| soft::divide(a, b, rounding))
    }

    #[inline(always)]
    pub fn sqrt<F: Float>(&mut self, a: F) -> F {
        self.rounded(host::square_root(a), |rounding| soft::square_root(a, rounding))
    }

    /// a × b + c.
    #[inline(always)]
    pub fn madd<F: Float>(&mut self, a: F, b: F, c: F) -> F {
        self.rounded(host::multiply_add(a, b, c), |rounding| soft::multiply_add(a, b, c, rounding))
    }

    /// a × b - c.
    #[inline(always)]
    pub fn msub<F: Float>(&mut self, a: F, b: F, c: F) -> F {
        self.madd(a, b, c.negated())
    }

    /// -(a × b) + c.
    #[inline(always)]
    pub fn nmsub<F: Float>(&mut self, a: F, b: F, c: F) -> F {
        self.madd(a.negated(), b, c)
    }

    /// -(a × b) - c.
    #[inline(always)]
    pub fn nmadd<F: Float>(&mut self, a: F, b: F, c: F) -> F {
        self.madd(a.negated(), b, c.negated())
    }

    #[inline(always)]
    pub fn convert<F: Float, G: Float>(&mut self, a: F) -> G {
        self.rounded(host::convert(a), |rounding| soft::convert(a, rounding))
    }

    #[inline(always)]
    pub fn float_of<I: Integer, F: Float>(&mut self, a: I) -> F {
        self.rounded(host::from_integer(a), |rounding| soft::from_integer(a, rounding))
    }

    #[inline(always)]
    pub fn integer_of<F: Float, I: Integer>(&mut self, a: F) -> I {
        self.settle_inexact(host::to_integer(a, self.rounding), |rounding| soft::to_integer(a, rounding))
    }

    #[inline(always)]
    pub fn min<F: Float>(&mut self, a: F, b: F) -> F {
        self.settle(host::extreme(a, b, true), |_| soft::extreme(a, b, Ordering::Less))
    }

    #[inline(always)]
    pub fn max<F: Float>(&mut self, a: F, b: F) -> F {
        self.settle(host::extreme(a, b, false), |_| soft::extreme(a, b, Ordering::Greater))
    }

    #[inline(always)]
    pub fn eq<F: Float>(&mut self, a: F, b: F) -> bool {
        self.settle(host::compare(a, b, PartialEq::eq), |_| soft::compare(a, b, true, Ordering::is_eq))
    }

    #[inline(always)]
    pub fn lt<F: Float>(&mut self, a: F, b: F) -> bool {
        self.settle(host::compare(a, b, PartialOrd::lt), |_| soft::compare(a, b, false, Ordering::is_lt))
    }

    #[inline(always)]
    pub fn le<F: Float>(&mut self, a: F, b: F) -> bool {
        self.settle(host::compare(a, b, PartialOrd::le), |_| soft::compare(a, b, false, Ordering::is_le))
    }
}
