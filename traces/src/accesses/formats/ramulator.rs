//! The traces of Ramulator 1 and 2.

use super::{Chosen, Definition, ReaderResult, confirm_hex};
use crate::ColumnMap;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit, leading_fields};
use crate::accesses::reader::{Parser, columns};
use crate::accesses::record::Op;
use crate::reading::{Base, Fault, Fields, Line, Lines, lookup};

pub(super) const CPU: Definition =
    Definition::text("ramulator-cpu", fit_cpu, |lines, _| Ok(Cpu.into_reader(lines))).filtered();
pub(super) const UNFILTERED: Definition =
    Definition::text("ramulator-unfiltered", fit_unfiltered, |lines, _| Ok(Unfiltered.into_reader(lines)));
pub(super) const MEMORY: Definition = Definition::text("ramulator-mem", fit_memory, start_memory).filtered();
pub(super) const VERSION_2: Definition =
    Definition::text("ramulator2", fit_version_2, |lines, _| Ok(Version2.into_reader(lines))).filtered();

/// Each word, with whether it writes.
const VERSION_2_OPS: &[(&str, bool)] = &[("ld", false), ("st", true)];
/// A record with no op is a read.
const OPS: &[(&str, Op)] =
    &[("r", Op::Read), ("w", Op::Write), ("read", Op::Read), ("write", Op::Write), ("", Op::Read)];

/// The fields after the bubbles, which is Ramulator's word for the count of instructions between two accesses.
///
/// A number with `0x` is no count, but another format's address.
#[inline(always)]
fn after_bubbles(line: &[u8]) -> Result<Fields<'_>, Fault> {
    let mut fields = Fields::new(line);
    if fields.word().iter().all(u8::is_ascii_digit) { Ok(fields) } else { Err(Fault::Form) }
}

fn fit_cpu(sample: &[Line]) -> Fit {
    Fit::of(Cpu, sample, Claim::Possible)
}

/// A processor's trace after its caches: each miss, with the writeback that it causes.
struct Cpu;

impl Parser for Cpu {
    const EXPECTED: &'static str = "Ramulator's decimal `BUBBLES READ_ADDRESS [WRITEBACK_ADDRESS]`";

    fn columns(&self) -> ColumnMap {
        columns("columns 2 and 3", "none", "column 2 is read, and column 3 written")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = after_bubbles(line)?;
        let read = fields.number(Base::Decimal)?;
        let writeback = fields.optional_number(Base::Decimal)?;
        fields.finish()?;
        batch.push(MemoryAccess::new(read, 0, false));
        if let Some(address) = writeback {
            batch.push(MemoryAccess::new(address, 0, true));
        }
        Ok(())
    }
}

/// A trace of reads alone is left to [`CPU`], from which it does not differ.
fn fit_unfiltered(sample: &[Line]) -> Fit {
    let has_ops = leading_fields(sample).any(|[_, _, op]| !op.is_empty() && lookup(op, OPS).is_ok());
    Fit::of(Unfiltered, sample, if has_ops { Claim::Possible } else { Claim::None })
}

/// A processor's trace before its caches.
struct Unfiltered;

impl Parser for Unfiltered {
    const EXPECTED: &'static str = "Ramulator's `BUBBLES ADDRESS R|W`";

    fn columns(&self) -> ColumnMap {
        columns("column 2", "none", "column 3, or else a read")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = after_bubbles(line)?;
        let address = fields.number(Base::Decimal)?;
        let op = lookup(fields.word(), OPS)?;
        fields.finish()?;
        op.push(MemoryAccess::new(address, 0, false), batch);
        Ok(())
    }
}

fn fit_memory(sample: &[Line]) -> Fit {
    Fit::of(Memory, sample, Claim::Possible)
}

fn start_memory(lines: Lines, chosen: Chosen) -> ReaderResult {
    confirm_hex(&lines, chosen, &MEMORY)?;
    Ok(Memory.into_reader(lines))
}

/// The requests that reach the memory controller.
struct Memory;

impl Parser for Memory {
    const EXPECTED: &'static str = "Ramulator's `0xADDRESS R|W`";

    fn columns(&self) -> ColumnMap {
        columns("column 1", "none", "column 2, or else a read")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let address = fields.number(Base::Hex)?;
        let op = lookup(fields.word(), OPS)?;
        fields.finish()?;
        op.push(MemoryAccess::new(address, 0, false), batch);
        Ok(())
    }
}

/// A SimpleO3 trace is left to [`CPU`], from which it does not differ.
fn fit_version_2(sample: &[Line]) -> Fit {
    let has_ops = leading_fields(sample).any(|[op, ..]| lookup(op, VERSION_2_OPS).is_ok());
    Fit::of(Version2, sample, if has_ops { Claim::Possible } else { Claim::None })
}

/// Ramulator 2's trace of loads and stores, or its processor's.
struct Version2;

impl Parser for Version2 {
    const EXPECTED: &'static str =
        "Ramulator 2's `LD|ST ADDRESS` or `BUBBLES READ_ADDRESS [WRITEBACK_ADDRESS]`";

    fn columns(&self) -> ColumnMap {
        columns("column 2", "none", "LD or ST in column 1, or else as in ramulator-cpu")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let Ok(is_write) = lookup(fields.word(), VERSION_2_OPS) else { return Cpu.parse(line, batch) };
        let address = fields.number(Base::Decimal)?;
        fields.finish()?;
        batch.push(MemoryAccess::new(address, 0, is_write));
        Ok(())
    }
}
