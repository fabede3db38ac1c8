//! The time axis, and figures made of labelled rows along it.

use std::fmt::Write as _;
use std::ops::Range;

use maud::{Markup, html};
use tickscope_traces::text::grouped;

use super::markup::pixels;

const WIDTH: f64 = 1160.0;
/// Where the plot starts, after the rows' labels.
pub(super) const LEFT: f64 = 190.0;
pub(super) const PLOT_WIDTH: f64 = 940.0;
const ROW_GAP: f64 = 14.0;
const HEADING_HEIGHT: f64 = 22.0;
/// Room for a row's name and the line under it.
const MIN_ROW_HEIGHT: f64 = 30.0;
/// The height of an area whose value is tiny but not zero.
const MIN_AREA_HEIGHT: f64 = 0.7;
/// The most intervals between the ticks of an axis.
const MAX_INTERVALS: u64 = 10;

/// Maps cycles to the plot's width.
pub(super) struct Axis {
    pub cycles: Range<u64>,
}

impl Axis {
    /// An axis over `cycles`, and over at least one.
    pub fn new(cycles: Range<u64>) -> Self {
        Self { cycles: cycles.start..cycles.end.max(cycles.start + 1) }
    }

    pub fn length(&self) -> u64 {
        self.cycles.end - self.cycles.start
    }

    /// How far along `cycle` is, from 0 to 1.
    pub fn share(&self, cycle: u64) -> f64 {
        let offset = cycle.clamp(self.cycles.start, self.cycles.end) - self.cycles.start;
        offset as f64 / self.length() as f64
    }

    pub fn x(&self, cycle: u64) -> f64 {
        LEFT + self.share(cycle) * PLOT_WIDTH
    }

    /// The multiples of a round number: 1, 2 or 5 times a power of ten.
    fn ticks(&self) -> impl Iterator<Item = u64> {
        let power = 10u64.pow((self.length() / MAX_INTERVALS).max(1).ilog10());
        let digit = [1, 2, 5].into_iter().find(|digit| self.length() / (digit * power) <= MAX_INTERVALS);
        let step = digit.unwrap_or(10) * power;
        (self.cycles.start.div_ceil(step)..=self.cycles.end / step).map(move |tick| tick * step)
    }
}

/// Rows stacked over one axis.
pub(super) struct Chart<'a> {
    pub axis: &'a Axis,
    /// What lies under the grid's lines.
    backdrops: Vec<Markup>,
    rows: Vec<Markup>,
    height: f64,
}

impl<'a> Chart<'a> {
    pub fn new(axis: &'a Axis) -> Self {
        Self { axis, backdrops: Vec::new(), rows: Vec::new(), height: 0.0 }
    }

    /// Adds a row with `marks`, whose y runs from 0 to `height`. `detail` stands under its name.
    pub fn add_row(&mut self, name: &str, detail: &str, height: f64, marks: Markup) {
        let top = self.height + ROW_GAP / 2.0;
        self.backdrops.push(html! { rect.plot x=(LEFT) y=(top) width=(PLOT_WIDTH) height=(height) {} });
        self.rows.push(html! {
            g transform={ "translate(0 " (top) ")" } {
                text.name y="12" { (name) }
                text y="27" { (detail) }
                (marks)
            } "\n"
        });
        self.height += height.max(MIN_ROW_HEIGHT) + ROW_GAP;
    }

    /// Adds a title for the rows that follow.
    pub fn add_heading(&mut self, name: &str, detail: &str) {
        self.height += HEADING_HEIGHT;
        self.rows.push(html! { text y=(self.height) { tspan.name { (name) } ": " (detail) } });
    }

    /// The whole figure. `description` is for those who cannot see it.
    pub fn finish(self, description: &str) -> Markup {
        let bottom = self.height;
        let baseline = bottom + 13.0;
        html! {
            svg.chart viewBox={ "0 0 " (WIDTH) " " (bottom + 20.0) } role="img" aria-label=(description) {
                @for backdrop in &self.backdrops { (backdrop) }
                text y=(baseline) { "cycle" }
                @for tick in self.axis.ticks() {
                    @let x = pixels(self.axis.x(tick));
                    path.grid d={ "M" (x) " 7V" (bottom) } {}
                    text.middle x=(x) y=(baseline) { (grouped(tick)) }
                }
                "\n"
                @for row in &self.rows { (row) }
            } "\n"
        }
    }
}

/// The labels at the bottom and the top of a row.
pub(super) fn scale(bottom: &str, top: &str, height: f64) -> Markup {
    let x = LEFT - 5.0;
    html! {
        text.scale x=(x) y=(height) { (bottom) }
        text.scale x=(x) y="8" { (top) }
    }
}

/// The area under `values`, one for each equal column, in a row whose top stands for `max`.
/// What is not zero stays visible.
pub(super) fn area(class: &str, values: &[f64], max: f64, height: f64) -> Markup {
    let y_of = |&value: &f64| {
        if value > 0.0 {
            (height - value / max * height).clamp(0.0, height - MIN_AREA_HEIGHT)
        } else {
            height
        }
    };
    let ys: Vec<f64> = values.iter().map(y_of).collect();
    html! { path class=(class) d={ "M" (LEFT) " " (height) (steps(&ys)) "V" (height) "z" } {} }
}

/// A line through `ys`, one for each equal column.
pub(super) fn line(class: &str, ys: &[f64]) -> Markup {
    let first = ys.first().copied().unwrap_or_default();
    html! { path class=(class) d={ "M" (LEFT) " " (pixels(first)) (steps(ys)) } {} }
}

/// Path commands that step through `ys`, one for each equal column, from a point on the plot's left edge.
/// Neighbours that are level to a tenth of a pixel make one step.
fn steps(ys: &[f64]) -> String {
    let column_width = PLOT_WIDTH / ys.len() as f64;
    let rounded: Vec<f64> = ys.iter().map(|y| (y * 10.0).round() / 10.0).collect();
    let mut path = String::new();
    let mut columns = 0;
    for level in rounded.chunk_by(|a, b| a == b) {
        columns += level.len();
        let _ = write!(path, "V{}H{:.0}", level[0], LEFT + columns as f64 * column_width);
    }
    path
}
