//! The DMA timeline: a bar for each DMA, or means where there are too many to tell apart.

use std::cmp::Reverse;

use maud::{Markup, html};
use tickscope_traces::text::{counted, grouped, size};

use super::chart::{Axis, Chart, area, scale};
use super::columns::{column_time, means};
use super::markup::{Swatch, legend, note, pixels, section};
use crate::kernel::findings::{Dma, Line, Report};
use crate::report::lanes::{Lanes, Phase, backtail, by_link, life, phases};

/// With more bars or more lanes than these, a link's bars would be too small to read.
const MAX_BARS: usize = 400;
const MAX_LANES: usize = 64;
/// A link's lanes share about this height, while the distance between two stays within its limits.
const LANES_HEIGHT: usize = 300;
const MIN_PITCH: usize = 7;
const MAX_PITCH: usize = 20;
/// The room above a link's first lane and below its last.
const LANES_MARGIN: f64 = 2.0;
/// Neighbours on a lane are this part of the axis apart, a few pixels, so that they do not read as one bar.
const GAPS_IN_AXIS: u64 = 300;
const MIN_PHASE_WIDTH: f64 = 0.6;
const CLOSE_UP_DMAS: usize = 16;
const MEANS_HEIGHT: f64 = 40.0;

/// Textures, so that colour is never the only cue.
pub(super) const PATTERNS: &str = r#"<svg class="patterns" aria-hidden="true"><defs>
<pattern id="hatch" width="5" height="5" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><path class="hatch-ground" d="M0 0h5v5H0z"/><path class="hatch-line" d="M0 0h1.6v5H0z"/></pattern>
<pattern id="dots" width="5" height="5" patternUnits="userSpaceOnUse"><path class="dots-ground" d="M0 0h5v5H0z"/><circle class="dots-dot" cx="2.5" cy="2.5" r=".9"/></pattern>
</defs></svg>"#;

fn class_of(phase: Phase) -> &'static str {
    match phase {
        Phase::InFlight => "flight",
        Phase::BaseStall => "base",
        Phase::TransferStall => "transfer",
        Phase::Slack => "slack",
    }
}

pub(super) fn timeline(report: &Report, axis: &Axis) -> Markup {
    const TITLE: &str = "DMA timeline";
    if report.dmas.is_empty() {
        return section(TITLE, note("The window issues no DMAs."));
    }
    let mut entries = Vec::from(Phase::ALL.map(|phase| Swatch::Area.entry(class_of(phase), phase.label())));
    entries.push(Swatch::Line.entry("tail", "backtail: from the earliest issue (relaxed)"));
    entries.push(Swatch::Tick.entry("tail", "earliest issue (conservative)"));

    let mut chart = Chart::new(axis);
    let mut averaged_links = Vec::new();
    for (link, dmas) in by_link(&report.dmas) {
        if let Some(lanes) = lay_out(axis, &dmas) {
            add_bars(&mut chart, link, &dmas, &lanes);
        } else {
            add_means(&mut chart, link, &dmas);
            averaged_links.push(link);
        }
    }
    let unfinished = report.dmas.iter().filter(|dma| dma.done > report.cycles).count() as u64;

    let body = html! {
        (legend(&entries))
        (chart.finish("DMAs over time, by link"))
        @if unfinished > 0 {
            @let dmas = counted(unfinished, "DMA");
            (note(&format!("Still in flight at the window's end, where the figure stops: {dmas}.")))
        }
        @if averaged_links.is_empty() {
            (note("Point at a DMA for its source line and figures."))
        } @else {
            (note(&format!(
                "Too many DMAs to draw one by one on {}: each column is a mean over {}, and counts every DMA. \
                 The Perfetto trace shows each one.",
                averaged_links.join(", "),
                column_time(axis)
            )))
            @if let Some(worst_line) = report.lines.first() {
                (close_up(report, worst_line))
            }
        }
    };
    section(TITLE, body)
}

