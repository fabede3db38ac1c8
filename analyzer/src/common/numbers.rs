//! Numbers as the findings and the reports write them.

pub(crate) use tickscope_models::internal::{figure, percent_figure};

/// `part` as a whole percentage of `whole`. A small part is `<1%`, so that only nothing is `0%`.
pub fn percent(part: u64, whole: u64) -> String {
    let share = 100.0 * part as f64 / whole.max(1) as f64;
    if part > 0 && share < 1.0 { "<1%".to_owned() } else { format!("{share:.0}%") }
}
