//! From the points' files to one table.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;
use serde_json::Value;
use tickscope_analyzer::Grid;
use tickscope_traces::Output;

use super::point::Point;

/// The points' files are read so many at a time, since a report is much larger than its row.
const POINTS_IN_MEMORY: usize = 1024;

pub struct Failure<'a> {
    pub point: &'a Point,
    pub cause: String,
}

/// Writes the table and the plots. Gives the points that have failed.
pub fn collect<'a>(title: &str, points: &'a [Point], folder: &Path) -> Result<Vec<Failure<'a>>> {
    let keys = match points.first() {
        Some(point) => point.keys.iter().map(|(key, _)| key.clone()).collect(),
        None => Vec::new(),
    };
    let mut grid = Grid::new(title, keys);
    let mut failed = Vec::new();
    for points in points.chunks(POINTS_IN_MEMORY) {
        let results: Vec<_> = points.par_iter().map(|point| point.load(folder)).collect();
        for (point, result) in points.iter().zip(results) {
            let (report, error) = match result {
                Some(result) => (result.report.unwrap_or_default(), result.error),
                None => (Value::Null, Some("it left no result".to_owned())),
            };
            let rows = match report["results"].as_array() {
                Some(rows) => rows.as_slice(),
                None => std::slice::from_ref(&report),
            };
            let values: Vec<_> = point.keys.iter().map(|(_, value)| value.clone()).collect();
            for row in rows {
                grid.add(values.clone(), row, error.clone());
            }
            if let Some(cause) = error {
                failed.push(Failure { point, cause });
            }
        }
    }
    Output::create(&folder.join("results.csv"))?.fill(|output| grid.write_csv(output))?;
    Output::create(&folder.join("results.html"))?.fill(|output| grid.write_html(output))?;
    Ok(failed)
}