/// Puts one link's DMAs on lanes, unless they are too many for bars.
fn lay_out(axis: &Axis, dmas: &[&Dma]) -> Option<Lanes> {
    if dmas.len() > MAX_BARS {
        return None;
    }
    let gap = axis.length() / GAPS_IN_AXIS;
    // Backtails get lanes of their own where there is room, and otherwise run under earlier bars.
    let mut lanes = Lanes::new(dmas.iter().map(|dma| backtail(dma).start..life(dma).end + gap));
    if lanes.count > MAX_LANES {
        lanes = Lanes::new(dmas.iter().map(|dma| dma.issue..life(dma).end + gap));
    }
    (lanes.count <= MAX_LANES).then_some(lanes)
}

fn totals(dmas: &[&Dma]) -> String {
    let bytes = dmas.iter().map(|dma| dma.bytes).fold(0, u64::saturating_add);
    format!("{}, {}", counted(dmas.len() as u64, "DMA"), size(bytes))
}

fn add_bars(chart: &mut Chart, link: &str, dmas: &[&Dma], lanes: &Lanes) {
    let pitch = (LANES_HEIGHT / lanes.count).clamp(MIN_PITCH, MAX_PITCH) as f64;
    let bars = html! {
        @for (dma, &lane) in dmas.iter().zip(&lanes.lane_of) {
            (bar(chart.axis, dma, lane as f64 * pitch + LANES_MARGIN, pitch))
        }
    };
    chart.add_row(link, &totals(dmas), lanes.count as f64 * pitch + 2.0 * LANES_MARGIN, bars);
}

fn bar(axis: &Axis, dma: &Dma, lane_top: f64, pitch: f64) -> Markup {
    let y = lane_top + 1.0;
    let height = (pitch * 0.75).floor();
    html! {
        g.dma {
            title { (tooltip(dma)) }
            @for (phase, cycles) in phases(dma).filter(|(_, cycles)| cycles.start < axis.cycles.end) {
                @let x = axis.x(cycles.start);
                @let width = (axis.x(cycles.end) - x).max(MIN_PHASE_WIDTH);
                rect class=(class_of(phase)) x=(pixels(x)) y=(y) width=(pixels(width)) height=(height) {}
            }
            // The backtail is drawn over the bar, which would hide a tick just before the issue.
            @if !backtail(dma).is_empty() {
                path.tail d=(backtail_path(axis, dma, y + height, height)) {}
            }
        } "\n"
    }
}

/// A line along the bottom of the bar, from the relaxed earliest issue, with a tick at the conservative one.
fn backtail_path(axis: &Axis, dma: &Dma, bottom: f64, bar_height: f64) -> String {
    let from = axis.x(dma.earliest_relaxed);
    let to = axis.x(dma.issue);
    let mut path = format!("M{from:.1} {}H{to:.1}", bottom - 0.5);
    if dma.earliest_conservative >= axis.cycles.start {
        let tick = axis.x(dma.earliest_conservative);
        path += &format!("M{tick:.1} {}v-{}", bottom + 1.0, bar_height * 0.7 + 1.0);
    }
    path
}

fn tooltip(dma: &Dma) -> String {
    let wait = match dma.wait {
        None => "never waited for".to_owned(),
        Some(wait) => format!(
            "wait {}: base stall {}, transfer stall {}, slack {}",
            grouped(wait),
            grouped(dma.base_stall),
            grouped(dma.transfer_stall),
            grouped(dma.slack)
        ),
    };
    let mut text = format!(
        "{} in {}: {}, id {}\n\
         issue {}, ready {}, start {}, done {}\n\
         {wait}\n\
         earliest issue {} (conservative), {} (relaxed)",
        dma.spot.label(),
        dma.spot.operator,
        size(dma.bytes),
        dma.id,
        grouped(dma.issue),
        grouped(dma.ready),
        grouped(dma.start),
        grouped(dma.done),
        grouped(dma.earliest_conservative),
        grouped(dma.earliest_relaxed)
    );
    for input in &dma.chain {
        text += "\n  after ";
        text += &input.spot.label();
    }
    text
}

