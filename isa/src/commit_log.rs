//! Spike's `--log-commits`, as an observer.

use std::io::{self, Write};

use tickscope_traces::{Class, Register, RegisterSet, Span};

use crate::vector::VectorType;
use crate::vector::memory::stored_elements;
use crate::{Cause, Csr, Flow, Hart, Instruction, Observer, RegisterUse, Trap};

const HEX: &[u8; 16] = b"0123456789abcdef";
/// Spike lists what an instruction wrote by number, and within one number in this order.
const KINDS: [u8; 4] = *b"xfvc";
const LISTED_IF_CHANGED: [Register; 3] = [Register::MSTATUS, Register::VL, Register::VTYPE];

/// Writes a line for each instruction that retires, in the format of Spike's `--log-commits`.
pub struct CommitLog<W> {
    output: W,
    error: Option<io::Error>,
    line: Vec<u8>,
    used: RegisterUse,
    privilege: u64,
    /// The values of [`LISTED_IF_CHANGED`] before the instruction.
    earlier: [u64; 3],
    /// `fflags` and `vxsat` before the instruction. They are cleared while it runs, to see what it raises.
    sticky: Vec<(Register, u64)>,
    reads: Vec<Span>,
    writes: Vec<Span>,
    stored: Vec<[u8; 8]>,
}

impl<W: Write> CommitLog<W> {
    /// A log on `output`, which should be buffered. A failed write halts the interpreter.
    pub fn new(output: W) -> Self {
        let (line, used, earlier, sticky, reads, writes, stored) = Default::default();
        Self { output, error: None, line, used, privilege: 0, earlier, sticky, reads, writes, stored }
    }

    /// Flushes the log, and gives back its output or the first error.
    pub fn finish(mut self) -> io::Result<W> {
        self.error.map_or_else(|| self.output.flush(), Err).map(|()| self.output)
    }

    /// Its output, which holds whole lines between instructions.
    pub fn output_mut(&mut self) -> &mut W {
        &mut self.output
    }

    fn text(&mut self, text: std::fmt::Arguments<'_>) {
        let _ = self.line.write_fmt(text);
    }

    /// ` 0x` and the little-endian `value`.
    fn hex(&mut self, value: &[u8]) {
        self.line.extend(b" 0x");
        self.line.extend(
            value.iter().rev().flat_map(|byte| [HEX[usize::from(byte >> 4)], HEX[usize::from(byte & 15)]]),
        );
    }

    /// Puts the earlier flags back, and lists the registers in which some were raised.
    fn restore_flags(&mut self, hart: &mut Hart) {
        for (register, earlier) in self.sticky.drain(..) {
            if hart.get(register) != 0 {
                self.used.writes.insert(register);
            }
            hart.set(register, hart.get(register) | earlier);
        }
    }

    fn list_registers(&mut self, hart: &mut Hart, instruction: &Instruction) {
        let mut written = self.used.writes;
        let always = match instruction.name() {
            "mret" => RegisterSet::of(&[Register::MSTATUS]),
            name if name.starts_with("vset") && hart.vtype() == VectorType::ILLEGAL => written,
            name if name.starts_with("vset") => RegisterSet::of(&[Register::VL]),
            _ => written & RegisterSet::of(&[Register::MSTATUS]),
        };
        written = (written - RegisterSet::of(&LISTED_IF_CHANGED)) | always;
        for (register, earlier) in LISTED_IF_CHANGED.into_iter().zip(self.earlier) {
            if hart.get(register) != earlier {
                written.insert(register);
            }
        }
        let mut shape = None;
        if instruction.class().is_vector() {
            written.insert(Register::VSTART);
            let (vtype, vl) = (hart.vtype(), hart.vl());
            if instruction.name().starts_with("vw")
                && instruction.class() == Class::Vector
                && instruction.reads_v0()
            {
                // Spike also lists the registers in which a widening instruction's elements would lie unwidened.
                for index in 0..vl {
                    let register =
                        usize::from(instruction.rd) + (index << vtype.sew()) / hart.config.vlen as usize;
                    hart.vector.written |= u32::from(hart.vector.read().bit(0, index)) << register;
                }
            }
            let fraction = if vtype.lmul() < 0 { "f" } else { "" };
            shape = Some(format!(" e{} m{fraction}{} l{vl}", 1 << vtype.sew(), 1 << vtype.lmul().abs()));
        }
        let scalars = written.iter().filter(|register| register.is_integer() || register.is_float());
        let scalars =
            scalars.map(|register| (u16::from(register.number()), usize::from(register.is_float())));
        let vectors =
            (0..32).filter(|number| (hart.vector.written >> number) & 1 != 0).map(|number| (number, 2));
        let mut entries: Vec<(u16, usize)> = scalars.chain(vectors).collect();
        if written.iter().any(|register| register >= Register::FFLAGS) {
            // An accelerator's read-only CSR only stands for state that other models do not log.
            let csrs = Csr::all(hart.config.accelerator)
                .filter(|csr| csr.number() >> 6 != 0xcc0 >> 6)
                .filter(|csr| csr.register().is_some_and(|register| written.contains(register)));
            entries.extend(csrs.map(|csr| (csr.number(), 3)));
        }
        entries.extend(
            instruction
                .csr()
                .filter(|&number| instruction.csr_access().1 && Csr::counts(number))
                .map(|number| (number, 3)),
        );
        entries.sort_unstable();
        entries.dedup();
        for (number, kind) in entries {
            let letter = char::from(KINDS[kind]);
            // In Spike's order only `f0` comes before the vector shape.
            if let Some(shape) = shape.take_if(|_| (letter, number) != ('f', 0)) {
                self.line.extend(shape.bytes());
            }
            if let Some(csr) = hart.csr(number).filter(|_| letter == 'c') {
                self.text(format_args!(" c{number}_{}", csr.name()));
                self.hex(&hart.read_csr(csr).to_le_bytes());
            } else {
                self.text(format_args!(" {letter}{number:<2}"));
                self.hex(&hart.read_register([Register::x, Register::f, Register::v][kind](number as u8)));
            }
        }
    }

