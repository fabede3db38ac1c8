//! What holds the large stalls that are left once the advice is taken.

use std::cmp::Reverse;
use std::ops::Range;

use tickscope_models::{Stall, TransferTiming, WaitTiming, Watcher};
use tickscope_traces::text::{counted, size};
use tickscope_traces::{MemoryId, Transfer};

use super::groups::{grouped, line};
use super::reach::{Bound, Why, destination, reach};
use super::schedule::Schedule;
use crate::Limit;
use crate::facts::{DmaJob, Facts};
use crate::range_map::length;
use crate::terminal::layout::percent;

/// A stall is large from this part of the cycles on.
const LARGE: u64 = 10;

/// The stalls by the site of the DMA's issue, or of the wait for the matrix unit.
struct Left {
    sites: Vec<usize>,
    /// Base, transfer and matrix stalls.
    by_site: Vec<[u64; 3]>,
}

impl Watcher for Left {
    fn transfer(&mut self, site: usize, _: &Transfer, _: TransferTiming) {
        self.sites.push(site);
    }

    fn waited(&mut self, _: usize, timing: WaitTiming) {
        let stalls = &mut self.by_site[self.sites[timing.serial]];
        (stalls[0], stalls[1]) = (stalls[0] + timing.base_stall, stalls[1] + timing.transfer_stall);
    }

    #[inline(always)]
    fn stalled(&mut self, site: usize, stall: Stall, cycles: Range<u64>) {
        if stall == Stall::Mxu {
            self.by_site[site][2] += length(&cycles);
        }
    }
}

/// `cramped` are the steps of suggestions that found no room in the scratchpad, with the bytes that they needed.
pub(super) fn find(facts: &Facts<'_>, after: &Schedule, cramped: &[(usize, u64)]) -> Vec<Limit> {
    let mut left = Left { sites: Vec::new(), by_site: vec![[0; 3]; facts.stream.sites.len()] };
    let cycles = after.time(facts, &mut left);
    let mut by_place = vec![[0; 3]; facts.names.places.len()];
    for (stalls, &place) in left.by_site.iter().zip(&facts.names.place_of) {
        by_place[place] = [0, 1, 2].map(|kind| by_place[place][kind] + stalls[kind]);
    }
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
            let (kind, reason) = explain(facts, typical, transfer > base, cramped);
            let spot = facts.spot(typical.step);
            let text =
                format!("{} still stalls for {}: {reason}.", spot.label(), counted(base + transfer, "cycle"));
            limits.push(Limit { kind, spot, stall_cycles: base + transfer, text });
        }
    }
    let matrix_waits = facts
        .timeline
        .waiting
        .iter()
        .filter(|(step, stall, _)| *stall == Stall::Mxu && *step >= facts.timeline.first_step);
    for waits in grouped(matrix_waits.map(|(step, ..)| *step), |&step| facts.place(step)) {
        let (spot, stall_cycles, total) =
            (facts.spot(waits[0]), by_place[facts.place(waits[0])][2], facts.timeline.tally.total());
        if is_large(stall_cycles) {
            let useful =
                percent(total.macs / crate::utilization::peak_macs(facts.machine) as u64, total.mxu_cycles);
            let text = format!(
                "{} still waits {} for the matrix unit, which does useful work for {useful} of the time that it is held.",
                spot.label(),
                counted(stall_cycles, "cycle")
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
    mostly_transfer: bool,
    cramped: &[(usize, u64)],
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
    let Bound { why, by, .. } = reach(facts, dma, 0, |_| false).inputs.max(destination(facts, dma));
    let other = line(facts, by, dma.step);
    let from =
        if facts.job_at(by).is_some() { format!("the data that {other} brings") } else { other.clone() };
    match why {
        Why::Operand => ("dependency", format!("its address or size depends on {from}")),
        Why::Branch => ("branch", format!("whether it is issued at all depends on {from}")),
        Why::Computation => ("dependency", format!("its operands take a long computation, through {other}")),
        _ if mostly_transfer => (
            "bandwidth",
            format!("the link {} is at its limit, so only fewer bytes would help", dma.timed.link),
        ),
        Why::Source => ("dependency", format!("it sends what {other} writes, and is needed soon after")),
        Why::Destination if dma.transfer.destination.memory == MemoryId::SCRATCHPAD => (
            "buffer",
            format!(
                "its buffer is in use until {other}, and there is too little other work to hide its latency"
            ),
        ),
        Why::Destination => ("buffer", format!("its destination is in use until {other}")),
        Why::Fence => {
            ("fence", format!("it cannot move above the barrier, counter read or system call at {other}"))
        }
        Why::Start => ("latency", "too little work comes before it to hide its base latency".to_owned()),
    }
}
