//! The report as one screen of text.

mod cache;
mod diff;
mod far;
pub(crate) mod layout;
mod profile;
mod strip;

use std::cmp::Reverse;

use tickscope_models::Stall;
use tickscope_traces::text::{counted, grouped, printable, size};

use self::layout::{BOLD, WIDTH, fitted, styled, table, wrapped};
use crate::common::numbers::{figure, percent, percent_figure};
use crate::kernel::findings::{FarMemory, Line, Operator, Report};

const LINES: usize = 4;
const OPERATORS: usize = 3;
const FINDINGS: usize = 2;

impl Report {
    /// One screen of text, 80 columns wide, with ANSI styles.
    pub fn to_terminal(&self) -> String {
        let title = format!(
            "{}{}: {} for {}",
            fitted(&self.program, 28),
            match (self.chip, self.chips.len()) {
                (Some(chip), _) => format!(", chip {chip}"),
                (None, 0) => String::new(),
                (None, chips) => format!(" on {chips} chips"),
            },
            counted(self.cycles, "cycle"),
            counted(self.instructions, "instruction")
        );
        let mut parts = vec![styled(BOLD, &title) + "\n" + &wrapped("", &self.summary())];
        if !self.chips.is_empty() {
            let rows: Vec<_> = self.chips.iter().map(Self::chip_row).collect();
            parts.push(table(
                &["chip", "cycles", "instructions", "DMA stalls", "at barriers", "other stalls"],
                1,
                &rows,
            ));
        }
        if !self.lines.is_empty() {
            parts.extend([self.timeline(), self.line_table()]);
        }
        if !self.operators.is_empty() {
            parts.push(self.operator_table());
        }
        parts.extend([self.findings()].into_iter().filter(|text| !text.is_empty()));
        parts.join("\n")
    }

    /// The cycles of all its chips.
    pub(crate) fn core_cycles(&self) -> u64 {
        self.instructions + self.stalls.total()
    }

    pub(crate) fn chip_row(&self) -> Vec<String> {
        let (dma, barrier) = (self.stalls.dma(), self.stalls[Stall::Barrier]);
        let chip = self.chip.unwrap_or(0).into();
        [chip, self.cycles, self.instructions, dma, barrier, self.stalls.total() - dma - barrier]
            .map(grouped)
            .to_vec()
    }

    /// Where the time went, in plain words.
    pub(crate) fn summary(&self) -> String {
        if self.instructions == 0 {
            return "The window is empty, so there is nothing to report.".to_owned();
        }
        let mut stalls: Vec<_> = self
            .stalls
            .iter()
            .filter(|&(_, cycles)| cycles > 0 && cycles >= self.core_cycles() / 100)
            .collect();
        stalls.sort_by_key(|&(_, cycles)| Reverse(cycles));
        let shares: Vec<_> = stalls
            .iter()
            .map(|&(stall, cycles)| format!("{} to {}", percent(cycles, self.core_cycles()), stall.label()))
            .collect();
        let mut sentences = vec![format!(
            "The {} issues instructions in {} of these {}",
            if self.core_cycles() > self.cycles { "average chip" } else { "core" },
            percent(self.instructions, self.core_cycles()),
            duration(self.cycles as f64 / self.clock_ghz)
        )];
        sentences[0] += &match shares.as_slice() {
            [] => ".".to_owned(),
            [only] => format!(", and loses {only}."),
            [most @ .., last] => format!(", and loses {} and {last}.", most.join(", ")),
        };
        sentences.push(match self.lines.first() {
            None => "There are no DMAs.".to_owned(),
            Some(line) if line.base_stall + line.transfer_stall == 0 => "No DMA stalls the core.".to_owned(),
            Some(line) => format!(
                "The worst DMAs are at {}, which cost {}.",
                printable(&line.spot.label()),
                percent(line.base_stall + line.transfer_stall, self.core_cycles())
            ),
        });
        let unwaited = self.dmas.iter().filter(|dma| dma.wait.is_none()).count() as u64;
        if unwaited > 0 {
            sentences.push(format!("The window never waits for {}.", counted(unwaited, "DMA")));
        }
        if self.waits_without_issue > 0 {
            sentences.push(format!(
                "{} had no DMA issued in the window, and cost nothing here.",
                counted(self.waits_without_issue, "wait")
            ));
        }
        if self.unknown_barriers > 0 {
            let barriers = counted(self.unknown_barriers, "barrier");
            sentences.push(format!(
                "The time at its {barriers} is unknown without the other chips, and is left out."
            ));
        }
        sentences.extend(self.far_memory.as_ref().map(FarMemory::sentence));
        let busy = [("matrix unit", self.utilization.mxu), ("vector unit", self.utilization.vector)];
        sentences.extend(
            busy.iter()
                .filter(|(_, share)| *share >= 0.005)
                .map(|(unit, share)| format!("The {unit} is busy {:.0}% of the time.", 100.0 * share)),
        );
        if self.scratchpad.peak_used_pages > 0 {
            let [free, largest] = [self.scratchpad.median_free, self.scratchpad.median_largest_free]
                .map(|share| (100.0 * share).floor());
            sentences.push(format!(
                "At the median, {free}% of the scratchpad is free, and {largest}% in one piece."
            ));
        }
        sentences.join(" ")
    }

