//! Operators against the machine's peak bandwidth and arithmetic, on logarithmic axes.

use std::ops::{Range, RangeInclusive};

use maud::{Markup, html};
use tickscope_traces::text::grouped;

use super::markup::{head_row, note, pixels, section, whole_percent};
use crate::kernel::findings::Roofline;
use crate::kernel::timed_run::TimedRun;
use crate::report::terminal::layout::fitted;

// The plot's edges.
const LEFT: f64 = 80.0;
const RIGHT: f64 = 570.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = 270.0;
const MAX_NAME_CHARS: usize = 48;

/// An operator that uses the matrix unit.
struct Point<'a> {
    name: &'a str,
    roofline: &'a Roofline,
}

/// An axis of whole powers of ten, laid along some pixels.
struct LogAxis {
    powers: RangeInclusive<i32>,
    pixels: Range<f64>,
}

impl LogAxis {
    /// An axis that reaches at least a factor of two beyond `values` at each end.
    fn around(values: &[f64], pixels: Range<f64>) -> Self {
        let min = values.iter().copied().fold(f64::MAX, f64::min);
        let max = values.iter().copied().fold(f64::MIN, f64::max);
        let low = (min / 2.0).log10().floor() as i32;
        let high = (max * 2.0).log10().ceil() as i32;
        Self { powers: low..=high, pixels }
    }

    fn min(&self) -> f64 {
        10f64.powi(*self.powers.start())
    }

    /// The pixel of `value`, or of the nearest end.
    fn at(&self, value: f64) -> f64 {
        let low = f64::from(*self.powers.start());
        let high = f64::from(*self.powers.end());
        let share = ((value.log10() - low) / (high - low)).clamp(0.0, 1.0);
        self.pixels.start + share * (self.pixels.end - self.pixels.start)
    }

    /// The pixel and the label of each power of ten.
    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        self.powers.clone().map(|power| {
            let value = 10f64.powi(power);
            let label = match power {
                -3..0 => format!("{value:.*}", -power as usize),
                0..6 => grouped(value as u64),
                _ => format!("1e{power}"),
            };
            (self.at(value), label)
        })
    }
}

pub(super) fn roofline(run: &TimedRun<'_>) -> Markup {
    const TITLE: &str = "Roofline";
    let mut points = Vec::new();
    for operator in &run.report.operators {
        if let Some(roofline) = &operator.roofline {
            points.push(Point { name: &operator.name, roofline });
        }
    }
    if points.is_empty() {
        return section(TITLE, note("No operator uses the matrix unit."));
    }
    let peak_macs = run.peak_macs();
    let bandwidth = run.machine.dma.bytes_per_cycle;
    let mut explanation = format!(
        "The roof is {bandwidth} bytes a cycle on a link, and {} multiply-accumulates (MACs) a cycle.",
        grouped(peak_macs as u64)
    );
    if points.iter().any(|point| point.roofline.macs_per_byte.is_none()) {
        explanation += " An operator that moves no bytes is on the right edge.";
    }
    let body = html! {
        div.roofline { (plot(&points, peak_macs, bandwidth)) (table(&points)) } "\n"
        (note(&explanation))
    };
    section(TITLE, body)
}

fn plot(points: &[Point], peak_macs: f64, bandwidth: f64) -> Markup {
    // The ridge is the intensity at which the link just keeps the matrix unit busy.
    let ridge = peak_macs / bandwidth;
    let mut intensities = vec![ridge / 4.0, ridge * 2.0];
    intensities.extend(points.iter().filter_map(|point| point.roofline.macs_per_byte));
    let x_axis = LogAxis::around(&intensities, LEFT..RIGHT);

    let roof_at_left = x_axis.min() * bandwidth;
    let mut rates = vec![peak_macs, roof_at_left * 2.0];
    rates.extend(points.iter().map(|point| point.roofline.macs_per_cycle));
    let y_axis = LogAxis::around(&rates, BOTTOM..TOP);

    let foot_y = y_axis.at(roof_at_left);
    let ridge_x = x_axis.at(ridge);
    let peak_y = y_axis.at(peak_macs);
    html! {
        svg.chart viewBox="0 0 600 315" role="img" aria-label="Roofline" {
            (axes(&x_axis, &y_axis))
            path.roof d=(format!("M{LEFT} {foot_y:.1}L{ridge_x:.1} {peak_y:.1}H{RIGHT}")) {} "\n"
            // The longest operator is drawn last, and so on top.
            @for (index, point) in points.iter().enumerate().rev() {
                @let x = x_axis.at(point.roofline.macs_per_byte.unwrap_or(f64::INFINITY));
                @let y = y_axis.at(point.roofline.macs_per_cycle);
                g.point transform=(format!("translate({x:.1} {y:.1})")) {
                    title { (point.name) }
                    circle r="9" {}
                    text y="4" { (index + 1) }
                } "\n"
            }
        } "\n"
    }
}

fn axes(x_axis: &LogAxis, y_axis: &LogAxis) -> Markup {
    let upright = format!("translate(12 {}) rotate(-90)", TOP.midpoint(BOTTOM));
    html! {
        path.plot d=(format!("M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z")) {}
        text.name.middle x=(LEFT.midpoint(RIGHT)) y="308" { "MACs per byte" }
        text.name.middle transform=(upright) { "MACs per cycle" }
        @for (x, label) in x_axis.ticks() {
            path.grid d=(format!("M{x:.1} {TOP}V{BOTTOM}")) {}
            text.middle x=(pixels(x)) y=(BOTTOM + 17.0) { (label) }
        }
        @for (y, label) in y_axis.ticks() {
            path.grid d=(format!("M{LEFT} {y:.1}H{RIGHT}")) {}
            text.end x=(LEFT - 6.0) y=(pixels(y + 4.0)) { (label) }
        }
    }
}

fn table(points: &[Point]) -> Markup {
    let figure =
        |value: f64| if value < 100.0 { format!("{value:.2}") } else { grouped(value.round() as u64) };
    html! {
        table {
            (head_row(&["operator", "MACs/byte", "MACs/cycle", "of its roof", "bound"])) "\n"
            @for (index, Point { name, roofline }) in points.iter().enumerate() {
                tr {
                    td title=(name) { (index + 1) ". " (fitted(name, MAX_NAME_CHARS)) }
                    td { (roofline.macs_per_byte.map_or("no bytes".to_owned(), figure)) }
                    td { (figure(roofline.macs_per_cycle)) }
                    td { (whole_percent(roofline.macs_per_cycle / roofline.ceiling)) }
                    td { (roofline.bound) }
                } "\n"
            }
        } "\n"
    }
}
