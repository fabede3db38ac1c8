//! Control and status registers: which exist, who may use them, and what values they can hold.

use tickscope_traces::{Register, RegisterSet};

use crate::hart::{MACHINE, USER};
use crate::vector::VectorType;
use crate::{Accelerator, Hart};

/// Fields of `mstatus`.
pub(crate) mod status {
    pub const MIE: u64 = 1 << 3;
    pub const MPIE: u64 = 1 << 7;
    pub const VS: u64 = 3 << 9;
    pub const MPP: u64 = 3 << 11;
    pub const FS: u64 = 3 << 13;
    pub const MPRV: u64 = 1 << 17;
    pub const TW: u64 = 1 << 21;
    pub const UXL_64: u64 = 2 << 32;
    pub const SD: u64 = 1 << 63;
}

/// `misa`'s field that says RV64.
const MXL_64: u64 = 2 << 62;
const MISA: u64 = MXL_64 | extension_bits(b"ABCDFIMUVX");

/// One bit for each of these extensions' letters, as `misa` and Linux's `AT_HWCAP` have them.
pub(crate) const fn extension_bits(letters: &[u8]) -> u64 {
    let mut bits = 0;
    let mut next = 0;
    while next < letters.len() {
        bits |= 1 << (letters[next] - b'A');
        next += 1;
    }
    bits
}

/// The numbers of the CSRs that are treated apart from the table.
mod number {
    use std::ops::RangeInclusive;

    /// `fflags`, `frm` and `fcsr`.
    pub const FLOAT: RangeInclusive<u16> = 0x001..=0x003;
    /// `vstart` to `vcsr`.
    pub const VECTOR: RangeInclusive<u16> = 0x008..=0x00f;
    /// `vl`, `vtype` and `vlenb`.
    pub const VECTOR_READ_ONLY: RangeInclusive<u16> = 0xc20..=0xc22;
    pub const MHPMEVENTS: RangeInclusive<u16> = 0x323..=0x33f;
    pub const MHPMCOUNTERS: RangeInclusive<u16> = 0xb03..=0xb1f;
    pub const PMP_ADDRESSES: RangeInclusive<u16> = 0x3b0..=0x3bf;
    pub const CUSTOM: RangeInclusive<u16> = 0x800..=0x8ff;
    pub const CUSTOM_READ_ONLY: RangeInclusive<u16> = 0xcc0..=0xcff;
    /// Every CSR from this number on is read-only.
    pub const FIRST_READ_ONLY: u16 = 0xc00;

    pub const MCOUNTINHIBIT: u16 = 0x320;
    pub const MCYCLE: u16 = 0xb00;
    pub const MINSTRET: u16 = 0xb02;
    pub const CYCLE: u16 = 0xc00;
    pub const TIME: u16 = 0xc01;
    pub const INSTRET: u16 = 0xc02;
}

/// A control and status register.
#[derive(Clone, Copy, Debug)]
pub struct Csr {
    number: u16,
    name: &'static str,
    storage: Storage,
}

#[derive(Clone, Copy, Debug)]
enum Storage {
    Plain(Register),
    /// A low field, its width, and the field above it.
    Fields(Register, u32, Register),
    /// Ignores writes.
    Constant(u64),
    /// By its bit in `mcounteren`.
    Counter(usize),
    VectorBytes,
}

// The counters, by their bits in `mcounteren` and `mcountinhibit`.
const CYCLE: usize = 0;
const TIME: usize = 1;
const INSTRET: usize = 2;
pub(crate) const ALL_COUNTERS: u64 = (1 << CYCLE) | (1 << TIME) | (1 << INSTRET);

/// The software, timer and external interrupts of machine mode, in `mie`.
const MACHINE_INTERRUPTS: u64 = 0x888;
const PMP_ADDRESS_BITS: u64 = (1 << 54) - 1;
/// Each byte of a `pmpcfg` has two reserved bits.
const PMP_CONFIGURATION_BITS: u64 = 0x9f9f_9f9f_9f9f_9f9f;

