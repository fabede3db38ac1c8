//! Spans of cycles averaged into the columns of a figure, so that its size does not grow with the window.

use std::ops::Range;

use tickscope_traces::text::counted;

use super::chart::{Axis, PLOT_WIDTH};

/// A column is two pixels wide.
pub(super) const COLUMNS: usize = PLOT_WIDTH as usize / 2;

/// Below this, a mean is what rounding left of spans that have ended.
const NOISE: f64 = 1e-9;

/// For each column, the mean over its cycles of the summed weights of the spans that cover them.
pub(super) fn weighted_means(axis: &Axis, spans: impl Iterator<Item = (Range<u64>, f64)>) -> Vec<f64> {
    // Differences between neighbours make a span cost the same however many columns it covers.
    let mut differences = vec![0.0; COLUMNS + 2];
    for (cycles, weight) in spans {
        if !cycles.is_empty() {
            add_edge(&mut differences, axis.share(cycles.start), weight);
            add_edge(&mut differences, axis.share(cycles.end), -weight);
        }
    }
    running_sums(&differences[..COLUMNS])
}

/// For each column, the mean number of spans that cover a cycle.
pub(super) fn means(axis: &Axis, spans: impl Iterator<Item = Range<u64>>) -> Vec<f64> {
    weighted_means(axis, spans.map(|cycles| (cycles, 1.0)))
}

/// An edge within a column changes that column in part, and every later one in full.
fn add_edge(differences: &mut [f64], share_of_axis: f64, change: f64) {
    let position = share_of_axis * COLUMNS as f64;
    let column = position as usize;
    let part_before = position.fract();
    differences[column] += change * (1.0 - part_before);
    differences[column + 1] += change * part_before;
}

fn running_sums(differences: &[f64]) -> Vec<f64> {
    let mut sums = Vec::with_capacity(differences.len());
    let mut sum = 0.0;
    for difference in differences {
        sum += difference;
        sums.push(if sum > NOISE { sum } else { 0.0 });
    }
    sums
}

/// The time that one column stands for, in words.
pub(super) fn column_time(axis: &Axis) -> String {
    format!("about {}", counted(axis.length().div_ceil(COLUMNS as u64), "cycle"))
}

/// Whether a column holds more than one cycle.
pub(super) fn is_coarse(axis: &Axis) -> bool {
    axis.length() > COLUMNS as u64
}
