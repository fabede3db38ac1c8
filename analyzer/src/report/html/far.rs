//! A comparison of far-memory designs as one web page.

use std::io::{self, Write};

use maud::{Markup, html};
use tickscope_models::far::Design;
use tickscope_traces::text::size;

use super::curves::{self, Curve, Label};
use super::markup::{Swatch, head_row, header, legend, note, paragraph, section, write_page};
use crate::common::numbers::{figure, percent_figure};
use crate::common::sort::ColdSort;
use crate::far::{Comparison, DesignResult, Ranking};

/// A design that can be off the scale is left out where its curve is more than this many times as high as any other.
const OFF_SCALE_FACTOR: f64 = 3.0;
const RANKING_HEADS: [&str; 10] = [
    "design",
    "AMAT ns",
    "p50",
    "p99",
    "p99.9",
    "misses",
    "amplification",
    "written",
    "GB/s",
    "AMAT by stage",
];

impl Comparison {
    /// Writes the comparison as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, self)
    }
}

fn write(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    let title = comparison.title();
    let introduction = html! {
        p.summary { (comparison.summary()) } "\n"
        @for reading in comparison.readings() { (note(&reading)) }
        @for warning in comparison.warnings() { (note(&format!("Warning: {warning}."))) }
    };
    let body = html! {
        main {
            (header(&title, introduction))
            (section("By the size of local memory", plots(comparison)))
            @for ranking in &comparison.rankings {
                (section(&ranking.title(), ranking_table(comparison, ranking)))
            }
        }
    };
    write_page(out, &title, &body)
}

fn plots(comparison: &Comparison) -> Markup {
    let rankings = &comparison.rankings;
    let mut by_size: Vec<usize> = (0..rankings.len()).collect();
    by_size.cold_sort_by_key(|&index| rankings[index].local_bytes);
    let labels: Vec<_> = by_size.iter().map(|&index| label(&rankings[index])).collect();
    let mut amat = curves_of(&comparison.results, &by_size, |result| result.outcome.amat_ns);
    let amplification = curves_of(&comparison.results, &by_size, |result| result.amplification);
    let legend = curves::legend(&amat);

    let mut explanation = "Lower is better. The sizes are evenly spaced. ".to_owned();
    for name in remove_off_scale(&mut amat, &comparison.results) {
        explanation += &format!("{name}'s AMAT is off this scale, and stands in the tables. ");
    }
    explanation += comparison.footnote().unwrap_or_default();
    html! {
        (legend)
        div.pair {
            (curves::plot("AMAT in ns", &labels, &amat))
            (curves::plot("Amplification: bytes fetched over the working set", &labels, &amplification))
        } "\n"
        (note(&explanation))
    }
}

/// The size as the user gave it, and under it the bytes that this comes to, where they read differently.
fn label(ranking: &Ranking) -> Label {
    let bytes = size(ranking.local_bytes);
    Label { text: ranking.local.clone(), second_line: (bytes != ranking.local).then_some(bytes) }
}

/// A curve for each design. `results` hold each design at every size, and `by_size` orders the sizes.
fn curves_of(results: &[DesignResult], by_size: &[usize], value: fn(&DesignResult) -> f64) -> Vec<Curve> {
    let mut curves = Vec::new();
    for of_design in results.chunks(by_size.len().max(1)) {
        let name = of_design[0].design;
        curves.push(Curve {
            name: name.to_owned(),
            // A design has the same colour on every page.
            colour: Design::all().position(|design| design.name() == name).unwrap_or_default(),
            values: by_size.iter().map(|&index| Some(value(&of_design[index]))).collect(),
        });
    }
    curves
}

/// Removes the curves that would flatten all others, and returns their designs' names.
fn remove_off_scale(curves: &mut Vec<Curve>, results: &[DesignResult]) -> Vec<String> {
    let can_be_off_scale = |curve: &Curve| {
        results.iter().any(|result| result.design == curve.name && result.properties().can_be_off_scale)
    };
    let others = curves.iter().filter(|curve| !can_be_off_scale(curve));
    let Some(highest_other) = others.map(Curve::peak).reduce(f64::max) else { return Vec::new() };
    let removed = curves.extract_if(.., |curve| curve.peak() > OFF_SCALE_FACTOR * highest_other);
    let mut names: Vec<_> = removed.map(|curve| curve.name).collect();
    names.dedup();
    names
}

/// The designs at one size, from the best down.
fn ranking_table(comparison: &Comparison, ranking: &Ranking) -> Markup {
    let results: Vec<&DesignResult> = comparison.rows_of(ranking).collect();
    let slowest_ns = results.iter().map(|result| result.outcome.amat_ns).fold(f64::MIN_POSITIVE, f64::max);
    html! {
        @for remark in comparison.remarks(ranking) { (paragraph(&remark)) }
        table.ranking {
            (head_row(&RANKING_HEADS))
            @for result in &results { "\n" (ranking_row(result, slowest_ns)) }
        } "\n"
        (stage_legend(&results))
    }
}

fn ranking_row(result: &DesignResult, slowest_ns: f64) -> Markup {
    let outcome = &result.outcome;
    html! {
        tr {
            td { (result.design) }
            td { (figure(outcome.amat_ns)) }
            td { (figure(outcome.latency_ns.p50)) }
            td { (figure(outcome.latency_ns.p99)) }
            td { (figure(outcome.latency_ns.p999)) }
            td { (percent_figure(result.miss_ratio())) }
            td { (format!("{:.2}", result.amplification)) }
            td { (size(outcome.counts.written_bytes)) }
            td { (format!("{:.2}", outcome.gb_per_s)) }
            td { (stage_bar(result, slowest_ns)) }
        }
    }
}

/// A stage of an access in which a design spends time.
struct Stage {
    /// Its place among all the stages, which gives its colour.
    number: usize,
    name: &'static str,
    ns: f64,
}

impl Stage {
    fn all_of(result: &DesignResult) -> impl Iterator<Item = Self> {
        let numbered = result.outcome.stages_ns.named().enumerate();
        numbered.map(|(number, (name, ns))| Self { number, name, ns }).filter(|stage| stage.ns > 0.0)
    }

    fn class(&self) -> String {
        format!("stage{}", self.number)
    }
}

/// The stages side by side, in a bar whose full width stands for `slowest_ns`.
fn stage_bar(result: &DesignResult, slowest_ns: f64) -> Markup {
    let mut pieces = Vec::new();
    let mut x = 0.0;
    for stage in Stage::all_of(result) {
        let width = 100.0 * stage.ns / slowest_ns;
        pieces.push(html! {
            rect class=(stage.class()) x=(format!("{x:.2}%")) width=(format!("{width:.2}%")) height="12" {
                title { (stage.name) ": " (figure(stage.ns)) " ns" }
            }
        });
        x += width;
    }
    html! { svg width="100%" height="12" { @for piece in pieces { (piece) } } }
}

fn stage_legend(results: &[&DesignResult]) -> Markup {
    let mut stages: Vec<Stage> = results.iter().flat_map(|result| Stage::all_of(result)).collect();
    stages.cold_sort_by_key(|stage| stage.number);
    stages.dedup_by_key(|stage| stage.number);
    let entries: Vec<_> = stages.iter().map(|stage| Swatch::Area.entry(&stage.class(), stage.name)).collect();
    legend(&entries)
}