/// Three rows of means for one link. Stalls have a row of their own, since the core waits for one DMA at
/// a time however many are in flight.
fn add_means(chart: &mut Chart, link: &str, dmas: &[&Dma]) {
    let axis = chart.axis;
    let dmas_in =
        |phases: &[Phase]| means(axis, dmas.iter().flat_map(|dma| phases.iter().map(|phase| phase.of(dma))));
    let layer = |phase: Phase, values: &[f64], max: f64| area(class_of(phase), values, max, MEANS_HEIGHT);
    let count_scale = |max: f64| scale("0", &grouped(max as u64), MEANS_HEIGHT);
    chart.add_heading(link, &totals(dmas));

    // In each row, a layer includes the one that is drawn over it.
    let marks = html! {
        (layer(Phase::TransferStall, &dmas_in(&[Phase::BaseStall, Phase::TransferStall]), 1.0))
        (layer(Phase::BaseStall, &dmas_in(&[Phase::BaseStall]), 1.0))
        (scale("0", "100%", MEANS_HEIGHT))
    };
    chart.add_row("stalls", "share of cycles", MEANS_HEIGHT, marks);

    let outstanding = dmas_in(&[Phase::InFlight, Phase::Slack]);
    let max = whole_peak(&outstanding);
    let marks = html! {
        (layer(Phase::Slack, &outstanding, max))
        (layer(Phase::InFlight, &dmas_in(&[Phase::InFlight]), max))
        (count_scale(max))
    };
    chart.add_row("outstanding", "DMAs before their wait", MEANS_HEIGHT, marks);

    let issuable = means(axis, dmas.iter().map(|dma| backtail(dma)));
    let max = whole_peak(&issuable);
    let marks = html! {
        (area("tails", &issuable, max, MEANS_HEIGHT))
        (count_scale(max))
    };
    chart.add_row("backtails", "DMAs that could issue", MEANS_HEIGHT, marks);
}

/// The greatest of `values`, rounded up to a whole number, and at least 1.
fn whole_peak(values: &[f64]) -> f64 {
    const ROUNDING_ERROR: f64 = 1e-6;
    (values.iter().copied().fold(1.0, f64::max) - ROUNDING_ERROR).ceil()
}

/// The index of the DMA whose stall is the median among those of `line` that stall.
fn typical_dma(report: &Report, line: &Line) -> usize {
    let mut by_stall = Vec::new();
    for (index, dma) in report.dmas.iter().enumerate() {
        if dma.place == line.place {
            by_stall.push((Reverse(dma.base_stall + dma.transfer_stall), index));
        }
    }
    let stalling = by_stall.iter().filter(|&&(Reverse(stall), _)| stall > 0).count();
    let (_, &mut (_, median), _) = by_stall.select_nth_unstable(stalling / 2);
    median
}

/// Bars for the neighbours of a typical DMA of `line`, on an axis of their own.
fn close_up(report: &Report, line: &Line) -> Markup {
    let first = typical_dma(report, line).saturating_sub(CLOSE_UP_DMAS / 2);
    let shown = &report.dmas[first..report.dmas.len().min(first + CLOSE_UP_DMAS)];

    let start = shown[0].issue;
    let end = shown.iter().map(|dma| life(dma).end).fold(0, u64::max);
    // Backtails may lengthen the axis by a quarter.
    let earliest = shown.iter().map(|dma| backtail(dma).start).fold(start, u64::min);
    let axis = Axis::new(earliest.max(start.saturating_sub((end - start) / 4))..end);

    let mut chart = Chart::new(&axis);
    for (link, dmas) in by_link(shown) {
        let lane_each = Lanes { lane_of: (0..dmas.len()).collect(), count: dmas.len() };
        add_bars(&mut chart, link, &dmas, &lane_each);
    }
    let explanation = format!(
        "DMAs {} to {} of {}, around a typical one from {}, on an axis of their own. \
         A backtail may start before its left edge.",
        grouped(first as u64 + 1),
        grouped((first + shown.len()) as u64),
        grouped(report.dmas.len() as u64),
        line.spot.label()
    );
    html! {
        h3 { "Close-up" } "\n"
        (note(&explanation))
        (chart.finish("A few consecutive DMAs"))
    }
}
