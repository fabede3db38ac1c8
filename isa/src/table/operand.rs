//! Operands: where each sits in the encoding, and which registers it stands for.

use tickscope_traces::{Environment, Register, RegisterSet};

use self::Operand::*;
use crate::hart::DISCARD;
use crate::vector::{Source, Width};
use crate::{Hart, Instruction, RegisterUse};

pub(crate) type Format = &'static [Operand];

pub(crate) const NONE: Format = &[];
pub(crate) const RRR: Format = &[Xd, Xs1, Xs2];
pub(crate) const RR: Format = &[Xd, Xs1];
pub(crate) const RRI: Format = &[Xd, Xs1, Immediate];
pub(crate) const SHIFT: Format = &[Xd, Xs1, Shift(6)];
pub(crate) const SHIFT32: Format = &[Xd, Xs1, Shift(5)];

pub(crate) const DYNAMIC_ROUNDING: i32 = 7;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operand {
    Xd,
    Xs1,
    Xs2,
    Xs3,
    Fd,
    Fs1,
    Fs2,
    Fs3,
    Immediate,
    /// A shift amount of this many bits.
    Shift(u32),
    Upper,
    /// `imm(rs1)`, with the immediate where a load has it.
    LoadAddress,
    /// `imm(rs1)`, with the immediate where a store has it.
    StoreAddress,
    /// `(rs1)`.
    Address,
    BranchTarget,
    JumpTarget,
    Rounding,
    Csr,
    /// Five unsigned bits in place of rs1.
    SmallUnsigned,
    /// `vsetvl`'s rs1.
    Length,
    /// A vector type of this many bits.
    Type(u32),
    Vd(Width),
    /// A store's data, where vd would be.
    Vs3(Width),
    Vs2(Width),
    /// vs1, rs1 or an immediate, as funct3 says.
    Second(Width),
    /// The `vm` bit.
    Masked,
    /// `v0` as an input, such as a carry.
    V0,
    /// The number of a segment's fields.
    Fields,
    /// Says that `Second`'s immediate is not sign-extended.
    Unsigned,
    /// Says that vd is an input too.
    Accumulates,
    /// Says that vd may be left partly unwritten, whatever `vl` is.
    Partial,
    /// Says that vd may overlap no input.
    Apart,
    /// Bits that this model has no use for, such as an atomic's ordering.
    Ignored(u32),
    /// Registers that the encoding does not name.
    Reads(RegisterSet),
    Writes(RegisterSet),
    Carries(RegisterSet),
}

const RD: u32 = 31 << 7;
const RS1: u32 = 31 << 15;
const RS2: u32 = 31 << 20;

impl Operand {
    /// The bits of the encoding that it takes.
    pub const fn field(self) -> u32 {
        match self {
            Xd | Fd | Vd(_) | Vs3(_) => RD,
            Xs1 | Fs1 | Address | SmallUnsigned | Length | Second(_) => RS1,
            Xs2 | Fs2 | Vs2(_) => RS2,
            Masked => 1 << 25,
            Fields => 7 << 29,
            Xs3 | Fs3 => 31 << 27,
            Immediate | Csr => 0xfff << 20,
            Shift(bits) | Type(bits) => ((1 << bits) - 1) << 20,
            Upper | JumpTarget => 0xfffff << 12,
            LoadAddress => (0xfff << 20) | RS1,
            StoreAddress => (0x7f << 25) | RD | RS1,
            BranchTarget => (0x7f << 25) | RD,
            Rounding => 7 << 12,
            Ignored(bits) => bits,
            Reads(_) | Writes(_) | Carries(_) | V0 | Unsigned | Accumulates | Partial | Apart => 0,
        }
    }

