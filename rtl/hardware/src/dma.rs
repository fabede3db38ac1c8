//! The accelerator's DMA engine. It turns transfers into a burst a cycle on each link, and answers waits.
//!
//! Transfers are numbered on each link. All below the link's `retired` count are done, so a wait
//! compares that with the number of its id's last transfer, and an empty transfer takes no cycle.

use rust_hdl_core::prelude::*;

use crate::Parameter;
use crate::flip_flops::{Dff, dff_setup};
use crate::memories::LutRam;

/// One for each ordered pair of HBM and the scratchpad.
pub const LINKS: usize = 4;

/// An engine whose links move `rate` bytes a cycle, and that queues up to `depth` transfers.
pub fn dma_engine(base_latency: u64, rate: u64, depth: u64) -> Box<dyn Block> {
    Box::new(DmaEngine::new(base_latency, rate, depth))
}

#[derive(LogicBlock, Default)]
struct Link {
    clock: Signal<In, Clock>,
    reset: Signal<In, Bit>,
    push: Signal<In, Bit>,
    id: Signal<In, Bits<8>>,
    source: Signal<In, Bits<48>>,
    destination: Signal<In, Bits<48>>,
    bytes: Signal<In, Bits<48>>,
    /// The base latency of one more of its transfers is over.
    matures: Signal<In, Bit>,
    wait_id: Signal<In, Bits<8>>,
    is_id_done: Signal<Out, Bit>,
    in_flight: Signal<Out, Bits<48>>,
    burst_valid: Signal<Out, Bit>,
    burst_source: Signal<Out, Bits<48>>,
    burst_destination: Signal<Out, Bits<48>>,
    burst_bytes: Signal<Out, Bits<32>>,
    /// A queue of the transfers that have bytes.
    numbers: LutRam<48>,
    sources: LutRam<48>,
    destinations: LutRam<48>,
    sizes: LutRam<48>,
    tail: Dff<Bits<32>>,
    head: Dff<Bits<32>>,
    /// How many bytes of the first have moved.
    moved: Dff<Bits<48>>,
    issued: Dff<Bits<48>>,
    matured: Dff<Bits<48>>,
    /// For each id, how many transfers must have retired.
    needed: LutRam<48>,
    is_queued: Signal<Local, Bit>,
    is_moving: Signal<Local, Bit>,
    ready: Signal<Local, Bits<48>>,
    retired: Signal<Local, Bits<48>>,
    left: Signal<Local, Bits<48>>,
    rate: Parameter<Bits<48>>,
}

impl Link {
    fn new(depth: u64, rate: u64) -> Self {
        let column = || LutRam::new(depth.next_power_of_two(), 48);
        Self {
            numbers: column(),
            sources: column(),
            destinations: column(),
            sizes: column(),
            needed: LutRam::new(256, 48),
            rate: Parameter::new(rate),
            ..Self::default()
        }
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tail, head, moved, issued, matured);
        clock!(self, clock, numbers, sources, destinations, sizes, needed);
        self.numbers.read_address.next = self.head.q.val();
        self.sources.read_address.next = self.head.q.val();
        self.destinations.read_address.next = self.head.q.val();
        self.sizes.read_address.next = self.head.q.val();
        self.ready.next = self.matured.q.val() + bit_cast::<48, 1>(self.matures.val().into());
        self.matured.d.next = self.ready.val();
        self.is_moving.next =
            (self.head.q.val() != self.tail.q.val()) && (self.numbers.read_data.val() < self.ready.val());
        self.retired.next = self.ready.val();
        if self.is_moving.val() {
            self.retired.next = self.numbers.read_data.val();
        }
        self.in_flight.next = self.issued.q.val() - self.retired.val();
        self.needed.read_address.next = bit_cast::<32, 8>(self.wait_id.val());
        self.is_id_done.next = self.needed.read_data.val() <= self.retired.val();

