//! One numbering for all of a hart's registers. Files store these numbers, so they never change.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use serde::{Deserialize, Serialize};

/// The registers are numbered in banks of this many. The control registers lie between the vector
/// registers and the accelerator's.
const BANK_SIZE: u8 = 32;
const FIRST_FLOAT: u8 = 32;
const FIRST_VECTOR: u8 = 64;
const FIRST_ACCELERATOR: u8 = 128;
const FIRST_PROTECTION: u8 = 160;
const PROTECTION_REGISTERS: u8 = 18;

/// An integer, float, vector, control or accelerator register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Register(u8);

#[allow(missing_docs)] // Named as in the RISC-V specification.
impl Register {
    pub const FFLAGS: Self = Self(96);
    pub const FRM: Self = Self(97);
    pub const VL: Self = Self(98);
    pub const VTYPE: Self = Self(99);
    pub const VSTART: Self = Self(100);
    pub const VXRM: Self = Self(101);
    pub const VXSAT: Self = Self(102);
    /// The privilege mode: 0 for user, 3 for machine.
    pub const PRIVILEGE: Self = Self(103);
    /// The address that `lr` reserved, or all ones.
    pub const RESERVATION: Self = Self(104);
    pub const MSTATUS: Self = Self(105);
    pub const MTVEC: Self = Self(106);
    pub const MEPC: Self = Self(107);
    pub const MCAUSE: Self = Self(108);
    pub const MTVAL: Self = Self(109);
    pub const MSCRATCH: Self = Self(110);
    pub const MIE: Self = Self(111);
    pub const MCOUNTEREN: Self = Self(112);
    pub const MCOUNTINHIBIT: Self = Self(113);
}

impl Register {
    /// Register numbers are below this.
    pub const COUNT: usize = 192;

    /// `x0` to `x31`.
    pub const fn x(number: u8) -> Self {
        Self(number % BANK_SIZE)
    }

    /// `f0` to `f31`.
    pub const fn f(number: u8) -> Self {
        Self(FIRST_FLOAT + number % BANK_SIZE)
    }

    /// `v0` to `v31`.
    pub const fn v(number: u8) -> Self {
        Self(FIRST_VECTOR + number % BANK_SIZE)
    }

    /// One of the accelerator's 32 control registers.
    pub const fn accelerator(number: u8) -> Self {
        Self(FIRST_ACCELERATOR + number % BANK_SIZE)
    }

    /// `pmpaddr0` to `pmpaddr15`, then `pmpcfg0` and `pmpcfg2`.
    pub const fn protection(number: u8) -> Self {
        Self(FIRST_PROTECTION + number % PROTECTION_REGISTERS)
    }

    /// The register's number among all registers, which is below [`Register::COUNT`].
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether it is one of `x0` to `x31`.
    pub const fn is_integer(self) -> bool {
        self.0 < FIRST_FLOAT
    }

    /// Whether it is one of `f0` to `f31`.
    pub const fn is_float(self) -> bool {
        self.0.wrapping_sub(FIRST_FLOAT) < BANK_SIZE
    }

    /// Whether it is one of `v0` to `v31`.
    pub const fn is_vector(self) -> bool {
        self.0.wrapping_sub(FIRST_VECTOR) < BANK_SIZE
    }

    /// The register's number within its own bank: 5 for `x5`, `f5` and `v5`.
    pub const fn number(self) -> u8 {
        self.0 % BANK_SIZE
    }

    /// The register with this [`index`](Self::index), if there is one.
    pub(crate) fn from_index(index: u8) -> Option<Self> {
        (usize::from(index) < Self::COUNT).then_some(Self(index))
    }
}

/// A set of registers, held as one bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RegisterSet(pub(crate) [u64; 3]);

impl RegisterSet {
    /// The set with no register.
    pub const EMPTY: Self = Self([0; 3]);

    /// The set of `registers`.
    pub const fn of(registers: &[Register]) -> Self {
        let mut set = Self::EMPTY;
        let mut next = 0;
        while next < registers.len() {
            set.insert(registers[next]);
            next += 1;
        }
        set
    }

    /// Adds `register`, unless it is `x0`, which holds nothing.
    #[inline]
    pub const fn insert(&mut self, register: Register) {
        self.0[register.index() / 64] |= 1 << (register.index() % 64);
        self.0[0] &= !1;
    }

    /// Whether `register` is in the set.
    #[inline]
    pub fn contains(&self, register: Register) -> bool {
        (self.0[register.index() / 64] >> (register.index() % 64)) & 1 != 0
    }

    /// Whether it holds no register.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0[0] | self.0[1] | self.0[2] == 0
    }

    /// The registers in ascending order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Register> + use<> {
        let mut words = self.0;
        std::iter::from_fn(move || {
            let (position, word) = words.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
            let bit = word.trailing_zeros();
            *word &= *word - 1;
            Some(Register(position as u8 * 64 + bit as u8))
        })
    }

    #[inline]
    fn combine(self, other: Self, with: impl Fn(u64, u64) -> u64) -> Self {
        Self(std::array::from_fn(|word| with(self.0[word], other.0[word])))
    }
}

impl BitOr for RegisterSet {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        self.combine(other, |a, b| a | b)
    }
}

impl BitOrAssign for RegisterSet {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl BitAnd for RegisterSet {
    type Output = Self;
    #[inline]
    fn bitand(self, other: Self) -> Self {
        self.combine(other, |a, b| a & b)
    }
}

impl Sub for RegisterSet {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self.combine(other, |a, b| a & !b)
    }
}
