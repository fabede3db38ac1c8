//! The requests in translation, and those that wait for the tag stage.

use rust_hdl_core::prelude::*;

use crate::Parameter;
use crate::flip_flops::{Dff, dff_setup};
use crate::memories::LutRam;

/// The most cycles of translation, which keeps the queue's length within its 10-bit counters.
pub const MAX_TRANSLATION_CYCLES: u64 = 500;

#[derive(LogicBlock, Default)]
pub struct RequestQueue {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub has_room: Signal<Out, Bit>,
    pub push: Signal<In, Bit>,
    pub id: Signal<In, Bits<16>>,
    pub line: Signal<In, Bits<64>>,
    pub kind: Signal<In, Bits<3>>,
    /// Whether the oldest request has spent its cycles of translation.
    pub has_next: Signal<Out, Bit>,
    pub pop: Signal<In, Bit>,
    pub next_id: Signal<Out, Bits<16>>,
    pub next_line: Signal<Out, Bits<64>>,
    pub next_kind: Signal<Out, Bits<3>>,
    lines: LutRam<64>,
    /// The id above the kind.
    labels: LutRam<19>,
    pushed: Dff<Bits<10>>,
    translated: Dff<Bits<10>>,
    popped: Dff<Bits<10>>,
    /// A push travels down these.
    delay: Vec<Dff<Bit>>,
    arrives: Signal<Local, Bit>,
    length: Signal<Local, Bits<10>>,
    capacity: Parameter<Bits<10>>,
}

impl RequestQueue {
    /// A queue of `capacity` requests, each of which takes `cycles` to translate.
    pub fn new(cycles: u64, capacity: u64) -> Self {
        Self {
            lines: LutRam::new(capacity.next_power_of_two(), 64),
            labels: LutRam::new(capacity.next_power_of_two(), 19),
            delay: (0..cycles).map(|_| Dff::default()).collect(),
            capacity: Parameter::new(capacity),
            ..Self::default()
        }
    }
}

impl Logic for RequestQueue {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pushed, translated, popped);
        clock!(self, clock, lines, labels);
        self.length.next = self.pushed.q.val() - self.popped.q.val();
        self.has_room.next = self.length.val() < self.capacity.val();
        self.has_next.next = self.translated.q.val() != self.popped.q.val();

        self.lines.write.next = self.push.val();
        self.lines.write_address.next = bit_cast::<32, 10>(self.pushed.q.val());
        self.lines.write_data.next = self.line.val();
        self.labels.write.next = self.push.val();
        self.labels.write_address.next = bit_cast::<32, 10>(self.pushed.q.val());
        self.labels.write_data.next =
            (bit_cast::<19, 16>(self.id.val()) << 3) | bit_cast::<19, 3>(self.kind.val());

        self.lines.read_address.next = bit_cast::<32, 10>(self.popped.q.val());
        self.labels.read_address.next = bit_cast::<32, 10>(self.popped.q.val());
        self.next_line.next = self.lines.read_data.val();
        self.next_id.next = self.labels.read_data.val().get_bits::<16>(3);
        self.next_kind.next = self.labels.read_data.val().get_bits::<3>(0);

        self.arrives.next = self.push.val();
        for i in 0..self.delay.len() {
            self.delay[i].clock.next = self.clock.val();
            self.delay[i].d.next = self.arrives.val() && !self.reset.val();
            self.arrives.next = self.delay[i].q.val();
        }
        if self.push.val() {
            self.pushed.d.next = self.pushed.q.val() + 1;
        }
        if self.arrives.val() {
            self.translated.d.next = self.translated.q.val() + 1;
        }
        if self.pop.val() {
            self.popped.d.next = self.popped.q.val() + 1;
        }
        if self.reset.val() {
            self.pushed.d.next = 0.into();
            self.translated.d.next = 0.into();
            self.popped.d.next = 0.into();
        }
    }
}
