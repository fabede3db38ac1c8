//! The registers as gdb numbers them.

use std::num::NonZeroUsize;

use gdbstub::arch::{Arch, RegId, Registers};
use tickscope_isa::{Csr, Environment, Hart, Register};
use tickscope_traces::RegisterSet;

use crate::abi;
use crate::bytes::low_word;
use crate::numbering::{FIRST_CSR, FIRST_FLOAT, PC, PRIVILEGE};

/// These have no conventional numbers, and follow those that do.
pub(super) const FIRST_VECTOR: usize = PRIVILEGE + 1;
pub(super) const RESERVATION: usize = FIRST_VECTOR + 32;

pub(super) enum RiscV {}

impl Arch for RiscV {
    type Usize = u64;
    type Registers = RegisterPacket;
    type BreakpointKind = usize;
    type RegId = RegisterNumber;
}

/// The bytes of a `g` packet, with `None` for those that are unavailable. It holds at least `x0` to `x31`
/// and the pc, and gdb asks for the others one at a time.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct RegisterPacket(pub Vec<Option<u8>>);

impl Registers for RegisterPacket {
    type ProgramCounter = u64;

    fn pc(&self) -> u64 {
        let from_pc: Vec<_> = self.0.iter().skip(8 * PC).map(|byte| byte.unwrap_or(0)).collect();
        low_word(&from_pc)
    }

    fn gdb_serialize(&self, mut write_byte: impl FnMut(Option<u8>)) {
        for &byte in &self.0 {
            write_byte(byte);
        }
    }

    fn gdb_deserialize(&mut self, bytes: &[u8]) -> Result<(), ()> {
        let integers_and_pc = bytes.get(..8 * (PC + 1)).ok_or(())?;
        self.0 = integers_and_pc.iter().copied().map(Some).collect();
        Ok(())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct RegisterNumber(pub usize);

impl RegId for RegisterNumber {
    fn from_raw_id(id: usize) -> Option<(Self, Option<NonZeroUsize>)> {
        let number = Self(id);
        let size = if number.is_vector() { None } else { NonZeroUsize::new(8) };
        Some((number, size))
    }

    fn to_raw_id(&self) -> Option<usize> {
        Some(self.0)
    }
}

/// Where a hart keeps a register.
enum Place {
    Pc,
    Register(Register),
    Csr(Csr),
}

impl RegisterNumber {
    /// The registers in the target's description, in ascending order.
    pub fn all(hart: &Hart) -> Vec<Self> {
        let csrs = described_csrs(hart).map(|csr| FIRST_CSR + usize::from(csr.number()));
        let mut numbers: Vec<_> =
            (0..FIRST_CSR).chain(csrs).chain(PRIVILEGE..=RESERVATION).map(Self).collect();
        numbers.sort_unstable_by_key(|number| number.0);
        numbers
    }

    pub fn is_vector(self) -> bool {
        (FIRST_VECTOR..RESERVATION).contains(&self.0)
    }

    /// Whether its value follows from those of the `known` registers.
    pub fn is_known(self, hart: &Hart, known: RegisterSet) -> bool {
        self.place(hart).is_some_and(|place| match place {
            Place::Pc => true,
            Place::Register(register) => register == abi::ZERO || known.contains(register),
            Place::Csr(csr) => csr.follows_from(known),
        })
    }

    fn place(self, hart: &Hart) -> Option<Place> {
        Some(match self.0 {
            0..PC => Place::Register(Register::x(self.0 as u8)),
            PC => Place::Pc,
            FIRST_FLOAT..FIRST_CSR => Place::Register(Register::f((self.0 - FIRST_FLOAT) as u8)),
            FIRST_CSR..PRIVILEGE => Place::Csr(hart.csr((self.0 - FIRST_CSR) as u16)?),
            PRIVILEGE => Place::Register(Register::PRIVILEGE),
            FIRST_VECTOR..RESERVATION => Place::Register(Register::v((self.0 - FIRST_VECTOR) as u8)),
            RESERVATION => Place::Register(Register::RESERVATION),
            _ => return None,
        })
    }

    pub fn read(self, hart: &Hart) -> Option<Vec<u8>> {
        Some(match self.place(hart)? {
            Place::Pc => hart.pc().to_le_bytes().to_vec(),
            Place::Register(register) => hart.read_register(register),
            Place::Csr(csr) => hart.read_csr(csr).to_le_bytes().to_vec(),
        })
    }

    /// `None` if the hart has no such register, or `value` has the wrong size.
    pub fn write(self, hart: &mut Hart, value: &[u8]) -> Option<()> {
        let word = || value.try_into().ok().map(u64::from_le_bytes);
        match self.place(hart)? {
            Place::Pc => hart.set_pc(word()?),
            Place::Register(register) => hart.write_register(register, value),
            Place::Csr(csr) => hart.write_csr(csr, word()?),
        }
        Some(())
    }
}

/// The CSRs that the debugger is shown. A Linux program has only the unprivileged ones.
pub(super) fn described_csrs(hart: &Hart) -> impl Iterator<Item = Csr> {
    let is_bare = hart.environment() == Environment::BareMetal;
    Csr::all(hart.config().accelerator).filter(move |csr| is_bare || csr.is_unprivileged())
}
