//! The registers as gdb numbers and describes them.

use std::fmt::Write;
use std::num::NonZeroUsize;

use gdbstub::arch::{Arch, RegId, Registers};
use tickscope_isa::{Csr, Disassembler, Environment, Hart, Register};
use tickscope_traces::RegisterSet;

pub(super) const PC: Number = Number(32);
const FIRST_FLOAT: usize = 33;
const FIRST_CSR: usize = 65;
const PRIVILEGE: usize = FIRST_CSR + 4096;
const FIRST_VECTOR: usize = PRIVILEGE + 1;
const RESERVATION: usize = FIRST_VECTOR + 32;

pub(super) enum RiscV {}

impl Arch for RiscV {
    type Usize = u64;
    type Registers = Packed;
    type BreakpointKind = usize;
    type RegId = Number;
}

/// The bytes of a `g` packet, with `None` for those that are unavailable. It holds at least `x0` to `x31`
/// and the pc, and gdb asks for the others one at a time.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Packed(pub Vec<Option<u8>>);

impl Registers for Packed {
    type ProgramCounter = u64;

    fn pc(&self) -> u64 {
        let bytes = self.0.iter().skip(8 * PC.0).take(8);
        bytes.rev().fold(0, |pc, byte| (pc << 8) | u64::from(byte.unwrap_or(0)))
    }

    fn gdb_serialize(&self, write_byte: impl FnMut(Option<u8>)) {
        self.0.iter().copied().for_each(write_byte);
    }

    fn gdb_deserialize(&mut self, bytes: &[u8]) -> Result<(), ()> {
        self.0 = bytes.get(..8 * (PC.0 + 1)).ok_or(())?.iter().copied().map(Some).collect();
        Ok(())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Number(pub usize);

impl RegId for Number {
    fn from_raw_id(id: usize) -> Option<(Self, Option<NonZeroUsize>)> {
        Some((Self(id), NonZeroUsize::new(8).filter(|_| !Self(id).is_vector())))
    }

    fn to_raw_id(&self) -> Option<usize> {
        Some(self.0)
    }
}

enum Place {
    Pc,
    Register(Register),
    Csr(Csr),
}

impl Number {
    /// Those in the [`description`], in ascending order.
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
            Place::Register(register) => register == Register::x(0) || known.contains(register),
            Place::Csr(csr) => csr.follows_from(known),
        })
    }

    fn place(self, hart: &Hart) -> Option<Place> {
        Some(match self.0 {
            0..32 => Place::Register(Register::x(self.0 as u8)),
            32 => Place::Pc,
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

fn described_csrs(hart: &Hart) -> impl Iterator<Item = Csr> {
    let bare = hart.environment() == Environment::BareMetal;
    Csr::all(hart.config().accelerator).filter(move |csr| bare || csr.is_unprivileged())
}

/// A union of a vector register's views. The integer ones have the names that QEMU gives them.
fn vector_type(hart: &Hart) -> String {
    let views = [
        ("b", "uint8", 1),
        ("s", "uint16", 2),
        ("w", "uint32", 4),
        ("l", "uint64", 8),
        ("f16", "ieee_half", 2),
        ("f32", "ieee_single", 4),
        ("f64", "ieee_double", 8),
    ];
    let bytes = hart.register_bytes(Register::v(0));
    let types = views.map(|(name, element, size)| {
        format!("<vector id=\"v{name}\" type=\"{element}\" count=\"{}\"/>\n", bytes / size)
    });
    let fields = views.map(|(name, ..)| format!("<field name=\"{name}\" type=\"v{name}\"/>"));
    format!("{}<union id=\"riscv_vector\">{}</union>\n", types.concat(), fields.concat())
}

/// `target.xml`.
pub(super) fn description(hart: &Hart) -> String {
    let accelerator = hart.config().accelerator;
    let line = |name: &str, number: usize, bits: usize, rest: &str| {
        format!("<reg name=\"{name}\" bitsize=\"{bits}\" regnum=\"{number}\" {rest}/>\n")
    };
    let file = |register: fn(u8) -> Register, first: usize, rest: fn(u8) -> &'static str| {
        let one = |n: u8| {
            line(
                &Disassembler::register_name(accelerator, register(n)),
                first + usize::from(n),
                8 * hart.register_bytes(register(n)),
                rest(n),
            )
        };
        (0..32).map(one).collect::<String>()
    };
    let csrs = |wanted: &dyn Fn(&Csr) -> bool, rest: &str| {
        described_csrs(hart)
            .filter(wanted)
            .map(|csr| line(csr.name(), FIRST_CSR + usize::from(csr.number()), 64, rest))
            .collect::<String>()
    };
    let integer_type = |number| match number {
        1 => "type=\"code_ptr\"",
        2..=4 | 8 => "type=\"data_ptr\"",
        _ => "type=\"int\"",
    };
    let is_float = |csr: &Csr| csr.number() <= 3;
    let is_custom = |csr: &Csr| matches!(csr.number(), 0x800..=0x8ff | 0xcc0..=0xcff);
    let both_floats = "<union id=\"riscv_double\"><field name=\"float\" type=\"ieee_single\"/><field name=\"double\" type=\"ieee_double\"/></union>\n";
    let features = [
        (
            "org.gnu.gdb.riscv.cpu",
            file(Register::x, 0, integer_type) + &line("pc", PC.0, 64, "type=\"code_ptr\""),
        ),
        (
            "org.gnu.gdb.riscv.fpu",
            both_floats.to_owned()
                + &file(Register::f, FIRST_FLOAT, |_| "type=\"riscv_double\"")
                + &csrs(&is_float, ""),
        ),
        ("org.gnu.gdb.riscv.csr", csrs(&|csr| !is_float(csr) && !is_custom(csr), "")),
        (
            "org.gnu.gdb.riscv.vector",
            vector_type(hart)
                + &file(Register::v, FIRST_VECTOR, |_| "type=\"riscv_vector\" group=\"vector\""),
        ),
        ("org.gnu.gdb.riscv.virtual", line("priv", PRIVILEGE, 64, "")),
        ("tickscope.accelerator", csrs(&is_custom, &format!("group=\"{}\"", accelerator.name()))),
        ("tickscope.hart", line("reservation", RESERVATION, 64, "group=\"system\"")),
    ];
    let mut xml = String::from(
        "<?xml version=\"1.0\"?>\n<!DOCTYPE target SYSTEM \"gdb-target.dtd\">\n<target version=\"1.0\">\n",
    );
    // With no OS ABI, gdb lets the stub single-step, where for Linux it would guess with breakpoints.
    xml += "<architecture>riscv:rv64</architecture>\n<osabi>none</osabi>\n";
    for (name, registers) in features {
        let _ = write!(xml, "<feature name=\"{name}\">\n{registers}</feature>\n");
    }
    xml + "</target>\n"
}
