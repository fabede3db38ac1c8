//! Spike's `--log-commits`, as an observer.
//!
//! A line has the privilege mode, the pc, the instruction, the registers that it wrote, and the
//! addresses that it used, as in:
//!
//! ```text
//! core   0: 3 0x0000000080000010 (0x0005b503) x10 0x000000000000002a mem 0x0000000080001000
//! ```

use std::io::{self, Write};

use tickscope_traces::{Class, Register, RegisterSet, Span};

use crate::handlers::FastPath;
use crate::vector::VectorType;
use crate::vector::access::stored_elements;
use crate::{Cause, Csr, Flow, Hart, Instruction, Observer, RegisterUse, Trap};

const HEX: &[u8; 16] = b"0123456789abcdef";
const LISTED_IF_CHANGED: [Register; 3] = [Register::MSTATUS, Register::VL, Register::VTYPE];
/// These are cleared while an instruction runs, to see what it raises.
const STICKY_FLAGS: [Register; 2] = [Register::FFLAGS, Register::VXSAT];

/// Writes a line for each instruction that retires, in the format of Spike's `--log-commits`.
pub struct CommitLog<W> {
    output: W,
    error: Option<io::Error>,
    commit: Commit,
}

impl<W: Write> CommitLog<W> {
    /// A log on `output`, which should be buffered. A failed write halts the interpreter.
    pub fn new(output: W) -> Self {
        Self { output, error: None, commit: Commit::default() }
    }

    /// Flushes the log, and gives back its output or the first error.
    pub fn finish(mut self) -> io::Result<W> {
        if let Some(error) = self.error {
            return Err(error);
        }
        self.output.flush()?;
        Ok(self.output)
    }

    /// The output, which holds whole lines between instructions.
    pub fn output_mut(&mut self) -> &mut W {
        &mut self.output
    }

    fn write_line(&mut self, hart: &mut Hart, instruction: &Instruction) {
        let line = self.commit.format(hart, instruction);
        self.error = self.output.write_all(line).err();
    }
}

impl<W: Write> Observer for CommitLog<W> {
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        if self.error.is_some() {
            return Flow::Halt;
        }
        self.commit.begin(hart, instruction);
        Flow::Continue
    }

    fn read(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.commit.reads.push(addresses);
        Flow::Continue
    }

    fn write(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.commit.writes.push(addresses);
        Flow::Continue
    }

    fn retired(&mut self, hart: &mut Hart, instruction: &Instruction, _: Option<u64>) {
        self.commit.restore_flags(hart);
        self.write_line(hart, instruction);
    }

    /// Spike logs no trapped instruction but a vector access, which may have done part of its work.
    fn trapped(&mut self, hart: &mut Hart, instruction: &Instruction, trap: Trap) {
        self.commit.restore_flags(hart);
        if instruction.class().is_vector() && trap.cause != Cause::IllegalInstruction {
            self.write_line(hart, instruction);
        }
    }

    /// A line costs far more than the fast path would save.
    fn fast_path_handlers() -> FastPath<Self> {
        FastPath::none()
    }
}

/// A register in a line. Spike lists them by number, and those of one number by kind.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    number: u16,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Integer,
    Float,
    Vector,
    Csr,
}

/// What is known of the instruction in execution.
#[derive(Default)]
struct Commit {
    used: RegisterUse,
    privilege: u64,
    /// The values of [`LISTED_IF_CHANGED`] before the instruction.
    earlier: [u64; LISTED_IF_CHANGED.len()],
    /// Those of [`STICKY_FLAGS`] that were cleared, with their values.
    cleared_flags: Vec<(Register, u64)>,
    reads: Vec<Span>,
    writes: Vec<Span>,
    /// A vector store's elements. They may overwrite each other, so memory would not tell their values.
    stored: Vec<[u8; 8]>,
    /// These two are kept for their allocations.
    entries: Vec<Entry>,
    line: Line,
}

