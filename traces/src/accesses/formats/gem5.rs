//! gem5's packet traces, as `util/decode_packet_trace.py` prints them. All numbers are decimal.

use super::{Chosen, Definition, ReaderResult};
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit};
use crate::accesses::reader::{Parser, columns};
use crate::accesses::record::{Op, are_sizes, checked_access};
use crate::reading::{Base, Fault, Fields, Line, Lines};
use crate::{ColumnMap, Problem};

pub(super) const GEM5: Definition = Definition::text("gem5", fit, start);

fn fit(sample: &[Line]) -> Fit {
    // Ramulator 2's `R 0,1,2,100,32` has the same fields, but they are a place in a DRAM.
    let is_ramulators =
        |line: &Line| matches!(line.text, [_, b' ', b'0'..=b'9', rest @ ..] if rest.contains(&b','));
    let claim = if sample.iter().any(is_ramulators) { Claim::None } else { Claim::Marked };
    Fit::of(Gem5, sample, claim)
}

fn start(lines: Lines, chosen: Chosen) -> ReaderResult {
    let mut accesses = Vec::new();
    for line in lines.sample()? {
        // A line that does not parse is reported when it is read.
        let _ = Gem5.parse(line.text, &mut accesses);
    }
    let sizes: Vec<_> = accesses.iter().map(|access| u64::from(access.bytes)).collect();
    if chosen == Chosen::ByContent && !are_sizes(&sizes) {
        return Err(Problem::Unrecognized(
            "it has the shape of gem5's packets, but not their sizes; give --format gem5 all the same, \
             or say which column is which, as in --column op=1 --column address=2"
                .to_owned(),
        ));
    }
    Ok(Gem5.into_reader(lines))
}

struct Gem5;

impl Parser for Gem5 {
    const EXPECTED: &'static str = "gem5's decimal `[ID,]r|w,ADDRESS,SIZE,[FLAGS,]TICK[,PC]`";

    fn columns(&self) -> ColumnMap {
        columns("the column after the op", "the one after that", "r or w")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        // This passes the packet's id, if it has one.
        let _ = fields.plain_decimal();
        let op = match fields.word() {
            b"r" | b"R" => Some(Op::Read),
            b"w" | b"W" => Some(Op::Write),
            b"u" | b"U" => None,
            _ => return Err(Fault::Form),
        };
        let address = fields.plain_decimal()?;
        let bytes = fields.plain_decimal()?;
        // The flags, the tick and the pc follow, and only the tick is always there. So only a third number
        // is sure to be the pc.
        fields.plain_decimal()?;
        fields.optional_number(Base::Decimal)?;
        let pc = fields.optional_number(Base::Decimal)?.unwrap_or(0);
        fields.finish()?;
        let op = op.ok_or(Fault::Value(
            "gem5 prints `u` for every command but ReadReq and WriteReq, so the op is lost \
             (to take all as reads, number the columns, as in --column address=2 --column size=3)",
        ))?;
        op.push(MemoryAccess { pc, ..checked_access(address, bytes)? }, batch);
        Ok(())
    }
}
