//! One direction of the CXL link: messages packed into the 16 B slots of flits.

use crate::far::parameters::FarLink;
use crate::memory::clock::{Clock, Fine, edge, fine};

const SLOTS_IN_A_LINE: u64 = 4;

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
    flit: Fine,
    slots_in_a_flit: u64,
    headers_per_slot: u64,
    latency: Fine,
    /// Slots are numbered from time 0. This is the first that no message has.
    next_slot: u64,
    /// The last slot with responses' headers, and how many more it can take.
    shared: (u64, u64),
    pub slots_used: u64,
}

/// A flit's slots and its time on the wire.
fn flit_of(link: &FarLink) -> (u64, f64) {
    let code = if link.is_pcie_6() { 1.0 } else { 128.0 / 130.0 };
    // A long flit spends a slot on its own header and checks.
    let (slots, bytes) = if link.long_flits || link.is_pcie_6() { (15, 256.0) } else { (4, 68.0) };
    (slots, bytes * 8.0 / (link.lanes as f64 * link.gt_per_s * code))
}

impl Direction {
    pub fn new(link: &FarLink, clock: Clock) -> Self {
        let (slots_in_a_flit, flit_ns) = flit_of(link);
        Self {
            flit: clock.fine(flit_ns).max(1),
            slots_in_a_flit,
            headers_per_slot: link.headers_per_slot,
            latency: clock.fine(link.latency_ns),
            next_slot: 0,
            shared: (0, 0),
            slots_used: 0,
        }
    }

    /// The mean time of a read's two messages on an idle link.
    pub fn idle_round_trip_ns(link: &FarLink) -> f64 {
        let (slots, flit_ns) = flit_of(link);
        2.0 * link.latency_ns + flit_ns * (2 + (1 + SLOTS_IN_A_LINE).div_ceil(slots)) as f64
    }

    pub fn latency(&self) -> u64 {
        edge(self.latency)
    }

    /// The share of the slots in `cycles` that `slots` are.
    pub fn share(&self, slots: u64, cycles: u64) -> f64 {
        (slots as f64 * self.flit as f64 / self.slots_in_a_flit as f64 / fine(cycles.max(1)) as f64).min(1.0)
    }

    /// Gives `message` the next free slots. Returns the cycle at which its last flit has arrived.
    #[inline]
    pub fn send(&mut self, now: u64, message: Message) -> u64 {
        let earliest = fine(now).div_ceil(self.flit) * self.slots_in_a_flit;
        let first = self.next_slot.max(earliest);
        let is_response = matches!(message, Message::Completion | Message::Data);
        let mut end = first;
        if is_response && self.shared.1 > 0 && self.shared.0 >= earliest {
            self.shared.1 -= 1;
        } else {
            self.shared = (first, if is_response { self.headers_per_slot - 1 } else { 0 });
            end += 1;
        }
        if matches!(message, Message::RequestWithData | Message::Data) {
            end += SLOTS_IN_A_LINE;
        }
        (self.next_slot, self.slots_used) = (end, self.slots_used + end - first);
        edge(end.div_ceil(self.slots_in_a_flit) * self.flit + self.latency)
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
    fn a_full_link_carries_what_its_slots_allow() {
        let mut link = Far::default().link;
        let raw = 64.0 * 128.0 / 130.0;
        let near = |actual: f64, expected: f64| {
            assert!((actual / expected - 1.0).abs() < 0.002, "{actual} {expected}")
        };
        near(gb_per_s(&link, Message::Data), raw * 64.0 / 68.0 * 4.0 / 4.5);
        near(gb_per_s(&link, Message::RequestWithData), raw * 64.0 / 68.0 * 4.0 / 5.0);
        (link.long_flits, link.lanes) = (true, 8);
        near(gb_per_s(&link, Message::Data), raw / 2.0 * 240.0 / 256.0 * 4.0 / 4.5);
        (link.long_flits, link.gt_per_s) = (false, 64.0);
        near(gb_per_s(&link, Message::Data), 64.0 * 240.0 / 256.0 * 4.0 / 4.5);
    }
}
