//! The DMA timeline: a bar for each DMA, or means where there are too many to tell apart.

use std::cmp::Reverse;
use std::io;

use tickscope_traces::text::{counted, grouped, size};

use super::chart::{Axis, Chart, area, scale};
use super::markup::{Out, Swatch, Text, legend, note, section};
use super::profile::{column_time, means};
use crate::kernel::findings::{Dma, Report};
use crate::report::lanes::{Lanes, Phase, backtail, by_link, life, phases};

/// Beyond either, a link's bars would be too small to read.
const MAX_BARS: usize = 400;
const MAX_LANES: usize = 64;
const CLOSE_UP_DMAS: usize = 16;
const MEANS_HEIGHT: f64 = 40.0;

/// Textures, so that colour is never the only cue.
pub(super) const PATTERNS: &str = r#"<svg class="patterns" aria-hidden="true"><defs>
<pattern id="hatch" width="5" height="5" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><path class="hatch-ground" d="M0 0h5v5H0z"/><path class="hatch-line" d="M0 0h1.6v5H0z"/></pattern>
<pattern id="dots" width="5" height="5" patternUnits="userSpaceOnUse"><path class="dots-ground" d="M0 0h5v5H0z"/><circle class="dots-dot" cx="2.5" cy="2.5" r=".9"/></pattern>
</defs></svg>"#;

fn class(phase: Phase) -> &'static str {
    match phase {
        Phase::InFlight => "flight",
        Phase::BaseStall => "base",
        Phase::TransferStall => "transfer",
        Phase::Slack => "slack",
    }
}

pub(super) fn write(out: Out, report: &Report, axis: &Axis) -> io::Result<()> {
    section(out, "DMA timeline", |out| {
        if report.dmas.is_empty() {
            return note(out, "The window issues no DMAs.");
        }
        let mut keys = Vec::from(Phase::ALL.map(|phase| (Swatch::Area(class(phase)), phase.label())));
        keys.push((Swatch::Line("tail"), "backtail: from the earliest issue (relaxed)"));
        keys.push((Swatch::Tick("tail"), "earliest issue (conservative)"));
        legend(out, &keys)?;

        let (mut chart, mut averaged) = (Chart::new(axis), Vec::new());
        for (link, dmas) in by_link(&report.dmas) {
            match lanes(axis, &dmas) {
                Some(lanes) => bars_row(&mut chart, link, &dmas, &lanes),
                None => {
                    means_rows(&mut chart, link, &dmas);
                    averaged.push(link);
                }
            }
        }
        chart.write(out, "DMAs over time, by link")?;

        let late = report.dmas.iter().filter(|dma| dma.done > report.cycles).count() as u64;
        if late > 0 {
            note(
                out,
                format!(
                    "Still in flight at the window's end, where the figure stops: {}.",
                    counted(late, "DMA")
                ),
            )?;
        }
        if averaged.is_empty() {
            return note(out, "Point at a DMA for its source line and figures.");
        }
        note(
            out,
            format!(
                "Too many DMAs to draw one by one on {}: each column is a mean over {}, and counts every DMA. \
                 The Perfetto trace shows each one.",
                averaged.join(", "),
                column_time(axis)
            ),
        )?;
        close_up(out, report)
    })
}

/// `None` if the DMAs are too many for bars.
fn lanes(axis: &Axis, dmas: &[&Dma]) -> Option<Lanes> {
    if dmas.len() > MAX_BARS {
        return None;
    }
    // A few pixels, so that neighbours on a lane do not read as one bar.
    let gap = axis.length() / 300;
    // Backtails get lanes of their own where there is room, and otherwise run under earlier bars.
    let with_tails = Lanes::new(dmas.iter().map(|dma| backtail(dma).start..life(dma).end + gap));
    let without = Lanes::new(dmas.iter().map(|dma| dma.issue..life(dma).end + gap));
    [with_tails, without].into_iter().find(|lanes| lanes.count <= MAX_LANES)
}

fn totals(dmas: &[&Dma]) -> String {
    let bytes = dmas.iter().fold(0u64, |sum, dma| sum.saturating_add(dma.bytes));
    format!("{}, {}", counted(dmas.len() as u64, "DMA"), size(bytes))
}

fn bars_row(chart: &mut Chart, link: &str, dmas: &[&Dma], lanes: &Lanes) {
    let pitch = (300 / lanes.count).clamp(7, 20) as f64;
    let bars = dmas
        .iter()
        .zip(&lanes.lane_of)
        .map(|(dma, &lane)| bar(chart.axis, dma, lane as f64 * pitch + 2.0, pitch));
    let bars: String = bars.collect();
    chart.row(link, &totals(dmas), lanes.count as f64 * pitch + 4.0, &bars);
}