const BASE: &[Csr] = &[
    Csr::plain(0x001, "fflags", Register::FFLAGS),
    Csr::plain(0x002, "frm", Register::FRM),
    Csr::new(0x003, "fcsr", Storage::Fields(Register::FFLAGS, 5, Register::FRM)),
    Csr::plain(0x008, "vstart", Register::VSTART),
    Csr::plain(0x009, "vxsat", Register::VXSAT),
    Csr::plain(0x00a, "vxrm", Register::VXRM),
    Csr::new(0x00f, "vcsr", Storage::Fields(Register::VXSAT, 1, Register::VXRM)),
    Csr::plain(0xc20, "vl", Register::VL),
    Csr::plain(0xc21, "vtype", Register::VTYPE),
    Csr::new(0xc22, "vlenb", Storage::VectorBytes),
    Csr::plain(0x300, "mstatus", Register::MSTATUS),
    Csr::constant(0x301, "misa", MISA),
    Csr::plain(0x304, "mie", Register::MIE),
    Csr::plain(0x305, "mtvec", Register::MTVEC),
    Csr::plain(0x306, "mcounteren", Register::MCOUNTEREN),
    Csr::constant(0x30a, "menvcfg", 0),
    Csr::plain(0x320, "mcountinhibit", Register::MCOUNTINHIBIT),
    Csr::plain(0x340, "mscratch", Register::MSCRATCH),
    Csr::plain(0x341, "mepc", Register::MEPC),
    Csr::plain(0x342, "mcause", Register::MCAUSE),
    Csr::plain(0x343, "mtval", Register::MTVAL),
    Csr::constant(0x344, "mip", 0),
    Csr::constant(0x7a0, "tselect", 0),
    Csr::constant(0x7a1, "tdata1", 0),
    Csr::constant(0x7a2, "tdata2", 0),
    Csr::new(0xb00, "mcycle", Storage::Counter(CYCLE)),
    Csr::new(0xb02, "minstret", Storage::Counter(INSTRET)),
    Csr::new(0xc00, "cycle", Storage::Counter(CYCLE)),
    Csr::new(0xc01, "time", Storage::Counter(TIME)),
    Csr::new(0xc02, "instret", Storage::Counter(INSTRET)),
    Csr::constant(0xf11, "mvendorid", 0),
    Csr::constant(0xf12, "marchid", 0),
    Csr::constant(0xf13, "mimpid", 0),
    Csr::constant(0xf14, "mhartid", 0),
    Csr::constant(0xf15, "mconfigptr", 0),
    Csr::plain(0x3a0, "pmpcfg0", Register::protection(16)),
    Csr::plain(0x3a2, "pmpcfg2", Register::protection(17)),
];

#[rustfmt::skip]
const PMP_ADDRESSES: [&str; 16] = [
    "pmpaddr0", "pmpaddr1", "pmpaddr2", "pmpaddr3", "pmpaddr4", "pmpaddr5", "pmpaddr6", "pmpaddr7",
    "pmpaddr8", "pmpaddr9", "pmpaddr10", "pmpaddr11", "pmpaddr12", "pmpaddr13", "pmpaddr14", "pmpaddr15",
];

impl Csr {
    const fn new(number: u16, name: &'static str, storage: Storage) -> Self {
        Self { number, name, storage }
    }

    pub(crate) const fn plain(number: u16, name: &'static str, register: Register) -> Self {
        Self::new(number, name, Storage::Plain(register))
    }

    pub(crate) const fn constant(number: u16, name: &'static str, value: u64) -> Self {
        Self::new(number, name, Storage::Constant(value))
    }

    /// The CSRs of a hart with `accelerator`, but for performance counters that are always zero.
    pub fn all(accelerator: Accelerator) -> impl Iterator<Item = Self> {
        let pmp_address = |index: u8| {
            let number = number::PMP_ADDRESSES.start() + u16::from(index);
            Self::plain(number, PMP_ADDRESSES[usize::from(index)], Register::protection(index))
        };
        let pmp_addresses = (0..PMP_ADDRESSES.len() as u8).map(pmp_address);
        accelerator.0.csrs().iter().chain(BASE).copied().chain(pmp_addresses)
    }

