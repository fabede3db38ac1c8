//! IEEE 754 arithmetic with RISC-V's flags and NaNs.
//!
//! [`Fpu`] computes on the host where that provably gives the same bits and flags, and leaves the
//! rest to the one generic routine in [`soft`].

mod format;
mod fpu;
mod host;
pub(crate) mod soft;
#[cfg(test)]
mod tests;

pub(crate) use self::format::{Bf16, F16, Float, Integer};
pub(crate) use self::fpu::{Fpu, Path};

/// The bits of `fflags`.
pub(crate) mod flag {
    pub const INEXACT: u8 = 1;
    pub const UNDERFLOW: u8 = 2;
    pub const OVERFLOW: u8 = 4;
    pub const DIVIDE_BY_ZERO: u8 = 8;
    pub const INVALID: u8 = 16;
}

/// A rounding mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    NearestEven,
    TowardZero,
    Down,
    Up,
    NearestAway,
    /// Only for `vfncvt.rod`.
    ToOdd,
}

impl Rounding {
    /// The mode with this value of `frm`.
    #[inline(always)]
    pub fn from_bits(bits: u64) -> Option<Self> {
        match bits {
            0 => Some(Self::NearestEven),
            1 => Some(Self::TowardZero),
            2 => Some(Self::Down),
            3 => Some(Self::Up),
            4 => Some(Self::NearestAway),
            _ => None,
        }
    }
}
