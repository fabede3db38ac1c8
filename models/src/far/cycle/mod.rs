//! The `cycle` fidelity: the device's clock advances through everything that queues, and skips idle cycles.

mod clock;
mod control;
mod dram;
pub mod front_end;
mod host;
mod link;
mod mshrs;
mod node;
pub mod ports;
mod rdma;

pub(crate) use self::clock::Clock;
pub(crate) use self::host::Flight;
use self::node::Node;
use self::rdma::PoolLink;
use super::decider::Decider;
use super::decision::{Decision, Route};
use super::outcome::Traffic;
use super::{Kind, LINE_BYTES, Request};
use crate::Far;

/// How many queues are watched.
pub(crate) const QUEUES: usize = 6;

pub(crate) trait Observer {
    fn completed(&mut self, flight: &Flight);

    /// The queues were this deep for `cycles`.
    #[inline(always)]
    fn queued(&mut self, _cycles: u64, _depths: impl FnOnce() -> [usize; QUEUES]) {}
}

/// Compute nodes on one pool. Requests are issued in the order given, each as soon as its host can.
#[derive(Clone)]
pub(crate) struct System {
    pub clock: Clock,
    pub now: u64,
    nodes: Vec<Node>,
    pool: PoolLink,
}

impl System {
    pub fn new(far: &Far, decider: &Decider, nodes: usize, in_flight: u64) -> Self {
        let clock = Clock { ghz: far.clock_ghz };
        let nodes = vec![Node::new(far, clock, decider, in_flight as usize); nodes];
        Self { clock, now: 0, nodes, pool: PoolLink::default() }
    }

    /// Goes on to the next cycle in which anything happens, but not past `limit`.
    #[inline]
    pub fn step(&mut self, limit: u64, observer: &mut impl Observer) {
        let next = self.nodes.iter().fold(limit, |next, node| next.min(node.next_event));
        assert!(next != u64::MAX, "the device waits for nothing");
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

    /// Until every request has completed, and with `wholly` every write-back has reached the pool.
    pub fn drain(&mut self, wholly: bool, observer: &mut impl Observer) {
        while !self.nodes.iter().all(|node| if wholly { node.is_idle() } else { node.host.is_idle() }) {
            self.step(u64::MAX, observer);
        }
    }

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
        if request.after > 0
            && let Some(id) = self.nodes[node].host.id_of(request.after)
        {
            while !self.nodes[node].host.is_done(id) {
                self.step(u64::MAX, observer);
            }
        }
        self.start(node, request, decision, true, observer);
    }

    /// Issues what a design asks for by itself.
    pub fn issue_background(&mut self, node: usize, decider: &mut Decider, observer: &mut impl Observer) {
        for (request, decision) in decider.background.drain(..) {
            if (request.kind, decision.route) != (Kind::Drop, Route::Host) {
                self.start(node, &request, decision, false, observer);
            }
        }
    }

    #[inline]
    fn start(
        &mut self,
        node: usize,
        request: &Request,
        decision: Decision,
        is_input: bool,
        observer: &mut impl Observer,
    ) {
        while !self.nodes[node].host.has_room(request.kind) {
            self.step(u64::MAX, observer);
        }
        self.nodes[node].host.issue(self.now, request, decision, is_input);
        self.nodes[node].reschedule(self.now);
    }

    /// Forgets the traffic so far.
    pub fn reset_traffic(&mut self) {
        for Node { host, dram, rdma, merges, .. } in &mut self.nodes {
            (host.down.slots_used, host.up.slots_used, dram.lines, dram.row_hits, *merges) = (0, 0, 0, 0, 0);
            (rdma.work_requests, rdma.doorbells, rdma.fetched_lines, rdma.written_lines) = (0, 0, 0, 0);
        }
    }

    /// The traffic of the last `cycles`.
    pub fn traffic(&self, cycles: u64) -> Traffic {
        let sum = |count: fn(&Node) -> u64| self.nodes.iter().map(count).sum::<u64>();
        let (first, node_cycles) = (&self.nodes[0], cycles * self.nodes.len() as u64);
        let (fetched, written) = (sum(|node| node.rdma.fetched_lines), sum(|node| node.rdma.written_lines));
        Traffic {
            link_to_device: first.host.down.share(sum(|node| node.host.down.slots_used), node_cycles),
            link_to_host: first.host.up.share(sum(|node| node.host.up.slots_used), node_cycles),
            pool_link: first.rdma.share(fetched.max(written), cycles),
            row_hits: sum(|node| node.dram.row_hits) as f64 / sum(|node| node.dram.lines).max(1) as f64,
            merged_requests: sum(|node| node.merges),
            work_requests: sum(|node| node.rdma.work_requests),
            doorbells: sum(|node| node.rdma.doorbells),
            rdma_read_bytes: fetched * LINE_BYTES,
            rdma_written_bytes: written * LINE_BYTES,
        }
    }

    #[cfg(test)]
    pub fn tick_through_fills(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.skips_fills = false);
    }
}
