//! A sweep as one web page: its main figures against each key.

use std::io::{self, Write};

use maud::{Markup, html};
use rustc_hash::FxHashMap;
use tickscope_traces::text::counted;

use super::curves::{self, COLOURS, Curve, Label};
use super::markup::{header, note, section, write_page};
use crate::common::sort::ColdSort;
use crate::report::grid::{Grid, GridRow};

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

impl Grid {
    /// Writes the plots as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, self)
    }
}

fn write(out: &mut dyn Write, grid: &Grid) -> io::Result<()> {
    let failed: Vec<&GridRow> = grid.rows.iter().filter(|row| row.error.is_some()).collect();
    let varying = varying_keys(grid);
    let summary = html! {
        p.summary {
            (counted(grid.rows.len() as u64, "result")) ", of which " (failed.len()) " failed. "
            a href="results.csv" { "results.csv" } " has every figure."
        }
    };
    let body = html! {
        main {
            (header(&grid.title, summary))
            @for &key in &varying {
                (section(&format!("By {}", grid.keys[key]), plots(grid, key, &varying)))
            }
            @if !failed.is_empty() {
                (section("Failed", failures(&failed)))
            }
        }
    };
    write_page(out, &grid.title, &body)
}

fn failures(failed: &[&GridRow]) -> Markup {
    html! {
        @for row in failed.iter().take(MAX_FAILURES) {
            p { b { (row.keys.join(", ")) } ": " (row.error.as_deref().unwrap_or_default()) } "\n"
        }
        @if failed.len() > MAX_FAILURES {
            (note("The rest are in results.csv."))
        }
    }
}

/// The distinct values of some keys taken together, and each row's place among them.
struct Levels {
    names: Vec<String>,
    of_row: Vec<usize>,
}

impl Levels {
    fn new(grid: &Grid, keys: &[usize]) -> Self {
        let mut names = Vec::new();
        let mut level_of = FxHashMap::default();
        let mut of_row = Vec::with_capacity(grid.rows.len());
        for row in &grid.rows {
            let level = level_of.entry(joined(&row.keys, keys)).or_insert_with_key(|name| {
                names.push(name.clone());
                names.len() - 1
            });
            of_row.push(*level);
        }
        Self { names, of_row }
    }

    fn count(&self) -> usize {
        self.names.len()
    }
}

/// The `texts` at these `indices`, with commas between them.
fn joined(texts: &[String], indices: &[usize]) -> String {
    let chosen: Vec<&str> = indices.iter().map(|&index| texts[index].as_str()).collect();
    chosen.join(", ")
}

/// The keys that have more than one value, or else the first key.
fn varying_keys(grid: &Grid) -> Vec<usize> {
    let mut keys: Vec<_> =
        (0..grid.keys.len()).filter(|&key| Levels::new(grid, &[key]).count() > 1).collect();
    if keys.is_empty() && !grid.keys.is_empty() {
        keys.push(0);
    }
    keys
}

fn plotted_columns(grid: &Grid) -> Vec<usize> {
    let find = |name: &&str| grid.columns.iter().position(|column| column == name);
    let mut columns: Vec<_> = HEADLINES.iter().filter_map(find).collect();
    if columns.is_empty() {
        columns.extend((0..grid.columns.len()).filter(|&column| varies(grid, column)));
    }
    columns.truncate(MAX_PLOTS);
    columns
}

fn varies(grid: &Grid, column: usize) -> bool {
    let mut values = grid.rows.iter().filter_map(|row| row.figure(column).as_f64());
    let Some(first) = values.next() else { return false };
    values.any(|value| value != first)
}

/// Plots the main figures against `key`. As many of the other `varying` keys as the colours allow get a
/// curve for each of their combinations. The rest are pooled: a point is the median over them.
fn plots(grid: &Grid, key: usize, varying: &[usize]) -> Markup {
    let mut curve_keys = Vec::new();
    let mut pooled_keys = Vec::new();
    for &other in varying.iter().filter(|&&other| other != key) {
        curve_keys.push(other);
        if Levels::new(grid, &curve_keys).count() > COLOURS {
            curve_keys.pop();
            pooled_keys.push(other);
        }
    }
    let places = Levels::new(grid, &[key]);
    let series = Levels::new(grid, &curve_keys);
    let labels: Vec<_> = places.names.iter().cloned().map(Label::new).collect();
    let columns = plotted_columns(grid);
    let curves_by_column: Vec<_> =
        columns.iter().map(|&column| curves_of(grid, column, &places, &series)).collect();
    html! {
        @if !curve_keys.is_empty() && !columns.is_empty() {
            (note(&format!("A curve for each {}:", joined(&grid.keys, &curve_keys))))
            (curves::legend(&curves_by_column[0]))
        }
        div.pair {
            @for (&column, curves) in columns.iter().zip(&curves_by_column) {
                (curves::plot(&grid.columns[column], &labels, curves))
            }
        } "\n"
        @if !pooled_keys.is_empty() {
            (note(&format!("Each point is the median over {}.", joined(&grid.keys, &pooled_keys))))
        }
    }
}

/// A curve of one `column` for each level of `series`, with a value for each level of `places`.
fn curves_of(grid: &Grid, column: usize, places: &Levels, series: &Levels) -> Vec<Curve> {
    let mut samples = vec![vec![Vec::new(); places.count()]; series.count()];
    for (index, row) in grid.rows.iter().enumerate() {
        if let Some(value) = row.figure(column).as_f64() {
            samples[series.of_row[index]][places.of_row[index]].push(value);
        }
    }
    let mut curves = Vec::new();
    for (name, by_place) in series.names.iter().zip(samples) {
        let name = if name.is_empty() { &grid.columns[column] } else { name };
        let values = by_place.into_iter().map(median).collect();
        curves.push(Curve { name: name.clone(), colour: curves.len(), values });
    }
    curves
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    if values.is_empty() {
        return None;
    }
    values.cold_sort_by(f64::total_cmp);
    let lower = values[(values.len() - 1) / 2];
    let upper = values[values.len() / 2];
    Some(lower.midpoint(upper))
}
