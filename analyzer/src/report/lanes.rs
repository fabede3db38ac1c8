//! DMAs laid out for a timeline: by link, in phases, and on lanes where they overlap.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use crate::kernel::findings::Dma;

/// A part of a DMA's life, as the core sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// It is under way, and the core does not wait for it yet.
    InFlight,
    /// The core waits while its base latency passes.
    BaseStall,
    /// The core waits while it queues for its link and moves its bytes.
    TransferStall,
    /// It is done, and the core has not yet come to its wait.
    Slack,
}

impl Phase {
    /// Every phase, in the order of a life.
    pub const ALL: [Self; 4] = [Self::InFlight, Self::BaseStall, Self::TransferStall, Self::Slack];

    /// Its name in a legend.
    pub fn label(self) -> &'static str {
        match self {
            Self::InFlight => "in flight",
            Self::BaseStall => "base stall",
            Self::TransferStall => "transfer stall",
            Self::Slack => "slack",
        }
    }

    /// The cycles that `dma` spends in this phase. They are empty, and perhaps reversed, if it has none.
    pub fn of(self, dma: &Dma) -> Range<u64> {
        let wait = dma.wait.unwrap_or(dma.done);
        match self {
            Self::InFlight => dma.issue..wait.min(dma.done),
            Self::BaseStall => wait..dma.ready,
            Self::TransferStall => wait.max(dma.ready)..dma.done,
            Self::Slack => dma.done..wait,
        }
    }
}

/// The phases that `dma` has, in order.
pub fn phases(dma: &Dma) -> impl Iterator<Item = (Phase, Range<u64>)> {
    Phase::ALL.into_iter().map(|phase| (phase, phase.of(dma))).filter(|(_, cycles)| !cycles.is_empty())
}

/// The cycles from the issue of `dma` until it is both done and waited for. There is at least one.
pub fn life(dma: &Dma) -> Range<u64> {
    dma.issue..dma.done.max(dma.wait.unwrap_or(0)).max(dma.issue + 1)
}

/// The cycles from the earliest at which `dma` could have issued until it did.
pub fn backtail(dma: &Dma) -> Range<u64> {
    dma.earliest_relaxed.min(dma.issue)..dma.issue
}

/// Each link's DMAs, in order of issue.
pub(crate) fn by_link(dmas: &[Dma]) -> BTreeMap<&str, Vec<&Dma>> {
    let mut links = BTreeMap::<_, Vec<_>>::new();
    for dma in dmas {
        links.entry(dma.link.as_str()).or_default().push(dma);
    }
    links
}

/// Spans of cycles on as few lanes as keep them apart.
///
/// The spans are taken in order of their starts, and each goes on the lowest lane that is free.
/// The spans A = 0..4, B = 1..3, C = 3..6 and D = 5..7 need two lanes:
///
/// ```text
/// cycle   0 1 2 3 4 5 6
/// lane 0  A A A A . D D
/// lane 1  . B B C C C .
/// ```
pub(crate) struct Lanes {
    /// The lane of each span, in the order in which they were given.
    pub lane_of: Vec<usize>,
    pub count: usize,
}

impl Lanes {
    pub fn new(spans: impl Iterator<Item = Range<u64>>) -> Self {
        Self::assign(spans.enumerate().collect())
    }

    fn assign(mut numbered_spans: Vec<(usize, Range<u64>)>) -> Self {
        numbered_spans.sort_by_key(|(_, span)| span.start);
        let mut lane_of = vec![0; numbered_spans.len()];
        let mut count = 0;
        // The lanes in use, with the one that ends soonest on top, and the others, with the lowest on top.
        let mut taken = BinaryHeap::new();
        let mut free = BinaryHeap::new();
        for (index, span) in numbered_spans {
            while let Some(&Reverse((end, lane))) = taken.peek()
                && end <= span.start
            {
                taken.pop();
                free.push(Reverse(lane));
            }
            let Reverse(lane) = free.pop().unwrap_or(Reverse(count));
            taken.push(Reverse((span.end, lane)));
            lane_of[index] = lane;
            count = count.max(lane + 1);
        }
        Self { lane_of, count }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_span_takes_the_lowest_free_lane() {
        let lanes = Lanes::new([0..4, 1..3, 3..6, 5..7].into_iter());
        assert_eq!(lanes.lane_of, [0, 1, 1, 0]);
        assert_eq!(lanes.count, 2);
    }
}
