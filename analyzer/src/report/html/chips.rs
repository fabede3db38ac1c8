//! The section for several chips: when each one waits, on one time axis.

use maud::{Markup, html};
use tickscope_models::Stall;
use tickscope_traces::text::grouped;

use super::chart::{Axis, Chart, area};
use super::columns::means;
use super::markup::{Swatch, head_row, legend, note, section, text_row};
use crate::common::numbers::percent;
use crate::kernel::findings::Report;
use crate::kernel::timed_run::TimedRun;
use crate::report::summary::CHIP_HEADS;

const HEIGHT: f64 = 28.0;

/// `critical` is the chip that the rest of the page shows.
pub(super) fn overview(chips: &[TimedRun<'_>], critical: &Report, together: &Report) -> Markup {
    let axis = Axis::new(0..together.cycles);
    let mut chart = Chart::new(&axis);
    for run in chips {
        add_chip(&mut chart, run);
    }
    let entries = [
        Swatch::Area.entry("base", "base stall"),
        Swatch::Area.entry("transfer", "transfer stall"),
        Swatch::Area.entry("barrier", "at a barrier"),
    ];
    let critical = grouped(critical.chip.unwrap_or(0).into());
    let body = html! {
        (legend(&entries))
        (chart.finish("When each chip waits for DMAs and at barriers"))
        table {
            (head_row(&CHIP_HEADS)) "\n"
            @for run in chips { (text_row(&run.report.chip_row())) "\n" }
        } "\n"
        (note(&format!("The sections below show chip {critical}, which the others wait for most.")))
    };
    section("Chips", body)
}

fn add_chip(chart: &mut Chart, run: &TimedRun<'_>) {
    let layer = |class: &str, is_included: fn(Stall) -> bool| {
        let waits = run.waits().filter(|wait| is_included(wait.stall));
        let shares = means(chart.axis, waits.map(|wait| run.clipped(&wait.cycles)));
        area(class, &shares, 1.0, HEIGHT)
    };
    // Each layer includes those drawn over it.
    let marks = html! {
        (layer("barrier", |stall| stall != Stall::Mxu))
        (layer("transfer", |stall| matches!(stall, Stall::DmaBase | Stall::DmaTransfer)))
        (layer("base", |stall| stall == Stall::DmaBase))
    };
    let report = run.report;
    let detail = format!("{} at barriers", percent(report.stalls[Stall::Barrier], report.cycles));
    chart.add_row(&format!("chip {}", report.chip.unwrap_or(0)), &detail, HEIGHT, marks);
}
