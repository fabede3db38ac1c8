//! Tracks that stack several quantities, each as its mean over a column of cycles.

use egui::Rangef;
use tickscope_analyzer::view::{Areas, Ink, Unit};

use super::canvas::{Canvas, Hover, cycles_title, equal_stretches};
use crate::axis::Scale;
use crate::marks::Marks;
use crate::widgets::{figure, rounded};

/// The least width of a column, in points.
pub const COLUMN_WIDTH: f32 = 1.0;
/// A peak of no more than this counts as nothing.
const NEGLIGIBLE: f64 = 1e-9;

fn with_unit(value: f64, unit: Unit) -> String {
    match unit {
        Unit::Share => format!("{}%", rounded(100.0 * value)),
        Unit::Depth => rounded(value),
        Unit::Rate => format!("{} in 1,000 cycles", rounded(1000.0 * value)),
        Unit::Nanoseconds => format!("{} ns", rounded(value)),
    }
}

/// One layer of a stack, with its mean in each column.
pub struct LayerMeans {
    pub ink: Ink,
    pub means: Vec<f64>,
}

/// The layers of `areas`, over the columns between `edges`.
pub fn means(areas: &Areas, edges: &[u64]) -> Vec<LayerMeans> {
    areas.layers.iter().map(|layer| LayerMeans { ink: layer.ink, means: layer.means(edges) }).collect()
}

fn total(layers: &[LayerMeans], column: usize) -> f64 {
    layers.iter().map(|layer| layer.means[column]).sum()
}

/// Where a layer starts and ends in one column of a stack.
#[derive(Clone, Copy, Default, PartialEq)]
struct Band {
    bottom: f64,
    top: f64,
}

/// Stacks `layers` over the columns between `edges`, with `max_value` at the top of `y`.
///
/// Neighbouring layers of one ink become one, and so do neighbouring columns that are equal.
pub fn stack(
    marks: &mut Marks,
    scale: &Scale,
    edges: &[u64],
    layers: &[LayerMeans],
    max_value: f64,
    y: Rangef,
) {
    let y_of = |value: f64| y.max - (value / max_value).min(1.0) as f32 * y.span();
    let mut bands = vec![Band::default(); edges.len().saturating_sub(1)];
    for alike in layers.chunk_by(|one, other| one.ink == other.ink) {
        for (column, band) in bands.iter_mut().enumerate() {
            *band = Band { bottom: band.top, top: band.top + total(alike, column) };
        }
        for (cycles, Band { bottom, top }) in equal_stretches(edges, &bands) {
            if top > bottom {
                marks.ink(scale.xs(&cycles), Rangef::new(y_of(top), y_of(bottom)), alike[0].ink);
            }
        }
    }
}

/// The least of 1, 2, 5, 10, 20 and so on, in any decade, that about reaches `peak`.
fn round_up(peak: f64) -> f64 {
    let decade = 10f64.powf(peak.log10().floor());
    let candidates = [1.0, 2.0, 5.0].map(|times| times * decade);
    candidates.into_iter().find(|&top| top >= peak * 0.999).unwrap_or(10.0 * decade)
}

pub fn draw(canvas: &mut Canvas, areas: &Areas) {
    let edges = canvas.scale.edges(COLUMN_WIDTH, canvas.run.end);
    let layers = means(areas, &edges);
    let mut max_value = 1.0;
    if areas.unit != Unit::Share {
        let columns = 0..edges.len().saturating_sub(1);
        let peak = columns.map(|column| total(&layers, column)).fold(NEGLIGIBLE, f64::max);
        // A round top keeps still as the view pans.
        max_value = round_up(peak);
        if peak > NEGLIGIBLE {
            canvas.label_top(with_unit(max_value, areas.unit));
        }
    }
    let y = Rangef::new(canvas.rect.top() + 3.0, canvas.rect.bottom());
    stack(&mut canvas.marks, canvas.scale, &edges, &layers, max_value, y);
    canvas.hover = hover(canvas, areas, &edges, &layers);
}

/// Lists the layers from the top. Of more than two, those that are empty are left out.
fn hover(canvas: &Canvas, areas: &Areas, edges: &[u64], layers: &[LayerMeans]) -> Option<Hover> {
    let (column, cycles) = canvas.pointed_column(edges)?;
    let mut figures = Vec::new();
    for (layer, LayerMeans { means, .. }) in areas.layers.iter().zip(layers).rev() {
        if means[column] > 0.0 || layers.len() <= 2 {
            figures.push(figure(layer.name, with_unit(means[column], areas.unit)));
        }
    }
    Some(Hover { title: cycles_title(&cycles), figures, instruction: None })
}
