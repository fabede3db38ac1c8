//! DRAMsim3's traces, with the op words that it inherits from DRAMSim2.

use super::{Chosen, Definition, ReaderResult, confirm_hex};
use crate::ColumnMap;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit};
use crate::accesses::reader::{Parser, columns};
use crate::accesses::record::Op;
use crate::reading::{Base, Fault, Fields, Line, Lines, lookup};

pub(super) const DRAMSIM3: Definition = Definition::text("dramsim3", fit, start).filtered();

const OPS: &[(&str, Op)] = &[
    ("read", Op::Read),
    ("write", Op::Write),
    ("p_mem_rd", Op::Read),
    ("p_mem_wr", Op::Write),
    ("p_lock_rd", Op::Read),
    ("p_lock_wr", Op::Write),
    // The bus backs off, and no data moves. DRAMSim2 and DRAMsim3 count it as a write.
    ("boff", Op::Other),
    ("p_fetch", Op::Other),
    ("ifetch", Op::Other),
];

fn fit(sample: &[Line]) -> Fit {
    Fit::of(Dramsim3, sample, Claim::Possible)
}

fn start(lines: Lines, chosen: Chosen) -> ReaderResult {
    confirm_hex(&lines, chosen, &DRAMSIM3)?;
    Ok(Dramsim3.into_reader(lines))
}

struct Dramsim3;

impl Parser for Dramsim3 {
    const EXPECTED: &'static str = "DRAMsim3's `0xADDRESS READ|WRITE CYCLE`";

    fn columns(&self) -> ColumnMap {
        columns("column 1", "none", "column 2")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let address = fields.number(Base::Hex)?;
        let op = lookup(fields.word(), OPS)?;
        let _cycle = fields.number(Base::Decimal)?;
        fields.finish()?;
        op.push(MemoryAccess::new(address, 0, false), batch);
        Ok(())
    }
}
