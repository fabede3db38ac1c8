//! The cycles by kind of stall, and by operator.

use maud::{Markup, html};
use tickscope_models::Stall;
use tickscope_traces::text::{counted, grouped, size};

use super::markup::{head_row, section, whole_percent};
use crate::common::numbers::percent;
use crate::kernel::findings::{Operator, Report};

/// Operators after these are folded away.
const UNFOLDED: usize = 15;
const OPERATOR_HEADS: [&str; 12] = [
    "operator",
    "cycles",
    "share",
    "base stall",
    "transfer stall",
    "slack",
    "DMA bytes",
    "scalar",
    "vector",
    "matrix held",
    "matrix useful",
    "busiest link",
];

pub(super) fn stalls(report: &Report) -> Markup {
    let row = |label: &str, class: &str, cycles: u64| {
        let width = format!("{:.2}%", 100.0 * cycles as f64 / report.cycles as f64);
        html! {
            tr {
                td { (label) }
                td { (grouped(cycles)) }
                td { (percent(cycles, report.cycles)) }
                td { svg width="100%" height="12" { rect class=(class) width=(width) height="12" {} } }
            } "\n"
        }
    };
    let body = html! {
        table.stalls {
            (head_row(&["the core's time", "cycles", "share", ""])) "\n"
            (row("issuing instructions", "busy", report.instructions))
            @for (stall, cycles) in report.ranked_stalls() {
                (row(&format!("lost to {}", stall.label()), class_of(stall), cycles))
            }
        } "\n"
    };
    section("Where the cycles go", body)
}

fn class_of(stall: Stall) -> &'static str {
    match stall {
        Stall::DmaBase => "base",
        Stall::DmaTransfer => "transfer",
        _ => "flight",
    }
}

pub(super) fn operators(report: &Report) -> Markup {
    let (shown, folded) = report.operators.split_at(report.operators.len().min(UNFOLDED));
    let folded_cycles = folded.iter().map(|operator| operator.cycles).sum();
    let body = html! {
        (operator_table(shown, report.cycles))
        @if !folded.is_empty() {
            details {
                summary {
                    (counted(folded.len() as u64, "more operator")) " with " (counted(folded_cycles, "cycle"))
                }
                (operator_table(folded, report.cycles))
            } "\n"
        }
    };
    section("Operators", body)
}

fn operator_table(operators: &[Operator], window_cycles: u64) -> Markup {
    html! {
        table {
            (head_row(&OPERATOR_HEADS)) "\n"
            @for operator in operators { (operator_row(operator, window_cycles)) "\n" }
        } "\n"
    }
}

fn operator_row(operator: &Operator, window_cycles: u64) -> Markup {
    let busy = &operator.utilization;
    let busiest_link = busy.links.values().copied().fold(0.0, f64::max);
    let each_link: Vec<_> =
        busy.links.iter().map(|(link, &share)| format!("{link}: {}", whole_percent(share))).collect();
    html! {
        tr {
            td { (operator.name) }
            td { (grouped(operator.cycles)) }
            td { (percent(operator.cycles, window_cycles)) }
            td { (grouped(operator.stalls[Stall::DmaBase])) }
            td { (grouped(operator.stalls[Stall::DmaTransfer])) }
            td { (grouped(operator.slack)) }
            td { (size(operator.dma_bytes)) }
            (meter(busy.scalar, ""))
            (meter(busy.vector, ""))
            (meter(busy.mxu, ""))
            (meter(busy.mxu_useful, ""))
            (meter(busiest_link, &each_link.join("\n")))
        }
    }
}

/// A cell that shows `share` as a figure and as a small bar.
fn meter(share: f64, tooltip: &str) -> Markup {
    let style = format!("--share:{:.0}%", 100.0 * share);
    html! { td.meter style=(style) title=(tooltip) { (whole_percent(share)) } }
}
