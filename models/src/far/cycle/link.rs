//! One direction of the CXL link: messages packed into the 16 B slots of flits.
//!
//! A header takes one slot, and a line four more. Flits leave back to back from time 0, and a message has arrived
//! when the flit with its last slot has. Responses that are ready in time can share a slot for their headers.
//!
//! With four slots in a flit and two headers in a slot, two reads' data take nine slots: 0 for both headers, 1 to 4
//! for the first line and 5 to 8 for the second. So the first arrives with the second flit, and the other with the
//! third.

use crate::far::parameters::FarLink;
use crate::memory::clock::{Clock, Fine, edge, fine};

const SLOTS_PER_LINE: u64 = 4;
/// Up to PCIe 5, 130 bits on the wire carry 128.
const LINE_CODE_EFFICIENCY: f64 = 128.0 / 130.0;

/// One of CXL's two sizes of flit.
struct FlitFormat {
    slots: u64,
    bytes: f64,
}

impl FlitFormat {
    const SHORT: Self = Self { slots: 4, bytes: 68.0 };
    /// It spends a slot on its own header and checks.
    const LONG: Self = Self { slots: 15, bytes: 256.0 };

    fn of(link: &FarLink) -> Self {
        if link.long_flits || link.is_pcie_6() { Self::LONG } else { Self::SHORT }
    }

    /// A flit's time on the wire.
    fn ns_on(&self, link: &FarLink) -> f64 {
        let efficiency = if link.is_pcie_6() { 1.0 } else { LINE_CODE_EFFICIENCY };
        self.bytes * 8.0 / (link.lanes as f64 * link.gt_per_s * efficiency)
    }
}

/// The CXL.mem messages that take slots.
#[derive(Clone, Copy)]
pub(super) enum Message {
    /// Host to device: `MemRd`, or another request without data.
    Request,
    /// Host to device: `MemWr` with its line.
    RequestWithData,
    /// Device to host: `Cmp` for a write, or `Cmp-E` to grant ownership.
    Completion,
    /// Device to host: `MemData` with its line.
    Data,
}

#[derive(Clone)]
pub(super) struct Direction {
    flit_time: Fine,
    slots_per_flit: u64,
    headers_per_slot: u64,
    latency: Fine,
    /// Slots are numbered from time 0. This is the first that no message has.
    next_slot: u64,
    /// The last slot with headers, and how many more headers of responses it can take.
    header_slot: u64,
    header_room: u64,
    pub slots_used: u64,
}

impl Direction {
    pub fn new(link: &FarLink, clock: Clock) -> Self {
        let format = FlitFormat::of(link);
        Self {
            flit_time: clock.fine(format.ns_on(link)).max(1),
            slots_per_flit: format.slots,
            headers_per_slot: link.headers_per_slot,
            latency: clock.fine(link.latency_ns),
            next_slot: 0,
            header_slot: 0,
            header_room: 0,
            slots_used: 0,
        }
    }

    /// The mean time of a read's two messages on an idle link.
    pub fn idle_round_trip_ns(link: &FarLink) -> f64 {
        let format = FlitFormat::of(link);
        // Each message waits half a flit on average, and the request takes one.
        let flits = 2 + (1 + SLOTS_PER_LINE).div_ceil(format.slots);
        2.0 * link.latency_ns + format.ns_on(link) * flits as f64
    }

    /// The latency one way, in cycles.
    pub fn latency(&self) -> u64 {
        edge(self.latency)
    }

    /// The share of `cycles` for which `slots` keep the link busy.
    pub fn share(&self, slots: u64, cycles: u64) -> f64 {
        let busy = slots as f64 * self.flit_time as f64 / self.slots_per_flit as f64;
        (busy / fine(cycles.max(1)) as f64).min(1.0)
    }

    /// Gives `message` the next free slots. Returns the cycle at which its last flit has arrived.
    #[inline]
    pub fn send(&mut self, now: u64, message: Message) -> u64 {
        let earliest = fine(now).div_ceil(self.flit_time) * self.slots_per_flit;
        let first = self.next_slot.max(earliest);
        let is_response = matches!(message, Message::Completion | Message::Data);
        let mut end = first;
        if is_response && self.header_room > 0 && self.header_slot >= earliest {
            self.header_room -= 1;
        } else {
            self.header_slot = first;
            self.header_room = if is_response { self.headers_per_slot - 1 } else { 0 };
            end += 1;
        }
        if matches!(message, Message::RequestWithData | Message::Data) {
            end += SLOTS_PER_LINE;
        }
        self.next_slot = end;
        self.slots_used += end - first;
        edge(end.div_ceil(self.slots_per_flit) * self.flit_time + self.latency)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::far::parameters::Far;

    fn gb_per_s(link: &FarLink, message: Message) -> f64 {
        let mut direction = Direction::new(link, Clock { ghz: 1.0 });
        let last = (0..100_000).map(|_| direction.send(0, message)).max().unwrap();
        64.0 * 100_000.0 / last as f64
    }

    #[test]
    fn two_responses_share_a_slot_for_their_headers() {
        let mut direction = Direction::new(&Far::default().link, Clock { ghz: 1.0 });
        let arrivals = [direction.send(0, Message::Data), direction.send(0, Message::Data)];
        assert_eq!(direction.slots_used, 9);
        assert_eq!(arrivals, [2, 3].map(|flits| edge(flits * direction.flit_time + direction.latency)));
    }

    #[test]
    fn a_full_link_carries_what_its_slots_allow() {
        let mut link = Far::default().link;
        let raw = 64.0 * 128.0 / 130.0;
        let near = |actual: f64, expected: f64| {
            assert!((actual / expected - 1.0).abs() < 0.002, "{actual} {expected}")
        };
        near(gb_per_s(&link, Message::Data), raw * 64.0 / 68.0 * 4.0 / 4.5);
        near(gb_per_s(&link, Message::RequestWithData), raw * 64.0 / 68.0 * 4.0 / 5.0);
        link.long_flits = true;
        link.lanes = 8;
        near(gb_per_s(&link, Message::Data), raw / 2.0 * 240.0 / 256.0 * 4.0 / 4.5);
        link.long_flits = false;
        link.gt_per_s = 64.0;
        near(gb_per_s(&link, Message::Data), 64.0 * 240.0 / 256.0 * 4.0 / 4.5);
    }
}
