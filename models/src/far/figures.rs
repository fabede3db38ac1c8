//! Numbers as a design's remarks, a planner's notes and the reports write them.

use tickscope_traces::text::grouped;

/// Writes `value` with two decimals below 0.1, with one below 100, and with none from there on.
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
