//! Tracks of stacked means.

use egui::Rangef;
use tickscope_analyzer::view::{Areas, Ink, Unit};

use super::canvas::{Canvas, Hover, cycles_title};
use crate::axis::Scale;
use crate::marks::Marks;
use crate::widgets::{figure, rounded};

/// The least width of a column, in points.
pub const COLUMN: f32 = 1.0;

fn spelt(value: f64, unit: Unit) -> String {
    match unit {
        Unit::Share => format!("{}%", rounded(100.0 * value)),
        Unit::Depth => rounded(value),
        Unit::Rate => format!("{} in 1,000 cycles", rounded(1000.0 * value)),
        Unit::Nanoseconds => format!("{} ns", rounded(value)),
    }
}

/// Stacks `layers` over the columns between `edges`, with `most` at the top of `y`. Equal neighbours become one mark.
pub fn stack(
    marks: &mut Marks,
    scale: &Scale,
    edges: &[u64],
    layers: &[(Ink, Vec<f64>)],
    most: f64,
    y: Rangef,
) {
    let mut below = vec![0.0; edges.len().saturating_sub(1)];
    let height = |value: f64| y.max - (value / most).min(1.0) as f32 * y.span();
    for layers in layers.chunk_by(|a, b| a.0 == b.0) {
        let value = |column: usize| layers.iter().map(|(_, values)| values[column]).sum::<f64>();
        let spans: Vec<_> =
            below.iter().enumerate().map(|(column, &below)| (below, below + value(column))).collect();
        let mut first = 0;
        for equal in spans.chunk_by(|a, b| a == b) {
            let (bottom, top) = equal[0];
            if top > bottom {
                let x = scale.xs(&(edges[first]..edges[first + equal.len()]));
                marks.ink(x, Rangef::new(height(top), height(bottom)), layers[0].0);
            }
            first += equal.len();
        }
        below = spans.into_iter().map(|(_, top)| top).collect();
    }
}

pub fn means(areas: &Areas, edges: &[u64]) -> Vec<(Ink, Vec<f64>)> {
    areas.layers.iter().map(|layer| (layer.ink, layer.means(edges))).collect()
}

pub fn draw(canvas: &mut Canvas, areas: &Areas) {
    let edges = canvas.scale.edges(COLUMN, canvas.run.end);
    let layers = means(areas, &edges);
    let mut most = 1.0;
    if areas.unit != Unit::Share {
        let totals =
            (1..edges.len()).map(|edge| layers.iter().map(|(_, values)| values[edge - 1]).sum::<f64>());
        let peak = totals.fold(1e-9, f64::max);
        // A round top keeps still as the view pans.
        let decade = 10f64.powf(peak.log10().floor());
        most = [1.0, 2.0, 5.0]
            .map(|times| times * decade)
            .into_iter()
            .find(|&top| top >= peak * 0.999)
            .unwrap_or(10.0 * decade);
        if peak > 1e-9 {
            canvas.bound(spelt(most, areas.unit));
        }
    }
    let y = Rangef::new(canvas.rect.top() + 3.0, canvas.rect.bottom());
    stack(&mut canvas.marks, canvas.scale, &edges, &layers, most, y);
    canvas.hover = canvas.pointed_column(&edges).map(|(column, cycles)| {
        let values =
            areas.layers.iter().zip(&layers).map(|(layer, (_, values))| (layer.name, values[column]));
        let shown = values.rev().filter(|(_, value)| *value > 0.0 || layers.len() <= 2);
        let figures = shown.map(|(name, value)| figure(name, spelt(value, areas.unit))).collect();
        Hover { title: cycles_title(&cycles), figures, instruction: None }
    });
}
