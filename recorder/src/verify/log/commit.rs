//! A retired instruction, as a line of a commit log tells it.

use std::convert::Infallible;
use std::ops::Range;

use tickscope_isa::Register;

use crate::bytes::low_word;

const OPCODE_MASK: u32 = 0x7f;
const SYSTEM_OPCODE: u32 = 0x73;
const ATOMIC_OPCODE: u32 = 0x2f;

/// What an instruction wrote to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Destination {
    Register(Register),
    Csr(u16),
    Memory(u64),
}

impl Destination {
    pub fn is_vector(self) -> bool {
        matches!(self, Self::Register(register) if register.is_vector())
    }
}

/// A register whose value comes on another line, and the tag that both lines have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct LateResult {
    pub register: Register,
    pub tag: u64,
}

/// A line such as `x14 p14 0x2a`, with the result of an instruction that has a line of its own.
pub(super) struct WriteBack {
    pub late: LateResult,
    pub value: u64,
}

/// What an instruction of the A extension does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Atomic {
    LoadReserved,
    StoreConditional,
    Modify,
}

/// A retired instruction. One is reused for line after line, so that none allocates.
#[derive(Default)]
pub(super) struct Commit {
    /// The line's number in the log.
    pub line: u64,
    pub core: Option<u64>,
    pub privilege: Option<u64>,
    pub pc: u64,
    pub bits: u32,
    /// The addresses that it loaded from.
    pub loads: Vec<u64>,
    /// The result that it still waits for.
    pub late: Option<LateResult>,
    /// Each write, with the place of its value in `values`.
    writes: Vec<(Destination, Range<usize>)>,
    values: Vec<u8>,
}

impl Commit {
    /// Each write with its little-endian value, which is as wide as the line made it.
    pub fn writes(&self) -> impl Iterator<Item = (Destination, &[u8])> {
        self.writes.iter().map(|(destination, place)| (*destination, &self.values[place.clone()]))
    }

    /// Each store's address and value.
    pub fn stores(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.writes().filter_map(|(destination, value)| match destination {
            Destination::Memory(address) => Some((address, value)),
            _ => None,
        })
    }

    /// The value that it lists for `wanted`.
    pub fn value(&self, wanted: Destination) -> Option<&[u8]> {
        self.writes().find(|(destination, _)| *destination == wanted).map(|(_, value)| value)
    }

    /// The CSR that it names, if it is a CSR instruction.
    pub fn csr(&self) -> Option<u16> {
        // `ecall` and its like share the opcode, and have 0 in the low bits of funct3.
        let is_csr_instruction = self.bits & OPCODE_MASK == SYSTEM_OPCODE && (self.bits >> 12) & 0b11 != 0;
        is_csr_instruction.then_some((self.bits >> 20) as u16)
    }

    pub fn atomic(&self) -> Option<Atomic> {
        if self.bits & OPCODE_MASK != ATOMIC_OPCODE {
            return None;
        }
        let funct5 = self.bits >> 27;
        Some(match funct5 {
            0b00010 => Atomic::LoadReserved,
            0b00011 => Atomic::StoreConditional,
            _ => Atomic::Modify,
        })
    }

    /// The second source register, if it has one.
    pub fn rs2(&self) -> Register {
        Register::x((self.bits >> 20) as u8 & 0x1f)
    }

    /// The value that it lists for an integer register.
    pub fn integer_result(&self) -> Option<u64> {
        let is_integer = |to| matches!(to, Destination::Register(register) if register.is_integer());
        self.writes().find(|&(destination, _)| is_integer(destination)).map(|(_, value)| low_word(value))
    }

    /// Takes `write_back` if it is the result that this waits for.
    pub fn complete(&mut self, write_back: &WriteBack) -> bool {
        let Some(late) = self.late.take_if(|late| *late == write_back.late) else { return false };
        let bytes = write_back.value.to_le_bytes().map(Ok::<_, Infallible>);
        let Ok(()) = self.add_write(Destination::Register(late.register), bytes);
        true
    }

    /// Adds a write of the little-endian `bytes`, unless one of them is an error.
    pub fn add_write<E>(
        &mut self,
        destination: Destination,
        bytes: impl IntoIterator<Item = Result<u8, E>>,
    ) -> Result<(), E> {
        let start = self.values.len();
        for byte in bytes {
            self.values.push(byte?);
        }
        self.writes.push((destination, start..self.values.len()));
        Ok(())
    }

    /// Makes this the instruction `bits` at `pc`, with no effects.
    pub fn reset(&mut self, pc: u64, bits: u32) {
        self.pc = pc;
        // A core may log all 32 bits that it fetched for a compressed instruction.
        let is_compressed = bits & 0b11 != 0b11;
        self.bits = if is_compressed { bits & 0xffff } else { bits };
        self.late = None;
        self.loads.clear();
        self.writes.clear();
        self.values.clear();
    }
}
