//! The RDMA queue pair: doorbells, the pool's link, and the NIC's delivery of fetched blocks.
//!
//! A work request waits for a doorbell, takes its turn on the link to the pool, and is answered after the network's
//! round trip. The data of a read then takes its turn on the link back.
//!
//! Work that is posted while a doorbell rings shares the next one. With doorbells of 100 ns, a request at 0 reaches the
//! NIC at 100, and two more at 30 and at 60 both reach it at 200.

use std::collections::VecDeque;

use super::ports::{Fill, RdmaCommand};
use crate::far::LINE_BYTES;
use crate::far::decision::Decision;
use crate::far::parameters::Far;
use crate::memory::clock::{Clock, Fine, edge, fine};

/// A packet's headers take as long as a line.
const HEADER_LINES: u64 = 1;

/// When each direction of the pool's link is next free. Every compute node shares that link.
#[derive(Clone, Default)]
pub(super) struct PoolLink {
    to_pool: Fine,
    from_pool: Fine,
}

/// The latest doorbell.
#[derive(Clone, Copy)]
struct Doorbell {
    /// When it starts to ring.
    start: Fine,
    work_requests: u64,
}

/// A block that is on its way from the pool, or waits in the NIC.
#[derive(Clone, Copy)]
struct FetchedBlock {
    /// The cycle from which the NIC has it.
    arrival: u64,
    mshr: u8,
    lines: u8,
}

#[derive(Clone, Default)]
pub(super) struct RdmaCounts {
    pub work_requests: u64,
    pub doorbells: u64,
    pub fetched_lines: u64,
    pub written_lines: u64,
}

/// One node's queue pair.
#[derive(Clone)]
pub(super) struct QueuePair {
    /// How long a line takes on the pool's link.
    line_time: Fine,
    clock: Clock,
    /// The time in the network and the remote NIC, by the lines that are read.
    round_trips: Vec<Fine>,
    doorbell_time: Fine,
    doorbell_batch: u64,
    max_outstanding: usize,
    block_lines: u64,
    doorbell: Option<Doorbell>,
    /// When each outstanding work request completes. They do so in order.
    completions: VecDeque<u64>,
    /// The lines of the write being gathered.
    gathered: u64,
    /// In order of arrival.
    blocks: VecDeque<FetchedBlock>,
    /// The next line of the first of them to deliver.
    next_line: u8,
    pub counts: RdmaCounts,
}

impl QueuePair {
    /// `device_ns` is the part of an idle fetch of so many lines that passes inside the device. What that, the
    /// doorbell and the link leave of the fetch's price goes to the network.
    pub fn new(far: &Far, clock: Clock, block_lines: u64, device_ns: impl Fn(u64) -> f64) -> Self {
        let line_ns = LINE_BYTES as f64 / far.rdma.gb_per_s;
        let round_trip = |lines| {
            let modelled =
                far.rdma.doorbell_ns + (lines + 2 * HEADER_LINES) as f64 * line_ns + device_ns(lines);
            clock.fine((far.fetch_ns_of(lines * LINE_BYTES) - modelled).max(0.0))
        };
        Self {
            line_time: clock.fine(line_ns),
            clock,
            round_trips: (0..=block_lines).map(round_trip).collect(),
            doorbell_time: clock.fine(far.rdma.doorbell_ns),
            doorbell_batch: far.rdma.doorbell_batch,
            max_outstanding: far.rdma.queue as usize,
            block_lines,
            doorbell: None,
            completions: VecDeque::new(),
            gathered: 0,
            blocks: VecDeque::new(),
            next_line: 0,
            counts: RdmaCounts::default(),
        }
    }

    /// Forgets the work requests that have completed by `now`.
    #[inline]
    pub fn retire(&mut self, now: u64) {
        while self.completions.pop_front_if(|done| *done <= now).is_some() {}
    }

    #[inline]
    pub fn outstanding(&self) -> usize {
        self.completions.len()
    }

    #[inline]
    pub fn next_completion(&self) -> Option<u64> {
        self.completions.front().copied()
    }

    #[inline]
    pub fn has_room(&self) -> bool {
        self.completions.len() < self.max_outstanding
    }

    /// The share of `cycles` for which `lines` keep one direction of the pool's link busy.
    pub fn share(&self, lines: u64, cycles: u64) -> f64 {
        (lines as f64 * self.line_time as f64 / fine(cycles.max(1)) as f64).min(1.0)
    }

