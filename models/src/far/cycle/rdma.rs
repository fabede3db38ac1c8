//! The RDMA queue pair: doorbells, the pool's link, and the NIC's delivery of fetched blocks.

use std::collections::VecDeque;

use super::clock::{Clock, Fine, edge, fine};
use super::ports::{Fill, RdmaCommand};
use crate::Far;
use crate::far::LINE_BYTES;

/// A packet's headers take as long as a line.
const HEADER_LINES: u64 = 1;

/// The pool's link, which every compute node shares. When each direction is next free.
#[derive(Clone, Default)]
pub(super) struct PoolLink {
    to_pool: Fine,
    from_pool: Fine,
}

#[derive(Clone)]
pub(super) struct QueuePair {
    line_time: Fine,
    /// The network and the remote NIC.
    round_trip: Fine,
    doorbell: Fine,
    doorbell_batch: u64,
    depth: usize,
    block_lines: u64,
    /// When the last doorbell starts to ring, and the work requests that go with it.
    ring: Option<(Fine, u64)>,
    /// When each outstanding work request completes. They do so in order.
    completions: VecDeque<u64>,
    /// The lines of the write being gathered.
    gathered: u64,
    /// Fetched blocks, each with its cycle and its MSHR, and the first one's next line.
    blocks: VecDeque<(u64, u8)>,
    next_line: u8,
    pub work_requests: u64,
    pub doorbells: u64,
    pub fetched_lines: u64,
    pub written_lines: u64,
}

impl QueuePair {
    /// `device_ns` is the part of an idle fetch that passes inside the device.
    pub fn new(far: &Far, clock: Clock, block_lines: u64, device_ns: f64) -> Self {
        let line_ns = LINE_BYTES as f64 / far.rdma.gb_per_s;
        let modelled = far.rdma.doorbell_ns + (block_lines + 2 * HEADER_LINES) as f64 * line_ns + device_ns;
        Self {
            line_time: clock.fine(line_ns),
            round_trip: clock.fine((far.fetch_ns_of(block_lines * LINE_BYTES) - modelled).max(0.0)),
            doorbell: clock.fine(far.rdma.doorbell_ns),
            doorbell_batch: far.rdma.doorbell_batch,
            depth: far.rdma.queue as usize,
            block_lines,
            ring: None,
            completions: VecDeque::new(),
            gathered: 0,
            blocks: VecDeque::new(),
            next_line: 0,
            work_requests: 0,
            doorbells: 0,
            fetched_lines: 0,
            written_lines: 0,
        }
    }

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
        self.completions.len() < self.depth
    }

    /// The share of `cycles` for which `lines` keep one direction of the pool's link busy.
    pub fn share(&self, lines: u64, cycles: u64) -> f64 {
        (lines as f64 * self.line_time as f64 / fine(cycles.max(1)) as f64).min(1.0)
    }

    pub fn post(&mut self, now: u64, command: RdmaCommand, link: &mut PoolLink) {
        match command {
            RdmaCommand::Read { mshr, .. } => {
                let arrival = self.read(now, link);
                self.blocks.push_back((arrival, mshr));
            }
            RdmaCommand::Write { is_last, .. } => {
                (self.gathered, self.written_lines) = (self.gathered + 1, self.written_lines + 1);
                if is_last {
                    let lines = std::mem::take(&mut self.gathered);
                    let done = self.send(now, lines, link);
                    self.complete(done);
                }
            }
        }
    }

    /// Reads a block. Returns the cycle at which the NIC has it.
    pub fn read(&mut self, now: u64, link: &mut PoolLink) -> u64 {
        let first = self.send(now, 0, link);
        link.from_pool = link.from_pool.max(first) + (HEADER_LINES + self.block_lines) * self.line_time;
        self.fetched_lines += self.block_lines;
        self.complete(link.from_pool);
        edge(link.from_pool)
    }

    /// Sends a work request with `lines` of data. Returns when its answer can start to arrive.
    fn send(&mut self, now: u64, lines: u64, link: &mut PoolLink) -> Fine {
        link.to_pool =
            link.to_pool.max(self.ring_doorbell(fine(now))) + (HEADER_LINES + lines) * self.line_time;
        link.to_pool + self.round_trip
    }

    fn complete(&mut self, done: Fine) {
        self.completions.push_back(edge(done).max(self.completions.back().copied().unwrap_or_default()));
    }

    /// Work that is posted while a doorbell rings shares the next one. Returns when the NIC has it.
    fn ring_doorbell(&mut self, now: Fine) -> Fine {
        let (start, count) = match self.ring {
            Some((start, count)) if start >= now && count < self.doorbell_batch => (start, count + 1),
            Some((start, _)) => (now.max(start + self.doorbell), 1),
            None => (now, 1),
        };
        (self.work_requests, self.doorbells) =
            (self.work_requests + 1, self.doorbells + u64::from(count == 1));
        self.ring = Some((start, count));
        start + self.doorbell
    }

    /// The cycle from which the NIC has a line to deliver.
    #[inline]
    pub fn next_fill(&self) -> Option<u64> {
        self.blocks.front().map(|(cycle, _)| *cycle)
    }

    #[inline]
    pub fn fill(&self, now: u64) -> Option<Fill> {
        let &(_, mshr) = self.blocks.front().filter(|(cycle, _)| *cycle <= now)?;
        Some(Fill { mshr, line: self.next_line, is_last: u64::from(self.next_line) + 1 == self.block_lines })
    }

    #[inline]
    pub fn delivered(&mut self, lines: u8) {
        self.next_line += lines;
        if u64::from(self.next_line) == self.block_lines {
            self.next_line = 0;
            self.blocks.pop_front();
        }
    }
}
