//! A kernel's report as one screen of text.

use tickscope_models::Stall;
use tickscope_traces::text::{counted, grouped, size};

use super::layout::{WIDTH, bold, fitted, heading, omitted_rows, table, wrapped};
use super::strip;
use crate::common::numbers::percent;
use crate::common::sort::ColdSort;
use crate::kernel::findings::{Advice, Line, Report};
use crate::report::summary::CHIP_HEADS;

// How much of each list fits on the screen.
const MAX_LINES: usize = 4;
const MAX_OPERATORS: usize = 3;
const MAX_RACES: usize = 2;
const MAX_SUGGESTIONS: usize = 3;
const MAX_PROGRAM_CHARS: usize = 28;
const MAX_LABEL_CHARS: usize = 20;

impl Report {
    /// One screen of text, 80 columns wide, with ANSI styles.
    pub fn to_terminal(&self) -> String {
        let mut parts = vec![heading(&title(self)) + &wrapped("", &self.summary())];
        if !self.chips.is_empty() {
            let rows: Vec<_> = self.chips.iter().map(Self::chip_row).collect();
            parts.push(table(&CHIP_HEADS, 1, &rows));
        }
        if !self.lines.is_empty() {
            parts.push(timeline(self));
            parts.push(line_table(&self.lines));
        }
        if !self.operators.is_empty() {
            parts.push(operator_table(self));
        }
        let findings = findings(self);
        let has_stalls_to_advise_on = self.stalls.dma() + self.stalls[Stall::Mxu] > 0;
        if has_stalls_to_advise_on || self.cycles_after_advice < self.cycles || !findings.is_empty() {
            parts.push(heading(&advice_title(self)) + &findings);
        }
        parts.join("\n")
    }
}

fn title(report: &Report) -> String {
    let chips = match (report.chip, report.chips.len()) {
        (Some(chip), _) => format!(", chip {chip}"),
        (None, 0) => String::new(),
        (None, count) => format!(" on {count} chips"),
    };
    format!(
        "{}{chips}: {} for {}",
        fitted(&report.program, MAX_PROGRAM_CHARS),
        counted(report.cycles, "cycle"),
        counted(report.instructions, "instruction")
    )
}

/// A strip for each of the lines that stall most, in the order of the source.
fn timeline(report: &Report) -> String {
    const TITLE: &str = "timeline";
    let mut lines: Vec<_> = report.lines.iter().take(MAX_LINES).collect();
    lines.cold_sort_by_key(|line| line.place);
    let label_of = |line: &Line| fitted(&line.spot.label(), MAX_LABEL_CHARS);
    let label_width = lines.iter().map(|line| label_of(line).chars().count()).fold(TITLE.len(), usize::max);
    let columns = WIDTH - label_width - " ||".len();

    let mut text = format!("{} {}\n", bold(&format!("{TITLE:label_width$}")), strip::legend());
    for line in lines {
        let dmas = report.dmas.iter().filter(|dma| dma.place == line.place);
        let strip = strip::draw(dmas, report.cycles, columns);
        text += &format!("{:label_width$} |{strip}|\n", label_of(line));
    }
    let end = format!("cycle {}", grouped(report.cycles));
    text + &format!("{:label_width$} 0{end:>columns$}\n", "")
}

fn line_table(lines: &[Line]) -> String {
    let mut rows = Vec::new();
    for line in lines.iter().take(MAX_LINES) {
        rows.push(vec![
            line.spot.label(),
            grouped(line.dmas),
            size(line.bytes),
            grouped(line.base_stall),
            grouped(line.transfer_stall),
            grouped(line.slack),
        ]);
    }
    let omitted = lines.iter().skip(MAX_LINES).map(|line| line.base_stall + line.transfer_stall);
    table(&["line", "DMAs", "bytes", "base stall", "transfer stall", "slack"], 1, &rows)
        + &omitted_rows(omitted, "line", "stall cycle")
}

fn operator_table(report: &Report) -> String {
    let mut rows = Vec::new();
    for operator in report.operators.iter().take(MAX_OPERATORS) {
        rows.push(vec![
            operator.name.clone(),
            grouped(operator.cycles),
            percent(operator.cycles, report.core_cycles()),
            grouped(operator.stalls[Stall::DmaBase]),
            grouped(operator.stalls[Stall::DmaTransfer]),
            grouped(operator.slack),
        ]);
    }
    let omitted = report.operators.iter().skip(MAX_OPERATORS).map(|operator| operator.cycles);
    table(&["operator", "cycles", "share", "base stall", "transfer stall", "slack"], 1, &rows)
        + &omitted_rows(omitted, "operator", "cycle")
}

fn advice_title(report: &Report) -> String {
    match report.cycles - report.cycles_after_advice {
        0 => "advice: no change to the schedule was found that saves time".to_owned(),
        saved => format!(
            "advice: {} with all of it, {} fewer",
            counted(report.cycles_after_advice, "cycle"),
            percent(saved, report.cycles)
        ),
    }
}

/// The first few races and pieces of advice, an alternative, and the largest limit.
fn findings(report: &Report) -> String {
    let mut text = String::new();
    for race in report.races.iter().take(MAX_RACES) {
        text += &wrapped("RACE ", &race.text);
    }
    text += &omitted_findings(report.races.len(), MAX_RACES, "race");

    let applied: Vec<_> = report.advice.iter().filter(|advice| advice.applied).collect();
    for (advice, rank) in applied.iter().zip(1..=MAX_SUGGESTIONS) {
        text += &wrapped(&format!("{rank}. "), &advice.text);
    }
    text += &omitted_findings(applied.len(), MAX_SUGGESTIONS, "suggestion");

    if let Some(alternative) = close_alternative(&report.advice) {
        text += &wrapped("or ", &alternative.text);
    }
    if let Some(limit) = report.limits.first() {
        text += &wrapped("-  ", &limit.text);
    }
    text
}

/// Advice of another kind that saves nine tenths of what the best does. It may be the easier one to take.
fn close_alternative(advice: &[Advice]) -> Option<&Advice> {
    let best = advice.first()?;
    let min_saving = best.saved_cycles / 10 * 9;
    advice.iter().find(|other| !other.applied && other.kind != best.kind && other.saved_cycles >= min_saving)
}

fn omitted_findings(count: usize, shown: usize, noun: &str) -> String {
    if count <= shown {
        return String::new();
    }
    let omitted = counted((count - shown) as u64, &format!("more {noun}"));
    format!("and {omitted} (--json and --html list all)\n")
}
