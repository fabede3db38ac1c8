//! The `cycle` fidelity: the device's clock advances through everything that queues, and skips idle cycles.
//!
//! ```text
//! host ─ CXL link ─ front end ─ RDMA queue pair ─ pool
//!   └─ host DRAM      ├─ device DRAM
//!                     └─ control cores
//! ```
//!
//! A request comes with the functional model's decision, and this only finds out how long that takes. Just the front
//! end is clocked. Each other part works out at once when what it is given will be done, and each node knows the next
//! cycle at which anything is due. A step jumps to the soonest of those. A lone miss of 2,000 cycles thus takes a few
//! steps on its way to the pool, one jump over the fetch, and a few more on its way back.

mod control;
pub mod front_end;
mod host;
mod link;
mod mshrs;
mod node;
pub mod ports;
mod rdma;

use std::collections::VecDeque;

pub(crate) use self::host::Flight;
use self::host::PREFETCH_IDS;
use self::node::Node;
use self::rdma::PoolLink;
use super::decision::{Decision, Route};
use super::functional_model::FunctionalModel;
use super::outcome::Traffic;
use super::{Kind, LINE_BYTES, Request};
use crate::far::parameters::Far;
use crate::memory::clock::Clock;

/// The cycle of an event that is not due at all.
pub(super) const NEVER: u64 = u64::MAX;
/// How many queues are watched. They are those of [`Queues`](super::Queues), in its order.
pub(crate) const QUEUES: usize = 6;

/// Is told what happens as a [`System`] runs.
pub(crate) trait Observer {
    /// A request has completed.
    fn completed(&mut self, flight: &Flight);

    /// The queues were this deep for `cycles`.
    #[inline(always)]
    fn queued(&mut self, _cycles: u64, _depths: impl FnOnce() -> [usize; QUEUES]) {}
}

/// Compute nodes on one pool. Requests are issued in the order given, each as soon as its host can.
#[derive(Clone)]
pub(crate) struct System {
    pub clock: Clock,
    /// The current cycle.
    pub now: u64,
    nodes: Vec<Node>,
    pool: PoolLink,
    /// How many of the input's requests have been issued.
    issued: u64,
    /// The last of them, back to the oldest that may still be under way.
    recent: VecDeque<Issued>,
}

/// Where to find one of the input's requests while it is under way.
#[derive(Clone, Copy)]
struct Issued {
    node: u16,
    id: u16,
}

impl System {
    /// An idle system, each of whose hosts has up to `in_flight` requests outstanding.
    pub fn new(far: &Far, model: &FunctionalModel, nodes: usize, in_flight: u64) -> Self {
        let clock = Clock { ghz: far.clock_ghz };
        // Request ids have 16 bits.
        let in_flight = (in_flight as usize).clamp(1, (1 << u16::BITS) - PREFETCH_IDS);
        let nodes = vec![Node::new(far, clock, model, in_flight); nodes];
        Self { clock, now: 0, nodes, pool: PoolLink::default(), issued: 0, recent: VecDeque::new() }
    }

    /// Goes on to the next cycle in which anything happens, but not past `limit`.
    #[inline]
    pub fn step(&mut self, limit: u64, observer: &mut impl Observer) {
        let next = self.nodes.iter().fold(limit, |next, node| next.min(node.next_event));
        assert!(next != NEVER, "the device waits for nothing");
        for node in &mut self.nodes {
            observer.queued(next - self.now, || node.depths());
            if node.next_event == next {
                node.tick(next, &mut self.pool, observer);
            }
        }
        self.now = next;
    }

    pub fn run_until(&mut self, cycle: u64, observer: &mut impl Observer) {
        while self.now < cycle {
            self.step(cycle, observer);
        }
    }

    /// Runs until every request has completed.
    pub fn drain_requests(&mut self, observer: &mut impl Observer) {
        while !self.nodes.iter().all(|node| node.host.is_idle()) {
            self.step(NEVER, observer);
        }
    }

    /// Runs until every write-back has reached the pool too.
    pub fn drain_all(&mut self, observer: &mut impl Observer) {
        while !self.nodes.iter().all(Node::is_idle) {
            self.step(NEVER, observer);
        }
    }

    /// How many requests the host of `node` waits for.
    pub fn outstanding(&self, node: usize) -> usize {
        self.nodes[node].host.outstanding
    }

