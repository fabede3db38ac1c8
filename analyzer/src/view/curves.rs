//! The results of `mem`, read back from its JSON or its CSV.

use std::collections::HashSet;

use serde::Deserialize;

use crate::common::SCHEMA;
use crate::common::sort::ColdSort;

/// One design at one size of local memory.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct CurvePoint {
    /// The design's name.
    pub design: String,
    /// The size of local memory.
    pub local_bytes: u64,
    /// The average memory access time.
    pub amat_ns: f64,
    /// The bytes fetched, over the working set.
    pub amplification: f64,
}

/// Far-memory designs compared over sizes of local memory.
#[derive(Clone, Debug, Deserialize)]
pub struct Curves {
    #[serde(default)]
    schema: u32,
    results: Vec<CurvePoint>,
    #[serde(default)]
    rankings: Vec<Verdict>,
}

#[derive(Clone, Debug, Deserialize)]
struct Verdict {
    local_bytes: u64,
    why: Option<String>,
}

impl Curves {
    /// Reads JSON, or CSV that may have been through a spreadsheet. The error is a message for the user.
    pub fn parse(text: &str) -> Result<Self, String> {
        let parsed = if text.trim_start().starts_with('{') {
            serde_json::from_str(text).map_err(|error| error.to_string())
        } else {
            parse_csv(text).map(|results| Self { schema: SCHEMA, results, rankings: Vec::new() })
        };
        let curves = parsed.map_err(|cause| format!("these are not results of `mem`: {cause}"))?;
        if curves.schema > SCHEMA {
            return Err(format!("schema {} is newer than this Tickscope; upgrade it", curves.schema));
        }
        if curves.results.is_empty() {
            return Err("it holds no results".to_owned());
        }
        Ok(curves)
    }

    /// The designs, in order of first mention.
    pub fn designs(&self) -> Vec<&str> {
        let mut designs: Vec<&str> = self.results.iter().map(|point| point.design.as_str()).collect();
        let mut seen = HashSet::new();
        designs.retain(|&design| seen.insert(design));
        designs
    }

    /// The sizes of local memory, the smallest first.
    pub fn sizes(&self) -> Vec<u64> {
        let mut sizes: Vec<u64> = self.results.iter().map(|point| point.local_bytes).collect();
        sizes.cold_sort();
        sizes.dedup();
        sizes
    }

    /// The result of `design` at this size, if there is one.
    pub fn point(&self, design: &str, local_bytes: u64) -> Option<&CurvePoint> {
        self.results.iter().find(|point| point.design == design && point.local_bytes == local_bytes)
    }

    /// Why the winner at this size wins. Only JSON holds that.
    pub fn verdict(&self, local_bytes: u64) -> Option<&str> {
        let verdict = self.rankings.iter().find(|verdict| verdict.local_bytes == local_bytes)?;
        verdict.why.as_deref()
    }
}

/// Skips whatever comes before the header, and after it, comments and lines that hold no value.
fn parse_csv(text: &str) -> Result<Vec<CurvePoint>, String> {
    let mut lines = (1..).zip(text.lines());
    let Some((_, header)) = lines.find(|(_, line)| line.to_lowercase().contains("amat_ns")) else {
        return Err("no line names the column amat_ns".to_owned());
    };
    let header = CsvHeader::new(&header.to_lowercase());
    let mut points = Vec::new();
    for (number, line) in lines {
        if line.contains(char::is_alphanumeric) && !line.starts_with('#') {
            points.push(header.parse_row(number, line)?);
        }
    }
    Ok(points)
}

struct CsvHeader {
    separator: char,
    columns: Vec<String>,
}

impl CsvHeader {
    fn new(line: &str) -> Self {
        let separator = [';', '\t'].into_iter().find(|&separator| line.contains(separator)).unwrap_or(',');
        Self { separator, columns: cells(line, separator).map(str::to_owned).collect() }
    }

    fn parse_row(&self, number: usize, line: &str) -> Result<CurvePoint, String> {
        let cell = |name: &str| {
            let column = self.columns.iter().position(|column| column == name)?;
            cells(line, self.separator).nth(column)
        };
        // A spreadsheet may write a decimal comma.
        let figure = |name: &str| match cell(name).map(|cell| cell.replace(',', ".").parse::<f64>()) {
            Some(Ok(figure)) if figure.is_finite() => Ok(figure),
            _ => Err(format!("line {number} has no number under {name}")),
        };
        let design = cell("design").ok_or_else(|| format!("line {number} has no design"))?;
        Ok(CurvePoint {
            design: design.to_lowercase(),
            local_bytes: figure("local_bytes")? as u64,
            amat_ns: figure("amat_ns")?,
            amplification: figure("amplification")?,
        })
    }
}

fn cells(line: &str, separator: char) -> impl Iterator<Item = &str> {
    line.split(separator).map(|cell| cell.trim().trim_matches('"'))
}