    fn list_memory(&mut self, hart: &mut Hart) {
        let rows = |span: Span| {
            (0..span.rows)
                .map(move |row| (span.start.wrapping_add(row * span.stride), span.row_bytes as usize))
        };
        let reads = std::mem::take(&mut self.reads).into_iter().flat_map(rows).map(|row| (row, false));
        let writes = std::mem::take(&mut self.writes).into_iter().flat_map(rows).map(|row| (row, true));
        // A vector store's elements may overwrite each other, so memory would not tell their values.
        let mut elements = std::mem::take(&mut self.stored).into_iter();
        for ((address, bytes), is_write) in reads.chain(writes) {
            let mut value = [0; 8];
            // A vector access that faults stops short of what it announced.
            if hart.memory.read(address, &mut value[..bytes]).is_err() {
                break;
            }
            self.line.extend(b" mem");
            self.hex(&address.to_le_bytes());
            if is_write {
                self.hex(&elements.next().unwrap_or(value)[..bytes]);
            }
        }
    }

    fn write_line(&mut self, hart: &mut Hart, instruction: &Instruction) {
        self.line.clear();
        self.line.extend(b"core   0: ");
        self.line.push(HEX[self.privilege as usize]);
        self.hex(&instruction.pc().to_le_bytes());
        let digits = 2 * instruction.bytes() as usize;
        self.text(format_args!(" (0x{:0digits$x})", instruction.bits()));
        // A Linux call's result is the host's doing, and an accelerator's traffic is not the core's.
        if instruction.name() != "ecall" {
            self.list_registers(hart, instruction);
        }
        if instruction.class() != Class::Accelerator {
            self.list_memory(hart);
        }
        self.line.push(b'\n');
        self.error = self.output.write_all(&self.line).err();
    }
}

impl<W: Write> Observer for CommitLog<W> {
    #[inline(never)]
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        if self.error.is_some() {
            return Flow::Halt;
        }
        (self.used, self.privilege) = (instruction.registers(hart), hart.get(Register::PRIVILEGE));
        self.stored.clear();
        self.earlier = LISTED_IF_CHANGED.map(|register| hart.get(register));
        if instruction.class() == Class::VectorStore && instruction.vector_work(hart).elements > 0 {
            self.stored = stored_elements(hart, instruction);
        }
        for register in [Register::FFLAGS, Register::VXSAT]
            .into_iter()
            .filter(|&register| self.used.carries.contains(register))
        {
            self.sticky.push((register, hart.get(register)));
            hart.set(register, 0);
        }
        hart.vector.written = 0;
        self.reads.clear();
        self.writes.clear();
        Flow::Continue
    }

    fn read(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.reads.push(addresses);
        Flow::Continue
    }

    fn write(&mut self, _: &mut Hart, addresses: Span) -> Flow {
        self.writes.push(addresses);
        Flow::Continue
    }

    #[inline(never)]
    fn retired(&mut self, hart: &mut Hart, instruction: &Instruction, _: Option<u64>) {
        self.restore_flags(hart);
        self.write_line(hart, instruction);
    }

    /// Spike logs no trapped instruction but a vector access, which may have done part of its work.
    fn trapped(&mut self, hart: &mut Hart, instruction: &Instruction, trap: Trap) {
        self.restore_flags(hart);
        if instruction.class().is_vector() && trap.cause != Cause::IllegalInstruction {
            self.write_line(hart, instruction);
        }
    }
}