impl Commit {
    /// Notes the state before `instruction`.
    fn begin(&mut self, hart: &mut Hart, instruction: &Instruction) {
        self.used = instruction.registers(hart);
        self.privilege = hart.get(Register::PRIVILEGE);
        self.earlier = LISTED_IF_CHANGED.map(|register| hart.get(register));
        self.stored.clear();
        if instruction.class() == Class::VectorStore && instruction.vector_work(hart).elements > 0 {
            self.stored = stored_elements(hart, instruction);
        }
        for register in STICKY_FLAGS {
            if self.used.carries.contains(register) {
                self.cleared_flags.push((register, hart.get(register)));
                hart.set(register, 0);
            }
        }
        hart.vector.written = 0;
        self.reads.clear();
        self.writes.clear();
    }

    /// Puts the earlier flags back, and counts the registers in which some were raised as written.
    fn restore_flags(&mut self, hart: &mut Hart) {
        for (register, earlier) in self.cleared_flags.drain(..) {
            if hart.get(register) != 0 {
                self.used.writes.insert(register);
            }
            hart.set(register, hart.get(register) | earlier);
        }
    }

    /// The line for `instruction`, which has just executed.
    fn format(&mut self, hart: &mut Hart, instruction: &Instruction) -> &[u8] {
        self.line.0.clear();
        self.line.0.extend(b"core   0: ");
        self.line.0.push(HEX[self.privilege as usize]);
        self.line.hex(&instruction.pc().to_le_bytes());
        let digits = 2 * instruction.bytes() as usize;
        self.line.text(format_args!(" (0x{:0digits$x})", instruction.bits()));
        // A Linux call's result is the host's doing, and an accelerator's traffic is not the core's.
        if instruction.name() != "ecall" {
            self.find_entries(hart, instruction);
            self.list_registers(hart, instruction);
        }
        if instruction.class() != Class::Accelerator {
            self.list_memory(hart);
        }
        self.line.0.push(b'\n');
        &self.line.0
    }

    /// The registers that Spike lists as written. The vector registers among them do not count.
    fn written_registers(&self, hart: &Hart, instruction: &Instruction) -> RegisterSet {
        let outputs = self.used.writes;
        let listed_even_if_unchanged = match instruction.name() {
            "mret" => RegisterSet::of(&[Register::MSTATUS]),
            name if name.starts_with("vset") && hart.vtype() == VectorType::ILLEGAL => outputs,
            name if name.starts_with("vset") => RegisterSet::of(&[Register::VL]),
            _ => outputs & RegisterSet::of(&[Register::MSTATUS]),
        };
        let mut written = (outputs - RegisterSet::of(&LISTED_IF_CHANGED)) | listed_even_if_unchanged;
        for (register, earlier) in LISTED_IF_CHANGED.into_iter().zip(self.earlier) {
            if hart.get(register) != earlier {
                written.insert(register);
            }
        }
        if instruction.class().is_vector() {
            written.insert(Register::VSTART);
        }
        written
    }

    /// Fills `entries` with the registers to list, in order.
    fn find_entries(&mut self, hart: &Hart, instruction: &Instruction) {
        let written = self.written_registers(hart, instruction);
        self.entries.clear();
        let mut add = |kind, number| self.entries.push(Entry { number, kind });
        for register in written.iter() {
            if register.is_integer() {
                add(Kind::Integer, register.number().into());
            } else if register.is_float() {
                add(Kind::Float, register.number().into());
            }
        }
        let mut vectors = written_vectors(hart, instruction);
        while vectors != 0 {
            add(Kind::Vector, vectors.trailing_zeros() as u16);
            vectors &= vectors - 1;
        }
        let has_csrs = written.iter().any(|register| register >= Register::FFLAGS);
        if has_csrs {
            for csr in Csr::all(hart.config.accelerator) {
                // An accelerator's read-only CSR only stands for state that other models do not log.
                if !csr.is_custom_read_only()
                    && csr.register().is_some_and(|register| written.contains(register))
                {
                    add(Kind::Csr, csr.number());
                }
            }
        }
        if let Some(number) = instruction.csr()
            && instruction.csr_access().writes
            && Csr::counts(number)
        {
            add(Kind::Csr, number);
        }
        self.entries.sort_unstable();
        self.entries.dedup();
    }

