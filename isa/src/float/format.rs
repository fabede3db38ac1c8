//! The floating-point formats, and the integer types that they convert to and from.

use bytemuck::{Pod, Zeroable};

use super::host::Native;

/// IEEE half precision.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct F16(pub u16);

/// The upper half of an `f32`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Bf16(pub u16);

/// A binary floating-point format.
pub(crate) trait Float: Pod {
    /// The host's type that holds every value of this one.
    type Native: Native;

    const EXPONENT_BITS: u32;
    const FRACTION_BITS: u32;
    const BIAS: i32 = (1 << (Self::EXPONENT_BITS - 1)) - 1;
    const SIGN: u64 = 1 << (Self::EXPONENT_BITS + Self::FRACTION_BITS);
    const MIN_NORMAL: u64 = 1 << Self::FRACTION_BITS;
    const INFINITY: u64 = Self::SIGN - Self::MIN_NORMAL;
    const QUIET: u64 = Self::MIN_NORMAL / 2;
    const CANONICAL_NAN: u64 = Self::INFINITY | Self::QUIET;
    /// The bits above it in a float register, which are all ones.
    const BOX: u64 = !(Self::SIGN | (Self::SIGN - 1));

    /// Its bits.
    fn raw(self) -> u64;
    /// Drops the bits that do not fit.
    fn from_raw(raw: u64) -> Self;

    /// Its value in a float register.
    #[inline(always)]
    fn boxed(self) -> u64 {
        self.raw() | Self::BOX
    }

    /// The value in a float register, which counts as a NaN unless it is boxed.
    #[inline(always)]
    fn unboxed(register: u64) -> Self {
        Self::from_raw(if register & Self::BOX == Self::BOX { register } else { Self::CANONICAL_NAN })
    }

    #[inline(always)]
    fn magnitude(self) -> u64 {
        self.raw() & (Self::SIGN - 1)
    }

    #[inline(always)]
    fn negative(self) -> bool {
        self.raw() & Self::SIGN != 0
    }

    #[inline(always)]
    fn with_sign(self, negative: bool) -> Self {
        Self::from_raw(self.magnitude() | if negative { Self::SIGN } else { 0 })
    }

    #[inline(always)]
    fn negated(self) -> Self {
        Self::from_raw(self.raw() ^ Self::SIGN)
    }

    #[inline(always)]
    fn nan(self) -> bool {
        self.magnitude() > Self::INFINITY
    }

    #[inline(always)]
    fn signaling(self) -> bool {
        self.nan() && self.raw() & Self::QUIET == 0
    }

    /// Orders numbers, with -0 below +0 and NaNs beyond the infinities.
    #[inline(always)]
    fn rank(self) -> i64 {
        if self.negative() { !(self.magnitude() as i64) } else { self.magnitude() as i64 }
    }

    #[inline(always)]
    fn of_rank(rank: i64) -> Self {
        Self::from_raw(if rank < 0 { !rank as u64 | Self::SIGN } else { rank as u64 })
    }

    /// What `fclass` gives: one of ten bits. The first eight run from minus infinity to plus infinity.
    fn class(self) -> u64 {
        const SIGNALING_NAN: u64 = 1 << 8;
        const QUIET_NAN: u64 = 1 << 9;
        // Zero, subnormal, normal or infinite.
        let size = match self.magnitude() {
            _ if self.nan() => return if self.signaling() { SIGNALING_NAN } else { QUIET_NAN },
            0 => 0,
            magnitude if magnitude < Self::MIN_NORMAL => 1,
            magnitude if magnitude < Self::INFINITY => 2,
            _ => 3,
        };
        let bit = if self.negative() { 3 - size } else { 4 + size };
        1 << bit
    }
}

macro_rules! float {
    ($type:ty, $native:ty, $exponent:literal, $fraction:literal, $bits:ty) => {
        impl Float for $type {
            type Native = $native;
            const EXPONENT_BITS: u32 = $exponent;
            const FRACTION_BITS: u32 = $fraction;

            #[inline(always)]
            fn raw(self) -> u64 {
                bytemuck::cast::<_, $bits>(self).into()
            }

            #[inline(always)]
            fn from_raw(raw: u64) -> Self {
                bytemuck::cast(raw as $bits)
            }
        }
    };
}

float!(F16, f32, 5, 10, u16);
float!(Bf16, f32, 8, 7, u16);
float!(f32, f32, 8, 23, u32);
float!(f64, f64, 11, 52, u64);

/// An integer type that floats convert to and from.
pub(crate) trait Integer: Pod + Ord + Into<i128> {
    const MIN: Self;
    const MAX: Self;

    /// Drops the bits that do not fit.
    fn wrap(value: i64) -> Self;
    /// Extends by the type's own signedness.
    fn extend(self) -> i64;
}

macro_rules! integer {
    ($($type:ty),*) => {$(
        impl Integer for $type {
            const MIN: Self = <$type>::MIN;
            const MAX: Self = <$type>::MAX;

            #[inline(always)]
            fn wrap(value: i64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn extend(self) -> i64 {
                self as i64
            }
        }
    )*};
}

integer!(i8, u8, i16, u16, i32, u32, i64, u64);