        self.left.next = self.sizes.read_data.val() - self.moved.q.val();
        self.burst_valid.next = self.is_moving.val();
        self.burst_source.next = self.sources.read_data.val() + self.moved.q.val();
        self.burst_destination.next = self.destinations.read_data.val() + self.moved.q.val();
        self.burst_bytes.next = self.left.val().get_bits::<32>(0);
        if self.left.val() > self.rate.val() {
            self.burst_bytes.next = self.rate.val().get_bits::<32>(0);
            if self.is_moving.val() {
                self.moved.d.next = self.moved.q.val() + self.rate.val();
            }
        } else if self.is_moving.val() {
            self.moved.d.next = 0.into();
            self.head.d.next = self.head.q.val() + 1;
        }

        self.is_queued.next = self.push.val() && self.bytes.val().any();
        self.numbers.write.next = self.is_queued.val();
        self.numbers.write_address.next = self.tail.q.val();
        self.numbers.write_data.next = self.issued.q.val();
        self.sources.write.next = self.is_queued.val();
        self.sources.write_address.next = self.tail.q.val();
        self.sources.write_data.next = self.source.val();
        self.destinations.write.next = self.is_queued.val();
        self.destinations.write_address.next = self.tail.q.val();
        self.destinations.write_data.next = self.destination.val();
        self.sizes.write.next = self.is_queued.val();
        self.sizes.write_address.next = self.tail.q.val();
        self.sizes.write_data.next = self.bytes.val();
        self.needed.write.next = self.push.val();
        self.needed.write_address.next = bit_cast::<32, 8>(self.id.val());
        self.needed.write_data.next = self.issued.q.val() + 1;
        if self.is_queued.val() {
            self.tail.d.next = self.tail.q.val() + 1;
        }
        if self.push.val() {
            self.issued.d.next = self.issued.q.val() + 1;
        }
        // The numbering goes on across a reset, so that `needed` need not be cleared.
        if self.reset.val() {
            self.head.d.next = self.tail.q.val();
            self.moved.d.next = 0.into();
            self.matured.d.next = self.issued.q.val();
        }
    }
}

#[derive(LogicBlock, Default)]
struct DmaEngine {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,

    pub issue_valid: Signal<In, Bit>,
    pub issue_ready: Signal<Out, Bit>,
    pub issue_id: Signal<In, Bits<8>>,
    pub issue_link: Signal<In, Bits<2>>,
    pub issue_source: Signal<In, Bits<48>>,
    pub issue_destination: Signal<In, Bits<48>>,
    pub issue_bytes: Signal<In, Bits<48>>,

    pub wait_valid: Signal<In, Bit>,
    pub wait_ready: Signal<Out, Bit>,
    pub wait_id: Signal<In, Bits<8>>,

    pub link0_valid: Signal<Out, Bit>,
    pub link0_source: Signal<Out, Bits<48>>,
    pub link0_destination: Signal<Out, Bits<48>>,
    pub link0_bytes: Signal<Out, Bits<32>>,
    pub link1_valid: Signal<Out, Bit>,
    pub link1_source: Signal<Out, Bits<48>>,
    pub link1_destination: Signal<Out, Bits<48>>,
    pub link1_bytes: Signal<Out, Bits<32>>,
    pub link2_valid: Signal<Out, Bit>,
    pub link2_source: Signal<Out, Bits<48>>,
    pub link2_destination: Signal<Out, Bits<48>>,
    pub link2_bytes: Signal<Out, Bits<32>>,
    pub link3_valid: Signal<Out, Bit>,
    pub link3_source: Signal<Out, Bits<48>>,
    pub link3_destination: Signal<Out, Bits<48>>,
    pub link3_bytes: Signal<Out, Bits<32>>,

    links: Vec<Link>,
    /// The transfers in their base latency: the cycle at which it ends, above the link.
    deadlines: LutRam<34>,
    tail: Dff<Bits<32>>,
    head: Dff<Bits<32>>,
    now: Dff<Bits<32>>,
    deadline: Signal<Local, Bits<32>>,
    matures: Signal<Local, Bit>,
    in_flight: Signal<Local, Bits<48>>,
    is_id_done: Signal<Local, Bit>,
    has_room: Signal<Local, Bit>,
    issues: Signal<Local, Bit>,
    base_latency: Parameter<Bits<32>>,
    depth: Parameter<Bits<48>>,
}

