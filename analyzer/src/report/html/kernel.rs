//! The page for a kernel's window, on one chip or on several.

use std::io::{self, Write};

use maud::{Markup, PreEscaped, html};
use tickscope_traces::text::grouped;

use super::chart::Axis;
use super::markup::{header, write_page};
use super::{advice, chips, dmas, roofline, scratchpad, tables, units};
use crate::common::numbers::percent;
use crate::kernel::analysis::Analysis;
use crate::kernel::chips::Chips;
use crate::kernel::findings::Report;
use crate::kernel::timed_run::TimedRun;

impl Analysis<'_> {
    /// Writes the report as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, &[self.timed_run()], 0, None)
    }
}

impl Chips<'_> {
    /// Writes the report as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        write(out, &self.timed_runs(), self.critical(), self.together())
    }
}

/// The figures are those of the chip at index `shown`. Where there are several chips, the headline, the
/// races and the advice are those of all of them `together`.
fn write(
    out: &mut dyn Write,
    runs: &[TimedRun<'_>],
    shown: usize,
    together: Option<&Report>,
) -> io::Result<()> {
    let run = &runs[shown];
    let report = run.report;
    let overall = together.unwrap_or(report);
    let axis = Axis::new(0..report.cycles);
    let body = html! {
        (PreEscaped(dmas::PATTERNS))
        main {
            "\n" (headline(overall))
            @if report.instructions > 0 {
                (advice::races(overall, run.code))
                (advice::advice(overall, run.code))
                (advice::limits(report, run.code))
                @if let Some(together) = together {
                    (chips::overview(runs, report, together))
                }
                (dmas::timeline(report, &axis))
                (units::utilization(run, &axis))
                (scratchpad::occupancy(&report.scratchpad, &axis))
                (tables::stalls(report))
                (tables::operators(report))
                (roofline::roofline(run))
            }
        }
    };
    write_page(out, &report.program, &body)
}

fn headline(report: &Report) -> Markup {
    let saved = report.cycles.saturating_sub(report.cycles_after_advice);
    let body = html! {
        div.figures {
            div { b { (grouped(report.cycles)) } "cycles at " (report.clock_ghz) " GHz" }
            div {
                b { (grouped(report.cycles_after_advice)) } "cycles after advice"
                @if saved > 0 { ", " (percent(saved, report.cycles)) " fewer" }
            }
            div { b { (grouped(report.instructions)) } "instructions" }
            div { b { (grouped(report.dmas.len() as u64)) } "DMAs issued" }
            div { b { (percent(report.stalls.dma(), report.core_cycles())) } "of cycles lost to DMAs" }
        }
        p.summary { (report.summary()) }
    };
    header(&report.program, body)
}
