//! A comparison of caches as one web page.

use std::io::{self, Write};

use maud::{Markup, html};
use tickscope_models::cache::Size;
use tickscope_traces::text::grouped;

use super::curves::{self, COLOURS, Curve, Label};
use super::markup::{head_row, header, note, paragraph, section, text_row, write_page};
use crate::cache::{Best, CacheResult, Comparison, CurvePoint};
use crate::common::sort::ColdSort;
use crate::report::cache_tables::{self, Table};

const EXACT_COLOUR: usize = 4;
const SAMPLED_COLOUR: usize = 1;

impl Comparison {
    /// Writes the comparison as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, self)
    }
}

fn write(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    let title = comparison.title();
    let readings = html! { "\n" @for reading in comparison.readings() { (note(&reading)) } };
    let plots = html! {
        div.pair {
            div { (plot_policies(&comparison.results)) }
            div { (plot_lru(comparison)) }
        } "\n"
    };
    let body = html! {
        main {
            (header(&title, readings))
            (section("Miss ratio by size", plots))
            @for best in &comparison.best { (ranking(comparison, best)) }
            @if !comparison.curve.is_empty() {
                (section("LRU at every size", table(&cache_tables::curve(comparison))))
            }
        }
    };
    write_page(out, &title, &body)
}

/// The section for one size.
fn ranking(comparison: &Comparison, best: &Best) -> Markup {
    let capacity = comparison.results[best.ranked[0]].capacity;
    let body = html! {
        (paragraph(&best.text))
        (table(&cache_tables::ranking(comparison, best)))
        @for remark in cache_tables::remarks(comparison, best) { (note(&remark)) }
    };
    section(&format!("A cache of {capacity}"), body)
}

fn table(table: &Table) -> Markup {
    html! {
        table {
            (head_row(&table.heads))
            @for row in &table.rows { "\n" (text_row(row)) }
        } "\n"
    }
}

fn label(size: Size) -> Label {
    Label::new(if let Size::Objects(count) = size { grouped(count) } else { size.to_string() })
}

fn plot_title(subject: &str, size: Size) -> String {
    let unit = if let Size::Objects(_) = size { ", by objects cached" } else { "" };
    format!("{subject}, in %{unit}")
}

/// The miss ratios of as many of the best policies as there are colours.
fn plot_policies(results: &[CacheResult]) -> Markup {
    let mut sizes: Vec<_> = results.iter().map(|result| result.capacity).collect();
    sizes.cold_sort();
    sizes.dedup();

    let mut curves = Vec::new();
    for of_policy in results.chunk_by(|a, b| a.policy == b.policy) {
        let percent_at = |size: &Size| {
            let result = of_policy.iter().find(|result| result.capacity == *size)?;
            Some(100.0 * result.outcome.miss_ratio)
        };
        let values = sizes.iter().map(percent_at).collect();
        curves.push(Curve { name: of_policy[0].policy.clone(), colour: 0, values });
    }
    let policies = curves.len();
    let sum = |curve: &Curve| curve.values.iter().flatten().sum::<f64>();
    curves.cold_sort_by(|a, b| sum(a).total_cmp(&sum(b)));
    curves.truncate(COLOURS);
    for (rank, curve) in curves.iter_mut().enumerate() {
        curve.colour = rank;
    }

    let title = plot_title("Each policy", sizes[sizes.len() - 1]);
    let labels: Vec<_> = sizes.into_iter().map(label).collect();
    html! {
        (curves::plot(&title, &labels, &curves))
        (curves::legend(&curves))
        @if policies > COLOURS {
            (note(&format!("These are the best {COLOURS} of {policies}.")))
        }
    }
}

/// LRU's miss-ratio curves. It is empty if none was asked for.
fn plot_lru(comparison: &Comparison) -> Markup {
    let points = &comparison.curve;
    let curve = |name: &str, colour: usize, miss_ratio: fn(&CurvePoint) -> Option<f64>| {
        let values = points.iter().map(|point| Some(100.0 * miss_ratio(point)?)).collect();
        Curve { name: name.to_owned(), colour, values }
    };
    let mut curves = vec![
        curve("exact", EXACT_COLOUR, |point| point.exact),
        curve("sampled", SAMPLED_COLOUR, |point| point.sampled),
    ];
    curves.retain(|curve| curve.values.iter().any(Option::is_some));
    if curves.is_empty() {
        return Markup::default();
    }
    let title = plot_title("LRU", comparison.size_of(&points[0]));
    let labels: Vec<_> = points.iter().map(|point| label(comparison.size_of(point))).collect();
    html! {
        (curves::plot(&title, &labels, &curves))
        (curves::legend(&curves))
    }
}
