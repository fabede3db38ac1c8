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
    lines.skip_through(header.line)?;
    Ok(Box::new(TextReader { parser: Csv { columns, delimiter: header.delimiter }, lines, titles_left: 0 }))
}

struct Csv {
    columns: Vec<Option<Column>>,
    delimiter: u8,
}

impl Column {
    /// The base of its numbers, if it holds numbers.
    #[inline(always)]
    fn base(self) -> Option<Base> {
        match self {
            Self::Address(base) | Self::Pc(base) => Some(base),
            Self::Size | Self::Tenant | Self::Object | Self::After => Some(Base::Decimal),
            Self::Op | Self::Flag(..) => None,
        }
    }

    /// Says which cell of a row is at fault.
    #[cold]
    fn blame(self, fault: Fault) -> Fault {
        Fault::Value(match (fault, self) {
            (Fault::Value(cause), _) => cause,
            (_, Self::Address(_)) => "the address is not a whole number",
            (_, Self::Op | Self::Flag(..)) => "the op is unknown",
            (_, Self::Size) => "the size is not a whole number",
            (_, Self::Pc(_)) => "the pc is not a whole number",
            (_, Self::Tenant) => "the tenant is not a whole number",
            (_, Self::Object) => "the object is not a whole number",
            (_, Self::After) => "`after` is not a whole number",
        })
    }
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
        match (column, column.base()) {
            _ if cell.is_empty() => {}
            // pandas writes `8.0` in a column that has gaps. Such a float may have lost an address's low bits.
            (Column::Address(_), Some(base)) => self.set_number(column, parse_number(cell, base)?)?,
            (_, Some(base)) => {
                self.set_number(column, parse_number(cell.strip_suffix(b".0").unwrap_or(cell), base)?)?
            }
            (Column::Flag(yes, no), _) => {
                let flags = [("0", no), ("1", yes), ("false", no), ("true", yes), ("no", no), ("yes", yes)];
                self.op = Some(lookup(cell, &flags).or_else(|_| Op::named(cell))?);
            }
            _ => self.op = Some(Op::named(cell).or_else(|_| rarer_op(cell))?),
        }
        Ok(())
    }

    #[inline(always)]
    fn set_number(&mut self, column: Column, value: u64) -> Result<(), Fault> {
        match column {
            Column::Address(_) => self.address = Some(value),
            Column::Size => self.bytes = value,
            Column::Pc(_) => self.details.pc = value,
            Column::Tenant => self.details.tenant = narrow(value, "the tenant is over 255")?,
            Column::Object => self.details.object = narrow(value, "the object is over 4,294,967,295")?,
            Column::After => self.details.after = narrow(value, "`after` is over 65,535")?,
            Column::Op | Column::Flag(..) => return Err(Fault::Form),
        }
        Ok(())
    }

    /// Sets a cell that failed with `fault`, if a comment in it is the reason.
    #[cold]
    fn set_commented(&mut self, column: Column, cell: &[u8], fault: Fault) -> Result<(), Fault> {
        // A spreadsheet's `#N/A`, `#REF!` or `####` stands for a lost value.
        let is_lost = matches!(cell, [b'#', b'#' | b'A'..=b'Z', ..]) && !cell.contains(&b' ');
        let value = without_comment(cell).filter(|_| !is_lost).ok_or(fault);
        value.and_then(|value| self.set(column, value)).map_err(|fault| column.blame(fault))
    }
}

fn rarer_op(cell: &[u8]) -> Result<Op, Fault> {
    if matches!(cell, b"0" | b"1") {
        return Err(Fault::Value("an op of 0 or 1 needs a column named is_write or is_read"));
    }
    lookup(cell, &[("ld", Op::Read), ("st", Op::Write), ("m", Op::Modify), ("modify", Op::Modify)])
}

fn narrow<T: TryFrom<u64>>(value: u64, too_large: &'static str) -> Result<T, Fault> {
    value.try_into().map_err(|_| Fault::Value(too_large))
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
        let mut cells = Cells::new(line, self.delimiter);
        for &column in &self.columns {
            if let Some(column) = column
                && let Some(value) = column.base().and_then(|base| cells.bare_number(base))
            {
                row.set_number(column, value)?;
                continue;
            }
            let Some(cell) = cells.next().transpose()? else { break };
            // Comments are sought only in cells that do not parse, for ignored ones may hold any text.
            if let Some(column) = column
                && let Err(fault) = row.set(column, cell)
            {
                row.set_commented(column, cell, fault)?;
                cells.end();
            }
        }
        if cells.any(|cell| cell != Ok(b"")) && without_comment(line).is_none() {
            return Err(Fault::Value("more cells than the header has"));
        }
        let Some(address) = row.address else { return Err(Fault::Value("the address is missing")) };
        let Some(op) = row.op else { return Err(Fault::Value("the op is missing")) };
        let bytes = checked_access(address, row.bytes)?.bytes;
        op.push(MemoryAccess { address, bytes, ..row.details }, batch);
        Ok(())
    }
}
