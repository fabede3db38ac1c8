//! What holds the large stalls that are left once the advice is taken.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashMap;
use tickscope_models::{Stall, TransferTiming, WaitTiming, Watcher};
use tickscope_traces::internal::Cycle;
use tickscope_traces::text::{counted, size};
use tickscope_traces::{Class, MemoryId, Transfer};

use super::groups::{grouped, line};
use super::matrix_use;
use super::reach::{Bound, Why, destination, reach};
use super::schedule::Schedule;
use crate::kernel::base::indices::{IndexVec, PlaceIndex, StepIndex, StreamSteps};
use crate::kernel::base::range_map::length;
use crate::kernel::dataflow::facts::{DmaJob, Facts};
use crate::kernel::findings::Limit;

/// A stall is large from this part of the cycles on.
const LARGE: u64 = 20;

/// Base, transfer and matrix stalls, by the place of the DMA's issue or of the wait for the matrix unit.
struct Left<'a> {
    facts: &'a Facts<'a>,
    order: &'a [StepIndex],
    issued: usize,
    /// Each transfer's place, the memories of its link, and the cycles for which it holds that.
    transfers: Vec<(PlaceIndex, [MemoryId; 2], Range<Cycle>)>,
    by_place: IndexVec<PlaceIndex, [u64; 3]>,
}

impl Left<'_> {
    fn place(&self) -> PlaceIndex {
        self.facts.place(self.order[self.issued - 1])
    }

    /// Whether a line's link is busy for most of the time around its transfers: from each back to the one
    /// before on that link, whichever line that is from.
    fn is_link_full(&self, place: PlaceIndex) -> bool {
        let (mut free_from, mut busy, mut idle) = (FxHashMap::default(), 0, Vec::new());
        for (issuer, link, cycles) in &self.transfers {
            let previous = free_from.insert(*link, cycles.end);
            if *issuer == place {
                busy += length(cycles);
                idle.extend(previous.map(|end| cycles.start.since(end)));
            }
        }
        // A line that runs once has no rounds to overlap, so only its size can change.
        idle.len() < 2 || idle.iter().skip(1).sum::<u64>() <= busy / 2
    }
}

impl Watcher for Left<'_> {
    #[inline(always)]
    fn issued(&mut self, _: usize, _: u64, _: u64) {
        self.issued += 1;
    }

    fn unrolled(&mut self, _: usize, _: u64) {
        self.issued += 1;
    }

    fn transfer(&mut self, _: usize, transfer: &Transfer, timing: TransferTiming) {
        let link = [transfer.source.memory, transfer.destination.memory];
        self.transfers.push((self.place(), link, Cycle(timing.start)..Cycle(timing.done)));
    }

    fn waited(&mut self, _: usize, timing: WaitTiming) {
        let stalls = &mut self.by_place[self.transfers[timing.serial].0];
        (stalls[0], stalls[1]) = (stalls[0] + timing.base_stall, stalls[1] + timing.transfer_stall);
    }

    #[inline(always)]
    fn stalled(&mut self, _: usize, stall: Stall, cycles: Range<u64>) {
        if stall == Stall::Mxu {
            let place = self.place();
            self.by_place[place][2] += length(&cycles);
        }
    }
}

