//! A sweep's results for spreadsheets.

use std::borrow::Cow;
use std::io::{self, Write};

use serde_json::Value;

use crate::report::grid::Grid;

impl Grid {
    /// Writes the keys, the figures, and why a row failed. No cell can become a formula.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let header = self.keys.iter().chain(&self.columns).map(|name| cell(name));
        writeln!(out, "{}", header.chain(["error".into()]).collect::<Vec<_>>().join(","))?;
        for row in &self.rows {
            let figures = (0..self.columns.len()).map(|column| match row.figure(column) {
                Value::Null => "".into(),
                Value::String(text) => cell(text),
                figure => figure.to_string().into(),
            });
            let cells = row.keys.iter().map(|key| cell(key)).chain(figures);
            let cells: Vec<_> = cells.chain([cell(row.error.as_deref().unwrap_or_default())]).collect();
            writeln!(out, "{}", cells.join(","))?;
        }
        Ok(())
    }
}

/// A spreadsheet runs what starts like a formula, quoted or not, unless an apostrophe leads it.
fn cell(text: &str) -> Cow<'_, str> {
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite);
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let guard = if is_formula && !is_number { "'" } else { "" };
    if guard.is_empty() && !text.contains([',', ';', '"', '\n', '\r', '\t']) {
        return text.into();
    }
    format!("\"{guard}{}\"", text.replace('"', "\"\"")).into()
}
