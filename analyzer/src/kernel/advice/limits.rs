//! What holds the large stalls that are left once the advice is taken.
//!
//! The schedule with all the applied advice goes in. It is timed once more, and its stalls are summed by
//! line. Out comes a [`Limit`] for each line that still loses a twentieth of the cycles. For a line of DMAs,
//! the reason is what keeps a typical one of them from moving further up, unless their link is simply full.
//!
//! ```text
//!                                      base stall   transfer stall
//! step 0   fetch A                     99           64
//! step 1   wait
//!          ...
//! step 6   fetch B from an address     99           64
//!          that is loaded from A
//! step 7   wait
//! ```
//!
//! These steps take 336 cycles, so a stall is large from 16 cycles on. B stalls for 163, and its
//! [`reach`] ends at an operand from step 0. So its limit is a `dependency` on the data that A brings.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_models::{Stall, TransferTiming, WaitTiming, Watcher};
use tickscope_traces::internal::Cycle;
use tickscope_traces::text::{counted, size};
use tickscope_traces::{Class, MemoryId, Transfer};

use super::groups::by_line;
use super::matrix_use;
use super::reach::{Bound, Obstacle, destination_bound, reach};
use super::schedule::Schedule;
use super::wording::{by_place, line};
use crate::common::sort::ColdSort;
use crate::kernel::base::indices::{IndexVec, PlaceIndex, StepIndex, StreamSteps};
use crate::kernel::base::range_map::length;
use crate::kernel::dataflow::facts::{DmaJob, Facts};
use crate::kernel::findings::Limit;

/// A stall is large if it takes one in this many of all cycles.
const LARGE_ONE_IN: u64 = 20;

/// A suggestion for which the scratchpad has no room.
pub(super) struct NoRoom {
    /// A step on the line that it would change.
    pub step: StepIndex,
    /// The space that it needs.
    pub bytes: u64,
}

/// The limits of `schedule`, the largest first.
pub(super) fn find(facts: &Facts<'_>, schedule: &Schedule<'_>, without_room: &[NoRoom]) -> Vec<Limit> {
    let mut remaining = RemainingStalls::new(facts, schedule);
    let cycles = schedule.time(facts, &mut remaining).since(Cycle::ZERO);
    let large = (cycles / LARGE_ONE_IN).max(1);
    let mut limits = Vec::new();

    let dmas = facts.dmas().filter(|dma| facts.is_reported(dma.step)).collect();
    for dmas in by_line(facts, dmas) {
        let place = facts.place(dmas[0].step);
        let stalls = remaining.by_place[place];
        let stall_cycles = stalls.base + stalls.transfer;
        if stall_cycles >= large {
            let is_link_full = stalls.transfer > stalls.base && remaining.is_link_full(place);
            limits.push(dma_limit(facts, &dmas, stall_cycles, is_link_full, without_room));
        }
    }

    let matrix_stalls = facts.timeline.wait_stalls.iter().filter(|wait| wait.stall == Stall::Mxu);
    let waits: Vec<_> = matrix_stalls.map(|wait| wait.step).filter(|&step| facts.is_reported(step)).collect();
    for waits in by_place(facts, &waits) {
        let stall_cycles = remaining.by_place[facts.place(waits[0])].matrix;
        if stall_cycles >= large {
            limits.push(matrix_limit(facts, &waits, stall_cycles));
        }
    }
    limits.cold_sort_by_key(|limit| Reverse(limit.stall_cycles));
    limits
}

/// The limit of one line's waits for the matrix unit.
fn matrix_limit(facts: &Facts<'_>, waits: &[StepIndex], stall_cycles: u64) -> Limit {
    let text = format!(
        "{} still waits {} for the matrix unit, which {}.",
        facts.label(waits[0]),
        counted(stall_cycles, "cycle"),
        matrix_use::describe(facts, waits)
    );
    Limit { kind: "matrix_unit", spot: facts.source_location(waits[0]), stall_cycles, text }
}

