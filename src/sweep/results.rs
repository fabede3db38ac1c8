//! From the points' files to one table.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;
use serde_json::Value;
use tickscope_analyzer::Grid;
use tickscope_traces::Output;

use super::point::Point;

/// Writes the table and the plots. Gives each failed point with its cause.
pub fn collect<'a>(title: &str, points: &'a [Point], folder: &Path) -> Result<Vec<(&'a Point, String)>> {
    let keys = points.first().into_iter().flat_map(|point| &point.keys).map(|(key, _)| key.clone());
    let (mut grid, mut failed) = (Grid::new(title, keys.collect()), Vec::new());
    // A chunk at a time, since a report is much larger than its row.
    for points in points.chunks(1024) {
        let records: Vec<_> = points.par_iter().map(|point| point.load(folder)).collect();
        for (point, record) in points.iter().zip(records) {
            let (report, error) = match record {
                Some(record) => (record.report.unwrap_or_default(), record.error),
                None => (Value::Null, Some("it left no result".to_owned())),
            };
            let rows = report["results"].as_array().map_or(std::slice::from_ref(&report), Vec::as_slice);
            let values: Vec<_> = point.keys.iter().map(|(_, value)| value.clone()).collect();
            rows.iter().for_each(|row| grid.add(values.clone(), row, error.clone()));
            failed.extend(error.map(|error| (point, error)));
        }
    }
    Output::create(&folder.join("results.csv"))?.fill(|output| grid.write_csv(output))?;
    Output::create(&folder.join("results.html"))?.fill(|output| grid.write_html(output))?;
    Ok(failed)
}