    /// The 12-bit number by which instructions name it.
    pub fn number(&self) -> u16 {
        self.number
    }

    /// Its name in assembly, such as `mstatus`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Whether user mode may use it.
    pub fn is_unprivileged(&self) -> bool {
        let min_privilege = (self.number >> 8) & 3;
        u64::from(min_privilege) == USER
    }

    /// Whether it is in the range that accelerators have for CSRs that cannot be written.
    pub(crate) fn is_custom_read_only(&self) -> bool {
        number::CUSTOM_READ_ONLY.contains(&self.number)
    }

    /// The register that holds it, if exactly one does.
    pub fn register(&self) -> Option<Register> {
        if let Storage::Plain(register) = self.storage { Some(register) } else { None }
    }

    /// Whether its value follows from those of `registers`. A counter's never does.
    pub fn follows_from(&self, registers: RegisterSet) -> bool {
        !matches!(self.storage, Storage::Counter(_)) && (self.registers() - registers).is_empty()
    }

    pub(crate) fn registers(&self) -> RegisterSet {
        match self.storage {
            Storage::Plain(register) => RegisterSet::of(&[register]),
            Storage::Fields(low, _, high) => RegisterSet::of(&[low, high]),
            Storage::Constant(_) | Storage::Counter(_) | Storage::VectorBytes => RegisterSet::EMPTY,
        }
    }

    /// Whether the CSR with this number depends on the instruction count, or changes how it counts.
    pub(crate) fn counts(number: u16) -> bool {
        use number::{CYCLE, INSTRET, MCOUNTINHIBIT, MCYCLE, MINSTRET, TIME};
        matches!(number, MCOUNTINHIBIT | MCYCLE | MINSTRET | CYCLE | TIME | INSTRET)
    }

    /// The field of `mstatus` that must be on to use it, or 0 if there is none.
    pub(crate) fn unit(&self) -> u64 {
        if number::FLOAT.contains(&self.number) {
            status::FS
        } else if number::VECTOR.contains(&self.number) || number::VECTOR_READ_ONLY.contains(&self.number) {
            status::VS
        } else {
            0
        }
    }
}

/// Each counter's distance from the instruction count, or its value while it is inhibited.
#[derive(Clone, Debug, Default)]
pub(crate) struct Counters([u64; 3]);

impl Hart {
    /// The CSR with this number.
    pub fn csr(&self, number: u16) -> Option<Csr> {
        let among = |csrs: &[Csr]| csrs.iter().find(|csr| csr.number == number).copied();
        if number::MHPMEVENTS.contains(&number) {
            Some(Csr::constant(number, "mhpmevent", 0))
        } else if number::MHPMCOUNTERS.contains(&number) {
            Some(Csr::constant(number, "mhpmcounter", 0))
        } else if number::PMP_ADDRESSES.contains(&number) {
            Csr::all(self.config.accelerator).find(|csr| csr.number == number)
        } else if number::CUSTOM.contains(&number) || number::CUSTOM_READ_ONLY.contains(&number) {
            among(self.config.accelerator.0.csrs())
        } else {
            among(BASE)
        }
    }

    /// Whether an instruction may use `csr` now.
    pub(crate) fn may_access(&self, csr: Csr, writes: bool) -> bool {
        let enabled = match csr.storage {
            Storage::Counter(counter) => (self.get(Register::MCOUNTEREN) >> counter) & 1 != 0,
            _ => true,
        };
        let privileged = self.get(Register::PRIVILEGE) == MACHINE || (csr.is_unprivileged() && enabled);
        let unit_on = csr.unit() == 0 || self.get(Register::MSTATUS) & csr.unit() != 0;
        let is_read_only = csr.number >= number::FIRST_READ_ONLY;
        privileged && unit_on && !(writes && is_read_only)
    }