/// The limit of one line's DMAs.
fn dma_limit(
    facts: &Facts<'_>,
    dmas: &[DmaJob<'_>],
    stall_cycles: u64,
    is_link_full: bool,
    without_room: &[NoRoom],
) -> Limit {
    // The first round of a loop has nothing to hide behind, so a later one is more telling.
    let later_rounds = 1..dmas.len();
    let round = later_rounds.max_by_key(|&round| (dmas[round].timed.stall(), Reverse(round))).unwrap_or(0);
    let typical = &dmas[round];
    let round_before = if round == 0 { StepIndex::ZERO } else { dmas[round - 1].step };

    let reason = reason_for_no_advice(facts, typical, is_link_full, without_room)
        .unwrap_or_else(|| reason_from_bound(facts, typical, round_before, is_link_full));
    let label = facts.label(typical.step);
    let text = format!("{label} still stalls for {}: {}.", counted(stall_cycles, "cycle"), reason.text);
    Limit { kind: reason.kind, spot: facts.source_location(typical.step), stall_cycles, text }
}

/// A limit's kind, and the end of its sentence.
struct Reason {
    kind: &'static str,
    text: String,
}

impl Reason {
    fn new(kind: &'static str, text: &str) -> Self {
        Self { kind, text: text.to_owned() }
    }
}

/// Why advice could not change `dma` at all, if that is so.
fn reason_for_no_advice(
    facts: &Facts<'_>,
    dma: &DmaJob<'_>,
    is_link_full: bool,
    without_room: &[NoRoom],
) -> Option<Reason> {
    if facts.is_racy[dma.job] {
        return Some(Reason::new("race", "it is in a race, so no advice is given for it"));
    }
    if let Some(no_room) =
        without_room.iter().find(|no_room| facts.place(no_room.step) == facts.place(dma.step))
    {
        let space = size(no_room.bytes);
        let text = format!(
            "a second buffer needs {space} of scratchpad in one piece, and none that large stays free"
        );
        return Some(Reason { kind: "scratchpad", text });
    }
    if facts.is_unrolled(dma.step) && !is_link_full {
        let text = "a macro-instruction orders its own transfers, so only other tile sizes, or no fence \
                    before it, would help";
        return Some(Reason::new("macro_instruction", text));
    }
    None
}

/// What keeps `dma` from moving up to the step `round_before`, or from gaining by that.
fn reason_from_bound(
    facts: &Facts<'_>,
    dma: &DmaJob<'_>,
    round_before: StepIndex,
    is_link_full: bool,
) -> Reason {
    // A second buffer would not help a DMA whose inputs come in this same round.
    let mut bound = reach(facts, dma, round_before).bound;
    if bound.obstacle == Obstacle::Floor {
        bound = bound.max(destination_bound(facts, dma));
    }
    let Bound { obstacle, by, .. } = bound;
    let other = line(facts, by, dma.step);
    let input =
        if facts.job_at(by).is_some() { format!("the data that {other} brings") } else { other.clone() };
    let is_fetch = dma.transfer.destination.memory == MemoryId::SCRATCHPAD;
    // The other fences are the start and the end of `main`.
    let is_in_source = facts.site(by).class == Class::System || facts.stream.operation_at(by).is_some();

    let (kind, text) = match obstacle {
        Obstacle::Operand => ("dependency", format!("its address or size depends on {input}")),
        Obstacle::Branch => ("branch", format!("whether it is issued at all depends on {input}")),
        Obstacle::Computation => {
            ("dependency", format!("its operands take a long computation, through {other}"))
        }
        _ if is_link_full => ("bandwidth", describe_full_link(facts, dma)),
        Obstacle::Source => ("dependency", format!("it sends what {other} writes, and is needed soon after")),
        Obstacle::Destination if is_fetch => (
            "buffer",
            format!("its buffer is in use until {other}, and there is too little other work to hide it"),
        ),
        Obstacle::Destination => ("buffer", format!("its destination is in use until {other}")),
        Obstacle::Fence if is_in_source => {
            ("fence", format!("it cannot move above the barrier, counter read or system call at {other}"))
        }
        Obstacle::Floor | Obstacle::Fence => {
            ("latency", "too little work comes before it to hide it".to_owned())
        }
    };
    Reason { kind, text }
}

fn describe_full_link(facts: &Facts<'_>, dma: &DmaJob<'_>) -> String {
    let link = dma.timed.link;
    if link.from == MemoryId::FAR || link.to == MemoryId::FAR {
        let design = facts.machine.far.design.name();
        format!("far memory ({design}) is at its limit, so only fewer bytes or another design would help")
    } else {
        format!("the link {link} is at its limit, so only fewer bytes would help")
    }
}

/// The cycles that one place loses. A DMA's stalls count where it is issued, and the matrix unit's at the wait.
#[derive(Clone, Copy, Default)]
struct PlaceStalls {
    base: u64,
    transfer: u64,
    matrix: u64,
}

/// One transfer's time on its link.
struct LinkUse {
    place: PlaceIndex,
    /// The memories that it goes from and to.
    link: [MemoryId; 2],
    cycles: Range<Cycle>,
}

/// Watches the timing of a schedule, and sums its stalls by place.
struct RemainingStalls<'a> {
    facts: &'a Facts<'a>,
    order: &'a [StepIndex],
    /// How many steps of `order` have issued.
    issued: usize,
    transfers: Vec<LinkUse>,
    by_place: IndexVec<PlaceIndex, PlaceStalls>,
}

