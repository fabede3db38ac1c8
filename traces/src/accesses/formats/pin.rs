//! The output of Pin's `pinatrace` tools.

use super::Definition;
use crate::ColumnMap;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit};
use crate::accesses::reader::{Parser, columns};
use crate::accesses::record::{Op, checked_access};
use crate::reading::{Base, Fault, Fields, Line};

pub(super) const PIN: Definition = Definition::text("pin", fit, |lines, _| Ok(Pin.into_reader(lines)));

fn fit(sample: &[Line]) -> Fit {
    Fit::of(Pin, sample, Claim::Marked)
}

struct Pin;

impl Parser for Pin {
    const EXPECTED: &'static str = "pinatrace's `0xPC: R|W 0xADDRESS [SIZE [VALUE]] [; TID: N]`";

    fn columns(&self) -> ColumnMap {
        columns("column 3", "column 4, if it is there", "column 2")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let pc = fields.label(Base::Hex)?;
        let op = Op::named(fields.word())?;
        let address = match fields.number(Base::Hex) {
            Ok(address) => address,
            // `%p` prints a null pointer, which a program may prefetch, as `(nil)`.
            Err(_) if fields.skip_word("(nil)") => 0,
            Err(fault) => return Err(fault),
        };
        let mut bytes = 0;
        let mut has_thread = fields.skip_word("tid:");
        if !has_thread && !fields.is_empty() {
            bytes = fields.number(Base::Decimal)?;
            has_thread = fields.skip_word("tid:");
            if !has_thread {
                // The value may be wider than 64 bits, or `(nil)`.
                fields.word();
                has_thread = fields.skip_word("tid:");
            }
        }
        if has_thread {
            let _thread = fields.number(Base::Decimal)?;
        }
        fields.finish()?;
        op.push(MemoryAccess { pc, ..checked_access(address, bytes)? }, batch);
        Ok(())
    }
}