    /// Races, advice and limits.
    fn findings(&self) -> String {
        let mut text = String::new();
        let mut list = |lead: &dyn Fn(usize) -> String, texts: Vec<&String>, most: usize, noun: &str| {
            texts
                .iter()
                .take(most)
                .enumerate()
                .for_each(|(index, item)| text += &wrapped(&lead(index + 1), item));
            if texts.len() > most {
                text += &format!(
                    "and {} (--json and --html list all)\n",
                    counted((texts.len() - most) as u64, &format!("more {noun}"))
                );
            }
        };
        list(&|_| "RACE ".to_owned(), self.races.iter().map(|race| &race.text).collect(), FINDINGS, "race");
        let applied = self.advice.iter().filter(|advice| advice.applied).map(|advice| &advice.text);
        list(&|rank| format!("{rank}. "), applied.collect(), FINDINGS + 1, "suggestion");
        // Another way to about the same saving may be the easier one to take.
        let rivals = self.advice.iter().filter(|advice| {
            let best = &self.advice[0];
            !advice.applied && advice.kind != best.kind && advice.saved_cycles >= best.saved_cycles / 10 * 9
        });
        list(&|_| "or ".to_owned(), rivals.take(1).map(|advice| &advice.text).collect(), 1, "alternative");
        list(
            &|_| "-  ".to_owned(),
            self.limits.iter().take(1).map(|limit| &limit.text).collect(),
            1,
            "limit",
        );
        let heading = match self.cycles - self.cycles_after_advice {
            0 if self.stalls.dma() + self.stalls[Stall::Mxu] == 0 && text.is_empty() => return text,
            0 => "advice: no change to the schedule was found that saves time".to_owned(),
            saved => format!(
                "advice: {} with all of it, {} fewer",
                counted(self.cycles_after_advice, "cycle"),
                percent(saved, self.cycles)
            ),
        };
        styled(BOLD, &heading) + "\n" + &text
    }

    fn timeline(&self) -> String {
        let mut lines: Vec<_> = self.lines.iter().take(LINES).collect();
        lines.sort_by_key(|line| line.place);
        let label_width =
            lines.iter().map(|line| fitted(&line.spot.label(), 20).chars().count()).fold(8, usize::max);
        let columns = WIDTH - label_width - 3;
        let mut text =
            format!("{} {}\n", styled(BOLD, &format!("{:label_width$}", "timeline")), strip::legend());
        for line in lines {
            let strip =
                strip::draw(self.dmas.iter().filter(|dma| dma.place == line.place), self.cycles, columns);
            text += &format!("{:label_width$} |{strip}|\n", fitted(&line.spot.label(), 20));
        }
        text + &format!("{:label_width$} 0{:>columns$} \n", "", format!("cycle {}", grouped(self.cycles)))
            .replace(" \n", "\n")
    }

    fn line_table(&self) -> String {
        let row = |line: &Line| {
            let figures = [
                grouped(line.dmas),
                size(line.bytes),
                grouped(line.base_stall),
                grouped(line.transfer_stall),
                grouped(line.slack),
            ];
            [line.spot.label()].into_iter().chain(figures).collect()
        };
        let rows: Vec<_> = self.lines.iter().take(LINES).map(row).collect();
        let rest = self.lines.iter().skip(LINES).map(|line| line.base_stall + line.transfer_stall);
        table(&["line", "DMAs", "bytes", "base stall", "transfer stall", "slack"], 1, &rows)
            + &more(rest, "line", "stall cycle")
    }

    fn operator_table(&self) -> String {
        let row = |operator: &Operator| {
            let figures =
                [operator.stalls[Stall::DmaBase], operator.stalls[Stall::DmaTransfer], operator.slack]
                    .map(grouped);
            [operator.name.clone(), grouped(operator.cycles), percent(operator.cycles, self.core_cycles())]
                .into_iter()
                .chain(figures)
                .collect()
        };
        let rows: Vec<_> = self.operators.iter().take(OPERATORS).map(row).collect();
        let rest = self.operators.iter().skip(OPERATORS).map(|operator| operator.cycles);
        table(&["operator", "cycles", "share", "base stall", "transfer stall", "slack"], 1, &rows)
            + &more(rest, "operator", "cycle")
    }
}

impl FarMemory {
    fn sentence(&self) -> String {
        let plural = if self.accesses == 1 { "" } else { "es" };
        let mut text =
            format!("Far memory ({}) serves {} access{plural}", self.design, grouped(self.accesses));
        if let Some(ns) = self.mean_latency_ns {
            text += &format!(" at {} ns each", figure(ns));
        }
        if self.misses > 0 {
            let share = percent_figure(self.misses as f64 / self.accesses as f64);
            text += &format!("; {share} miss, and fetch {}", size(self.fetched_bytes));
        }
        text + "."
    }
}

/// A line for the rows that a table leaves out, so that nothing is cut in silence.
pub(crate) fn more(rest: impl Iterator<Item = u64>, noun: &str, unit: &str) -> String {
    match rest.fold((0, 0), |(count, sum), cycles| (count + 1, sum + cycles)) {
        (0, _) => String::new(),
        (count, sum) => format!(
            "and {} with {} (--json lists all)\n",
            counted(count, &format!("more {noun}")),
            counted(sum, unit)
        ),
    }
}

fn duration(nanoseconds: f64) -> String {
    let (scale, unit) = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")]
        .into_iter()
        .find(|(scale, _)| nanoseconds >= *scale)
        .unwrap_or((1.0, "ns"));
    format!("{:.1} {unit}", nanoseconds / scale)
}