/// `cramped` are the steps of suggestions that found no room in the scratchpad, with the bytes that they needed.
pub(super) fn find(facts: &Facts<'_>, after: &Schedule<'_>, cramped: &[(StepIndex, u64)]) -> Vec<Limit> {
    let mut left = Left {
        facts,
        order: &after.order,
        issued: 0,
        transfers: Vec::new(),
        by_place: vec![[0; 3]; facts.place_count()].into(),
    };
    let (cycles, by_place) = (after.time(facts, &mut left).since(Cycle::ZERO), &left.by_place);
    let is_large = |stall: u64| stall > 0 && stall >= cycles / LARGE;
    let mut limits = Vec::new();
    for dmas in
        grouped(facts.dmas().filter(|dma| dma.step >= facts.timeline.first_step), |dma| facts.place(dma.step))
    {
        let [base, transfer, _] = by_place[facts.place(dmas[0].step)];
        if is_large(base + transfer) {
            // The first round of a loop has nothing to hide behind, so a later one is more telling.
            let typical = dmas
                .iter()
                .max_by_key(|dma| (dma.step != dmas[0].step, dma.timed.stall(), Reverse(dma.step)))
                .unwrap_or(&dmas[0]);
            let previous = dmas.iter().rfind(|dma| dma.step < typical.step);
            let is_link_full = transfer > base && left.is_link_full(facts.place(typical.step));
            let (kind, reason) = explain(
                facts,
                typical,
                previous.map_or(StepIndex::ZERO, |dma| dma.step),
                is_link_full,
                cramped,
            );
            let spot = facts.source_location(typical.step);
            let text = format!(
                "{} still stalls for {}: {reason}.",
                facts.label(typical.step),
                counted(base + transfer, "cycle")
            );
            limits.push(Limit { kind, spot, stall_cycles: base + transfer, text });
        }
    }
    let matrix_waits = facts
        .timeline
        .waiting
        .iter()
        .filter(|(step, stall, _)| *stall == Stall::Mxu && *step >= facts.timeline.first_step);
    for waits in grouped(matrix_waits.map(|(step, ..)| *step), |&step| facts.place(step)) {
        let (spot, stall_cycles) = (facts.source_location(waits[0]), by_place[facts.place(waits[0])][2]);
        if is_large(stall_cycles) {
            let text = format!(
                "{} still waits {} for the matrix unit, which {}.",
                facts.label(waits[0]),
                counted(stall_cycles, "cycle"),
                matrix_use::describe(facts, &waits)
            );
            limits.push(Limit { kind: "matrix_unit", spot, stall_cycles, text });
        }
    }
    limits.sort_by_key(|limit| Reverse(limit.stall_cycles));
    limits
}

fn explain(
    facts: &Facts<'_>,
    dma: &DmaJob<'_>,
    previous: StepIndex,
    is_link_full: bool,
    cramped: &[(StepIndex, u64)],
) -> (&'static str, String) {
    if facts.racy[dma.job] {
        return ("race", "it is in a race, so no advice is given for it".to_owned());
    }
    if let Some((_, bytes)) = cramped.iter().find(|(step, _)| facts.place(*step) == facts.place(dma.step)) {
        return (
            "scratchpad",
            format!(
                "a second buffer needs {} of scratchpad in one piece, and none that large stays free",
                size(*bytes)
            ),
        );
    }
    if facts.is_unrolled(dma.step) && !is_link_full {
        let reason = "a macro-instruction orders its own transfers, so only other tile sizes, or no fence before it, would help";
        return ("macro_instruction", reason.to_owned());
    }
    // A second buffer would not help a DMA whose inputs come in this same round.
    let inputs = reach(facts, dma, previous, |_| false).inputs;
    let Bound { why, by, .. } =
        if inputs.why == Why::Start { inputs.max(destination(facts, dma)) } else { inputs };
    let other = line(facts, by, dma.step);
    let from =
        if facts.job_at(by).is_some() { format!("the data that {other} brings") } else { other.clone() };
    match why {
        Why::Operand => ("dependency", format!("its address or size depends on {from}")),
        Why::Branch => ("branch", format!("whether it is issued at all depends on {from}")),
        Why::Computation => ("dependency", format!("its operands take a long computation, through {other}")),
        _ if is_link_full && [dma.timed.link.from, dma.timed.link.to].contains(&MemoryId::FAR) => (
            "bandwidth",
            format!(
                "far memory ({}) is at its limit, so only fewer bytes or another design would help",
                facts.machine.far.design.name()
            ),
        ),
        _ if is_link_full => (
            "bandwidth",
            format!("the link {} is at its limit, so only fewer bytes would help", dma.timed.link),
        ),
        Why::Source => ("dependency", format!("it sends what {other} writes, and is needed soon after")),
        Why::Destination if dma.transfer.destination.memory == MemoryId::SCRATCHPAD => (
            "buffer",
            format!("its buffer is in use until {other}, and there is too little other work to hide it"),
        ),
        Why::Destination => ("buffer", format!("its destination is in use until {other}")),
        Why::Fence if facts.site(by).class == Class::System || facts.stream.operation_at(by).is_some() => {
            ("fence", format!("it cannot move above the barrier, counter read or system call at {other}"))
        }
        Why::Start | Why::Fence => ("latency", "too little work comes before it to hide it".to_owned()),
    }
}
