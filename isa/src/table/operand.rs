//! Operands: where each sits in the encoding, and which registers it stands for.

use tickscope_traces::{Environment, Register, RegisterSet};

use self::Operand::*;
use crate::hart::DISCARD;
use crate::vector::{Source, Width};
use crate::{Hart, Instruction, RegisterUse};

/// A row's operands, in the order in which an assembler writes them.
pub(crate) type Format = &'static [Operand];

pub(crate) const NONE: Format = &[];
pub(crate) const RRR: Format = &[Xd, Xs1, Xs2];
pub(crate) const RR: Format = &[Xd, Xs1];
pub(crate) const RRI: Format = &[Xd, Xs1, Immediate];
pub(crate) const SHIFT: Format = &[Xd, Xs1, Shift(6)];
pub(crate) const SHIFT32: Format = &[Xd, Xs1, Shift(5)];
/// With one hart to a memory, a fence's sets change nothing.
pub(crate) const FENCE: Format = &[Ignored(0xffff_8f80)];

/// The rounding mode that stands for the one in `frm`.
pub(crate) const DYNAMIC_ROUNDING: i32 = 7;

/// An operand, or a remark on the others. `X`, `F` and `V` are the integer, float and vector registers;
/// `d` is the destination, and `s1` to `s3` are the sources.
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

// The bits at which the registers' fields start.
pub(crate) const RD_SHIFT: u32 = 7;
pub(crate) const RS1_SHIFT: u32 = 15;
pub(crate) const RS2_SHIFT: u32 = 20;
pub(crate) const RS3_SHIFT: u32 = 27;

const RD: u32 = 31 << RD_SHIFT;
const RS1: u32 = 31 << RS1_SHIFT;
const RS2: u32 = 31 << RS2_SHIFT;
const RS3: u32 = 31 << RS3_SHIFT;

impl Operand {
    /// The bits of the encoding that it takes.
    pub const fn field(self) -> u32 {
        match self {
            Xd | Fd | Vd(_) | Vs3(_) => RD,
            Xs1 | Fs1 | Address | SmallUnsigned | Length | Second(_) => RS1,
            Xs2 | Fs2 | Vs2(_) => RS2,
            Masked => 1 << 25,
            Fields => 7 << 29,
            Xs3 | Fs3 => RS3,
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

    /// Fills in the fields of `into` that this operand has in the 32-bit encoding `word`.
    pub fn decode(self, word: u32, into: &mut Instruction) {
        let bits = |low: u32, count: u32| ((word >> low) & ((1 << count) - 1)) as i32;
        let rd = bits(RD_SHIFT, 5) as u8;
        let rs1 = bits(RS1_SHIFT, 5) as u8;
        let rs2 = bits(RS2_SHIFT, 5) as u8;
        let float = |number| Register::f(number).index() as u8;
        let sign = word as i32 >> 31;
        match self {
            Xd => into.rd = if rd == 0 { DISCARD } else { rd },
            Xs1 | Address | Length => into.rs1 = rs1,
            Xs2 | Vs2(_) => into.rs2 = rs2,
            Vd(_) | Vs3(_) => into.rd = rd,
            Second(_) if Source::of(word) == Source::Float => into.rs1 = float(rs1),
            Second(_) => {
                into.rs1 = rs1;
                // The same five bits, sign-extended.
                into.imm = (word as i32) << 12 >> 27;
            }
            Fd => into.rd = float(rd),
            Fs1 => into.rs1 = float(rs1),
            Fs2 => into.rs2 = float(rs2),
            Immediate => into.imm = word as i32 >> 20,
            Shift(count) => into.imm = bits(20, count),
            Upper => into.imm = bits(12, 20) << 12,
            LoadAddress => {
                into.rs1 = rs1;
                into.imm = word as i32 >> 20;
            }
            StoreAddress => {
                into.rs1 = rs1;
                into.imm = ((word as i32 >> 25) << 5) | bits(7, 5);
            }
            BranchTarget => {
                into.imm = (sign << 12) | (bits(7, 1) << 11) | (bits(25, 6) << 5) | (bits(8, 4) << 1)
            }
            JumpTarget => {
                into.imm = (sign << 20) | (bits(12, 8) << 12) | (bits(20, 1) << 11) | (bits(21, 10) << 1)
            }
            Rounding => into.imm = bits(12, 3),
            SmallUnsigned | Unsigned => into.imm = rs1.into(),
            _ => {}
        }
    }

    /// Adds the scalar registers that this operand stands for to `used`.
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
                if let Some(csr) = hart.csr(instruction.csr_field()) {
                    let access = instruction.csr_access();
                    if access.reads {
                        used.reads |= csr.registers();
                    }
                    if access.writes {
                        used.writes |= csr.registers();
                    }
                }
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

/// What a CSR instruction does to its CSR.
pub(crate) struct CsrAccess {
    pub reads: bool,
    pub writes: bool,
}

impl Instruction {
    /// The bits in which a CSR instruction has its CSR's number.
    pub(crate) fn csr_field(&self) -> u16 {
        (self.bits >> 20) as u16
    }

    /// `csrrw` does not read if rd is `x0`, and the others do not write if their operand's field is 0.
    pub(crate) fn csr_access(&self) -> CsrAccess {
        let is_swap = super::funct3(self.bits) & 0b11 == 0b01;
        CsrAccess { reads: !is_swap || self.bits & RD != 0, writes: is_swap || self.bits & RS1 != 0 }
    }
}
