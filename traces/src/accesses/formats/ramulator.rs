//! The traces of Ramulator 1 and 2.

use super::Definition;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit, leading_fields};
use crate::accesses::reader::Parser;
use crate::accesses::record::Op;
use crate::reading::{Base, Fault, Fields, Line, lookup};

pub(super) const CPU: Definition = Definition::text(
    "ramulator-cpu",
    |sample| Fit::of(Cpu, sample, Claim::Possible),
    |lines, _| Ok(Cpu.reading(lines)),
)
.filtered();
pub(super) const MEMORY: Definition = Definition::text(
    "ramulator-mem",
    |sample| Fit::of(Memory, sample, Claim::Possible),
    |lines, _| Ok(Memory.reading(lines)),
)
.filtered();
pub(super) const VERSION_2: Definition =
    Definition::text("ramulator2", fit_version_2, |lines, _| Ok(Version2.reading(lines))).filtered();

const VERSION_2_OPS: &[(&str, bool)] = &[("ld", false), ("st", true)];

struct Cpu;

impl Parser for Cpu {
    const EXPECTED: &'static str = "Ramulator's decimal `BUBBLES READ_ADDRESS [WRITEBACK_ADDRESS]`";

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        // A first field with `0x` is an address of some other format, not a count.
        let mut fields = Fields::new(line);
        if !fields.word().iter().all(u8::is_ascii_digit) {
            return Err(Fault::Form);
        }
        let read = fields.number(Base::Decimal)?;
        let writeback = fields.optional_number(Base::Decimal)?;
        fields.finish()?;
        batch.push(MemoryAccess::new(read, 0, false));
        batch.extend(writeback.map(|address| MemoryAccess::new(address, 0, true)));
        Ok(())
    }
}

struct Memory;

impl Parser for Memory {
    const EXPECTED: &'static str = "Ramulator's `0xADDRESS R|W`";

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let address = fields.number(Base::Hex)?;
        let op = lookup(fields.word(), &[("r", Op::Read), ("w", Op::Write)])?;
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

struct Version2;

impl Parser for Version2 {
    const EXPECTED: &'static str =
        "Ramulator 2's `LD|ST ADDRESS` or `BUBBLES READ_ADDRESS [WRITEBACK_ADDRESS]`";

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
