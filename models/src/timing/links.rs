//! The DMA links. Each serves one transfer at a time, in issue order; base latencies overlap freely.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;

use rustc_hash::FxHashMap;
use tickscope_traces::internal::Cycle;
use tickscope_traces::{MemoryId, Queue, Transfer};

use super::END_OF_TIME;
use crate::machine::Dma;

/// The way from one memory to another. The way back is another link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Link {
    /// The source's memory.
    pub from: MemoryId,
    /// The destination's memory.
    pub to: MemoryId,
}

impl Link {
    /// The link that `transfer` takes.
    pub fn of(transfer: &Transfer) -> Self {
        Self { from: transfer.source.memory, to: transfer.destination.memory }
    }

    /// Whether either end is on another chip.
    pub fn is_to_peer(self) -> bool {
        self.from.chip().or(self.to.chip()).is_some()
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chip = |memory: MemoryId| memory.chip().map(|chip| format!("chip{chip}.")).unwrap_or_default();
        write!(f, "{}{}->{}{}", chip(self.from), self.from.name(), chip(self.to), self.to.name())
    }
}

/// The cycles at which a transfer passes each of its stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TransferTiming {
    /// How many transfers were issued before it.
    pub serial: usize,
    /// When its instruction issues, or the later cycle at which it enters a reservation station.
    pub issue: u64,
    /// When its base latency is over.
    pub ready: u64,
    /// When it gets its link.
    pub start: u64,
    /// When its last byte arrives.
    pub done: u64,
}

/// What the wait for one transfer has cost, or how much time was to spare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WaitTiming {
    /// The transfer's [`TransferTiming::serial`].
    pub serial: usize,
    /// When the core starts to wait for it.
    pub wait: u64,
    /// Cycles of waiting before it is ready.
    pub base_stall: u64,
    /// Cycles of waiting after that.
    pub transfer_stall: u64,
    /// Cycles for which it was done before the wait.
    pub slack: u64,
}

/// What passes between one chip's links and [`time_together`](super::time_together), around a transfer on a link
/// that other chips use too.
#[derive(Clone, Default)]
pub(super) struct SharedLink {
    /// Set before the transfer: when the link is free of every chip's earlier transfers.
    pub busy_until: Cycle,
    /// Read after the transfer: how much later that has made it start.
    pub delay: u64,
    /// Read after the transfer: when it is done.
    pub done: Cycle,
}

/// A transfer that nothing has waited for yet.
#[derive(Clone, Copy)]
struct Outstanding {
    serial: usize,
    ready: Cycle,
    done: Cycle,
}

/// One chip's links, and the transfers that it has issued on them.
#[derive(Clone, Default)]
pub(super) struct Links {
    pub shared: SharedLink,
    /// When each link's last transfer is done.
    busy_until: Vec<(Link, Cycle)>,
    /// The transfers by the id that they were issued under.
    outstanding: FxHashMap<u32, Vec<Outstanding>>,
    /// When each transfer in a bounded queue is done, the earliest on top.
    queued: BinaryHeap<Reverse<Cycle>>,
    /// How many transfers have been issued.
    issued: usize,
}

impl Links {
    /// Counts one more transfer, and returns its [`TransferTiming::serial`].
    pub fn next_serial(&mut self) -> usize {
        self.issued += 1;
        self.issued - 1
    }

    /// Makes room in a queue of `depth` transfers, and returns the first cycle from `now` on at which it is there.
    /// A depth of 0 stands for no bound.
    pub fn await_room(&mut self, depth: u64, now: Cycle) -> Cycle {
        let is_full = depth != 0 && self.queued.len() as u64 >= depth;
        if is_full && let Some(Reverse(done)) = self.queued.pop() { done.max(now) } else { now }
    }

    /// Times a transfer whose instruction issues at `issue`, and which other chips hold up for `peer_delay` cycles.
    ///
    /// `through_far` takes the start of a transfer to or from far memory, and returns its end.
    pub fn issue(
        &mut self,
        dma: &Dma,
        transfer: &Transfer,
        issue: Cycle,
        peer_delay: u64,
        through_far: impl FnOnce(Cycle) -> Cycle,
    ) -> TransferTiming {
        let link = Link::of(transfer);
        let position = self.position_of(link);
        let (_, busy_until) = &mut self.busy_until[position];
        let is_to_peer = link.is_to_peer();
        let base_latency = if is_to_peer { dma.peer_base_latency } else { dma.base_latency };
        let bytes_per_cycle = if is_to_peer { dma.peer_bytes_per_cycle } else { dma.bytes_per_cycle };

        let ready = issue + base_latency;
        let start_if_alone = ready.max(*busy_until);
        let start = (start_if_alone + peer_delay).max(self.shared.busy_until);
        let done_at_link_rate = start.saturating_add((transfer.bytes as f64 / bytes_per_cycle).ceil() as u64);
        let is_far = (link.from == MemoryId::FAR || link.to == MemoryId::FAR) && transfer.bytes > 0;
        let done = if !is_far {
            done_at_link_rate
        } else if is_to_peer {
            through_far(start).max(done_at_link_rate)
        } else {
            through_far(start)
        };
        let done = done.min(END_OF_TIME.max(start));
        *busy_until = done;
        self.shared.delay = start - start_if_alone;
        self.shared.done = done;

        let serial = self.next_serial();
        if let Queue::Transfers(id) = transfer.queue {
            self.outstanding.entry(id).or_default().push(Outstanding { serial, ready, done });
        }
        if dma.queue_depth != 0 {
            self.queued.push(Reverse(done));
        }
        TransferTiming { serial, issue: issue.0, ready: ready.0, start: start.0, done: done.0 }
    }

    /// Where `link` is in `busy_until`. A link is added at its first use.
    fn position_of(&mut self, link: Link) -> usize {
        if let Some(position) = self.busy_until.iter().position(|(other, _)| *other == link) {
            return position;
        }
        self.busy_until.push((link, Cycle::ZERO));
        self.busy_until.len() - 1
    }

    /// Waits from `now` on for every transfer that is outstanding under `id`.
    ///
    /// One wait on several transfers counts as consecutive waits, so their stalls add up to the time lost.
    pub fn wait(&mut self, id: u32, mut now: Cycle) -> impl ExactSizeIterator<Item = WaitTiming> + use<> {
        let mut transfers = self.outstanding.remove(&id).unwrap_or_default();
        transfers.sort_by_key(|transfer| (transfer.done, transfer.serial));
        transfers.into_iter().map(move |Outstanding { serial, ready, done }| {
            let timing = WaitTiming {
                serial,
                wait: now.0,
                base_stall: ready.since(now),
                transfer_stall: done.since(now.max(ready)),
                slack: now.since(done),
            };
            now = now.max(done);
            timing
        })
    }
}
