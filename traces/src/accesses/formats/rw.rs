//! The plainest trace: `R|W ADDRESS [SIZE]`.

use super::{Chosen, Definition, ReaderResult, address_base};
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit, leading_fields};
use crate::accesses::reader::{Parser, columns};
use crate::accesses::record::{Op, are_sizes, checked_access};
use crate::reading::{Base, Fault, Fields, Line, Lines, Notation, parse_number};
use crate::{ColumnMap, Problem};

pub(super) const RW: Definition = Definition::text("rw", fit, start);
pub(super) const RW_HEX: Definition =
    Definition::variant("rw-hex", |lines, _| Ok(Rw { base: Base::Hex }.into_reader(lines)));
pub(super) const RW_DECIMAL: Definition =
    Definition::variant("rw-dec", |lines, _| Ok(Rw { base: Base::Decimal }.into_reader(lines)));

/// How the sample's addresses are written.
fn notation(sample: &[Line]) -> Notation {
    let records = leading_fields(sample).filter(|[op, ..]| Op::named(op).is_ok());
    Notation::of(records.map(|[_, address, _]| address))
}

/// The numbers in the third column of the sample's data accesses.
fn sizes(sample: &[Line]) -> Vec<u64> {
    let mut sizes = Vec::new();
    for [op, _, size] in leading_fields(sample) {
        // An impossible size is left out, so that the parser reports it with its line.
        if Op::named(op).is_ok_and(|op| op != Op::Other)
            && let Ok(bytes) = parse_number(size, Base::Decimal)
            && checked_access(0, bytes).is_ok()
        {
            sizes.push(bytes);
        }
    }
    sizes
}

fn fit(sample: &[Line]) -> Fit {
    Fit::of(Rw { base: notation(sample).base() }, sample, Claim::Possible)
}

fn start(lines: Lines, chosen: Chosen) -> ReaderResult {
    let sample = lines.sample()?;
    if chosen == Chosen::ByContent && !are_sizes(&sizes(&sample)) {
        return Err(Problem::Unrecognized(
            "the third column may be a size, or a cycle or a count of instructions; give --format rw to read it \
             as a size, or --column op=1 --column address=2 to leave it out"
                .to_owned(),
        ));
    }
    let base = address_base(notation(&sample), chosen, [&RW_HEX, &RW_DECIMAL])?;
    Ok(Rw { base }.into_reader(lines))
}

struct Rw {
    /// The base of addresses without `0x`.
    base: Base,
}

impl Parser for Rw {
    const EXPECTED: &'static str =
        "`R|W ADDRESS [SIZE]`, with addresses in one base (--format rw-hex or rw-dec)";

    fn columns(&self) -> ColumnMap {
        columns(&format!("column 2{}", self.base.remark()), "column 3, if it is there", "column 1")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let word = fields.word();
        let op = Op::named(word)?;
        // The size must not pass for the address in `R,,8`.
        let after_op = line.trim_ascii_start().get(word.len()..);
        if matches!(after_op, Some([b',', b',', ..] | [b';', b';', ..])) {
            return Err(Fault::Form);
        }
        let address = fields.number(self.base)?;
        let bytes = fields.optional_number(Base::Decimal)?.unwrap_or(0);
        fields.finish()?;
        op.push(checked_access(address, bytes)?, batch);
        Ok(())
    }
}
