//! A table with no header, whose columns the user has numbered.

use super::layout::TableLayout;
use super::{BaseRule, ReaderResult};
use crate::ColumnMap;
use crate::accesses::reader::Parser;
use crate::accesses::{MemoryAccess, Role};
use crate::reading::{Cells, DELIMITERS, Fault, Fields, Header, Lines, Notation, is_remark};

pub(super) fn start(lines: Lines, given: &[(Role, String)], base_rule: BaseRule) -> ReaderResult {
    let sample = lines.sample()?;
    let rows: Vec<_> = sample.iter().map(|line| line.text).filter(|text| !is_remark(text)).collect();
    let delimiter = rows.last().and_then(|row| find_delimiter(row));
    let notation =
        |column| Notation::of(rows.iter().filter_map(|row| RowCells::new(row, delimiter).nth(column)?.ok()));
    let layout = TableLayout::new(&Header::default(), given, notation, base_rule)?;
    Ok(Numbered { layout, delimiter }.into_reader(lines))
}

/// The delimiter of `row`, which keeps an empty cell in its place. It counts only where blanks separate nothing else.
fn find_delimiter(row: &[u8]) -> Option<u8> {
    DELIMITERS.into_iter().find(|&delimiter| {
        let cells = Cells::new(row, delimiter).count();
        cells > 1 && cells >= Fields::new(row).count()
    })
}

/// The cells of a row that has a delimiter, or else its fields.
enum RowCells<'a> {
    Delimited(Cells<'a>),
    Spaced(Fields<'a>),
}

impl<'a> RowCells<'a> {
    fn new(row: &'a [u8], delimiter: Option<u8>) -> Self {
        match delimiter {
            Some(delimiter) => Self::Delimited(Cells::new(row, delimiter)),
            None => Self::Spaced(Fields::new(row)),
        }
    }
}

impl<'a> Iterator for RowCells<'a> {
    type Item = Result<&'a [u8], Fault>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::Delimited(cells) => cells.next(),
            Self::Spaced(fields) => fields.next().map(Ok),
        }
    }
}

struct Numbered {
    layout: TableLayout,
    delimiter: Option<u8>,
}

impl Parser for Numbered {
    const EXPECTED: &'static str =
        "a cell for each --column, with addresses in one base (--format csv-hex or csv-dec)";

    fn columns(&self) -> ColumnMap {
        self.layout.map.clone()
    }

    fn parse(&mut self, line: &[u8], batch: &mut Vec<MemoryAccess>) -> Result<(), Fault> {
        if is_remark(line) {
            return Err(Fault::Form);
        }
        let mut row = self.layout.blank;
        for (column, cell) in self.layout.columns.iter().zip(RowCells::new(line, self.delimiter)) {
            if let Some(column) = *column {
                row.set(column, cell?).map_err(|fault| column.blame(fault))?;
            }
        }
        row.push(batch)
    }
}
