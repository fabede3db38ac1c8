//! Spans of cycles averaged into the columns of a figure, so that its size does not grow with the window.

use std::ops::Range;

use tickscope_traces::text::counted;

use super::chart::{Axis, PLOT_WIDTH};

/// Two pixels each.
pub(super) const COLUMNS: usize = PLOT_WIDTH as usize / 2;

/// Below this, a mean is what rounding left of spans that have ended.
const NOISE: f64 = 1e-9;

/// For each column, the mean over its cycles of the summed weights of the spans that cover them.
pub(super) fn weighted_means(axis: &Axis, spans: impl Iterator<Item = (Range<u64>, f64)>) -> Vec<f64> {
    // Differences between neighbours make a span cost the same however many columns it covers.
    let mut differences = vec![0.0; COLUMNS + 2];
    for (cycles, weight) in spans.filter(|(cycles, _)| !cycles.is_empty()) {
        for (cycle, change) in [(cycles.start, weight), (cycles.end, -weight)] {
            let position = axis.share(cycle) * COLUMNS as f64;
            differences[position as usize] += change * (1.0 - position.fract());
            differences[position as usize + 1] += change * position.fract();
        }
    }
    let mut sum = 0.0;
    let mean = |difference: &f64| {
        sum += difference;
        if sum > NOISE { sum } else { 0.0 }
    };
    differences[..COLUMNS].iter().map(mean).collect()
}

/// For each column, the mean number of spans that cover a cycle.
pub(super) fn means(axis: &Axis, spans: impl Iterator<Item = Range<u64>>) -> Vec<f64> {
    weighted_means(axis, spans.map(|cycles| (cycles, 1.0)))
}

/// The time that one column stands for, in words.
pub(super) fn column_time(axis: &Axis) -> String {
    format!("about {}", counted(axis.length().div_ceil(COLUMNS as u64), "cycle"))
}

/// Whether a column holds more than one cycle.
pub(super) fn is_coarse(axis: &Axis) -> bool {
    axis.length() > COLUMNS as u64
}