    pub fn decode(self, word: u32, into: &mut Instruction) {
        let bits = |low: u32, count: u32| ((word >> low) & ((1 << count) - 1)) as i32;
        let x = |low| bits(low, 5) as u8;
        let f = |low| Register::f(x(low)).index() as u8;
        let sign = word as i32 >> 31;
        match self {
            Xd => into.rd = if x(7) == 0 { DISCARD } else { x(7) },
            Xs1 | Address | Length => into.rs1 = x(15),
            Xs2 | Vs2(_) => into.rs2 = x(20),
            Vd(_) | Vs3(_) => into.rd = x(7),
            Second(_) if Source::of(word) == Source::Float => into.rs1 = f(15),
            Second(_) => (into.rs1, into.imm) = (x(15), (word as i32) << 12 >> 27),
            Fd => into.rd = f(7),
            Fs1 => into.rs1 = f(15),
            Fs2 => into.rs2 = f(20),
            Immediate => into.imm = word as i32 >> 20,
            Shift(count) => into.imm = bits(20, count),
            Upper => into.imm = bits(12, 20) << 12,
            LoadAddress => (into.rs1, into.imm) = (x(15), word as i32 >> 20),
            StoreAddress => (into.rs1, into.imm) = (x(15), ((word as i32 >> 25) << 5) | bits(7, 5)),
            BranchTarget => {
                into.imm = (sign << 12) | (bits(7, 1) << 11) | (bits(25, 6) << 5) | (bits(8, 4) << 1)
            }
            JumpTarget => {
                into.imm = (sign << 20) | (bits(12, 8) << 12) | (bits(20, 1) << 11) | (bits(21, 10) << 1)
            }
            Rounding => into.imm = bits(12, 3),
            SmallUnsigned | Unsigned => into.imm = bits(15, 5),
            _ => {}
        }
    }

    pub fn add_use(self, instruction: &Instruction, hart: &Hart, used: &mut RegisterUse) {
        let Instruction { rd, rs1, rs2, .. } = *instruction;
        match self {
            Xd if rd != DISCARD => used.writes.insert(Register::x(rd)),
            Xs1 | LoadAddress | StoreAddress | Address => used.reads.insert(Register::x(rs1)),
            Length if rs1 == 0 && rd == DISCARD => {
                used.reads |= RegisterSet::of(&[Register::VL, Register::VTYPE])
            }
            Length => used.reads.insert(Register::x(rs1)),
            Second(_) if Source::of(instruction.bits) == Source::Integer => {
                used.reads.insert(Register::x(rs1))
            }
            Second(_) if Source::of(instruction.bits) == Source::Float => used.reads.insert(Register::f(rs1)),
            Xs2 => used.reads.insert(Register::x(rs2)),
            Xs3 => used.reads.insert(Register::x(instruction.rs3())),
            Fd => used.writes.insert(Register::f(rd)),
            Fs1 => used.reads.insert(Register::f(rs1)),
            Fs2 => used.reads.insert(Register::f(rs2)),
            Fs3 => used.reads.insert(Register::f(instruction.rs3())),
            Rounding => {
                used.carries.insert(Register::FFLAGS);
                if instruction.imm == DYNAMIC_ROUNDING {
                    used.reads.insert(Register::FRM);
                }
            }
            Csr => {
                let registers = hart.csr((instruction.bits >> 20) as u16).map(|csr| csr.registers());
                let (reads, writes) = instruction.csr_access();
                used.reads |= registers.filter(|_| reads).unwrap_or_default();
                used.writes |= registers.filter(|_| writes).unwrap_or_default();
                if instruction.reads_counter() && hart.environment() == Environment::BareMetal {
                    used.carries.insert(Register::MCOUNTEREN);
                }
            }
            Reads(registers) => used.reads |= registers,
            Writes(registers) => used.writes |= registers,
            Carries(registers) => used.carries |= registers,
            _ => {}
        }
    }
}

impl Instruction {
    /// Whether a CSR instruction reads its CSR, and whether it writes it.
    pub(crate) fn csr_access(&self) -> (bool, bool) {
        let swaps = (self.bits >> 12) & 3 == 1;
        (!swaps || self.bits & RD != 0, swaps || self.bits & RS1 != 0)
    }
}