impl DmaEngine {
    fn new(base_latency: u64, rate: u64, depth: u64) -> Self {
        Self {
            links: (0..LINKS).map(|_| Link::new(depth, rate)).collect(),
            deadlines: LutRam::new(depth.min(base_latency).next_power_of_two(), 34),
            base_latency: Parameter::new(base_latency),
            depth: Parameter::new(depth),
            ..Self::default()
        }
    }
}

impl Logic for DmaEngine {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tail, head, now);
        clock!(self, clock, deadlines);
        self.now.d.next = self.now.q.val() + 1;
        self.deadlines.read_address.next = self.head.q.val();
        self.matures.next = (self.head.q.val() != self.tail.q.val())
            && (self.deadlines.read_data.val().get_bits::<32>(2) == self.now.q.val());
        if self.matures.val() {
            self.head.d.next = self.head.q.val() + 1;
        }

        self.in_flight.next = 0.into();
        self.is_id_done.next = true;
        for i in 0..LINKS {
            self.links[i].clock.next = self.clock.val();
            self.links[i].reset.next = self.reset.val();
            self.links[i].matures.next =
                self.matures.val() && (self.deadlines.read_data.val().get_bits::<2>(0) == i.to_bits::<2>());
            self.links[i].wait_id.next = self.wait_id.val();
            self.in_flight.next = self.in_flight.val() + self.links[i].in_flight.val();
            self.is_id_done.next = self.is_id_done.val() && self.links[i].is_id_done.val();
        }
        self.has_room.next = self.in_flight.val() < self.depth.val();
        self.issue_ready.next = self.has_room.val();
        self.wait_ready.next = self.wait_valid.val() && self.is_id_done.val();

        self.issues.next = self.issue_valid.val() && self.has_room.val() && !self.reset.val();
        for i in 0..LINKS {
            self.links[i].push.next = self.issues.val() && (self.issue_link.val() == i.to_bits::<2>());
            self.links[i].id.next = self.issue_id.val();
            self.links[i].source.next = self.issue_source.val();
            self.links[i].destination.next = self.issue_destination.val();
            self.links[i].bytes.next = self.issue_bytes.val();
        }
        self.deadline.next = self.now.q.val() + self.base_latency.val();
        self.deadlines.write.next = self.issues.val();
        self.deadlines.write_address.next = self.tail.q.val();
        self.deadlines.write_data.next =
            (bit_cast::<34, 32>(self.deadline.val()) << 2) | bit_cast::<34, 2>(self.issue_link.val());
        if self.issues.val() {
            self.tail.d.next = self.tail.q.val() + 1;
        }
        if self.reset.val() {
            self.head.d.next = self.tail.q.val();
        }

        self.link0_valid.next = self.links[0].burst_valid.val();
        self.link0_source.next = self.links[0].burst_source.val();
        self.link0_destination.next = self.links[0].burst_destination.val();
        self.link0_bytes.next = self.links[0].burst_bytes.val();
        self.link1_valid.next = self.links[1].burst_valid.val();
        self.link1_source.next = self.links[1].burst_source.val();
        self.link1_destination.next = self.links[1].burst_destination.val();
        self.link1_bytes.next = self.links[1].burst_bytes.val();
        self.link2_valid.next = self.links[2].burst_valid.val();
        self.link2_source.next = self.links[2].burst_source.val();
        self.link2_destination.next = self.links[2].burst_destination.val();
        self.link2_bytes.next = self.links[2].burst_bytes.val();
        self.link3_valid.next = self.links[3].burst_valid.val();
        self.link3_source.next = self.links[3].burst_source.val();
        self.link3_destination.next = self.links[3].burst_destination.val();
        self.link3_bytes.next = self.links[3].burst_bytes.val();
    }
}