    fn list_registers(&mut self, hart: &Hart, instruction: &Instruction) {
        let mut owes_vector_shape = instruction.class().is_vector();
        for &Entry { number, kind } in &self.entries {
            // In Spike's order only `f0` comes before the vector shape.
            let is_f0 = kind == Kind::Float && number == 0;
            if owes_vector_shape && !is_f0 {
                self.line.vector_shape(hart);
                owes_vector_shape = false;
            }
            let (letter, register) = match kind {
                Kind::Integer => ('x', Register::x(number as u8)),
                Kind::Float => ('f', Register::f(number as u8)),
                Kind::Vector => ('v', Register::v(number as u8)),
                Kind::Csr => {
                    let csr = hart.csr(number).expect("only CSRs that the hart has are listed");
                    self.line.text(format_args!(" c{number}_{}", csr.name()));
                    self.line.hex(&hart.read_csr(csr).to_le_bytes());
                    continue;
                }
            };
            self.line.text(format_args!(" {letter}{number:<2}"));
            self.line.hex(&hart.read_register(register));
        }
    }

    /// Lists each address read, and then each address written with its value.
    fn list_memory(&mut self, hart: &mut Hart) {
        let mut stored = self.stored.iter();
        for (spans, is_write) in [(&self.reads, false), (&self.writes, true)] {
            for span in spans {
                let bytes = span.row_bytes as usize;
                for row in 0..span.rows {
                    let address = span.start.wrapping_add(row * span.stride);
                    let mut value = [0; 8];
                    // A vector access that faults stops short of what it announced.
                    if hart.memory.read(address, &mut value[..bytes]).is_err() {
                        return;
                    }
                    self.line.0.extend(b" mem");
                    self.line.hex(&address.to_le_bytes());
                    if is_write {
                        self.line.hex(&stored.next().unwrap_or(&value)[..bytes]);
                    }
                }
            }
        }
    }
}

/// One bit for each vector register that Spike lists as written.
fn written_vectors(hart: &Hart, instruction: &Instruction) -> u32 {
    let mut written = hart.vector.written;
    if instruction.class() == Class::Vector && instruction.name().starts_with("vw") && instruction.reads_v0()
    {
        // Spike also lists the registers in which a widening instruction's elements would lie unwidened.
        for index in 0..hart.vl() {
            let register =
                usize::from(instruction.rd) + (index << hart.vtype().sew()) / hart.config.vlen as usize;
            written |= u32::from(hart.vector.read().bit(0, index)) << register;
        }
    }
    written
}

/// The text of a line in the making.
#[derive(Default)]
struct Line(Vec<u8>);

impl Line {
    fn text(&mut self, text: std::fmt::Arguments<'_>) {
        // Writing to a `Vec` cannot fail.
        let _ = self.0.write_fmt(text);
    }

    /// Adds ` 0x` and the little-endian `value`.
    fn hex(&mut self, value: &[u8]) {
        let digits = |byte: &u8| [HEX[usize::from(byte >> 4)], HEX[usize::from(byte & 0xf)]];
        self.0.extend(b" 0x");
        self.0.extend(value.iter().rev().flat_map(digits));
    }

    /// Adds SEW, LMUL and `vl`, as in ` e32 mf2 l4`.
    fn vector_shape(&mut self, hart: &Hart) {
        let vtype = hart.vtype();
        let fraction = if vtype.lmul() < 0 { "f" } else { "" };
        self.text(format_args!(
            " e{} m{fraction}{} l{}",
            1 << vtype.sew(),
            1 << vtype.lmul().abs(),
            hart.vl()
        ));
    }
}
