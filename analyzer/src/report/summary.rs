//! Where a window's time went, in the words and figures that the terminal, the page and the viewer share.

use std::cmp::Reverse;

use tickscope_models::Stall;
use tickscope_traces::text::{counted, grouped, printable, size};

use crate::common::numbers::{figure, percent, percent_figure};
use crate::common::sort::ColdSort;
use crate::kernel::findings::{FarMemory, Report};

/// The heads of the columns of [`Report::chip_row`].
pub(super) const CHIP_HEADS: [&str; 6] =
    ["chip", "cycles", "instructions", "DMA stalls", "at barriers", "other stalls"];
/// A unit that is busy for less than this share of the time would read as 0%, and is not mentioned.
const MIN_BUSY_SHARE: f64 = 0.005;

impl Report {
    /// The cycles of all its chips, summed.
    pub(super) fn core_cycles(&self) -> u64 {
        self.instructions + self.stalls.total()
    }

    /// The kinds of stall that cost any cycles, with the largest first.
    pub(super) fn ranked_stalls(&self) -> Vec<(Stall, u64)> {
        let mut stalls: Vec<_> = self.stalls.iter().filter(|&(_, cycles)| cycles > 0).collect();
        stalls.cold_sort_by_key(|&(_, cycles)| Reverse(cycles));
        stalls
    }

    /// This chip's row in a table of chips.
    pub(super) fn chip_row(&self) -> Vec<String> {
        let dma = self.stalls.dma();
        let barrier = self.stalls[Stall::Barrier];
        vec![
            grouped(self.chip.unwrap_or(0).into()),
            grouped(self.cycles),
            grouped(self.instructions),
            grouped(dma),
            grouped(barrier),
            grouped(self.stalls.total() - dma - barrier),
        ]
    }

    /// A paragraph on where the time went.
    pub(crate) fn summary(&self) -> String {
        if self.instructions == 0 {
            return "The window is empty, so there is nothing to report.".to_owned();
        }
        let mut sentences = vec![time_sentence(self), worst_dmas_sentence(self)];
        sentences.extend(caveats(self));
        if let Some(far) = &self.far_memory {
            sentences.push(far_memory_sentence(far));
        }
        for (unit, share) in [("matrix unit", self.utilization.mxu), ("vector unit", self.utilization.vector)]
        {
            if share >= MIN_BUSY_SHARE {
                sentences.push(format!("The {unit} is busy {:.0}% of the time.", 100.0 * share));
            }
        }
        if self.scratchpad.peak_used_pages > 0 {
            let free = (100.0 * self.scratchpad.median_free).floor();
            let largest = (100.0 * self.scratchpad.median_largest_free).floor();
            sentences.push(format!(
                "At the median, {free}% of the scratchpad is free, and {largest}% in one piece."
            ));
        }
        sentences.join(" ")
    }
}

/// How much of the time goes to issuing instructions, and to each stall that costs 1% or more.
fn time_sentence(report: &Report) -> String {
    let core_cycles = report.core_cycles();
    let mut losses = Vec::new();
    for (stall, cycles) in report.ranked_stalls() {
        if cycles >= core_cycles / 100 {
            losses.push(format!("{} to {}", percent(cycles, core_cycles), stall.label()));
        }
    }
    let losses = match losses.as_slice() {
        [] => String::new(),
        [only] => format!(", and loses {only}"),
        [others @ .., last] => format!(", and loses {} and {last}", others.join(", ")),
    };
    let subject = if core_cycles > report.cycles { "average chip" } else { "core" };
    let issuing = percent(report.instructions, core_cycles);
    let time = duration(report.cycles as f64 / report.clock_ghz);
    format!("The {subject} issues instructions in {issuing} of these {time}{losses}.")
}

fn worst_dmas_sentence(report: &Report) -> String {
    let Some(line) = report.lines.first() else { return "There are no DMAs.".to_owned() };
    match line.base_stall + line.transfer_stall {
        0 => "No DMA stalls the core.".to_owned(),
        stall => format!(
            "The worst DMAs are at {}, which cost {}.",
            printable(&line.spot.label()),
            percent(stall, report.core_cycles())
        ),
    }
}

/// A sentence for each cost that the window cannot show.
fn caveats(report: &Report) -> Vec<String> {
    let mut sentences = Vec::new();
    let never_waited = report.dmas.iter().filter(|dma| dma.wait.is_none()).count() as u64;
    if never_waited > 0 {
        sentences.push(format!("The window never waits for {}.", counted(never_waited, "DMA")));
    }
    if report.waits_without_issue > 0 {
        let waits = counted(report.waits_without_issue, "wait");
        sentences.push(format!("{waits} had no DMA issued in the window, and cost nothing here."));
    }
    if report.unknown_barriers > 0 {
        let barriers = counted(report.unknown_barriers, "barrier");
        sentences
            .push(format!("The time at its {barriers} is unknown without the other chips, and is left out."));
    }
    sentences
}

fn far_memory_sentence(far: &FarMemory) -> String {
    let noun = if far.accesses == 1 { "access" } else { "accesses" };
    let mut text = format!("Far memory ({}) serves {} {noun}", far.design, grouped(far.accesses));
    if let Some(ns) = far.mean_latency_ns {
        text += &format!(" at {} ns each", figure(ns));
    }
    if far.misses > 0 {
        let share = percent_figure(far.misses as f64 / far.accesses as f64);
        text += &format!("; {share} miss, and fetch {}", size(far.fetched_bytes));
    }
    text + "."
}

fn duration(nanoseconds: f64) -> String {
    for (unit_ns, unit) in [(1e9, "s"), (1e6, "ms"), (1e3, "µs")] {
        if nanoseconds >= unit_ns {
            return format!("{:.1} {unit}", nanoseconds / unit_ns);
        }
    }
    format!("{nanoseconds:.1} ns")
}