    /// Issues one of the input's requests, once the one that it depends on is done and the host has room.
    #[inline]
    pub fn issue(
        &mut self,
        node: usize,
        request: &Request,
        decision: Decision,
        observer: &mut impl Observer,
    ) {
        while self.is_under_way(request.after.into()) {
            self.step(NEVER, observer);
        }
        let id = self.start(node, request, decision, Some(self.issued), observer);
        self.issued += 1;
        self.recent.push_back(Issued { node: node as u16, id });
        // A dependency reaches back no further than 16 bits can say.
        while self.recent.len() > u16::MAX.into() || !self.is_under_way(self.recent.len()) {
            self.recent.pop_front();
        }
    }

    /// Whether the input's request `back` places before the next one has yet to complete. With 0 there is none.
    #[inline]
    fn is_under_way(&self, back: usize) -> bool {
        let found = self.recent.get(self.recent.len().wrapping_sub(back));
        found.is_some_and(|&Issued { node, id }| {
            self.nodes[usize::from(node)].host.is_under_way(id, self.issued - back as u64)
        })
    }

    /// Takes out of `model` what its design asks for by itself, and issues that.
    pub fn issue_background(
        &mut self,
        node: usize,
        model: &mut FunctionalModel,
        observer: &mut impl Observer,
    ) {
        for (request, decision) in model.background.drain(..) {
            match (request.kind, decision.route) {
                // A page leaves host DRAM, which the device does not see.
                (Kind::Drop, Route::Host) => {}
                (Kind::Read, Route::Pool) => self.fetch_to_host(node, observer),
                _ => {
                    self.start(node, &request, decision, None, observer);
                }
            }
        }
    }

    /// The same, where the host then does nothing else until `pause_ns` from now, since it is moving pages.
    pub fn issue_background_and_pause(
        &mut self,
        node: usize,
        model: &mut FunctionalModel,
        pause_ns: f64,
        observer: &mut impl Observer,
    ) {
        let resume = self.now + self.clock.cycles(pause_ns);
        self.issue_background(node, model, observer);
        self.run_until(resume, observer);
    }

    /// A block that a promoted page lacks goes from the NIC to host DRAM, past the front end.
    fn fetch_to_host(&mut self, node: usize, observer: &mut impl Observer) {
        while !self.nodes[node].rdma.has_room() {
            self.step(NEVER, observer);
        }
        self.nodes[node].rdma.read_block(self.now, &mut self.pool);
        self.nodes[node].reschedule(self.now);
    }

    /// Gives a request to its host once that has room, and returns its id. Only the input's requests have a `serial`.
    #[inline]
    fn start(
        &mut self,
        node: usize,
        request: &Request,
        decision: Decision,
        serial: Option<u64>,
        observer: &mut impl Observer,
    ) -> u16 {
        while !self.nodes[node].host.has_room(request.kind) {
            self.step(NEVER, observer);
        }
        let id = self.nodes[node].host.issue(self.now, request, decision, serial);
        self.nodes[node].reschedule(self.now);
        id
    }

    /// Forgets the traffic so far.
    pub fn reset_traffic(&mut self) {
        for node in &mut self.nodes {
            node.reset_traffic();
        }
    }

    /// The traffic of the last `cycles`.
    pub fn traffic(&self, cycles: u64) -> Traffic {
        let sum = |count: fn(&Node) -> u64| self.nodes.iter().map(count).sum::<u64>();
        // All nodes are built alike, so any of them can turn counts into shares.
        let first = &self.nodes[0];
        let node_cycles = cycles * self.nodes.len() as u64;
        let fetched = sum(|node| node.rdma.counts.fetched_lines);
        let written = sum(|node| node.rdma.counts.written_lines);
        Traffic {
            link_to_device: first
                .host
                .to_device
                .share(sum(|node| node.host.to_device.slots_used), node_cycles),
            link_to_host: first.host.to_host.share(sum(|node| node.host.to_host.slots_used), node_cycles),
            pool_link: first.rdma.share(fetched.max(written), cycles),
            row_hits: sum(|node| node.dram.row_hits) as f64 / sum(|node| node.dram.lines).max(1) as f64,
            merged_requests: sum(|node| node.merges),
            work_requests: sum(|node| node.rdma.counts.work_requests),
            doorbells: sum(|node| node.rdma.counts.doorbells),
            rdma_read_bytes: fetched * LINE_BYTES,
            rdma_written_bytes: written * LINE_BYTES,
        }
    }

    /// Turns off the skipping of cycles.
    pub fn tick_every_cycle(&mut self) {
        for node in &mut self.nodes {
            node.skips_cycles = false;
        }
    }
}
