//! DynamoRIO's three kinds of text: those of two of its samples, and that of drmemtrace's `view` tool.

use super::{Chosen, Definition, ReaderResult};
use crate::ColumnMap;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit};
use crate::accesses::reader::{Parser, columns};
use crate::accesses::record::{Op, checked_access};
use crate::reading::{Base, Fault, Fields, Line, Lines, lookup};

pub(super) const DYNAMORIO: Definition = Definition::text("dynamorio", fit, start);

const LETTERS: &[(&str, Op)] = &[("r", Op::Read), ("w", Op::Write)];
const VIEW_OPS: &[(&str, Op)] = &[("read", Op::Read), ("write", Op::Write)];

/// How well each kind of text fits a sample.
struct Fits {
    simple: Fit,
    x86: Fit,
    view: Fit,
}

impl Fits {
    fn of(sample: &[Line]) -> Self {
        let is_view = sample.iter().any(|line| ViewRecord::find(line.text).is_some());
        Self {
            simple: Fit::of(Simple::default(), sample, Claim::Marked),
            x86: Fit::of(X86, sample, Claim::Marked),
            view: Fit::of(View, sample, if is_view { Claim::Marked } else { Claim::None }),
        }
    }
}

fn fit(sample: &[Line]) -> Fit {
    let Fits { simple, x86, view } = Fits::of(sample);
    simple.max(x86).max(view)
}

fn start(lines: Lines, _: Chosen) -> ReaderResult {
    let Fits { simple, x86, view } = Fits::of(&lines.sample()?);
    if view > simple.max(x86) {
        Ok(View.into_reader(lines))
    } else if x86 > simple {
        Ok(X86.into_reader(lines))
    } else {
        Ok(Simple::default().into_reader(lines))
    }
}

/// `memtrace_simple`. An instruction has its opcode in place of an op, and comes before its accesses.
#[derive(Default)]
struct Simple {
    /// The address of the last instruction.
    pc: u64,
}

impl Parser for Simple {
    const EXPECTED: &'static str = "memtrace_simple's `0xADDRESS: SIZE, r|w|OPCODE`";

    fn columns(&self) -> ColumnMap {
        columns("column 1", "column 2", "column 3")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let address = fields.label(Base::Hex)?;
        let bytes = fields.plain_decimal()?;
        let word = fields.word();
        match lookup(word, LETTERS) {
            Ok(op) => op.push(MemoryAccess { pc: self.pc, ..checked_access(address, bytes)? }, batch),
            // An opcode may have two words, as `rep movs` has.
            Err(_) if word.first().is_some_and(u8::is_ascii_alphabetic) => self.pc = address,
            Err(fault) => return Err(fault),
        }
        Ok(())
    }
}

/// `memtrace_x86`, built to write text.
struct X86;

impl Parser for X86 {
    const EXPECTED: &'static str = "memtrace_x86's `0xPC,r|w,SIZE,0xADDRESS`";

    fn columns(&self) -> ColumnMap {
        columns("column 4", "column 3", "column 2")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let pc = fields.prefixed_hex()?;
        let op = lookup(fields.word(), LETTERS)?;
        let bytes = fields.plain_decimal()?;
        let address = fields.prefixed_hex()?;
        fields.finish()?;
        op.push(MemoryAccess { pc, ..checked_access(address, bytes)? }, batch);
        Ok(())
    }
}

/// `drrun -t drmemtrace -tool view`. The columns before the op differ between versions.
struct View;

/// A line of that tool's that has `byte(s)`, taken apart around that word.
struct ViewRecord<'a> {
    op: &'a [u8],
    size: &'a [u8],
    /// The fields from the `@` on.
    rest: Fields<'a>,
}

impl<'a> ViewRecord<'a> {
    fn find(line: &'a [u8]) -> Option<Self> {
        let mut fields = Fields::new(line);
        let mut op = fields.next()?;
        let mut size = fields.next()?;
        while !fields.skip_word("byte(s)") {
            op = size;
            size = fields.next()?;
        }
        Some(Self { op, size, rest: fields })
    }
}

/// Whether a line with no record is a marker, a heading, a total or the second line of a long instruction.
fn is_view_remark(line: &[u8]) -> bool {
    let is_cut_record = Fields::new(line).any(|word| lookup(word, VIEW_OPS).is_ok());
    line.contains(&b'<') || line.starts_with(b"--") || (line.contains(&b':') && !is_cut_record)
}

impl Parser for View {
    const EXPECTED: &'static str = "drmemtrace's `... read|write SIZE byte(s) @ 0xADDRESS by PC 0xPC`";

    fn columns(&self) -> ColumnMap {
        columns(
            "what follows the @",
            "the number of byte(s)",
            "read or write; fetches and prefetches are dropped",
        )
    }

    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let Some(ViewRecord { op, size, rest: mut fields }) = ViewRecord::find(line) else {
            return if is_view_remark(line) { Ok(()) } else { Err(Fault::Form) };
        };
        let Ok(op) = lookup(op, VIEW_OPS) else { return Ok(()) };
        let bytes = Fields::new(size).plain_decimal()?;
        fields.skip_word("@");
        let address = fields.prefixed_hex()?;
        fields.skip_word("by");
        fields.skip_word("pc");
        let pc = fields.prefixed_hex()?;
        op.push(MemoryAccess { pc, ..checked_access(address, bytes)? }, batch);
        Ok(())
    }
}
