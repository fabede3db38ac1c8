//! The eviction engine. It reads a victim's dirty lines into a buffer, and sends them to the pool in order.

use rust_hdl_core::prelude::*;

use crate::arithmetic::LowestBit;
use crate::flip_flops::{Dff, Register, dff_setup};
use crate::memories::Ram;
use crate::{Data, Parameter};

#[derive(LogicBlock, Default)]
pub struct Eviction {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub is_idle: Signal<Out, Bit>,
    pub start: Signal<In, Bit>,
    pub victim_slot: Signal<In, Bits<32>>,
    /// Its first line in the pool.
    pub victim_line: Signal<In, Bits<64>>,
    pub victim_dirty: Signal<In, Bits<64>>,
    /// Towards device DRAM.
    pub wants_to_read: Signal<Out, Bit>,
    pub read: Signal<In, Bit>,
    pub read_slot: Signal<Out, Bits<32>>,
    pub read_line: Signal<Out, Bits<6>>,
    /// From device DRAM, in any order.
    pub arrives: Signal<In, Bit>,
    pub arriving_line: Signal<In, Bits<6>>,
    pub arriving_data: Signal<In, Data>,
    /// Towards the pool. The data follows `send` by a cycle, and stays.
    pub wants_to_send: Signal<Out, Bit>,
    pub send: Signal<In, Bit>,
    pub sent_line: Signal<Out, Bits<64>>,
    pub ends_run: Signal<Out, Bit>,
    pub sent_data: Signal<Out, Data>,
    slot: Register<Bits<32>>,
    line: Register<Bits<64>>,
    to_read: Dff<Bits<64>>,
    arrived: Dff<Bits<64>>,
    to_send: Dff<Bits<64>>,
    next_read: LowestBit,
    next_sent: LowestBit,
    buffer: Ram<512>,
    one: Parameter<Bits<64>>,
}

impl Eviction {
    pub fn new(block_lines: u64) -> Self {
        Self { buffer: Ram::new(block_lines, 512), one: Parameter::new(1), ..Self::default() }
    }
}

impl Logic for Eviction {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, to_read, arrived, to_send);
        clock!(self, clock, slot, line, buffer);
        self.next_read.word.next = self.to_read.q.val();
        self.next_sent.word.next = self.to_send.q.val();
        self.is_idle.next = self.to_send.q.val() == 0;
        self.wants_to_read.next = self.to_read.q.val().any();
        self.read_slot.next = self.slot.q.val();
        self.read_line.next = self.next_read.index.val();
        self.wants_to_send.next = (self.arrived.q.val() & self.next_sent.alone.val()).any();
        self.sent_line.next = self.line.q.val() | bit_cast::<64, 6>(self.next_sent.index.val());
        self.ends_run.next = (self.to_send.q.val() & (self.next_sent.alone.val() << 1)) == 0;

        self.buffer.write.next = self.arrives.val();
        self.buffer.write_address.next = bit_cast::<32, 6>(self.arriving_line.val());
        self.buffer.write_data.next = self.arriving_data.val();
        self.buffer.read.next = self.send.val();
        self.buffer.read_address.next = bit_cast::<32, 6>(self.next_sent.index.val());
        self.sent_data.next = self.buffer.read_data.val();

        self.slot.load.next = self.start.val();
        self.slot.d.next = self.victim_slot.val();
        self.line.load.next = self.start.val();
        self.line.d.next = self.victim_line.val();
        if self.read.val() {
            self.to_read.d.next = self.to_read.q.val() ^ self.next_read.alone.val();
        }
        if self.arrives.val() {
            self.arrived.d.next = self.arrived.q.val() | (self.one.val() << self.arriving_line.val());
        }
        if self.send.val() {
            self.to_send.d.next = self.to_send.q.val() ^ self.next_sent.alone.val();
        }
        if self.start.val() {
            self.to_read.d.next = self.victim_dirty.val();
            self.arrived.d.next = 0.into();
            self.to_send.d.next = self.victim_dirty.val();
        }
        if self.reset.val() {
            self.to_read.d.next = 0.into();
            self.to_send.d.next = 0.into();
        }
    }
}
