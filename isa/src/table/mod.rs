//! The instruction table. One row holds all that is known of an instruction.

mod compressed;
mod decoder;
pub(crate) mod operand;

use std::fmt;

use tickscope_traces::{Class, Environment, Register, RegisterSet, Span};

pub use self::decoder::Decoder;
use self::operand::Operand;
use crate::abi::{self, number};
use crate::handlers::Semantics;
use crate::{Csr, Hart, Memory};

/// The bits of a 32-bit instruction that hold its major opcode.
pub(crate) const OPCODE_BITS: u32 = 0x7f;

/// Whether the instruction that starts with `bits` has 16 bits, and not 32.
#[inline(always)]
pub(crate) const fn is_compressed(bits: u32) -> bool {
    bits & 0b11 != 0b11
}

/// The funct3 field of a 32-bit instruction.
#[inline(always)]
pub(crate) const fn funct3(word: u32) -> u32 {
    (word >> 12) & 0b111
}

/// One row of the instruction table: an instruction's encoding, timing class, operands and semantics.
pub struct InstructionRow {
    pub(crate) name: &'static str,
    /// A word is this instruction if its bits under `mask` are `bits`.
    pub(crate) bits: u32,
    pub(crate) mask: u32,
    pub(crate) class: Class,
    pub(crate) operands: &'static [Operand],
    pub(crate) semantics: Semantics,
}

impl InstructionRow {
    /// Every bit that no operand covers must be as in `bits`.
    pub(crate) const fn new(
        name: &'static str,
        bits: u32,
        operands: &'static [Operand],
        class: Class,
        semantics: Semantics,
    ) -> Self {
        let mut mask = u32::MAX;
        let mut next = 0;
        while next < operands.len() {
            mask &= !operands[next].field();
            next += 1;
        }
        assert!(bits & !mask == 0, "a row's fixed bits overlap its operands");
        Self { name, bits, mask, class, operands, semantics }
    }

    /// The mnemonic, such as `addi` or `vfadd.vv`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The class by which timing models price the instruction.
    pub fn class(&self) -> Class {
        self.class
    }

    /// The instruction's encoding, with the operands' bits taken from `operands`.
    pub fn encode(&self, operands: u32) -> u32 {
        self.bits | (operands & !self.mask)
    }
}

impl fmt::Debug for InstructionRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// Defines `ROWS` from lines of mnemonic, fixed bits, operands, timing class and semantics.
///
/// After `fast_path`, it also defines `handlers`, in which the semantics are inlined for one observer.
/// Such a row must change nothing before its last `?`, since it may be executed again in full.
macro_rules! instructions {
    (fast_path $($name:literal $bits:literal $operands:ident $class:ident |$c:ident| $body:expr;)*) => {
        instructions! { $($name $bits $operands $class |$c| $body;)* }

        pub(crate) fn handlers<O: $crate::Observer>() -> Vec<$crate::handlers::Handler<O>> {
            vec![$(|hart, observer, op, rest| {
                $crate::handlers::fast_path(hart, observer, op, rest, $crate::Class::$class, #[inline(always)] |$c| {
                    $body;
                    Ok(())
                })
            }),*]
        }
    };
    ($($name:literal $bits:literal $operands:ident $class:ident |$c:ident| $body:expr;)*) => {
        pub(crate) static ROWS: &[$crate::InstructionRow] = &[$(
            $crate::InstructionRow::new($name, $bits, $operands, $crate::Class::$class, |hart, observer, instruction| {
                $crate::handlers::execute(hart, observer, instruction, |$c| {
                    $body;
                    Ok(())
                })
            })
        ),*];
    };
}
pub(crate) use instructions;

/// A decoded instruction at an address.
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub(crate) row: &'static InstructionRow,
    pub(crate) pc: u64,
    pub(crate) bits: u32,
    pub(crate) imm: i32,
    pub(crate) id: u32,
    pub(crate) class: Class,
    /// These three index the hart's registers.
    pub(crate) rd: u8,
    pub(crate) rs1: u8,
    pub(crate) rs2: u8,
}

/// The registers that one execution of an instruction uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RegisterUse {
    /// The registers whose values it needs.
    pub reads: RegisterSet,
    /// The registers that it gives new values.
    pub writes: RegisterSet,
    /// State that it may read or update on the side, and that no other instruction waits for:
    /// sticky flags, and the parts of a destination that it leaves as they were.
    pub carries: RegisterSet,
}

impl Instruction {
    /// The address that it was fetched from.
    #[inline(always)]
    pub fn pc(&self) -> u64 {
        self.pc
    }