    /// The value of `csr`.
    pub fn read_csr(&self, csr: Csr) -> u64 {
        match csr.storage {
            Storage::Plain(Register::MSTATUS) => {
                let value = self.get(Register::MSTATUS);
                let dirty = value & status::FS == status::FS || value & status::VS == status::VS;
                value | status::UXL_64 | if dirty { status::SD } else { 0 }
            }
            Storage::Plain(register) => self.get(register),
            Storage::Fields(low, width, high) => self.get(low) | (self.get(high) << width),
            Storage::Constant(value) => value,
            Storage::VectorBytes => self.vector.bytes as u64,
            Storage::Counter(counter) => self.counter_value(counter),
        }
    }

    /// Sets `csr` to the nearest value that it can hold.
    pub fn write_csr(&mut self, csr: Csr, value: u64) {
        match csr.storage {
            Storage::Plain(Register::MCOUNTINHIBIT) => {
                // A counter keeps its value as it stops or starts.
                let values = [CYCLE, INSTRET].map(|counter| self.counter_value(counter));
                self.set(Register::MCOUNTINHIBIT, self.legalize(Register::MCOUNTINHIBIT, value));
                for (counter, value) in [CYCLE, INSTRET].into_iter().zip(values) {
                    self.counters.0[counter] = value.wrapping_sub(self.ticks(counter));
                }
            }
            Storage::Plain(register) => self.set(register, self.legalize(register, value)),
            Storage::Fields(low, width, high) => {
                self.set(low, self.legalize(low, value));
                self.set(high, self.legalize(high, value >> width));
            }
            Storage::Constant(_) | Storage::VectorBytes => {}
            Storage::Counter(counter) => {
                // The writing instruction does not count itself.
                let itself = u64::from(!self.is_inhibited(counter));
                self.counters.0[counter] = value.wrapping_sub(self.ticks(counter) + itself);
            }
        }
    }

    fn is_inhibited(&self, counter: usize) -> bool {
        (self.get(Register::MCOUNTINHIBIT) >> counter) & 1 != 0
    }

    fn counter_value(&self, counter: usize) -> u64 {
        self.counters.0[counter].wrapping_add(self.ticks(counter))
    }

    /// What is added to a counter's entry in [`Counters`]. All count retired instructions.
    fn ticks(&self, counter: usize) -> u64 {
        if self.is_inhibited(counter) { 0 } else { self.executed - self.unretired }
    }

    /// The value that `register` takes when `value` is written to it.
    pub(crate) fn legalize(&self, register: Register, value: u64) -> u64 {
        use status::*;
        match register {
            Register::FFLAGS => value & 0x1f,
            Register::FRM => value & 7,
            Register::VXRM => value & 3,
            Register::VXSAT => value & 1,
            Register::VSTART => value % u64::from(self.config.vlen),
            Register::VL => value.min(self.config.vlen.into()),
            Register::VTYPE => VectorType::checked(value).0,
            Register::PRIVILEGE => {
                if value == MACHINE {
                    MACHINE
                } else {
                    USER
                }
            }
            Register::MSTATUS => {
                // The previous mode is machine mode, or else it becomes user mode.
                let previous_mode = if value & MPP == MPP { MPP } else { 0 };
                (value & (MIE | MPIE | VS | FS | MPRV | TW)) | previous_mode
            }
            Register::MTVEC => value & !2,
            Register::MEPC => value & !1,
            Register::MIE => value & MACHINE_INTERRUPTS,
            Register::MCOUNTEREN => value & ALL_COUNTERS,
            Register::MCOUNTINHIBIT => value & ((1 << CYCLE) | (1 << INSTRET)),
            _ if register == Register::x(0) => 0,
            _ if (Register::protection(0)..=Register::protection(15)).contains(&register) => {
                value & PMP_ADDRESS_BITS
            }
            _ if register > Register::protection(15) => value & PMP_CONFIGURATION_BITS,
            _ => value,
        }
    }
}
