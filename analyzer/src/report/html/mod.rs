//! The report as one self-contained web page.

mod advice;
mod cache;
mod chart;
mod chips;
mod curves;
mod dmas;
mod far;
mod grid;
mod markup;
mod profile;
mod roofline;
mod scratchpad;
mod source;
mod tables;
mod units;

use std::io::{self, Write};

use tickscope_traces::text::grouped;

use self::chart::Axis;
use self::markup::{Out, Text, percent};
use crate::kernel::analysis::Analysis;
use crate::kernel::findings::Report;
use crate::kernel::timed_run::TimedRun;

impl Analysis<'_> {
    /// Writes the report as one HTML file that needs no network and no scripts.
    pub fn write_html(&self, out: &mut impl Write) -> io::Result<()> {
        write_page(out, &self.timed_run(), self.report(), &|_| Ok(()))
    }
}

/// `overall` gives the headline and the findings, and `more` writes what comes before this window's figures.
fn write_page(
    out: Out,
    run: &TimedRun<'_>,
    overall: &Report,
    more: &dyn Fn(Out) -> io::Result<()>,
) -> io::Result<()> {
    let TimedRun { report, code, .. } = *run;
    markup::start_page(out, &report.program)?;
    writeln!(out, "{}<main>", dmas::PATTERNS)?;
    headline(out, overall)?;
    if report.instructions > 0 {
        let axis = Axis::new(0..report.cycles);
        advice::races(out, overall, code)?;
        advice::advice(out, overall, code)?;
        advice::limits(out, report, code)?;
        more(out)?;
        dmas::write(out, report, &axis)?;
        units::write(out, run, &axis)?;
        scratchpad::write(out, &report.scratchpad, &axis)?;
        tables::stalls(out, report)?;
        tables::operators(out, report)?;
        roofline::write(out, run)?;
    }
    writeln!(out, "</main></body></html>")
}

fn headline(out: Out, report: &Report) -> io::Result<()> {
    let saved = report.cycles.saturating_sub(report.cycles_after_advice);
    let after = match saved {
        0 => "cycles after advice".to_owned(),
        _ => format!("cycles after advice, {} fewer", percent(saved, report.cycles)),
    };
    write!(
        out,
        "<header><p class=\"brand\">Tickscope</p><h1>{}</h1><div class=\"figures\">",
        Text(&report.program)
    )?;
    for (figure, meaning) in [
        (grouped(report.cycles), format!("cycles at {} GHz", report.clock_ghz)),
        (grouped(report.cycles_after_advice), after),
        (grouped(report.instructions), "instructions".to_owned()),
        (grouped(report.dmas.len() as u64), "DMAs issued".to_owned()),
        (percent(report.stalls.dma(), report.core_cycles()), "of cycles lost to DMAs".to_owned()),
    ] {
        write!(out, "<div><b>{}</b>{meaning}</div>", Text(figure))?;
    }
    writeln!(out, "</div><p class=\"summary\">{}</p></header>", Text(report.summary()))
}
