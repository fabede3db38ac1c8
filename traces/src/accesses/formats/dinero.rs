//! Dinero's traditional and extended `din` formats.

use super::Definition;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit, leading_fields};
use crate::accesses::reader::Parser;
use crate::accesses::record::{Op, checked_access};
use crate::reading::{Base, Fault, Fields, Line, parse_number};

pub(super) const TRADITIONAL: Definition = Definition::text(
    "dinero",
    |sample| Fit::of(Traditional, sample, Claim::Possible),
    |lines, _| Ok(Traditional.reading(lines)),
);
pub(super) const EXTENDED: Definition =
    Definition::text("dinero-extended", fit_extended, |lines, _| Ok(Extended.reading(lines)));

struct Traditional;

impl Parser for Traditional {
    const EXPECTED: &'static str = "Dinero's `0|1|2 HEXADDRESS [SIZE]`";

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let op = match fields.word() {
            b"0" => Op::Read,
            b"1" => Op::Write,
            b"2" | b"3" | b"4" | b"5" => Op::Other,
            _ => return Err(Fault::Form),
        };
        let address = fields.number(Base::Hex)?;
        let bytes = fields.optional_number(Base::Decimal)?.unwrap_or(0);
        fields.finish()?;
        op.push(checked_access(address, bytes)?, batch);
        Ok(())
    }
}

/// Lines like `r 1a00 4` are `rw` too, whose sizes are decimal; it keeps those that read well that way.
fn fit_extended(sample: &[Line]) -> Fit {
    let is_like_rw =
        |size| parse_number(size, Base::Decimal).is_ok_and(|bytes| bytes < 10 || bytes.is_power_of_two());
    let (mut has_own_label, mut has_own_size, mut has_decimal_size) = (false, false, false);
    for [label, address, size] in leading_fields(sample) {
        if let (Ok(op), Ok(_)) = (extended_op(label), parse_number(size, Base::Hex))
            && !matches!(address, [b'0', b'x' | b'X', ..])
        {
            has_own_label |= op == Op::Other;
            has_own_size |= !is_like_rw(size);
            has_decimal_size |= matches!(size, b"16" | b"32" | b"64");
        }
    }
    let claim = match (has_own_label, has_own_size, has_decimal_size) {
        (true, _, false) => Claim::Marked,
        (_, true, false) | (true, true, true) => Claim::Possible,
        _ => Claim::None,
    };
    Fit::of(Extended, sample, claim)
}

#[inline(always)]
fn extended_op(label: &[u8]) -> Result<Op, Fault> {
    let &[letter] = label else { return Err(Fault::Form) };
    match letter.to_ascii_lowercase() {
        b'r' => Ok(Op::Read),
        b'w' => Ok(Op::Write),
        // Fetch, miscellaneous, copy-back and invalidate.
        b'i' | b'm' | b'c' | b'v' => Ok(Op::Other),
        _ => Err(Fault::Form),
    }
}

struct Extended;

impl Parser for Extended {
    const EXPECTED: &'static str = "Dinero's `r|w|i HEXADDRESS HEXSIZE`";

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let op = extended_op(fields.word())?;
        let (address, bytes) = (fields.number(Base::Hex)?, fields.number(Base::Hex)?);
        fields.finish()?;
        op.push(checked_access(address, bytes)?, batch);
        Ok(())
    }
}
