//! DMAs laid out for a timeline: by link, in phases, and on lanes where they overlap.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use crate::kernel::findings::Dma;

/// A part of a DMA's life, as the core sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Phase {
    InFlight,
    BaseStall,
    TransferStall,
    Slack,
}

#[allow(missing_docs)]
impl Phase {
    pub const ALL: [Self; 4] = [Self::InFlight, Self::BaseStall, Self::TransferStall, Self::Slack];

    pub fn label(self) -> &'static str {
        match self {
            Self::InFlight => "in flight",
            Self::BaseStall => "base stall",
            Self::TransferStall => "transfer stall",
            Self::Slack => "slack",
        }
    }

    /// Empty, and perhaps reversed, if `dma` has no such phase.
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

/// From its issue until it is both done and waited for, and at least one cycle.
pub fn life(dma: &Dma) -> Range<u64> {
    dma.issue..dma.done.max(dma.wait.unwrap_or(0)).max(dma.issue + 1)
}

/// From the earliest that it could have issued until it did.
pub fn backtail(dma: &Dma) -> Range<u64> {
    dma.earliest_relaxed.min(dma.issue)..dma.issue
}

/// Each link's DMAs, in order of issue.
pub(crate) fn by_link(dmas: &[Dma]) -> BTreeMap<&str, Vec<&Dma>> {
    let mut links = BTreeMap::<_, Vec<_>>::new();
    dmas.iter().for_each(|dma| links.entry(dma.link.as_str()).or_default().push(dma));
    links
}

/// Spans on as few lanes as keep them apart.
pub(crate) struct Lanes {
    /// By span.
    pub lane_of: Vec<usize>,
    pub count: usize,
}

impl Lanes {
    pub fn new(spans: impl Iterator<Item = Range<u64>>) -> Self {
        let mut spans: Vec<_> = spans.enumerate().collect();
        spans.sort_by_key(|(_, span)| span.start);
        let mut lanes = Self { lane_of: vec![0; spans.len()], count: 0 };
        let (mut taken, mut free) = (BinaryHeap::new(), BinaryHeap::new());
        for (index, span) in spans {
            while let Some(&Reverse((end, lane))) = taken.peek()
                && end <= span.start
            {
                taken.pop();
                free.push(Reverse(lane));
            }
            let lane = free.pop().map_or(lanes.count, |Reverse(lane)| lane);
            taken.push(Reverse((span.end, lane)));
            lanes.lane_of[index] = lane;
            lanes.count = lanes.count.max(lane + 1);
        }
        lanes
    }
}
