//! The cycles by kind of stall, and by operator.

use std::cmp::Reverse;
use std::io;

use tickscope_models::Stall;
use tickscope_traces::text::{counted, grouped, size};

use super::markup::{Out, Text, percent, section, share};
use crate::kernel::findings::{Operator, Report};

/// Operators after these are folded away.
const UNFOLDED: usize = 15;

pub(super) fn stalls(out: Out, report: &Report) -> io::Result<()> {
    let class = |stall| match stall {
        Stall::DmaBase => "base",
        Stall::DmaTransfer => "transfer",
        _ => "flight",
    };
    let stalls = report.stalls.iter().filter(|&(_, cycles)| cycles > 0);
    let mut rows: Vec<_> =
        stalls.map(|(stall, cycles)| (format!("lost to {}", stall.label()), class(stall), cycles)).collect();
    rows.sort_by_key(|&(.., cycles)| Reverse(cycles));
    rows.insert(0, ("issuing instructions".to_owned(), "busy", report.instructions));
    section(out, "Where the cycles go", |out| {
        writeln!(
            out,
            "<table class=\"stalls\"><tr><th>the core's time</th><th>cycles</th><th>share</th><th></th></tr>"
        )?;
        for (label, class, cycles) in rows {
            writeln!(
                out,
                "<tr><td>{}</td><td>{}</td><td>{}</td><td><svg width=\"100%\" height=\"12\">\
                 <rect class=\"{class}\" width=\"{:.2}%\" height=\"12\"/></svg></td></tr>",
                Text(label),
                grouped(cycles),
                Text(percent(cycles, report.cycles)),
                100.0 * cycles as f64 / report.cycles as f64
            )?;
        }
        writeln!(out, "</table>")
    })
}

pub(super) fn operators(out: Out, report: &Report) -> io::Result<()> {
    let (shown, folded) = report.operators.split_at(report.operators.len().min(UNFOLDED));
    section(out, "Operators", |out| {
        operator_table(out, report, shown)?;
        if !folded.is_empty() {
            let cycles = counted(folded.iter().map(|operator| operator.cycles).sum(), "cycle");
            write!(
                out,
                "<details><summary>{} with {cycles}</summary>",
                counted(folded.len() as u64, "more operator")
            )?;
            operator_table(out, report, folded)?;
            writeln!(out, "</details>")?;
        }
        Ok(())
    })
}

fn operator_table(out: Out, report: &Report, operators: &[Operator]) -> io::Result<()> {
    write!(out, "<table><tr>")?;
    let heads = ["operator", "cycles", "share", "base stall", "transfer stall", "slack", "DMA bytes"];
    for head in heads.into_iter().chain(["scalar", "vector", "matrix held", "matrix useful", "busiest link"])
    {
        write!(out, "<th>{head}</th>")?;
    }
    writeln!(out, "</tr>")?;
    for operator in operators {
        let (stalls, busy) = (&operator.stalls, &operator.utilization);
        write!(out, "<tr>")?;
        for cell in [
            operator.name.clone(),
            grouped(operator.cycles),
            percent(operator.cycles, report.cycles),
            grouped(stalls[Stall::DmaBase]),
            grouped(stalls[Stall::DmaTransfer]),
            grouped(operator.slack),
            size(operator.dma_bytes),
        ] {
            write!(out, "<td>{}</td>", Text(cell))?;
        }
        for busy in [busy.scalar, busy.vector, busy.mxu, busy.mxu_useful] {
            meter(out, busy, "")?;
        }
        let links: Vec<_> =
            busy.links.iter().map(|(link, &busy)| format!("{link}: {}", share(busy))).collect();
        meter(out, busy.links.values().copied().fold(0.0, f64::max), &links.join("\n"))?;
        writeln!(out, "</tr>")?;
    }
    writeln!(out, "</table>")
}

fn meter(out: Out, busy: f64, title: &str) -> io::Result<()> {
    let (width, title, figure) = (100.0 * busy, Text(title), Text(share(busy)));
    write!(out, "<td class=\"meter\" style=\"--share:{width:.0}%\" title=\"{title}\">{figure}</td>")
}