    /// Takes the front end's `command`. A read is for the decision `miss`, which gives its length and its delay.
    pub fn post(&mut self, now: u64, command: RdmaCommand, miss: &Decision, link: &mut PoolLink) {
        match command {
            RdmaCommand::Read { mshr, .. } => {
                let lines = miss.fetched_lines(self.block_lines);
                let delay = if miss.delays_fetch() { self.clock.fine(miss.delay_ns()) } else { 0 };
                let arrival = self.read(now, lines, delay, link);
                self.blocks.push_back(FetchedBlock { arrival, mshr, lines: lines as u8 });
            }
            RdmaCommand::Write { is_last, .. } => {
                self.gathered += 1;
                self.counts.written_lines += 1;
                if is_last {
                    let lines = std::mem::take(&mut self.gathered);
                    let done = self.send(now, lines, link) + self.round_trips[self.block_lines as usize];
                    self.complete(done);
                }
            }
        }
    }

    /// Reads a block that goes past the front end.
    pub fn read_block(&mut self, now: u64, link: &mut PoolLink) {
        self.read(now, self.block_lines, 0, link);
    }

    /// Reads `lines` from the pool, and returns the cycle at which the NIC has them.
    fn read(&mut self, now: u64, lines: u64, delay: Fine, link: &mut PoolLink) -> u64 {
        let answered = self.send(now, 0, link) + self.round_trips[lines as usize];
        link.from_pool = link.from_pool.max(answered) + (HEADER_LINES + lines) * self.line_time;
        self.counts.fetched_lines += lines;
        self.complete(link.from_pool + delay);
        edge(link.from_pool + delay)
    }

    /// Sends a work request with `lines` of data. Returns when it has left.
    fn send(&mut self, now: u64, lines: u64, link: &mut PoolLink) -> Fine {
        let at_nic = self.ring_doorbell(fine(now));
        link.to_pool = link.to_pool.max(at_nic) + (HEADER_LINES + lines) * self.line_time;
        link.to_pool
    }

    /// Notes a work request that is done at `done`. It cannot complete before the one before it.
    fn complete(&mut self, done: Fine) {
        let previous = self.completions.back().copied().unwrap_or_default();
        self.completions.push_back(edge(done).max(previous));
    }

    /// Posts a work request at `now`, and returns when the NIC has it.
    fn ring_doorbell(&mut self, now: Fine) -> Fine {
        let doorbell = match self.doorbell {
            Some(last) if last.start >= now && last.work_requests < self.doorbell_batch => {
                Doorbell { work_requests: last.work_requests + 1, ..last }
            }
            Some(last) => Doorbell { start: now.max(last.start + self.doorbell_time), work_requests: 1 },
            None => Doorbell { start: now, work_requests: 1 },
        };
        self.counts.work_requests += 1;
        self.counts.doorbells += u64::from(doorbell.work_requests == 1);
        self.doorbell = Some(doorbell);
        doorbell.start + self.doorbell_time
    }

    /// The cycle from which the NIC has a line to deliver.
    #[inline]
    pub fn next_fill(&self) -> Option<u64> {
        self.blocks.front().map(|block| block.arrival)
    }

    /// The line that the NIC offers at `now`, if there is one.
    #[inline]
    pub fn fill(&self, now: u64) -> Option<Fill> {
        let &FetchedBlock { mshr, lines, .. } = self.blocks.front().filter(|block| block.arrival <= now)?;
        Some(Fill { mshr, line: self.next_line, is_last: self.next_line + 1 == lines })
    }

    /// The length of the fill that is being delivered.
    #[inline]
    pub fn fill_lines(&self) -> u8 {
        self.blocks.front().map_or(0, |block| block.lines)
    }

    /// The front end has taken so many more lines of that fill.
    #[inline]
    pub fn delivered(&mut self, lines: u8) {
        self.next_line += lines;
        if self.next_line == self.fill_lines() {
            self.next_line = 0;
            self.blocks.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_is_posted_while_a_doorbell_rings_shares_the_next() {
        let mut queue_pair = QueuePair::new(&Far::default(), Clock { ghz: 1.0 }, 8, |_| 0.0);
        assert_eq!([0, 30, 60].map(|now| edge(queue_pair.ring_doorbell(fine(now)))), [100, 200, 200]);
        assert_eq!(queue_pair.counts.doorbells, 2);
    }
}
