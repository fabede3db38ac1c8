//! The time axis, and figures made of labelled rows along it.

use std::fmt::Write as _;
use std::io;
use std::ops::Range;

use tickscope_traces::text::grouped;

use super::markup::{Out, Text};

const WIDTH: f64 = 1160.0;
/// Where the plot starts, after the rows' labels.
pub(super) const LEFT: f64 = 190.0;
pub(super) const PLOT_WIDTH: f64 = 940.0;
const ROW_GAP: f64 = 14.0;
const HEADING_HEIGHT: f64 = 22.0;
/// Room for a row's name and the line under it.
const MIN_ROW_HEIGHT: f64 = 30.0;

pub(super) struct Axis {
    pub cycles: Range<u64>,
}

impl Axis {
    pub fn new(cycles: Range<u64>) -> Self {
        Self { cycles: cycles.start..cycles.end.max(cycles.start + 1) }
    }

    pub fn length(&self) -> u64 {
        self.cycles.end - self.cycles.start
    }

    /// How far along `cycle` is, from 0 to 1.
    pub fn share(&self, cycle: u64) -> f64 {
        (cycle.clamp(self.cycles.start, self.cycles.end) - self.cycles.start) as f64 / self.length() as f64
    }

    pub fn x(&self, cycle: u64) -> f64 {
        LEFT + self.share(cycle) * PLOT_WIDTH
    }

    /// At most eleven round numbers.
    fn ticks(&self) -> impl Iterator<Item = u64> {
        let power = 10u64.pow((self.length() / 10).max(1).ilog10());
        let step = [1, 2, 5].map(|digit| digit * power).into_iter().find(|step| self.length() / step <= 10);
        let step = step.unwrap_or(10 * power);
        (self.cycles.start.div_ceil(step)..=self.cycles.end / step).map(move |tick| tick * step)
    }
}

/// Rows stacked over one axis.
pub(super) struct Chart<'a> {
    pub axis: &'a Axis,
    backdrop: String,
    marks: String,
    height: f64,
}

impl<'a> Chart<'a> {
    pub fn new(axis: &'a Axis) -> Self {
        Self { axis, backdrop: String::new(), marks: String::new(), height: 0.0 }
    }

    /// Adds a row with `marks`, whose y runs from 0 to `height`.
    pub fn row(&mut self, name: &str, detail: &str, height: f64, marks: &str) {
        let top = self.height + ROW_GAP / 2.0;
        let _ = write!(
            self.backdrop,
            "<rect class=\"plot\" x=\"{LEFT}\" y=\"{top}\" width=\"{PLOT_WIDTH}\" height=\"{height}\"/>"
        );
        let _ = writeln!(
            self.marks,
            "<g transform=\"translate(0 {top})\"><text class=\"name\" y=\"12\">{}</text>\
             <text y=\"27\">{}</text>{marks}</g>",
            Text(name),
            Text(detail)
        );
        self.height += height.max(MIN_ROW_HEIGHT) + ROW_GAP;
    }

    /// Adds a title for the rows that follow.
    pub fn heading(&mut self, name: &str, detail: &str) {
        self.height += HEADING_HEIGHT;
        let (y, name, detail) = (self.height, Text(name), Text(detail));
        let _ = write!(self.marks, "<text y=\"{y}\"><tspan class=\"name\">{name}</tspan>: {detail}</text>");
    }

    pub fn write(self, out: Out, description: &str) -> io::Result<()> {
        let (bottom, baseline) = (self.height, self.height + 13.0);
        write!(
            out,
            "<svg class=\"chart\" viewBox=\"0 0 {WIDTH} {}\" role=\"img\" aria-label=\"{}\">{}\
             <text y=\"{baseline}\">cycle</text>",
            bottom + 20.0,
            Text(description),
            self.backdrop
        )?;
        for tick in self.axis.ticks() {
            let x = self.axis.x(tick);
            write!(
                out,
                "<path class=\"grid\" d=\"M{x:.1} 7V{bottom}\"/>\
                 <text class=\"middle\" x=\"{x:.1}\" y=\"{baseline}\">{}</text>",
                grouped(tick)
            )?;
        }
        writeln!(out, "\n{}</svg>", self.marks)
    }
}

/// The values at the bottom and the top of a row.
pub(super) fn scale(bottom: &str, top: &str, height: f64) -> String {
    let label =
        |y: f64, text| format!("<text class=\"scale\" x=\"{}\" y=\"{y}\">{}</text>", LEFT - 5.0, Text(text));
    label(height, bottom) + &label(8.0, top)
}

/// Path commands that step through `heights`, one for each equal column, from a point on the plot's left edge.
fn steps(heights: impl ExactSizeIterator<Item = f64>) -> String {
    let width = PLOT_WIDTH / heights.len() as f64;
    let heights: Vec<_> = heights.map(|y| (y * 10.0).round() / 10.0).collect();
    let mut columns = 0;
    let step = |run: &[f64]| {
        columns += run.len();
        format!("V{}H{:.0}", run[0], LEFT + columns as f64 * width)
    };
    heights.chunk_by(|a, b| a == b).map(step).collect()
}

/// The area under `values`, in a row whose top stands for `most`. What is not zero stays visible.
pub(super) fn area(class: &str, values: &[f64], most: f64, height: f64) -> String {
    let y = |&value: &f64| {
        if value > 0.0 { (height - value / most * height).clamp(0.0, height - 0.7) } else { height }
    };
    format!("<path class=\"{class}\" d=\"M{LEFT} {height}{}V{height}z\"/>", steps(values.iter().map(y)))
}

/// A line through `heights`, one for each equal column.
pub(super) fn line(class: &str, heights: &[f64]) -> String {
    let first = heights.first().copied().unwrap_or_default();
    format!("<path class=\"{class}\" d=\"M{LEFT} {first:.1}{}\"/>", steps(heights.iter().copied()))
}
