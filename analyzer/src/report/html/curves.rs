//! Curves over a few evenly spaced values.

use std::io;

use super::markup::{Out, Swatch, Text, legend};
use crate::common::numbers::figure;

/// The plot's edges.
const LEFT: f64 = 84.0;
const RIGHT: f64 = 570.0;
const TOP: f64 = 26.0;
const BOTTOM: f64 = 290.0;
/// The style sheet has this many colours for curves.
pub(super) const COLOURS: usize = 12;
const MAX_LABELS: usize = 8;

pub(super) struct Curve {
    pub name: String,
    pub colour: usize,
    /// By place on the axis.
    pub values: Vec<Option<f64>>,
}

impl Curve {
    fn class(&self) -> String {
        format!("design design{}", self.colour % COLOURS)
    }
}

/// A place's label, and a second line for it.
pub(super) type Label = (String, Option<String>);

pub(super) fn key(out: Out, curves: &[Curve]) -> io::Result<()> {
    let classes: Vec<_> = curves.iter().map(|curve| (curve.class(), curve.name.as_str())).collect();
    legend(out, &classes.iter().map(|(class, name)| (Swatch::Line(class), *name)).collect::<Vec<_>>())
}

pub(super) fn plot(out: Out, title: &str, labels: &[Label], curves: &[Curve]) -> io::Result<()> {
    let greatest =
        curves.iter().flat_map(|curve| curve.values.iter().flatten().copied()).fold(0.01, f64::max);
    let unit = 10f64.powf((greatest / 6.0).log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().find(|factor| 6.0 * factor * unit >= greatest).unwrap_or(10.0) * unit;
    let steps = (greatest / step).ceil();
    let x_of = |place: usize| LEFT + (RIGHT - LEFT) * (place as f64 + 0.5) / labels.len() as f64;
    let y_of = |value: f64| BOTTOM - (BOTTOM - TOP) * value.max(0.0) / (steps * step);

    let title = Text(title);
    write!(
        out,
        "<svg class=\"chart\" viewBox=\"0 0 590 330\" role=\"img\" aria-label=\"{title}\">\
         <path class=\"plot\" d=\"M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z\"/>\
         <text class=\"name\" x=\"{LEFT}\" y=\"16\">{title}</text>"
    )?;
    for tick in (0..=steps as u32).map(|tick| f64::from(tick) * step) {
        let decimals = -step.log10().floor();
        let (y, label) =
            (y_of(tick), if decimals > 0.0 { format!("{tick:.*}", decimals as usize) } else { figure(tick) });
        write!(out, "<path class=\"grid\" d=\"M{LEFT} {y:.1}H{RIGHT}\"/>")?;
        let label = label.strip_suffix(".0").unwrap_or(&label);
        write!(out, "<text class=\"end\" x=\"{}\" y=\"{:.1}\">{label}</text>", LEFT - 6.0, y + 4.0)?;
    }
    let every = labels.len().div_ceil(MAX_LABELS).max(1);
    for (place, (first, second)) in labels.iter().enumerate().step_by(every) {
        for (line, y) in [Some(first), second.as_ref()].into_iter().flatten().zip([17.0, 32.0]) {
            write!(
                out,
                "<text class=\"middle\" x=\"{:.1}\" y=\"{}\">{}</text>",
                x_of(place),
                BOTTOM + y,
                Text(line)
            )?;
        }
    }
    for curve in curves {
        let points = curve.values.iter().enumerate().filter_map(|(place, value)| Some((place, (*value)?)));
        let path: Vec<_> =
            points.clone().map(|(place, value)| format!("{:.1} {:.1}", x_of(place), y_of(value))).collect();
        if path.is_empty() {
            continue;
        }
        write!(out, "<g class=\"{}\"><path d=\"M{}\"/>", curve.class(), path.join("L"))?;
        for (place, value) in points.step_by(labels.len().div_ceil(100)) {
            let exact = if value < 1.0 { format!("{value:.4}") } else { figure(value) };
            let (x, y, tip) =
                (x_of(place), y_of(value), Text(format!("{} at {}: {exact}", curve.name, labels[place].0)));
            write!(out, "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3.5\"><title>{tip}</title></circle>")?;
        }
        writeln!(out, "</g>")?;
    }
    writeln!(out, "</svg>")
}
