//! The instruction table. One row holds all that is known of an instruction.

mod compressed;
mod decoder;
pub(crate) mod operand;

use std::fmt;

use tickscope_traces::{Class, Environment, Register, RegisterSet, Span};

pub use self::decoder::Decoder;
use self::operand::Operand;
use crate::blocks::Semantics;
use crate::{Csr, Hart};

/// An instruction's encoding, timing class, operands and semantics.
pub struct Row {
    pub(crate) name: &'static str,
    pub(crate) bits: u32,
    pub(crate) mask: u32,
    pub(crate) class: Class,
    pub(crate) operands: &'static [Operand],
    pub(crate) semantics: Semantics,
}

impl Row {
    /// Every bit that no operand covers must be as in `bits`.
    pub(crate) const fn new(
        name: &'static str,
        bits: u32,
        operands: &'static [Operand],
        class: Class,
        semantics: Semantics,
    ) -> Self {
        let (mut mask, mut next) = (u32::MAX, 0);
        while next < operands.len() {
            mask &= !operands[next].field();
            next += 1;
        }
        assert!(bits & !mask == 0, "a row's fixed bits overlap its operands");
        Self { name, bits, mask, class, operands, semantics }
    }

    /// Its mnemonic.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its timing class.
    pub fn class(&self) -> Class {
        self.class
    }

    /// Its encoding, with the operands' bits taken from `operands`.
    pub fn encode(&self, operands: u32) -> u32 {
        self.bits | (operands & !self.mask)
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// Defines `ROWS` from lines of mnemonic, fixed bits, operands, timing class and semantics.
///
/// After `hurried`, it also defines `handlers`, in which the semantics are inlined for one observer.
/// Such a row must change nothing before its last `?`, since it may be executed again in full.
macro_rules! instructions {
    (hurried $($name:literal $bits:literal $operands:ident $class:ident |$c:ident| $body:expr;)*) => {
        instructions! { $($name $bits $operands $class |$c| $body;)* }

        pub(crate) fn handlers<O: $crate::Observer>() -> Vec<$crate::blocks::Handler<O>> {
            vec![$(|hart, observer, op, rest| {
                $crate::blocks::hurried((hart, observer, op, rest), $crate::Class::$class, #[inline(always)] |$c| {
                    $body;
                    Ok(())
                })
            }),*]
        }
    };
    ($($name:literal $bits:literal $operands:ident $class:ident |$c:ident| $body:expr;)*) => {
        pub(crate) static ROWS: &[$crate::Row] = &[$(
            $crate::Row::new($name, $bits, $operands, $crate::Class::$class, |hart, observer, instruction| {
                $crate::blocks::execute((hart, observer, instruction), |$c| {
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
    pub(crate) row: &'static Row,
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
    /// Its inputs.
    pub reads: RegisterSet,
    /// Its outputs.
    pub writes: RegisterSet,
    /// State that it may read or update on the side, and that no other instruction waits for:
    /// sticky flags, and the parts of a destination that it leaves as they were.
    pub carries: RegisterSet,
}

impl Instruction {
    /// Its address.
    #[inline(always)]
    pub fn pc(&self) -> u64 {
        self.pc
    }

    /// Its encoding, of 16 bits if it is compressed.
    #[inline(always)]
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// Its size: 2 or 4.
    #[inline(always)]
    pub fn bytes(&self) -> u64 {
        if self.bits & 3 == 3 { 4 } else { 2 }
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

    /// Its timing class.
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
        const LONGEST: u64 = 1 << 31;
        let [number, address, bytes] = [17, 11, 12].map(|number| hart.get(Register::x(number)));
        let transfers = matches!(number, 63 | 64 | 67 | 68) && address < crate::Memory::END - LONGEST;
        let buffer =
            if transfers { Span::contiguous(address, bytes.min(LONGEST)) } else { Span::contiguous(0, 0) };
        (self.name() == "ecall" && hart.environment() == Environment::Linux)
            .then_some((buffer, matches!(number, 63 | 67)))
    }

    /// The size of a scalar load's, store's or atomic's access, else 0.
    pub fn access_bytes(&self) -> u32 {
        if matches!(self.class, Class::Load | Class::Store | Class::Atomic) {
            1 << ((self.row.bits >> 12) & 3)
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
        if self.bytes() == 4 { self.bits } else { compressed::expand(self.bits).unwrap_or(0) }
    }

    /// Not stored, which keeps an instruction at 32 bytes. No compressed one has it.
    #[inline(always)]
    pub(crate) fn rs3(&self) -> u8 {
        (self.bits >> 27) as u8
    }

    /// The number of the CSR that it accesses.
    pub fn csr(&self) -> Option<u16> {
        self.row
            .operands
            .iter()
            .any(|operand| matches!(operand, Operand::Csr))
            .then_some((self.bits >> 20) as u16)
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
        self.row.operands.iter().for_each(|operand| operand.add_use(self, hart, &mut used));
        if self.class.is_vector() {
            self.add_vector_use(hart, &mut used);
        }
        if self.name() == "ecall" && hart.environment() == Environment::Linux {
            [10, 11, 12, 13, 14, 15, 17]
                .into_iter()
                .for_each(|number| used.reads.insert(Register::x(number)));
            used.writes.insert(Register::x(10));
        }
        used
    }
}
