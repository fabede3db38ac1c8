//! Advice, races and limits, each beside its source.

use std::io;

use tickscope_traces::Code;
use tickscope_traces::text::{counted, grouped, size};

use super::markup::{Out, Text, note, percent, section};
use super::source;
use crate::kernel::findings::{Report, SourceLocation};

/// Findings after these are folded away, so that the figures stay near the top.
const UNFOLDED: usize = 4;

struct Card<'a> {
    heading: String,
    text: &'a str,
    facts: Vec<String>,
    cautions: Vec<&'static str>,
    /// With their roles. The first is the finding's own.
    locations: Vec<(&'a SourceLocation, &'static str)>,
}

pub(super) fn advice(out: Out, report: &Report, code: &Code) -> io::Result<()> {
    let cards = report.advice.iter().zip(1..).map(|(advice, rank)| {
        let scratchpad = match advice.extra_scratchpad {
            0 => "no extra scratchpad".to_owned(),
            bytes => format!("{} of extra scratchpad", size(bytes)),
        };
        let cautions = [
            advice.conditional.then_some("conditional"),
            (!advice.applied).then_some("alternative: not in the total"),
        ];
        let target = advice.target.iter().map(|target| (target, "target"));
        Card {
            heading: format!(
                "{rank}. Saves {} ({})",
                counted(advice.saved_cycles, "cycle"),
                percent(advice.saved_cycles, report.cycles)
            ),
            text: &advice.text,
            facts: vec![advice.kind.replace('_', " "), counted(advice.instances, "instance"), scratchpad],
            cautions: cautions.into_iter().flatten().collect(),
            locations: [(&advice.spot, "change")].into_iter().chain(target).collect(),
        }
    });
    section(out, "Advice", |out| {
        if report.advice.is_empty() {
            return note(out, "There is no advice for this window.");
        }
        note(out, "Each saving is simulated with that change alone, so savings need not add up.")?;
        write_cards(out, code, "advice", cards)
    })
}

pub(super) fn races(out: Out, report: &Report, code: &Code) -> io::Result<()> {
    if report.races.is_empty() {
        return Ok(());
    }
    let cards = report.races.iter().map(|race| Card {
        heading: format!("Race: {}", race.kind.replace('_', " ")),
        text: &race.text,
        facts: vec![
            counted(race.count, "time"),
            format!("first at cycle {}", grouped(race.cycle)),
            format!("address {:#x}", race.address),
        ],
        cautions: Vec::new(),
        locations: vec![(&race.spot, "access"), (&race.operation, "in flight")],
    });
    section(out, "Races", |out| write_cards(out, code, "race", cards))
}

pub(super) fn limits(out: Out, report: &Report, code: &Code) -> io::Result<()> {
    if report.limits.is_empty() {
        return Ok(());
    }
    let cards = report.limits.iter().map(|limit| Card {
        heading: format!("Leaves {}", counted(limit.stall_cycles, "stall cycle")),
        text: &limit.text,
        facts: vec![limit.kind.replace('_', " ")],
        cautions: Vec::new(),
        locations: vec![(&limit.spot, "stall")],
    });
    section(out, "Limits", |out| write_cards(out, code, "limit", cards))
}

fn write_cards<'a>(
    out: Out,
    code: &Code,
    class: &str,
    cards: impl Iterator<Item = Card<'a>>,
) -> io::Result<()> {
    let cards: Vec<_> = cards.collect();
    let (shown, folded) = cards.split_at(cards.len().min(UNFOLDED));
    shown.iter().try_for_each(|card| card.write(out, code, class))?;
    if !folded.is_empty() {
        write!(out, "<details><summary>{} more</summary>", grouped(folded.len() as u64))?;
        folded.iter().try_for_each(|card| card.write(out, code, class))?;
        writeln!(out, "</details>")?;
    }
    Ok(())
}

impl Card<'_> {
    fn write(&self, out: Out, code: &Code, class: &str) -> io::Result<()> {
        write!(
            out,
            "<article class=\"{class}\"><div><h3>{} <small>{}</small></h3><p>{}</p><ul>",
            Text(&self.heading),
            Text(self.locations[0].0.label()),
            Text(self.text)
        )?;
        self.facts.iter().try_for_each(|fact| write!(out, "<li>{}</li>", Text(fact)))?;
        self.cautions.iter().try_for_each(|caution| write!(out, "<li class=\"caution\">{caution}</li>"))?;
        write!(out, "</ul></div>")?;
        source::write(out, code, &self.locations)?;
        writeln!(out, "</article>")
    }
}
