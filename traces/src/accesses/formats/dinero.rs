//! Dinero's traditional and extended `din` formats.

use super::{Chosen, Definition, ReaderResult};
use crate::ColumnMap;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::{Claim, Fit, leading_fields};
use crate::accesses::reader::{Parser, columns};
use crate::accesses::record::{Op, are_sizes, checked_access};
use crate::reading::{Base, Fault, Fields, Line, Lines, has_hex_prefix, parse_number};

pub(super) const TRADITIONAL: Definition = Definition::text("dinero", fit_traditional, start_traditional);
pub(super) const EXTENDED: Definition =
    Definition::text("dinero-extended", fit_extended, |lines, _| Ok(Extended.into_reader(lines)));

/// Dinero ignores whatever follows the address. Words there are weak evidence, since other formats have ops.
fn fit_traditional(sample: &[Line]) -> Fit {
    let has_words = leading_fields(sample)
        .any(|[label, _, rest]| label.len() == 1 && !rest.iter().all(u8::is_ascii_digit));
    let claim = if has_words { Claim::Loose } else { Claim::Possible };
    Fit::of(Traditional { has_sizes: false }, sample, claim)
}

fn start_traditional(lines: Lines, _: Chosen) -> ReaderResult {
    let mut numbers = Vec::new();
    for [label, _, third] in leading_fields(&lines.sample()?) {
        if label.len() == 1
            && let Ok(number) = parse_number(third, Base::Decimal)
        {
            numbers.push(number);
        }
    }
    let has_sizes = !numbers.is_empty() && are_sizes(&numbers);
    Ok(Traditional { has_sizes }.into_reader(lines))
}

struct Traditional {
    /// Some tools add a size after the address.
    has_sizes: bool,
}

impl Parser for Traditional {
    const EXPECTED: &'static str = "Dinero's `0|1|2 HEXADDRESS`";

    fn columns(&self) -> ColumnMap {
        columns("column 2", if self.has_sizes { "column 3, if it is there" } else { "none" }, "column 1")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let op = match fields.word() {
            // 3 is a read that starts no prefetch.
            b"0" | b"3" => Op::Read,
            b"1" => Op::Write,
            b"2" | b"4" | b"5" => Op::Other,
            _ => return Err(Fault::Form),
        };
        let address = fields.number(Base::Hex)?;
        let bytes = if self.has_sizes { fields.number(Base::Decimal).unwrap_or(0) } else { 0 };
        op.push(checked_access(address, bytes)?, batch);
        Ok(())
    }
}

/// Lines like `r 1a00 4` are `rw` too, whose sizes are decimal; it keeps those that read well that way.
fn fit_extended(sample: &[Line]) -> Fit {
    let is_like_rw =
        |size| parse_number(size, Base::Decimal).is_ok_and(|bytes| bytes < 10 || bytes.is_power_of_two());
    let mut has_own_label = false;
    let mut has_own_size = false;
    let mut has_decimal_size = false;
    for [label, address, size] in leading_fields(sample) {
        if extended_op(label).is_ok() && parse_number(size, Base::Hex).is_ok() && !has_hex_prefix(address) {
            has_own_label |= !matches!(label, b"r" | b"R" | b"w" | b"W");
            has_own_size |= !is_like_rw(size);
            has_decimal_size |= matches!(size, b"16" | b"32" | b"64");
        }
    }
    let claim = if has_own_label && !has_decimal_size {
        Claim::Marked
    } else if has_own_size && (has_own_label || !has_decimal_size) {
        Claim::Possible
    } else {
        Claim::None
    };
    Fit::of(Extended, sample, claim)
}

#[inline(always)]
fn extended_op(label: &[u8]) -> Result<Op, Fault> {
    let &[letter] = label else { return Err(Fault::Form) };
    match letter.to_ascii_lowercase() {
        // Miscellaneous is a read that starts no prefetch.
        b'r' | b'm' => Ok(Op::Read),
        b'w' => Ok(Op::Write),
        // Fetch, copy-back and invalidate.
        b'i' | b'c' | b'v' => Ok(Op::Other),
        _ => Err(Fault::Form),
    }
}

struct Extended;

impl Parser for Extended {
    const EXPECTED: &'static str = "Dinero's `r|w|i HEXADDRESS HEXSIZE`";

    fn columns(&self) -> ColumnMap {
        columns("column 2", "column 3, in hexadecimal", "column 1")
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        let mut fields = Fields::new(line);
        let op = extended_op(fields.word())?;
        let address = fields.number(Base::Hex)?;
        let bytes = fields.number(Base::Hex)?;
        op.push(checked_access(address, bytes)?, batch);
        Ok(())
    }
}
