//! Instructions as text. capstone prints RV64GC, with the usual aliases; the rest prints from its row.

use capstone::Capstone;
use capstone::arch::riscv::{ArchExtraMode, ArchMode};
use capstone::arch::{BuildsCapstone, BuildsCapstoneExtraMode};
use tickscope_traces::Register;

use crate::hart::DISCARD;
use crate::table::operand::{DYNAMIC_ROUNDING, Operand};
use crate::vector::{Source, VectorType};
use crate::{Accelerator, Csr, Decoder, Instruction};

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
            return format!(".insn {:#01$x}", instruction.bits(), 2 + 2 * instruction.bytes() as usize);
        }
        // capstone does not know the newer CSRs by name, and prints a compressed instruction's short form.
        let known = self.capstone.as_ref().filter(|_| instruction.csr().is_none());
        let printed = known
            .and_then(|capstone| capstone.disasm_count(&instruction.expanded().to_le_bytes(), 0, 1).ok());
        let printed =
            printed.as_ref().and_then(|all| Some((all.first()?.mnemonic()?, all.first()?.op_str()?)));
        let x = |number: u8| REGISTER_NAMES[usize::from(number % 32)];
        let Instruction { rd, rs1, rs2, imm, .. } = instruction;
        let text = match printed {
            // Two aliases that capstone is too old for.
            _ if instruction.name() == "addi" && rs1 == 0 && rd != DISCARD => format!("li {}, {imm}", x(rd)),
            _ if instruction.name() == "add" && rs1 == 0 && rd != DISCARD && instruction.bytes() == 2 => {
                format!("mv {}, {}", x(rd), x(rs2))
            }
            // capstone calls a fence's empty set `unknown`.
            Some((mnemonic, operands)) => format!("{mnemonic} {}", operands.replace("unknown", "0")),
            None => {
                let operands: Vec<_> = instruction
                    .row
                    .operands
                    .iter()
                    .filter_map(|&operand| self.operand(operand, &instruction))
                    .collect();
                format!("{} {}", mnemonic(&instruction), operands.join(", "))
            }
        };
        text.trim_end().to_owned()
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

    fn operand(&self, operand: Operand, instruction: &Instruction) -> Option<String> {
        let word = instruction.expanded();
        let x = |low: u32| REGISTER_NAMES[(word >> low) as usize % 32].to_owned();
        let f = |low: u32| REGISTER_NAMES[32 + (word >> low) as usize % 32].to_owned();
        let imm = instruction.imm;
        Some(match operand {
            Operand::Xd => x(7),
            Operand::Xs1 | Operand::Length => x(15),
            Operand::Xs2 => x(20),
            Operand::Xs3 => x(27),
            Operand::Fd => f(7),
            Operand::Fs1 => f(15),
            Operand::Fs2 => f(20),
            Operand::Fs3 => f(27),
            Operand::Immediate
            | Operand::Shift(_)
            | Operand::SmallUnsigned
            | Operand::BranchTarget
            | Operand::JumpTarget => imm.to_string(),
            Operand::Upper => format!("{:#x}", word >> 12),
            Operand::LoadAddress | Operand::StoreAddress => format!("{imm}({})", x(15)),
            Operand::Vd(_) | Operand::Vs3(_) => format!("v{}", instruction.rd),
            Operand::Vs2(_) => format!("v{}", instruction.rs2),
            Operand::Second(_) => match Source::of(word) {
                Source::Vector => format!("v{}", instruction.rs1),
                Source::Integer => x(15),
                Source::Float => f(15),
                Source::Immediate => imm.to_string(),
            },
            Operand::Masked if instruction.reads_v0() => "v0.t".to_owned(),
            Operand::V0 => "v0".to_owned(),
            Operand::Type(bits) => vector_type((word >> 20) % (1 << bits)),
            Operand::Address => format!("({})", x(15)),
            Operand::Rounding if imm == DYNAMIC_ROUNDING => "dyn".to_owned(),
            Operand::Rounding => ["rne", "rtz", "rdn", "rup", "rmm"]
                .get(imm as usize)
                .map_or(imm.to_string(), |&mode| mode.to_owned()),
            Operand::Csr => {
                let named = Csr::all(self.accelerator).find(|csr| Some(csr.number()) == instruction.csr());
                named.map_or(format!("{:#x}", word >> 20), |csr| csr.name().to_owned())
            }
            _ => return None,
        })
    }
}

/// A row's name, with `seg` and the number of fields put in for a segment.
fn mnemonic(instruction: &Instruction) -> String {
    match (instruction.fields(), instruction.name().rsplit_once('e')) {
        (fields @ 2.., Some((kind, width))) => format!("{kind}seg{fields}e{width}"),
        _ => instruction.name().to_owned(),
    }
}

fn vector_type(bits: u32) -> String {
    let vtype = VectorType(bits.into());
    if bits >= 0x100 || vtype.sew() > VectorType::WIDEST || vtype.lmul() == -4 {
        return bits.to_string();
    }
    let policy = |agnostic| if agnostic { 'a' } else { 'u' };
    let (fraction, tail, mask) = (
        if vtype.lmul() < 0 { "f" } else { "" },
        policy(vtype.tail_agnostic()),
        policy(vtype.mask_agnostic()),
    );
    format!("e{}, m{fraction}{}, t{tail}, m{mask}", 1 << vtype.sew(), 1 << vtype.lmul().abs())
}
