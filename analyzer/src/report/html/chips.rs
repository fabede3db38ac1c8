//! The page for several chips: all of them on one time axis, and then the critical one in detail.

use std::io::{self, Write};

use tickscope_models::Stall;
use tickscope_traces::text::grouped;

use super::chart::{Axis, Chart, area};
use super::markup::{Out, Swatch, Text, legend, note, percent, section};
use super::profile::means;
use super::write_page;
use crate::kernel::chips::Chips;
use crate::kernel::findings::Report;
use crate::kernel::timed_run::TimedRun;

const HEIGHT: f64 = 28.0;

impl Chips<'_> {
    /// Writes the report as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        let chips = self.timed_runs();
        let critical = &chips[self.critical()];
        match self.together() {
            Some(together) => write_page(out, critical, together, &|out| {
                write_chips(out, &chips, critical.report, together)
            }),
            None => write_page(out, critical, critical.report, &|_| Ok(())),
        }
    }
}

fn write_chips(out: Out, chips: &[TimedRun<'_>], critical: &Report, together: &Report) -> io::Result<()> {
    let axis = Axis::new(0..together.cycles);
    let mut chart = Chart::new(&axis);
    for run in chips {
        let report = run.report;
        let stalled = |is_wanted: fn(Stall) -> bool| {
            let waits = run.waits().filter(|wait| is_wanted(wait.stall));
            means(&axis, waits.map(|wait| run.clipped(&wait.cycles)))
        };
        // Each layer includes those drawn over it.
        let marks = area("barrier", &stalled(|stall| stall != Stall::Mxu), 1.0, HEIGHT)
            + &area(
                "transfer",
                &stalled(|stall| matches!(stall, Stall::DmaBase | Stall::DmaTransfer)),
                1.0,
                HEIGHT,
            )
            + &area("base", &stalled(|stall| stall == Stall::DmaBase), 1.0, HEIGHT);
        let detail = format!("{} at barriers", percent(report.stalls[Stall::Barrier], report.cycles));
        chart.row(&format!("chip {}", report.chip.unwrap_or(0)), &detail, HEIGHT, &marks);
    }
    section(out, "Chips", |out| {
        legend(
            out,
            &[
                (Swatch::Area("base"), "base stall"),
                (Swatch::Area("transfer"), "transfer stall"),
                (Swatch::Area("barrier"), "at a barrier"),
            ],
        )?;
        chart.write(out, "When each chip waits for DMAs and at barriers")?;
        writeln!(
            out,
            "<table><tr><th>chip</th><th>cycles</th><th>instructions</th><th>DMA stalls</th><th>at barriers</th><th>other stalls</th></tr>"
        )?;
        for run in chips {
            let cells = run.report.chip_row().into_iter().map(|cell| format!("<td>{}</td>", Text(cell)));
            writeln!(out, "<tr>{}</tr>", cells.collect::<String>())?;
        }
        writeln!(out, "</table>")?;
        let critical = critical.chip.unwrap_or(0);
        note(
            out,
            format!(
                "The sections below show chip {}, which the others wait for most.",
                grouped(critical.into())
            ),
        )
    })
}
