//! The machinery of the vector extension. Its rows are in `instructions/vector/`.
//!
//! [`group`] says whether an instruction is legal. An arithmetic one then runs as [`Lanes`], and a
//! load or a store as an [`access`].

pub(crate) mod access;
mod commit;
mod elementwise;
mod file;
mod fixed;
mod flags;
mod group;
mod lanes;
mod reduce;

use tickscope_traces::Register;

pub(crate) use self::file::{Registers, VectorFile};
pub(crate) use self::fixed::Fixed;
pub use self::group::VectorWork;
pub(crate) use self::group::{Source, Width};
pub(crate) use self::lanes::{Bit, Lane, Lanes};
use crate::Hart;

/// The most registers in a group.
const MAX_GROUP_REGISTERS: usize = 8;

/// The `vtype` register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct VectorType(pub u64);

impl VectorType {
    /// Only `vill` is set.
    pub const ILLEGAL: Self = Self(1 << 63);
    /// The narrowest and the widest element's bits, as base-2 logarithms.
    pub const MIN_SEW: i32 = 3;
    pub const MAX_SEW: i32 = 6;

    const TAIL_AGNOSTIC: u64 = 1 << 6;
    const MASK_AGNOSTIC: u64 = 1 << 7;
    const FIRST_RESERVED_BIT: u64 = 1 << 8;
    const RESERVED_LMUL: i32 = -4;

    /// `bits` if this hart supports them, and else [`Self::ILLEGAL`].
    #[inline]
    pub fn checked(bits: u64) -> Self {
        let wanted = Self(bits);
        let supported = bits < Self::FIRST_RESERVED_BIT
            && wanted.lmul() > Self::RESERVED_LMUL
            && wanted.sew() <= Self::MAX_SEW + wanted.lmul().min(0);
        if supported { wanted } else { Self::ILLEGAL }
    }

    /// Whether it has a bit or a field's value that the specification reserves.
    pub fn is_reserved(self) -> bool {
        self.0 >= Self::FIRST_RESERVED_BIT || self.sew() > Self::MAX_SEW || self.lmul() == Self::RESERVED_LMUL
    }

    /// The base-2 logarithm of an element's bits.
    #[inline(always)]
    pub fn sew(self) -> i32 {
        Self::MIN_SEW + ((self.0 >> 3) & 7) as i32
    }

    /// The base-2 logarithm of the registers in a group: the low three bits, sign-extended.
    #[inline(always)]
    pub fn lmul(self) -> i32 {
        (self.0 as i32) << 29 >> 29
    }

    #[inline(always)]
    pub fn tail_agnostic(self) -> bool {
        self.0 & Self::TAIL_AGNOSTIC != 0
    }

    #[inline(always)]
    pub fn mask_agnostic(self) -> bool {
        self.0 & Self::MASK_AGNOSTIC != 0
    }

    /// The most elements that an instruction can work on, with registers of `vlen` bits.
    #[inline(always)]
    pub fn vlmax(self, vlen: u32) -> usize {
        if self == Self::ILLEGAL { 0 } else { vlen as usize >> (self.sew() - self.lmul()) }
    }
}

impl Hart {
    #[inline(always)]
    pub(crate) fn vtype(&self) -> VectorType {
        VectorType(self.get(Register::VTYPE))
    }

    /// `vl`, but never above what `vtype` allows, whatever a debugger or a file has put in the register.
    #[inline(always)]
    pub(crate) fn vl(&self) -> usize {
        (self.get(Register::VL) as usize).min(self.vtype().vlmax(self.config.vlen))
    }

    /// A number that differs whenever `vtype`, `vl` or `vstart` does. Observers cache by it.
    #[inline(always)]
    pub fn vector_shape(&self) -> u64 {
        self.get(Register::VTYPE) | (self.get(Register::VL) << 8) | (self.get(Register::VSTART) << 32)
    }
}
