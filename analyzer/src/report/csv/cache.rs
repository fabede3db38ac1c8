//! A comparison of caches for spreadsheets.

use std::io::{self, Write};

use crate::cache::Comparison;
use crate::report::grid::Grid;

impl Comparison {
    /// Writes a header, and a line for each of the results.
    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        let mut grid = Grid::new("", Vec::new());
        for row in &self.results {
            grid.add(Vec::new(), &serde_json::to_value(row)?, None);
        }
        grid.write_csv(out)
    }
}
