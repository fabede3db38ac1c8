//! Operators against the machine's peak bandwidth and arithmetic, on logarithmic axes.

use std::io;
use std::ops::{Range, RangeInclusive};

use tickscope_traces::text::grouped;

use super::markup::{Out, Text, fitted, note, section, share};
use crate::kernel::findings::{Operator, Roofline};
use crate::kernel::timed_run::TimedRun;

const ACROSS: Range<f64> = 80.0..570.0;
const UP: Range<f64> = 270.0..20.0;

/// Whole powers of ten, laid along some pixels.
struct Decades {
    powers: RangeInclusive<i32>,
    pixels: Range<f64>,
}

impl Decades {
    /// With some room around `values`.
    fn around(values: impl Iterator<Item = f64> + Clone, pixels: Range<f64>) -> Self {
        let (least, most) = (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
        Self { powers: (least / 2.0).log10().floor() as i32..=(most * 2.0).log10().ceil() as i32, pixels }
    }

    fn least(&self) -> f64 {
        10f64.powi(*self.powers.start())
    }

    fn at(&self, value: f64) -> f64 {
        let (low, high) = (f64::from(*self.powers.start()), f64::from(*self.powers.end()));
        self.pixels.start
            + ((value.log10() - low) / (high - low)).clamp(0.0, 1.0) * (self.pixels.end - self.pixels.start)
    }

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

pub(super) fn write(out: Out, run: &TimedRun<'_>) -> io::Result<()> {
    let points: Vec<_> = run
        .report
        .operators
        .iter()
        .filter_map(|operator| Some((operator, operator.roofline.as_ref()?)))
        .collect();
    section(out, "Roofline", |out| {
        if points.is_empty() {
            return note(out, "No operator uses the matrix unit.");
        }
        write!(out, "<div class=\"roofline\">")?;
        plot(out, &points, run)?;
        table(out, &points)?;
        writeln!(out, "</div>")?;
        let mut text = format!(
            "The roof is {} bytes a cycle on a link, and {} multiply-accumulates (MACs) a cycle.",
            run.machine.dma.bytes_per_cycle,
            grouped(run.peak_macs() as u64)
        );
        if points.iter().any(|(_, point)| point.macs_per_byte.is_none()) {
            text += " An operator that moves no bytes is on the right edge.";
        }
        note(out, text)
    })
}

fn plot(out: Out, points: &[(&Operator, &Roofline)], run: &TimedRun<'_>) -> io::Result<()> {
    let (peak, bandwidth) = (run.peak_macs(), run.machine.dma.bytes_per_cycle);
    let ridge = peak / bandwidth;
    let intensities = points.iter().filter_map(|(_, point)| point.macs_per_byte);
    let across = Decades::around(intensities.chain([ridge / 4.0, ridge * 2.0]), ACROSS);
    let rates = points.iter().map(|(_, point)| point.macs_per_cycle);
    let up = Decades::around(rates.chain([peak, across.least() * bandwidth * 2.0]), UP);
    let (left, right, bottom, top) = (ACROSS.start, ACROSS.end, UP.start, UP.end);

    write!(
        out,
        "<svg class=\"chart\" viewBox=\"0 0 600 315\" role=\"img\" aria-label=\"Roofline\">\
         <path class=\"plot\" d=\"M{left} {top}H{right}V{bottom}H{left}z\"/>\
         <text class=\"name middle\" x=\"{}\" y=\"308\">MACs per byte</text>\
         <text class=\"name middle\" transform=\"translate(12 {}) rotate(-90)\">MACs per cycle</text>",
        left.midpoint(right),
        top.midpoint(bottom)
    )?;
    for (x, label) in across.ticks() {
        write!(out, "<path class=\"grid\" d=\"M{x:.1} {top}V{bottom}\"/>")?;
        write!(out, "<text class=\"middle\" x=\"{x:.1}\" y=\"{}\">{label}</text>", bottom + 17.0)?;
    }
    for (y, label) in up.ticks() {
        write!(out, "<path class=\"grid\" d=\"M{left} {y:.1}H{right}\"/>")?;
        write!(out, "<text class=\"end\" x=\"{}\" y=\"{:.1}\">{label}</text>", left - 6.0, y + 4.0)?;
    }
    let (foot, corner, roof) = (up.at(across.least() * bandwidth), across.at(ridge), up.at(peak));
    writeln!(out, "<path class=\"roof\" d=\"M{left} {foot:.1}L{corner:.1} {roof:.1}H{right}\"/>")?;
    // The longest operator is drawn last, and so on top.
    for (index, (operator, point)) in points.iter().enumerate().rev() {
        let (x, y) = (across.at(point.macs_per_byte.unwrap_or(f64::INFINITY)), up.at(point.macs_per_cycle));
        writeln!(
            out,
            "<g class=\"point\" transform=\"translate({x:.1} {y:.1})\"><title>{}</title>\
             <circle r=\"9\"/><text y=\"4\">{}</text></g>",
            Text(&operator.name),
            index + 1
        )?;
    }
    writeln!(out, "</svg>")
}

fn table(out: Out, points: &[(&Operator, &Roofline)]) -> io::Result<()> {
    let figure =
        |value: f64| if value < 100.0 { format!("{value:.2}") } else { grouped(value.round() as u64) };
    writeln!(
        out,
        "<table><tr><th>operator</th><th>MACs/byte</th><th>MACs/cycle</th><th>of its roof</th><th>bound</th></tr>"
    )?;
    for ((operator, point), number) in points.iter().zip(1..) {
        writeln!(
            out,
            "<tr><td title=\"{}\">{number}. {}</td><td>{}</td><td>{}</td><td>{}</td><td>{}</td></tr>",
            Text(&operator.name),
            Text(fitted(&operator.name, 48)),
            point.macs_per_byte.map_or("no bytes".to_owned(), figure),
            figure(point.macs_per_cycle),
            Text(share(point.macs_per_cycle / point.ceiling)),
            point.bound
        )?;
    }
    writeln!(out, "</table>")
}