impl<'a> RemainingStalls<'a> {
    fn new(facts: &'a Facts<'a>, schedule: &'a Schedule<'_>) -> Self {
        let by_place = vec![PlaceStalls::default(); facts.place_count()].into();
        Self { facts, order: &schedule.order, issued: 0, transfers: Vec::new(), by_place }
    }

    fn latest_place(&self) -> PlaceIndex {
        self.facts.place(self.order[self.issued - 1])
    }

    /// Whether a line's link is busy for two thirds of the time around its transfers: from each back to the
    /// one before on that link, whichever line that is from.
    fn is_link_full(&self, place: PlaceIndex) -> bool {
        let mut free_from = FxHashMap::default();
        let mut busy = 0;
        let mut gaps = Vec::new();
        for transfer in &self.transfers {
            let previous_end = free_from.insert(transfer.link, transfer.cycles.end);
            if transfer.place == place {
                busy += length(&transfer.cycles);
                gaps.extend(previous_end.map(|end| transfer.cycles.start.since(end)));
            }
        }
        // The first gap comes before the loop. A line that runs once has no other, and counts as full: it
        // has no rounds to overlap, so only its size can change.
        let idle: u64 = gaps.iter().skip(1).sum();
        idle <= busy / 2
    }
}

impl Watcher for RemainingStalls<'_> {
    #[inline(always)]
    fn issued(&mut self, _: usize, _: u64, _: u64) {
        self.issued += 1;
    }

    fn unrolled(&mut self, _: usize, _: u64) {
        self.issued += 1;
    }

    fn transfer(&mut self, _: usize, transfer: &Transfer, timing: TransferTiming) {
        self.transfers.push(LinkUse {
            place: self.latest_place(),
            link: [transfer.source.memory, transfer.destination.memory],
            cycles: Cycle(timing.start)..Cycle(timing.done),
        });
    }

    fn waited(&mut self, _: usize, timing: WaitTiming) {
        let stalls = &mut self.by_place[self.transfers[timing.serial].place];
        stalls.base += timing.base_stall;
        stalls.transfer += timing.transfer_stall;
    }

    #[inline(always)]
    fn stalled(&mut self, _: usize, stall: Stall, cycles: Range<u64>) {
        if stall == Stall::Mxu {
            let place = self.latest_place();
            self.by_place[place].matrix += length(&cycles);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::example::Example;

    #[test]
    fn the_worked_example() {
        Example::pointer_chase().check(|facts| {
            assert_eq!(facts.timeline.cycles.end, Cycle(336));
            for dma in facts.dmas() {
                let wait = dma.timed.wait.unwrap();
                assert_eq!((wait.base_stall, wait.transfer_stall), (99, 64));
            }
            let limits = find(facts, &Schedule::new(facts, &[]).unwrap(), &[]);
            assert_eq!(limits[1].kind, "dependency");
            let text =
                "0x18 still stalls for 163 cycles: its address or size depends on the data that 0x0 brings.";
            assert_eq!(limits[1].text, text);
        });
    }
}
