//! Tables whose header names their columns.

use super::{Chosen, Definition, Started, address_base};
use crate::Problem;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::Fit;
use crate::accesses::reader::{Parser, TextReader};
use crate::accesses::record::{Op, checked_access};
use crate::reading::{
    Base, Cells, Fault, Header, Line, Lines, Notation, is_remark, lookup, parse_number, without_comment,
};

pub(super) const CSV: Definition = Definition::text("csv", fit, |lines, chosen| start(lines, chosen, None));
pub(super) const CSV_HEX: Definition =
    Definition::variant("csv-hex", |lines, chosen| start(lines, chosen, Some(Base::Hex)));
pub(super) const CSV_DECIMAL: Definition =
    Definition::variant("csv-dec", |lines, chosen| start(lines, chosen, Some(Base::Decimal)));

const ADDRESS: &[&str] = &[
    "address",
    "addr",
    "vaddr",
    "virtual_address",
    "paddr",
    "physical_address",
    "mem_addr",
    "memory_address",
    "ea",
];
const OP: &[&str] =
    &["op", "operation", "rw", "read_write", "access_type", "access", "type", "kind", "cmd", "command"];
const IS_WRITE: &[&str] = &["is_write", "write", "is_store"];
const IS_READ: &[&str] = &["is_read", "read", "is_load"];
const SIZE: &[&str] = &["size", "bytes", "size_bytes", "access_size", "length", "len"];
const PC: &[&str] = &["pc", "ip", "rip", "program_counter"];

#[derive(Clone, Copy)]
enum Column {
    Address(Base),
    Op,
    /// A truth value, and the ops that true and false stand for.
    Flag(Op, Op),
    Size,
    Pc(Base),
    Tenant,
    Object,
    After,
}

fn op_column(header: &Header) -> Option<(usize, Column)> {
    [
        (IS_WRITE, Column::Flag(Op::Write, Op::Read)),
        (IS_READ, Column::Flag(Op::Read, Op::Write)),
        (OP, Column::Op),
    ]
    .into_iter()
    .find_map(|(names, column)| Some((header.column(names)?, column)))
}

fn find_header(sample: &[Line]) -> Option<Header> {
    Header::find(sample, |header| {
        2 * usize::from(header.column(ADDRESS).is_some()) + usize::from(op_column(header).is_some())
    })
}

/// A header counts for little if it is in a comment or has no addresses below it: it may be a title.
fn fit(sample: &[Line]) -> Fit {
    let Some(header) = find_header(sample) else { return Fit::default() };
    let has_addresses = header
        .column(ADDRESS)
        .is_some_and(|column| header.cells(sample, column).any(|cell| parse_number(cell, Base::Hex).is_ok()));
    match (has_addresses, header.is_commented) {
        (true, false) => Fit::declared(),
        (false, true) => Fit::default(),
        _ => Fit::last_resort(),
    }
}

fn start(mut lines: Lines, chosen: Chosen, base: Option<Base>) -> Started {
    let sample = lines.sample()?;
    let missing =
        |column, names: &[&[&'static str]]| Problem::MissingColumn { column, names: names.concat() };
    let header = find_header(&sample).ok_or_else(|| missing("address", &[ADDRESS]))?;
    let address = header.column(ADDRESS).ok_or_else(|| missing("address", &[ADDRESS]))?;
    let (op, op_kind) = op_column(&header).ok_or_else(|| missing("op", &[OP, IS_WRITE]))?;

    let notation = |column| Notation::of(header.cells(&sample, column));
    let base = base.map_or_else(|| address_base(notation(address), chosen, [&CSV_HEX, &CSV_DECIMAL]), Ok)?;
    let has_hex_pc = header.column(PC).is_some_and(|column| notation(column).base() == Base::Hex);

    let mut columns = vec![None; header.width()];
    columns[address] = Some(Column::Address(base));
    columns[op] = Some(op_kind);
    for (names, column) in [
        (SIZE, Column::Size),
        (PC, Column::Pc(if has_hex_pc { Base::Hex } else { base })),
        (&["tenant", "tenant_id"], Column::Tenant),
        (&["object", "object_id"], Column::Object),
        (&["after"], Column::After),
    ] {
        if let Some(index) = header.column(names) {
            columns[index] = Some(column);
        }
    }
    for _ in 0..header.line {
        lines.next()?;
    }
    Ok(Box::new(TextReader { parser: Csv { columns, delimiter: header.delimiter }, lines, titles_left: 0 }))
}

struct Csv {
    columns: Vec<Option<Column>>,
    delimiter: u8,
}

#[derive(Default)]
struct Row {
    address: Option<u64>,
    op: Option<Op>,
    bytes: u64,
    details: MemoryAccess,
}

impl Row {
    #[inline(always)]
    fn set(&mut self, column: Column, cell: &[u8]) -> Result<(), Fault> {
        match column {
            _ if cell.is_empty() => {}
            Column::Address(base) => self.address = Some(parse_number(cell, base)?),
            Column::Op => self.op = Some(Op::named(cell).or_else(|_| rarer_op(cell))?),
            Column::Flag(yes, no) => {
                let flags = [("0", no), ("1", yes), ("false", no), ("true", yes), ("no", no), ("yes", yes)];
                self.op = Some(lookup(cell, &flags).or_else(|_| Op::named(cell))?);
            }
            Column::Size => self.bytes = parse_number(cell, Base::Decimal)?,
            Column::Pc(base) => self.details.pc = parse_number(cell, base)?,
            Column::Tenant => self.details.tenant = narrow(cell, "the tenant is over 255")?,
            Column::Object => self.details.object = narrow(cell, "the object is over 4,294,967,295")?,
            Column::After => self.details.after = narrow(cell, "`after` is over 65,535")?,
        }
        Ok(())
    }
}

fn rarer_op(cell: &[u8]) -> Result<Op, Fault> {
    if matches!(cell, b"0" | b"1") {
        return Err(Fault::Value("an op of 0 or 1 needs a column named is_write or is_read"));
    }
    lookup(cell, &[("ld", Op::Read), ("st", Op::Write), ("m", Op::Modify), ("modify", Op::Modify)])
}

fn narrow<T: TryFrom<u64>>(cell: &[u8], too_large: &'static str) -> Result<T, Fault> {
    parse_number(cell, Base::Decimal)?.try_into().map_err(|_| Fault::Value(too_large))
}

impl Parser for Csv {
    const EXPECTED: &'static str = "the header's columns, with an op such as R or W, numbers in the others, \
                                    and addresses in one base (--format csv-hex or csv-dec)";

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        // A row that is commented out would parse if its first column is ignored.
        if self.columns[0].is_none() && is_remark(line) {
            return Err(Fault::Form);
        }
        let mut row = Row::default();
        for (index, cell) in Cells::new(line, self.delimiter).enumerate() {
            let cell = cell?;
            match self.columns.get(index) {
                // Comments are sought only in cells that do not parse, for ignored ones may hold any text.
                Some(&Some(column)) => {
                    if let Err(fault) = row.set(column, cell) {
                        row.set(column, without_comment(cell).ok_or(fault)?)?;
                        break;
                    }
                }
                None if !cell.is_empty() => {
                    without_comment(line).ok_or(Fault::Value("more cells than the header has"))?;
                    break;
                }
                _ => {}
            }
        }
        let (Some(address), Some(op)) = (row.address, row.op) else { return Err(Fault::Form) };
        let bytes = checked_access(address, row.bytes)?.bytes;
        op.push(MemoryAccess { address, bytes, ..row.details }, batch);
        Ok(())
    }
}
