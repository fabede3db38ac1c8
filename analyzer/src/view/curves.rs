//! The results of `mem`, read back from its JSON or its CSV.

use serde::Deserialize;

use crate::common::SCHEMA;

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct CurvePoint {
    pub design: String,
    pub local_bytes: u64,
    pub amat_ns: f64,
    pub amplification: f64,
}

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
    pub fn parse(text: &str) -> Result<Self, String> {
        let is_json = text.trim_start().starts_with('{');
        let curves = if is_json {
            serde_json::from_str(text).map_err(|error| error.to_string())
        } else {
            Self::parse_csv(text)
        };
        match curves.map_err(|cause| format!("these are not results of `mem`: {cause}"))? {
            Self { schema, .. } if schema > SCHEMA => {
                Err(format!("schema {schema} is newer than this Tickscope; upgrade it"))
            }
            Self { results, .. } if results.is_empty() => Err("it holds no results".to_owned()),
            curves => Ok(curves),
        }
    }

    fn parse_csv(text: &str) -> Result<Self, String> {
        let mut lines =
            (1..).zip(text.lines()).skip_while(|(_, line)| !line.to_lowercase().contains("amat_ns"));
        let header = lines.next().ok_or("no line names the column amat_ns")?.1.to_lowercase();
        let separator = [';', '\t'].into_iter().find(|&separator| header.contains(separator)).unwrap_or(',');
        let cells = |line: &str| {
            line.split(separator).map(|cell| cell.trim().trim_matches('"').to_owned()).collect::<Vec<_>>()
        };
        let columns = cells(&header);
        let point = |(number, line): (usize, &str)| {
            let cells = cells(line);
            let cell =
                |name: &str| columns.iter().position(|column| column == name).and_then(|at| cells.get(at));
            let figure = |name: &str| {
                let figure = cell(name).and_then(|cell| cell.replace(',', ".").parse::<f64>().ok());
                figure
                    .filter(|figure| figure.is_finite())
                    .ok_or(format!("line {number} has no number under {name}"))
            };
            Ok(CurvePoint {
                design: cell("design").ok_or(format!("line {number} has no design"))?.to_lowercase(),
                local_bytes: figure("local_bytes")? as u64,

                amat_ns: figure("amat_ns")?,
                amplification: figure("amplification")?,
            })
        };
        let rows = lines.filter(|(_, line)| line.contains(char::is_alphanumeric) && !line.starts_with('#'));
        Ok(Self {
            schema: SCHEMA,
            results: rows.map(point).collect::<Result<_, String>>()?,
            rankings: Vec::new(),
        })
    }

    /// In order of first mention.
    pub fn designs(&self) -> Vec<&str> {
        let mut seen = std::collections::HashSet::new();
        self.results.iter().map(|point| point.design.as_str()).filter(|design| seen.insert(*design)).collect()
    }

    /// The smallest first.
    pub fn sizes(&self) -> Vec<u64> {
        self.results
            .iter()
            .map(|point| point.local_bytes)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    pub fn point(&self, design: &str, local_bytes: u64) -> Option<&CurvePoint> {
        self.results.iter().find(|point| point.design == design && point.local_bytes == local_bytes)
    }

    /// Why the winner at this size wins.
    pub fn verdict(&self, local_bytes: u64) -> Option<&str> {
        self.rankings.iter().find(|verdict| verdict.local_bytes == local_bytes)?.why.as_deref()
    }
}
