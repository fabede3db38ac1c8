//! Numbers as a design's remarks and a planner's notes write them.

use tickscope_traces::text::grouped;

/// Writes `value` to a tenth below 100, and as a whole number above.
pub fn figure(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        ..0.1 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => grouped(value.round() as u64),
    }
}

/// Writes `share`, from 0 to 1, as a percentage with the precision of a [`figure`].
pub fn percent_figure(share: f64) -> String {
    format!("{}%", figure(100.0 * share))
}
