//! Curves over a few evenly spaced places, such as the sizes of a cache.

use maud::{Markup, html};

use super::markup::{self, Swatch, pixels};
use crate::common::numbers::figure;

// The plot's edges.
const LEFT: f64 = 84.0;
const RIGHT: f64 = 570.0;
const TOP: f64 = 26.0;
const BOTTOM: f64 = 290.0;
/// The style sheet has this many colours for curves.
pub(super) const COLOURS: usize = 12;
const MAX_LABELS: usize = 8;
/// The most points of one curve that get a dot and a tooltip.
const MAX_DOTS: usize = 100;
/// The most intervals between the ticks of the value axis.
const MAX_INTERVALS: f64 = 6.0;
/// The value axis reaches at least this high.
const MIN_TOP_VALUE: f64 = 0.01;

pub(super) struct Curve {
    pub name: String,
    pub colour: usize,
    /// Its value at each place, where it has one.
    pub values: Vec<Option<f64>>,
}

impl Curve {
    /// Its greatest value, and at least 0.
    pub fn peak(&self) -> f64 {
        self.values.iter().flatten().copied().fold(0.0, f64::max)
    }

    fn class(&self) -> String {
        format!("design design{}", self.colour % COLOURS)
    }
}

/// What stands under a place.
pub(super) struct Label {
    pub text: String,
    pub second_line: Option<String>,
}

impl Label {
    pub fn new(text: String) -> Self {
        Self { text, second_line: None }
    }
}

/// Maps places and values to pixels.
struct Axes {
    places: usize,
    /// The value between two ticks: 1, 2 or 5 times a power of ten.
    step: f64,
    intervals: f64,
}

impl Axes {
    fn new(places: usize, curves: &[Curve]) -> Self {
        let max = curves.iter().map(Curve::peak).fold(MIN_TOP_VALUE, f64::max);
        let power = 10f64.powf((max / MAX_INTERVALS).log10().floor());
        let digit = [1.0, 2.0, 5.0].into_iter().find(|digit| MAX_INTERVALS * digit * power >= max);
        let step = digit.unwrap_or(10.0) * power;
        Self { places, step, intervals: (max / step).ceil() }
    }

    fn x(&self, place: usize) -> f64 {
        LEFT + (RIGHT - LEFT) * (place as f64 + 0.5) / self.places as f64
    }

    fn y(&self, value: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * value.max(0.0) / (self.intervals * self.step)
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        (0..=self.intervals as u32).map(|tick| f64::from(tick) * self.step)
    }

    /// It has as many decimals as the step needs.
    fn tick_label(&self, value: f64) -> String {
        let decimals = -self.step.log10().floor();
        let label = if decimals > 0.0 { format!("{value:.*}", decimals as usize) } else { figure(value) };
        label.strip_suffix(".0").unwrap_or(&label).to_owned()
    }
}

pub(super) fn legend(curves: &[Curve]) -> Markup {
    let entries: Vec<_> =
        curves.iter().map(|curve| Swatch::Line.entry(&curve.class(), &curve.name)).collect();
    markup::legend(&entries)
}

/// Draws `curves`, which each have a value or none for each of `labels`.
pub(super) fn plot(title: &str, labels: &[Label], curves: &[Curve]) -> Markup {
    let axes = Axes::new(labels.len(), curves);
    let label_stride = labels.len().div_ceil(MAX_LABELS).max(1);
    html! {
        svg.chart viewBox="0 0 590 330" role="img" aria-label=(title) {
            path.plot d=(format!("M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z")) {}
            text.name x=(LEFT) y="16" { (title) }
            @for tick in axes.ticks() {
                @let y = axes.y(tick);
                path.grid d=(format!("M{LEFT} {y:.1}H{RIGHT}")) {}
                text.end x=(LEFT - 6.0) y=(pixels(y + 4.0)) { (axes.tick_label(tick)) }
            }
            @for (place, label) in labels.iter().enumerate().step_by(label_stride) {
                @let x = pixels(axes.x(place));
                text.middle x=(x) y=(BOTTOM + 17.0) { (label.text) }
                @if let Some(second_line) = &label.second_line {
                    text.middle x=(x) y=(BOTTOM + 32.0) { (second_line) }
                }
            }
            @for curve in curves { (draw(curve, &axes, labels)) }
        } "\n"
    }
}

fn draw(curve: &Curve, axes: &Axes, labels: &[Label]) -> Markup {
    let points = || curve.values.iter().enumerate().filter_map(|(place, &value)| Some((place, value?)));
    let corners: Vec<_> =
        points().map(|(place, value)| format!("{:.1} {:.1}", axes.x(place), axes.y(value))).collect();
    if corners.is_empty() {
        return Markup::default();
    }
    let exact = |value: f64| if value < 1.0 { format!("{value:.4}") } else { figure(value) };
    html! {
        g class=(curve.class()) {
            path d={ "M" (corners.join("L")) } {}
            @for (place, value) in points().step_by(labels.len().div_ceil(MAX_DOTS)) {
                circle cx=(pixels(axes.x(place))) cy=(pixels(axes.y(value))) r="3.5" {
                    title { (curve.name) " at " (labels[place].text) ": " (exact(value)) }
                }
            }
        } "\n"
    }
}
