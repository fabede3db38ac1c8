//! Advice, races and limits, each as a card beside its source.

use maud::{Markup, html};
use tickscope_traces::Code;
use tickscope_traces::text::{counted, grouped, size};

use super::markup::{note, section};
use super::source::{Mark, excerpts};
use crate::common::numbers::percent;
use crate::kernel::findings::{Advice, Limit, Race, Report};

/// Findings after these are folded away, so that the figures stay near the top.
const UNFOLDED: usize = 4;

pub(super) fn advice(report: &Report, code: &Code) -> Markup {
    if report.advice.is_empty() {
        return section("Advice", note("There is no advice for this window."));
    }
    let ranked = report.advice.iter().zip(1..);
    let cards: Vec<_> = ranked.map(|(advice, rank)| Card::of_advice(advice, rank, report.cycles)).collect();
    let body = html! {
        (note("Each saving is simulated with that change alone, so savings need not add up."))
        (card_list(&cards, code))
    };
    section("Advice", body)
}

/// It is empty if there is no race.
pub(super) fn races(report: &Report, code: &Code) -> Markup {
    let cards: Vec<_> = report.races.iter().map(Card::of_race).collect();
    html! { @if !cards.is_empty() { (section("Races", card_list(&cards, code))) } }
}

/// It is empty if there is no limit.
pub(super) fn limits(report: &Report, code: &Code) -> Markup {
    let cards: Vec<_> = report.limits.iter().map(Card::of_limit).collect();
    html! { @if !cards.is_empty() { (section("Limits", card_list(&cards, code))) } }
}

fn card_list(cards: &[Card], code: &Code) -> Markup {
    let (shown, folded) = cards.split_at(cards.len().min(UNFOLDED));
    html! {
        @for card in shown { (card.beside_source(code)) }
        @if !folded.is_empty() {
            details {
                summary { (grouped(folded.len() as u64)) " more" }
                @for card in folded { (card.beside_source(code)) }
            } "\n"
        }
    }
}

/// One finding.
struct Card<'a> {
    class: &'static str,
    heading: String,
    text: &'a str,
    facts: Vec<String>,
    cautions: Vec<&'static str>,
    /// The first is the finding's own place.
    marks: Vec<Mark<'a>>,
}

impl<'a> Card<'a> {
    fn of_advice(advice: &'a Advice, rank: usize, window_cycles: u64) -> Self {
        let scratchpad = match advice.extra_scratchpad {
            0 => "no extra scratchpad".to_owned(),
            bytes => format!("{} of extra scratchpad", size(bytes)),
        };
        let mut cautions = Vec::new();
        if advice.conditional {
            cautions.push("conditional");
        }
        if !advice.applied {
            cautions.push("alternative: not in the total");
        }
        let mut marks = vec![Mark { location: &advice.spot, role: "change" }];
        if let Some(target) = &advice.target {
            marks.push(Mark { location: target, role: "target" });
        }
        let saved = advice.saved_cycles;
        Self {
            class: "advice",
            heading: format!("{rank}. Saves {} ({})", counted(saved, "cycle"), percent(saved, window_cycles)),
            text: &advice.text,
            facts: vec![advice.kind.replace('_', " "), counted(advice.instances, "instance"), scratchpad],
            cautions,
            marks,
        }
    }

    fn of_race(race: &'a Race) -> Self {
        Self {
            class: "race",
            heading: format!("Race: {}", race.kind.replace('_', " ")),
            text: &race.text,
            facts: vec![
                counted(race.count, "time"),
                format!("first at cycle {}", grouped(race.cycle)),
                format!("address {:#x}", race.address),
            ],
            cautions: Vec::new(),
            marks: vec![
                Mark { location: &race.spot, role: "access" },
                Mark { location: &race.operation, role: "in flight" },
            ],
        }
    }

    fn of_limit(limit: &'a Limit) -> Self {
        Self {
            class: "limit",
            heading: format!("Leaves {}", counted(limit.stall_cycles, "stall cycle")),
            text: &limit.text,
            facts: vec![limit.kind.replace('_', " ")],
            cautions: Vec::new(),
            marks: vec![Mark { location: &limit.spot, role: "stall" }],
        }
    }

    fn beside_source(&self, code: &Code) -> Markup {
        html! {
            article class=(self.class) {
                div {
                    h3 { (self.heading) " " small { (self.marks[0].location.label()) } }
                    p { (self.text) }
                    ul {
                        @for fact in &self.facts { li { (fact) } }
                        @for caution in &self.cautions { li.caution { (caution) } }
                    }
                }
                (excerpts(code, &self.marks))
            } "\n"
        }
    }
}
