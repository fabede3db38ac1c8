//! Tables whose header, or else the user, names their columns.

mod layout;
mod numbered;
mod row;

use self::layout::{TableLayout, missing};
use self::row::Column;
use super::{Chosen, Definition, ReaderResult, address_base};
use crate::accesses::detection::Fit;
use crate::accesses::reader::{Parser, TextReader};
use crate::accesses::{MemoryAccess, Options, Role};
use crate::reading::{
    Base, Cells, Fault, Header, Line, Lines, Notation, is_remark, parse_number, without_comment,
};
use crate::{ColumnMap, Problem};

pub(super) const CSV: Definition =
    Definition::text("csv", fit, |lines, chosen| start(lines, &[], BaseRule::FromNotation(chosen)));
pub(super) const CSV_HEX: Definition =
    Definition::variant("csv-hex", |lines, _| start(lines, &[], BaseRule::Fixed(Base::Hex)));
pub(super) const CSV_DECIMAL: Definition =
    Definition::variant("csv-dec", |lines, _| start(lines, &[], BaseRule::Fixed(Base::Decimal)));

/// How the base of the addresses is decided.
#[derive(Clone, Copy)]
enum BaseRule {
    /// The format's name says it.
    Fixed(Base),
    /// The way in which the addresses are written has to show it.
    FromNotation(Chosen),
}

impl BaseRule {
    fn decide(self, notation: Notation) -> Result<Base, Problem> {
        match self {
            Self::Fixed(base) => Ok(base),
            Self::FromNotation(chosen) => address_base(notation, chosen, [&CSV_HEX, &CSV_DECIMAL]),
        }
    }
}

/// Starts to read a table for which the user has given some columns.
pub(super) fn start_with_columns(lines: Lines, options: &Options) -> ReaderResult {
    let base_rule = match options.format.map(|format| format.name()) {
        None => BaseRule::FromNotation(Chosen::ByContent),
        Some(name) if name == CSV.name => BaseRule::FromNotation(Chosen::ByName),
        Some(name) if name == CSV_HEX.name => BaseRule::Fixed(Base::Hex),
        Some(name) if name == CSV_DECIMAL.name => BaseRule::Fixed(Base::Decimal),
        Some(name) => {
            return Err(Problem::Unrecognized(format!("{name} has fixed columns, and takes no --column")));
        }
    };
    start(lines, &options.columns, base_rule)
}

/// The line that names the address or the op. The address counts for more.
fn find_header(sample: &[Line], given: &[(Role, String)]) -> Option<Header> {
    Header::find(sample, |header| {
        let has = |role: Role| {
            let has_given_name = given.iter().any(|(other, name)| *other == role && header.is_meant_by(name));
            has_given_name || role.names().all().any(|name| header.has(name))
        };
        let has_address = has(Role::Address);
        // Where the user numbers the columns, a row's `read` or `write` must not make a header of it.
        let has_op = Role::OPS.into_iter().any(has) && (given.is_empty() || has_address);
        2 * usize::from(has_address) + usize::from(has_op)
    })
}

/// A header counts for little if it is in a comment or has no addresses below it: it may be a title.
fn fit(sample: &[Line]) -> Fit {
    let Some(header) = find_header(sample, &[]) else { return Fit::default() };
    let holds_addresses =
        |column| header.cells(sample, column).any(|cell| parse_number(cell, Base::Hex).is_ok());
    let has_addresses = header.candidates(Role::Address.names(), |_| true).into_iter().any(holds_addresses);
    let is_table = has_addresses && header.width() > 1;
    if is_table && (!header.is_commented || has_own_order(&header, sample)) {
        Fit::declared()
    } else if is_table || !header.is_commented {
        Fit::last_resort()
    } else {
        Fit::default()
    }
}

/// Whether rows follow a header that does not start with the op and the address, as most other formats do.
/// One of those could parse the rows and mistake their columns.
fn has_own_order(header: &Header, sample: &[Line]) -> bool {
    let Ok(mut csv) = Csv::new(header, sample, &[], BaseRule::Fixed(Base::Hex)) else { return false };
    let is_op_or_address = |column: &_| matches!(column, Some(Column::Address(_) | Column::Op));
    let has_usual_order = csv.layout.columns.iter().take(2).all(is_op_or_address);
    !has_usual_order && header.rows(sample).any(|row| csv.parse(row, &mut Vec::new()).is_ok())
}

fn start(mut lines: Lines, given: &[(Role, String)], base_rule: BaseRule) -> ReaderResult {
    let sample = lines.sample()?;
    let Some(header) = find_header(&sample, given) else {
        if given.is_empty() {
            return Err(missing(&[Role::Address]));
        }
        return numbered::start(lines, given, base_rule);
    };
    let parser = Csv::new(&header, &sample, given, base_rule)?;
    lines.skip_through(header.line)?;
    Ok(Box::new(TextReader { parser, lines, titles_left: 0 }))
}

/// The parser of the rows below a header.
struct Csv {
    layout: TableLayout,
    delimiter: u8,
}

impl Csv {
    fn new(
        header: &Header,
        sample: &[Line],
        given: &[(Role, String)],
        base_rule: BaseRule,
    ) -> Result<Self, Problem> {
        let notation = |column| Notation::of(header.cells(sample, column));
        let layout = TableLayout::new(header, given, notation, base_rule)?;
        Ok(Self { layout, delimiter: header.delimiter })
    }
}

impl Parser for Csv {
    const EXPECTED: &'static str = "the header's columns, with an op such as R or W, numbers in the others, \
                                    and addresses in one base (--format csv-hex or csv-dec)";

    fn columns(&self) -> ColumnMap {
        self.layout.map.clone()
    }

    #[inline(always)]
    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        // A row that is commented out would parse if its first column is ignored.
        if self.layout.columns[0].is_none() && is_remark(line) {
            return Err(Fault::Form);
        }
        let mut row = self.layout.blank;
        let mut cells = Cells::new(line, self.delimiter);
        for &column in &self.layout.columns {
            // Most cells are bare numbers, which take one pass.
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
