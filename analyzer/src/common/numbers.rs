//! Numbers as the findings and the reports write them.

use tickscope_traces::text::grouped;

/// `part` as a whole percentage of `whole`. A small part is `<1%`, so that only nothing is `0%`.
pub fn percent(part: u64, whole: u64) -> String {
    let share = 100.0 * part as f64 / whole.max(1) as f64;
    if part > 0 && share < 1.0 { "<1%".to_owned() } else { format!("{share:.0}%") }
}

/// `value` with two decimals below 0.1, with one below 100, and with none from there on.
pub(crate) fn figure(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        ..0.1 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => grouped(value.round() as u64),
    }
}

/// `share`, from 0 to 1, as a percentage with the precision of a [`figure`].
pub(crate) fn percent_figure(share: f64) -> String {
    format!("{}%", figure(100.0 * share))
}
