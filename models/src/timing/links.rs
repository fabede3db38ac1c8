//! The DMA links. Each serves one transfer at a time, in issue order; base latencies overlap freely.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;

use rustc_hash::FxHashMap;
use tickscope_traces::{MemoryId, Queue, Transfer};

use crate::machine::Machine;

/// Cycle counts stop here, far below overflow, whatever a file or a machine claims.
pub(super) const END_OF_TIME: u64 = 1 << 62;

/// An ordered pair of memories.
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

/// The life of a transfer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TransferTiming {
    /// How many transfers were issued before it.
    pub serial: usize,
    /// Its instruction's cycle, or the later one at which it enters a station.
    pub issue: u64,
    /// When its base latency is over.
    pub ready: u64,
    /// When it gets its link.
    pub start: u64,
    /// When its last byte arrives.
    pub done: u64,
}

/// The wait for one transfer.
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

/// A link that other chips use too, around one transfer.
#[derive(Clone, Default)]
pub(super) struct SharedLink {
    pub busy_until: u64,
    /// How much later that made the transfer start, and when it was done.
    pub delay: u64,
    pub done: u64,
}

#[derive(Clone)]
pub(super) struct Links {
    pub shared: SharedLink,
    /// When each link's last transfer is done.
    busy_until: Vec<(Link, u64)>,
    /// By id.
    outstanding: FxHashMap<u32, Vec<TransferTiming>>,
    /// When each transfer in a bounded queue is done.
    queued: BinaryHeap<Reverse<u64>>,
    issued: usize,
}

impl Links {
    pub fn new() -> Self {
        Self {
            shared: SharedLink::default(),
            busy_until: Vec::new(),
            outstanding: FxHashMap::default(),
            queued: BinaryHeap::new(),
            issued: 0,
        }
    }

    pub fn next_serial(&mut self) -> usize {
        self.issued += 1;
        self.issued - 1
    }

    /// The first cycle from `now` on at which a queue of `depth` has room.
    pub fn room(&mut self, depth: u64, now: u64) -> u64 {
        let full = depth != 0 && self.queued.len() as u64 >= depth;
        if full { self.queued.pop().map_or(now, |Reverse(done)| done.max(now)) } else { now }
    }

    /// `through_far` takes the start of a transfer to or from far memory, and gives its end.
    pub fn issue(
        &mut self,
        machine: &Machine,
        through_far: impl FnOnce(u64) -> u64,
        transfer: &Transfer,
        issue: u64,
        delay: u64,
    ) -> TransferTiming {
        let link = Link::of(transfer);
        let position = self.busy_until.iter().position(|(other, _)| *other == link).unwrap_or_else(|| {
            self.busy_until.push((link, 0));
            self.busy_until.len() - 1
        });
        let (latency, rate) = match link.is_to_peer() {
            true => (machine.dma.peer_base_latency, machine.dma.peer_bytes_per_cycle),
            false => (machine.dma.base_latency, machine.dma.bytes_per_cycle),
        };
        let ready = issue + latency;
        let alone = ready.max(self.busy_until[position].1);
        let start = (alone + delay).max(self.shared.busy_until);
        let at_rate = start.saturating_add((transfer.bytes as f64 / rate).ceil() as u64);
        let done = if [link.from, link.to].contains(&MemoryId::FAR) && transfer.bytes > 0 {
            through_far(start).max(if link.is_to_peer() { at_rate } else { 0 })
        } else {
            at_rate
        };
        let done = done.min(END_OF_TIME.max(start));
        (self.shared.delay, self.shared.done) = (start - alone, done);
        self.busy_until[position].1 = done;

        let timing = TransferTiming { serial: self.next_serial(), issue, ready, start, done };
        if let Queue::Transfers(id) = transfer.queue {
            self.outstanding.entry(id).or_default().push(timing);
        }
        if machine.dma.queue_depth != 0 {
            self.queued.push(Reverse(done));
        }
        timing
    }

    /// One wait on several transfers counts as consecutive waits, so their stalls add up to the time lost.
    pub fn wait(&mut self, id: u32, mut wait: u64) -> Vec<WaitTiming> {
        let mut outstanding = self.outstanding.remove(&id).unwrap_or_default();
        outstanding.sort_by_key(|timing| (timing.done, timing.serial));
        let waits = outstanding.into_iter().map(|TransferTiming { serial, ready, done, .. }| {
            let (base_stall, transfer_stall) =
                (ready.saturating_sub(wait), done.saturating_sub(wait.max(ready)));
            let timing =
                WaitTiming { serial, wait, base_stall, transfer_stall, slack: wait.saturating_sub(done) };
            wait = wait.max(done);
            timing
        });
        waits.collect()
    }
}
