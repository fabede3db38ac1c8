//! Instructions as text. capstone prints RV64GC, with the usual aliases; the rest prints from its row.

use capstone::Capstone;
use capstone::arch::riscv::{ArchExtraMode, ArchMode};
use capstone::arch::{BuildsCapstone, BuildsCapstoneExtraMode};
use tickscope_traces::Register;

use crate::hart::DISCARD;
use crate::table::operand::{DYNAMIC_ROUNDING, Operand, RD_SHIFT, RS1_SHIFT, RS2_SHIFT, RS3_SHIFT};
use crate::vector::{Source, VectorType};
use crate::{Accelerator, Csr, Decoder, Instruction};

const ROUNDING_NAMES: [&str; 5] = ["rne", "rtz", "rdn", "rup", "rmm"];

/// The integer registers, and then the float registers.
#[rustfmt::skip]
const REGISTER_NAMES: [&str; 64] = [
    "zero", "ra", "sp", "gp", "tp", "t0", "t1", "t2", "s0", "s1", "a0", "a1", "a2", "a3", "a4", "a5",
    "a6", "a7", "s2", "s3", "s4", "s5", "s6", "s7", "s8", "s9", "s10", "s11", "t3", "t4", "t5", "t6",
    "ft0", "ft1", "ft2", "ft3", "ft4", "ft5", "ft6", "ft7", "fs0", "fs1", "fa0", "fa1", "fa2", "fa3", "fa4", "fa5",
    "fa6", "fa7", "fs2", "fs3", "fs4", "fs5", "fs6", "fs7", "fs8", "fs9", "fs10", "fs11", "ft8", "ft9", "ft10", "ft11",
];

/// Prints instructions in the assembler's syntax.
pub struct Disassembler {
    accelerator: Accelerator,
    decoder: Decoder,
    capstone: Option<Capstone>,
}

impl Disassembler {
    /// A disassembler for the base instructions and those of `accelerator`.
    pub fn new(accelerator: Accelerator) -> Self {
        let capstone =
            Capstone::new().riscv().mode(ArchMode::RiscV64).extra_mode([ArchExtraMode::RiscVC].into_iter());
        Self { accelerator, decoder: Decoder::new(accelerator), capstone: capstone.build().ok() }
    }

    /// The instruction that starts with `bits`. Jumps and branches show their offsets.
    pub fn text(&self, bits: u32) -> String {
        let instruction = self.decoder.decode(0, bits);
        if instruction.name() == "illegal" {
            let width = "0x".len() + 2 * instruction.bytes() as usize;
            return format!(".insn {:#0width$x}", instruction.bits());
        }
        let text = alias(&instruction)
            .or_else(|| self.text_by_capstone(&instruction))
            .unwrap_or_else(|| self.text_by_row(&instruction));
        text.trim_end().to_owned()
    }

    fn text_by_capstone(&self, instruction: &Instruction) -> Option<String> {
        // capstone does not know the newer CSRs by name.
        if instruction.csr().is_some() {
            return None;
        }
        // Given a compressed instruction, it would print the short form.
        let word = instruction.expanded().to_le_bytes();
        let decoded = self.capstone.as_ref()?.disasm_count(&word, 0, 1).ok()?;
        let first = decoded.first()?;
        // It calls a fence's empty set `unknown`.
        Some(format!("{} {}", first.mnemonic()?, first.op_str()?.replace("unknown", "0")))
    }

    fn text_by_row(&self, instruction: &Instruction) -> String {
        let operands = instruction.row.operands.iter();
        let operands: Vec<_> = operands.filter_map(|&operand| self.operand(operand, instruction)).collect();
        format!("{} {}", mnemonic(instruction), operands.join(", "))
    }

    /// The name that assemblers and debuggers give `register`.
    pub fn register_name(accelerator: Accelerator, register: Register) -> String {
        let csr = || Csr::all(accelerator).find(|csr| csr.register() == Some(register)).map(|csr| csr.name());
        match register {
            Register::PRIVILEGE => "priv".to_owned(),
            Register::RESERVATION => "reservation".to_owned(),
            _ if register.is_vector() => format!("v{}", register.number()),
            _ => REGISTER_NAMES.get(register.index()).copied().or_else(csr).unwrap_or("unknown").to_owned(),
        }
    }