fn bar(axis: &Axis, dma: &Dma, top: f64, pitch: f64) -> String {
    let (y, height) = (top + 1.0, (pitch * 0.75).floor());
    let mut marks = format!("<g class=\"dma\"><title>{}</title>", Text(title(dma)));
    for (phase, cycles) in phases(dma).filter(|(_, cycles)| cycles.start < axis.cycles.end) {
        let (x, class) = (axis.x(cycles.start), class(phase));
        let width = (axis.x(cycles.end) - x).max(0.6);
        marks += &format!(
            "<rect class=\"{class}\" x=\"{x:.1}\" y=\"{y}\" width=\"{width:.1}\" height=\"{height}\"/>"
        );
    }
    // Over the bar, which would hide a tick just before the issue.
    if !backtail(dma).is_empty() {
        let (from, to) = (axis.x(dma.earliest_relaxed), axis.x(dma.issue));
        let mut path = format!("M{from:.1} {}H{to:.1}", y + height - 0.5);
        if dma.earliest_conservative >= axis.cycles.start {
            path += &format!(
                "M{:.1} {}v-{}",
                axis.x(dma.earliest_conservative),
                y + height + 1.0,
                height * 0.7 + 1.0
            );
        }
        marks += &format!("<path class=\"tail\" d=\"{path}\"/>");
    }
    marks + "</g>\n"
}

fn title(dma: &Dma) -> String {
    let wait = match dma.wait {
        None => "never waited for".to_owned(),
        Some(wait) => {
            let [wait, base, transfer, slack] =
                [wait, dma.base_stall, dma.transfer_stall, dma.slack].map(grouped);
            format!("wait {wait}: base stall {base}, transfer stall {transfer}, slack {slack}")
        }
    };
    let [issue, ready, start, done, relaxed, conservative] =
        [dma.issue, dma.ready, dma.start, dma.done, dma.earliest_relaxed, dma.earliest_conservative]
            .map(grouped);
    let chain: String = dma.chain.iter().map(|input| format!("\n  after {}", input.spot.label())).collect();
    format!(
        "{} in {}: {}, id {}\nissue {issue}, ready {ready}, start {start}, done {done}\n{wait}\n\
         earliest issue {conservative} (conservative), {relaxed} (relaxed){chain}",
        dma.spot.label(),
        dma.spot.operator,
        size(dma.bytes),
        dma.id
    )
}

/// Stalls have a row of their own, as the core waits for one DMA at a time however many are in flight.
fn means_rows(chart: &mut Chart, link: &str, dmas: &[&Dma]) {
    let axis = chart.axis;
    let counts =
        |phases: &[Phase]| means(axis, dmas.iter().flat_map(|dma| phases.iter().map(|phase| phase.of(dma))));
    let peak = |values: &[f64]| (values.iter().copied().fold(1.0, f64::max) - 1e-6).ceil();
    let count_scale = |most: f64| scale("0", &grouped(most as u64), MEANS_HEIGHT);
    let layer = |phase: Phase, values: &[f64], most: f64| area(class(phase), values, most, MEANS_HEIGHT);

    let stalls = layer(Phase::TransferStall, &counts(&[Phase::BaseStall, Phase::TransferStall]), 1.0)
        + &layer(Phase::BaseStall, &counts(&[Phase::BaseStall]), 1.0)
        + &scale("0", "100%", MEANS_HEIGHT);
    chart.heading(link, &totals(dmas));
    chart.row("stalls", "share of cycles", MEANS_HEIGHT, &stalls);

    let open = counts(&[Phase::InFlight, Phase::Slack]);
    let most = peak(&open);
    let marks = layer(Phase::Slack, &open, most) + &layer(Phase::InFlight, &counts(&[Phase::InFlight]), most);
    chart.row("outstanding", "DMAs before their wait", MEANS_HEIGHT, &(marks + &count_scale(most)));

    let issuable = means(axis, dmas.iter().map(|dma| backtail(dma)));
    let most = peak(&issuable);
    chart.row(
        "backtails",
        "DMAs that could issue",
        MEANS_HEIGHT,
        &(area("tails", &issuable, most, MEANS_HEIGHT) + &count_scale(most)),
    );
}

/// Bars for the neighbours of a typical DMA of the line that stalls most.
fn close_up(out: Out, report: &Report) -> io::Result<()> {
    let Some(line) = report.lines.first() else { return Ok(()) };
    let mut of_line: Vec<_> =
        report.dmas.iter().enumerate().filter(|(_, dma)| dma.place == line.place).collect();
    of_line.sort_by_key(|(_, dma)| Reverse(dma.base_stall + dma.transfer_stall));
    let stalling = of_line.partition_point(|(_, dma)| dma.base_stall + dma.transfer_stall > 0);
    let first = of_line[stalling / 2].0.saturating_sub(CLOSE_UP_DMAS / 2);
    let shown = &report.dmas[first..report.dmas.len().min(first + CLOSE_UP_DMAS)];

    let (start, end) = (shown[0].issue, shown.iter().map(|dma| life(dma).end).fold(0, u64::max));
    let earliest = shown.iter().map(|dma| backtail(dma).start).fold(start, u64::min);
    let axis = Axis::new(earliest.max(start.saturating_sub((end - start) / 4))..end);
    let mut chart = Chart::new(&axis);
    for (link, dmas) in by_link(shown) {
        bars_row(&mut chart, link, &dmas, &Lanes { lane_of: (0..dmas.len()).collect(), count: dmas.len() });
    }
    writeln!(out, "<h3>Close-up</h3>")?;
    note(
        out,
        format!(
            "DMAs {} to {} of {}, around a typical one from {}, on an axis of their own. \
             A backtail may start before its left edge.",
            grouped(first as u64 + 1),
            grouped((first + shown.len()) as u64),
            grouped(report.dmas.len() as u64),
            line.spot.label()
        ),
    )?;
    chart.write(out, "A few consecutive DMAs")
}
