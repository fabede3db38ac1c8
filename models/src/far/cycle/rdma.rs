//! The RDMA queue pair: doorbells, the pool's link, and the NIC's delivery of fetched blocks.

use std::collections::VecDeque;

use super::ports::{Fill, RdmaCommand};
use crate::far::LINE_BYTES;
use crate::far::decision::Decision;
use crate::far::parameters::Far;
use crate::memory::clock::{Clock, Fine, edge, fine};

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
    clock: Clock,
    /// The network and the remote NIC, by the lines that are read.
    round_trips: Vec<Fine>,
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
    /// Fetched blocks, each with its cycle, its MSHR and its lines, and the first one's next line.
    blocks: VecDeque<(u64, u8, u8)>,
    next_line: u8,
    pub work_requests: u64,
    pub doorbells: u64,
    pub fetched_lines: u64,
    pub written_lines: u64,
}

impl QueuePair {
    /// `device_ns` is the part of an idle fetch of so many lines that passes inside the device.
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

    /// A read is for the decision `miss`.
    pub fn post(&mut self, now: u64, command: RdmaCommand, miss: &Decision, link: &mut PoolLink) {
        match command {
            RdmaCommand::Read { mshr, .. } => {
                let lines = if miss.lines == 0 { self.block_lines as u8 } else { miss.lines };
                let delay = if miss.delays_fetch() { self.clock.fine(miss.delay_ns()) } else { 0 };
                let arrival = self.read(now, lines.into(), delay, link);
                self.blocks.push_back((arrival, mshr, lines));
            }
            RdmaCommand::Write { is_last, .. } => {
                (self.gathered, self.written_lines) = (self.gathered + 1, self.written_lines + 1);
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

    /// Returns the cycle at which the NIC has the lines.
    fn read(&mut self, now: u64, lines: u64, delay: Fine, link: &mut PoolLink) -> u64 {
        let first = self.send(now, 0, link) + self.round_trips[lines as usize];
        link.from_pool = link.from_pool.max(first) + (HEADER_LINES + lines) * self.line_time;
        self.fetched_lines += lines;
        self.complete(link.from_pool + delay);
        edge(link.from_pool + delay)
    }

    /// Sends a work request with `lines` of data. Returns when it has left.
    fn send(&mut self, now: u64, lines: u64, link: &mut PoolLink) -> Fine {
        link.to_pool =
            link.to_pool.max(self.ring_doorbell(fine(now))) + (HEADER_LINES + lines) * self.line_time;
        link.to_pool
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
        self.blocks.front().map(|(cycle, ..)| *cycle)
    }

    #[inline]
    pub fn fill(&self, now: u64) -> Option<Fill> {
        let &(_, mshr, lines) = self.blocks.front().filter(|(cycle, ..)| *cycle <= now)?;
        Some(Fill { mshr, line: self.next_line, is_last: self.next_line + 1 == lines })
    }

    /// The length of the fill that is being delivered.
    #[inline]
    pub fn fill_lines(&self) -> u8 {
        self.blocks.front().map_or(0, |&(.., lines)| lines)
    }

    #[inline]
    pub fn delivered(&mut self, lines: u8) {
        self.next_line += lines;
        if self.next_line == self.fill_lines() {
            self.next_line = 0;
            self.blocks.pop_front();
        }
    }
}