    /// An operand's text, unless an assembler does not write it.
    fn operand(&self, operand: Operand, instruction: &Instruction) -> Option<String> {
        let word = instruction.expanded();
        let x = |low: u32| REGISTER_NAMES[(word >> low) as usize % 32].to_owned();
        let f = |low: u32| REGISTER_NAMES[32 + (word >> low) as usize % 32].to_owned();
        let imm = instruction.imm;
        Some(match operand {
            Operand::Xd => x(RD_SHIFT),
            Operand::Xs1 | Operand::Length => x(RS1_SHIFT),
            Operand::Xs2 => x(RS2_SHIFT),
            Operand::Xs3 => x(RS3_SHIFT),
            Operand::Fd => f(RD_SHIFT),
            Operand::Fs1 => f(RS1_SHIFT),
            Operand::Fs2 => f(RS2_SHIFT),
            Operand::Fs3 => f(RS3_SHIFT),
            Operand::Immediate
            | Operand::Shift(_)
            | Operand::SmallUnsigned
            | Operand::BranchTarget
            | Operand::JumpTarget => imm.to_string(),
            Operand::Upper => format!("{:#x}", word >> 12),
            Operand::LoadAddress | Operand::StoreAddress => format!("{imm}({})", x(RS1_SHIFT)),
            Operand::Vd(_) | Operand::Vs3(_) => format!("v{}", instruction.rd),
            Operand::Vs2(_) => format!("v{}", instruction.rs2),
            Operand::Second(_) => match Source::of(word) {
                Source::Vector => format!("v{}", instruction.rs1),
                Source::Integer => x(RS1_SHIFT),
                Source::Float => f(RS1_SHIFT),
                Source::Immediate => imm.to_string(),
            },
            Operand::Masked if instruction.reads_v0() => "v0.t".to_owned(),
            Operand::V0 => "v0".to_owned(),
            Operand::Type(bits) => vector_type((word >> 20) % (1 << bits)),
            Operand::Address => format!("({})", x(RS1_SHIFT)),
            Operand::Rounding if imm == DYNAMIC_ROUNDING => "dyn".to_owned(),
            Operand::Rounding => match ROUNDING_NAMES.get(imm as usize) {
                Some(&name) => name.to_owned(),
                None => imm.to_string(),
            },
            Operand::Csr => {
                let named = Csr::all(self.accelerator).find(|csr| Some(csr.number()) == instruction.csr());
                named.map_or(format!("{:#x}", instruction.csr_field()), |csr| csr.name().to_owned())
            }
            _ => return None,
        })
    }
}

/// `li` and `mv`, two aliases that capstone is too old for.
fn alias(instruction: &Instruction) -> Option<String> {
    let Instruction { rd, rs1, rs2, imm, .. } = *instruction;
    if rs1 != 0 || rd == DISCARD {
        return None;
    }
    let name = |number: u8| REGISTER_NAMES[usize::from(number)];
    match instruction.name() {
        "addi" => Some(format!("li {}, {imm}", name(rd))),
        "add" if instruction.bytes() == 2 => Some(format!("mv {}, {}", name(rd), name(rs2))),
        _ => None,
    }
}

/// A row's name, with `seg` and the number of fields put in for a segment.
fn mnemonic(instruction: &Instruction) -> String {
    match (instruction.fields(), instruction.name().rsplit_once('e')) {
        (fields @ 2.., Some((kind, width))) => format!("{kind}seg{fields}e{width}"),
        _ => instruction.name().to_owned(),
    }
}

/// A `vtype` as in `e32, m1, ta, mu`, or its number if it is reserved.
fn vector_type(bits: u32) -> String {
    let vtype = VectorType(bits.into());
    if vtype.is_reserved() {
        return bits.to_string();
    }
    let policy = |agnostic| if agnostic { 'a' } else { 'u' };
    let fraction = if vtype.lmul() < 0 { "f" } else { "" };
    let tail = policy(vtype.tail_agnostic());
    let mask = policy(vtype.mask_agnostic());
    format!("e{}, m{fraction}{}, t{tail}, m{mask}", 1 << vtype.sew(), 1 << vtype.lmul().abs())
}
