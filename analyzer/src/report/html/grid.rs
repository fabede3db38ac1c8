//! A sweep as one web page: its main figures against each key.

use std::io::{self, Write};

use rustc_hash::FxHashMap;
use tickscope_traces::text::counted;

use super::curves::{self, COLOURS, Curve};
use super::markup::{self, Out, Text, note, section};
use crate::report::grid::Grid;

/// The figures to plot, if the command has them. Otherwise they are the first that vary.
const HEADLINES: &[&str] = &[
    "cycles",
    "cycles_after_advice",
    "utilization.mxu",
    "amat_ns",
    "amplification",
    "miss_ratio",
    "misses",
    "gb_per_s",
];
const MAX_PLOTS: usize = 4;
const MAX_FAILURES: usize = 100;

/// The distinct values of some keys taken together, and each row's place among them.
struct Levels {
    names: Vec<String>,
    of_row: Vec<usize>,
}

impl Grid {
    /// Writes the plots as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        let failed: Vec<_> = self.rows.iter().filter_map(|row| Some((row, row.error.as_ref()?))).collect();
        markup::start_page(out, &self.title)?;
        writeln!(
            out,
            "<main><header><p class=\"brand\">Tickscope</p><h1>{}</h1><p class=\"summary\">{}, of which {} failed. \
             <a href=\"results.csv\">results.csv</a> has every figure.</p></header>",
            Text(&self.title),
            counted(self.rows.len() as u64, "result"),
            failed.len()
        )?;
        let mut varying: Vec<_> =
            (0..self.keys.len()).filter(|&key| self.levels(&[key]).names.len() > 1).collect();
        if varying.is_empty() && !self.keys.is_empty() {
            varying.push(0);
        }
        for &key in &varying {
            let others: Vec<_> = varying.iter().copied().filter(|&other| other != key).collect();
            section(out, &format!("By {}", self.keys[key]), |out| self.plots(out, key, others))?;
        }
        if !failed.is_empty() {
            section(out, "Failed", |out| {
                for (row, error) in failed.iter().take(MAX_FAILURES) {
                    writeln!(out, "<p><b>{}</b>: {}</p>", Text(row.keys.join(", ")), Text(error))?;
                }
                if failed.len() > MAX_FAILURES { note(out, "The rest are in results.csv.") } else { Ok(()) }
            })?;
        }
        writeln!(out, "</main></body></html>")
    }

    fn levels(&self, keys: &[usize]) -> Levels {
        let (mut names, mut places) = (Vec::new(), FxHashMap::default());
        let of_row = self.rows.iter().map(|row| {
            let name = keys.iter().map(|&key| row.keys[key].as_str()).collect::<Vec<_>>().join(", ");
            *places.entry(name).or_insert_with_key(|name| {
                names.push(name.clone());
                names.len() - 1
            })
        });
        Levels { of_row: of_row.collect(), names }
    }

    fn plotted(&self) -> Vec<usize> {
        let find = |name: &&str| self.columns.iter().position(|column| column == name);
        let mut columns: Vec<_> = HEADLINES.iter().filter_map(find).collect();
        if columns.is_empty() {
            let values = |column| self.rows.iter().filter_map(move |row| row.figure(column).as_f64());
            let varies = |&column: &usize| values(column).zip(values(column).skip(1)).any(|(a, b)| a != b);
            columns.extend((0..self.columns.len()).filter(varies));
        }
        columns.truncate(MAX_PLOTS);
        columns
    }

    /// A curve for each combination of as many `others` as the colours allow.
    fn plots(&self, out: Out, key: usize, others: Vec<usize>) -> io::Result<()> {
        let (mut apart, mut pooled) = (Vec::new(), Vec::new());
        for other in others {
            apart.push(other);
            pooled.extend(apart.clone().last().filter(|_| self.levels(&apart).names.len() > COLOURS));
            apart.retain(|key| !pooled.contains(key));
        }
        let (along, across) = (self.levels(&[key]), self.levels(&apart));
        let curves_of = |column: usize| {
            let mut cells = vec![vec![Vec::new(); along.names.len()]; across.names.len()];
            for (index, row) in self.rows.iter().enumerate() {
                cells[across.of_row[index]][along.of_row[index]].extend(row.figure(column).as_f64());
            }
            let curve = |(colour, (name, cells)): (usize, (&String, Vec<Vec<f64>>))| Curve {
                name: if name.is_empty() { self.columns[column].clone() } else { name.clone() },
                colour,
                values: cells.into_iter().map(median).collect(),
            };
            across.names.iter().zip(cells).enumerate().map(curve).collect::<Vec<_>>()
        };
        let (columns, labels): (_, Vec<_>) =
            (self.plotted(), along.names.iter().map(|name| (name.clone(), None)).collect());
        let names =
            |keys: &[usize]| keys.iter().map(|&key| self.keys[key].as_str()).collect::<Vec<_>>().join(", ");
        if let Some(&column) = columns.first().filter(|_| !apart.is_empty()) {
            note(out, format_args!("A curve for each {}:", names(&apart)))?;
            curves::key(out, &curves_of(column))?;
        }
        write!(out, "<div class=\"pair\">")?;
        columns
            .iter()
            .try_for_each(|&column| curves::plot(out, &self.columns[column], &labels, &curves_of(column)))?;
        writeln!(out, "</div>")?;
        if pooled.is_empty() {
            return Ok(());
        }
        note(out, format_args!("Each point is the median over {}.", names(&pooled)))
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some(values.get(values.len().checked_sub(1)? / 2)?.midpoint(values[values.len() / 2]))
}
