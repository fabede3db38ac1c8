//! A comparison of caches for spreadsheets.

use std::io::{self, Write};

use crate::cache::Comparison;
use crate::report::grid::Grid;

impl Comparison {
    /// Writes a header, and a line for each of the results.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, self)
    }
}

fn write(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    let mut grid = Grid::new("", Vec::new());
    for result in &comparison.results {
        grid.add(Vec::new(), &serde_json::to_value(result)?, None);
    }
    super::grid::write(out, &grid)
}
