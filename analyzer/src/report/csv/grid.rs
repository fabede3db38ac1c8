//! A sweep's results for spreadsheets.

use std::borrow::Cow;
use std::io::{self, Write};

use serde_json::Value;

use crate::report::grid::Grid;

/// A cell with any of these is quoted. Spreadsheets may split at semicolons and tabs as well as at commas.
const NEEDS_QUOTES: [char; 6] = [',', ';', '\t', '"', '\n', '\r'];

impl Grid {
    /// Writes the keys, the figures, and why a row failed. No cell can become a formula.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, self)
    }
}

pub(super) fn write(out: &mut dyn Write, grid: &Grid) -> io::Result<()> {
    let mut heads: Vec<_> = grid.keys.iter().chain(&grid.columns).map(|name| text_cell(name)).collect();
    heads.push("error".into());
    writeln!(out, "{}", heads.join(","))?;
    for row in &grid.rows {
        let mut cells = Vec::with_capacity(heads.len());
        cells.extend(row.keys.iter().map(|key| text_cell(key)));
        cells.extend((0..grid.columns.len()).map(|column| figure_cell(row.figure(column))));
        cells.push(text_cell(row.error.as_deref().unwrap_or_default()));
        writeln!(out, "{}", cells.join(","))?;
    }
    Ok(())
}

fn figure_cell(figure: &Value) -> Cow<'_, str> {
    match figure {
        Value::Null => "".into(),
        Value::String(text) => text_cell(text),
        _ => figure.to_string().into(),
    }
}

/// A spreadsheet runs what starts like a formula, quoted or not, unless an apostrophe leads it.
fn text_cell(text: &str) -> Cow<'_, str> {
    let quoted = |guard: &str| format!("\"{guard}{}\"", text.replace('"', "\"\"")).into();
    if is_formula(text) {
        quoted("'")
    } else if text.contains(NEEDS_QUOTES) {
        quoted("")
    } else {
        text.into()
    }
}

fn is_formula(text: &str) -> bool {
    let starts_like_one =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    starts_like_one && !is_number
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_cell_splits_or_becomes_a_formula() {
        for (text, cell) in [
            ("plain", "plain"),
            ("-1.5", "-1.5"),
            ("-inf", r#""'-inf""#),
            (" =A1", r#""' =A1""#),
            ("a;=b", r#""a;=b""#),
            (r#"say "a""#, r#""say ""a""""#),
        ] {
            assert_eq!(text_cell(text), cell);
        }
    }
}