    /// Its encoding, of 16 bits if it is compressed.
    #[inline(always)]
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// Its size in bytes: 2 if it is compressed, and else 4.
    #[inline(always)]
    pub fn bytes(&self) -> u64 {
        if is_compressed(self.bits) { 2 } else { 4 }
    }

    /// The address after it.
    #[inline(always)]
    pub fn next_pc(&self) -> u64 {
        self.pc.wrapping_add(self.bytes())
    }

    /// Its row's mnemonic. A compressed instruction has that of its expansion.
    #[inline]
    pub fn name(&self) -> &'static str {
        self.row.name
    }

    /// The class by which timing models price it. That is its row's, unless it reads a counter.
    #[inline]
    pub fn class(&self) -> Class {
        self.class
    }

    /// A small number that one interpreter gives to this encoding at this address and to no other.
    /// Observers index their tables with it instead of hashing the address.
    #[inline(always)]
    pub fn id(&self) -> usize {
        self.id as usize
    }

    /// Where it goes if it is a conditional branch and is taken.
    pub fn branch_target(&self) -> Option<u64> {
        (self.class == Class::Branch).then(|| self.pc.wrapping_add_signed(self.imm.into()))
    }

    /// For a Linux system call: the buffer that it would write out or fill, which is empty unless
    /// the call is `read`, `write`, `pread` or `pwrite`, and whether it would fill it.
    pub fn call_buffer(&self, hart: &Hart) -> Option<(Span, bool)> {
        const MAX_BYTES: u64 = 1 << 31;
        if !self.is_linux_call(hart) {
            return None;
        }
        let call = hart.get(Register::x(abi::CALL_NUMBER));
        let [_descriptor, address, bytes, ..] =
            abi::CALL_ARGUMENTS.map(|number| hart.get(Register::x(number)));
        let fills = matches!(call, number::READ | number::PREAD);
        let writes_out = matches!(call, number::WRITE | number::PWRITE);
        let buffer = if (fills || writes_out) && address < Memory::END - MAX_BYTES {
            Span::contiguous(address, bytes.min(MAX_BYTES))
        } else {
            Span::contiguous(0, 0)
        };
        Some((buffer, fills))
    }

    fn is_linux_call(&self, hart: &Hart) -> bool {
        self.name() == "ecall" && hart.environment() == Environment::Linux
    }

    /// The size of a scalar load's, store's or atomic's access, else 0.
    pub fn access_bytes(&self) -> u32 {
        if matches!(self.class, Class::Load | Class::Store | Class::Atomic) {
            // The third bit of funct3 only says whether a load extends with zeros.
            1 << (funct3(self.row.bits) & 0b11)
        } else {
            0
        }
    }

    /// Whether its result comes from outside the model, as a counter's does.
    pub fn reads_counter(&self) -> bool {
        self.csr().is_some_and(Csr::counts)
    }

    /// Its 32-bit encoding.
    pub(crate) fn expanded(&self) -> u32 {
        if is_compressed(self.bits) { compressed::expand(self.bits).unwrap_or(0) } else { self.bits }
    }

    /// The third source's number. It is not stored, which keeps an instruction at 32 bytes. No compressed
    /// instruction has one.
    #[inline(always)]
    pub(crate) fn rs3(&self) -> u8 {
        (self.bits >> operand::RS3_SHIFT) as u8
    }

    /// The number of the CSR that it accesses.
    pub fn csr(&self) -> Option<u16> {
        let has_csr = self.row.operands.iter().any(|operand| matches!(operand, Operand::Csr));
        has_csr.then_some(self.csr_field())
    }

    /// The state that decides whether it is legal and what [`registers`](Self::registers) gives.
    pub fn context(&self, hart: &Hart) -> RegisterSet {
        let mut context = RegisterSet::EMPTY;
        if hart.environment() == Environment::BareMetal {
            context |= RegisterSet::of(&[Register::PRIVILEGE, Register::MSTATUS]);
        }
        if self.class.is_vector() {
            context |= RegisterSet::of(&[Register::VTYPE, Register::VL, Register::VSTART]);
        }
        context
    }

    /// The registers that it would use if `hart` executed it now.
    pub fn registers(&self, hart: &Hart) -> RegisterUse {
        let mut used = RegisterUse::default();
        for operand in self.row.operands {
            operand.add_use(self, hart, &mut used);
        }
        if self.class.is_vector() {
            self.add_vector_use(hart, &mut used);
        }
        if self.is_linux_call(hart) {
            for number in abi::CALL_ARGUMENTS {
                used.reads.insert(Register::x(number));
            }
            used.reads.insert(Register::x(abi::CALL_NUMBER));
            used.writes.insert(Register::x(abi::CALL_RESULT));
        }
        used
    }
}
