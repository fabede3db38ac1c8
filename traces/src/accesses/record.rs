//! What the records of all formats have in common.

use super::MemoryAccess;
use crate::reading::{Fault, Fields, has_hex_prefix, lookup, mostly};

const MAX_ACCESS_BYTES: u64 = 1 << 30;

/// What a record does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Op {
    Read,
    Write,
    /// A read, then a write.
    Modify,
    /// An instruction fetch, or anything else that is no access to data.
    Other,
}

impl Op {
    /// The op of a format that has no vocabulary of its own.
    #[inline(always)]
    pub(super) fn named(word: &[u8]) -> Result<Self, Fault> {
        const WORDS: &[(&str, Op)] = &[
            ("read", Op::Read),
            ("write", Op::Write),
            ("load", Op::Read),
            ("store", Op::Write),
            ("rd", Op::Read),
            ("wr", Op::Write),
            ("i", Op::Other),
            ("fetch", Op::Other),
            ("ifetch", Op::Other),
        ];
        match word {
            b"R" | b"r" | b"L" | b"l" => Ok(Self::Read),
            b"W" | b"w" | b"S" | b"s" => Ok(Self::Write),
            _ => lookup(word, WORDS),
        }
    }

    /// Appends `access` as a read, as a write, as both or not at all.
    #[inline(always)]
    pub(super) fn push(self, access: MemoryAccess, batch: &mut Vec<MemoryAccess>) {
        if self != Self::Other {
            batch.push(MemoryAccess { is_write: self == Self::Write, ..access });
        }
        if self == Self::Modify {
            batch.push(MemoryAccess { is_write: true, ..access });
        }
    }
}

/// A read of `bytes` at `address`, if there can be one.
#[inline(always)]
pub(super) fn checked_access(address: u64, bytes: u64) -> Result<MemoryAccess, Fault> {
    if bytes > MAX_ACCESS_BYTES {
        return Err(Fault::Value("the size is over 1 GiB"));
    }
    if address.checked_add(bytes.saturating_sub(1)).is_none() {
        return Err(Fault::Value("the address of the last byte overflows 64 bits"));
    }
    Ok(MemoryAccess::new(address, bytes as u32, false))
}

/// Whether a column of numbers holds sizes, and not cycles or counts of instructions.
///
/// Cycles keep growing. Counts between accesses are mostly small, and 3 is as common as 2 or 4.
pub(super) fn are_sizes(numbers: &[u64]) -> bool {
    const LINE_BYTES: u64 = 64;
    const PAGE_BYTES: u64 = 4096;
    const MIN_TRANSFERS: usize = 100;

    let are_unknown = numbers.iter().all(|&number| number == 0);
    let keeps_growing =
        numbers.len() > 2 && numbers.is_sorted() && numbers[numbers.len() - 1] > LINE_BYTES.max(numbers[0]);

    let has_small_odd_number = numbers.iter().any(|number| matches!(number, 3 | 5 | 7));
    let are_loads_and_stores = mostly(numbers, u64::is_power_of_two) && !has_small_odd_number;

    let over_a_line = numbers.iter().filter(|&&number| number > LINE_BYTES).count();
    let are_transfers = numbers.len() >= MIN_TRANSFERS
        && 2 * over_a_line > numbers.len()
        && numbers.iter().all(|&number| number <= PAGE_BYTES);

    are_unknown || (!keeps_growing && (are_loads_and_stores || are_transfers))
}

/// Whether a line that does not parse is more likely a damaged record than a title.
///
/// A record starts with an op or an address. One of its first two fields may be damaged, so the other
/// has to show it. `Q 1a,8` and `zz READ 30` are records, while `Run 3` and `Trace 2024` are titles.
pub(super) fn resembles_record(line: &[u8]) -> bool {
    let fields: Vec<_> = Fields::new(line).collect();
    let (first, second, rest) = match fields[..] {
        [] => return false,
        [only] => return is_op(only) || is_number(only) || has_hex_prefix(only),
        [first, second, ref rest @ ..] => (first, second, rest),
    };
    if has_hex_prefix(first) || has_hex_prefix(second) {
        return true;
    }
    let ends_in_numbers = rest.iter().all(|field| is_number(field) || has_hex_prefix(field));
    let first_is_short = first.len() <= 2;

    let starts_with_op = is_op(first) && (has_digit(second) || (first_is_short && ends_in_numbers));
    let starts_with_number = is_number(first) && (is_number(second) || is_op(second) || ends_in_numbers);
    let has_op_second =
        is_op(second) && ends_in_numbers && (has_digit(first) || second.len() == 1 || !rest.is_empty());
    let has_address_second =
        is_number(second) && ends_in_numbers && (first_is_short || (second.len() >= 4 && !is_year(second)));
    starts_with_op || starts_with_number || has_op_second || has_address_second
}

fn is_op(field: &[u8]) -> bool {
    const RARER_OPS: [&[u8]; 3] = [b"m", b"ld", b"st"];
    Op::named(field).is_ok() || RARER_OPS.iter().any(|op| field.eq_ignore_ascii_case(op))
}

fn has_digit(field: &[u8]) -> bool {
    field.iter().any(u8::is_ascii_digit)
}

/// Whether `field` is a hexadecimal number, and no word such as `add`.
fn is_number(field: &[u8]) -> bool {
    has_digit(field) && field.iter().all(u8::is_ascii_hexdigit)
}

fn is_year(field: &[u8]) -> bool {
    matches!(field, [b'2', b'0', b'0'..=b'9', b'0'..=b'9'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_differ_from_damaged_records() {
        for title in [
            "Memory trace",
            "Run 3",
            "Trace 2024",
            "403.gcc",
            "2024 memory trace",
            "Read trace",
            "op address size",
        ] {
            assert!(!resembles_record(title.as_bytes()), "{title}");
        }
        for record in ["R", "R zz", "X 0x10", "Q 1a,8", "REED 1a00 8", "0xZZ READ 3", "0 12g4", "zz READ 30"]
        {
            assert!(resembles_record(record.as_bytes()), "{record}");
        }
    }
}
