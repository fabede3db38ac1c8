//! Tables whose header names their columns.

mod row;

use self::row::{Column, Row};
use super::{Chosen, Definition, Started, address_base};
use crate::Problem;
use crate::accesses::MemoryAccess;
use crate::accesses::detection::Fit;
use crate::accesses::reader::{Parser, TextReader};
use crate::accesses::record::Op;
use crate::reading::{
    Base, Cells, Fault, Header, Line, Lines, Notation, is_remark, parse_number, without_comment,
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
        (true, true) if has_own_order(&header, sample) => Fit::declared(),
        (false, true) => Fit::default(),
        _ => Fit::last_resort(),
    }
}

/// Whether rows follow a header that does not start with the op and the address, as most other formats do.
/// One of those could parse the rows and mistake their columns.
fn has_own_order(header: &Header, sample: &[Line]) -> bool {
    Csv::new(header, sample, |_| Ok(Base::Hex)).is_ok_and(|mut csv| {
        let is_required = |column: &_| matches!(column, Some(Column::Address(_) | Column::Op));
        !csv.columns.iter().take(2).all(is_required)
            && header.rows(sample).any(|row| csv.parse(row, &mut Vec::new()).is_ok())
    })
}

fn start(mut lines: Lines, chosen: Chosen, base: Option<Base>) -> Started {
    let sample = lines.sample()?;
    let header = find_header(&sample).ok_or_else(|| missing("address", &[ADDRESS]))?;
    let parser = Csv::new(&header, &sample, |notation| {
        base.map_or_else(|| address_base(notation, chosen, [&CSV_HEX, &CSV_DECIMAL]), Ok)
    })?;
    lines.skip_through(header.line)?;
    Ok(Box::new(TextReader { parser, lines, titles_left: 0 }))
}

fn missing(column: &'static str, names: &[&[&'static str]]) -> Problem {
    Problem::MissingColumn { column, names: names.concat() }
}

struct Csv {
    columns: Vec<Option<Column>>,
    delimiter: u8,
}

impl Csv {
    fn new(
        header: &Header,
        sample: &[Line],
        choose_base: impl FnOnce(Notation) -> Result<Base, Problem>,
    ) -> Result<Self, Problem> {
        let address = header.column(ADDRESS).ok_or_else(|| missing("address", &[ADDRESS]))?;
        let (op, op_kind) = op_column(header).ok_or_else(|| missing("op", &[OP, IS_WRITE]))?;

        let notation = |column| Notation::of(header.cells(sample, column));
        let base = choose_base(notation(address))?;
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
        Ok(Self { columns, delimiter: header.delimiter })
    }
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
        row.push(batch)
    }
}
