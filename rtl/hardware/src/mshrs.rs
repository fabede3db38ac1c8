//! The blocks being fetched. Each has a linked list of the requests that wait for it, so any number can merge.

use rust_hdl_core::prelude::*;

use crate::arithmetic::LowestBit;
use crate::flip_flops::{Dff, Register, dff_setup};
use crate::memories::LutRam;
use crate::{Parameter, bits_for};

#[derive(LogicBlock, Default)]
pub struct Mshrs {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// The slot that is searched for, and that a new fetch fills.
    pub slot: Signal<In, Bits<32>>,
    pub is_fetching: Signal<Out, Bit>,
    /// Not once the fetch's waiters are being served.
    pub can_merge: Signal<Out, Bit>,
    pub is_full: Signal<Out, Bit>,
    pub lowest_free: Signal<Out, Bits<6>>,
    /// Either makes a waiter of the request below.
    pub allocate: Signal<In, Bit>,
    pub merge: Signal<In, Bit>,
    pub id: Signal<In, Bits<16>>,
    pub line: Signal<In, Bits<6>>,
    pub writes: Signal<In, Bit>,
    pub fill_mshr: Signal<In, Bits<6>>,
    pub fill_ends: Signal<In, Bit>,
    /// The slot of the waiters being served, or else of the fill.
    pub served_slot: Signal<Out, Bits<32>>,
    pub is_replaying: Signal<Out, Bit>,
    pub replay: Signal<In, Bit>,
    pub waiter_id: Signal<Out, Bits<16>>,
    pub waiter_line: Signal<Out, Bits<6>>,
    pub waiter_writes: Signal<Out, Bit>,
    used: Dff<Bits<64>>,
    replaying: Dff<Bit>,
    replayed: Dff<Bits<6>>,
    cursor: Dff<Bits<16>>,
    /// The slots twice: to be searched side by side, and to be read by number.
    searched: Vec<Register<Bits<32>>>,
    slots: LutRam<32>,
    firsts: LutRam<16>,
    /// Each list's last id twice: for a merge, and for the replay.
    tails: LutRam<16>,
    lasts: LutRam<16>,
    /// By id: the next waiter, and the line above whether it writes.
    links: LutRam<16>,
    waiters: LutRam<7>,
    free: LowestBit,
    is_found: Signal<Local, Bit>,
    found: Signal<Local, Bits<6>>,
    joined: Signal<Local, Bits<32>>,
    kept: Signal<Local, Bits<64>>,
    one: Parameter<Bits<64>>,
    every_mshr: Parameter<Bits<64>>,
    slot_mask: Parameter<Bits<32>>,
}

impl Mshrs {
    pub fn new(count: u64, ids: u64, slots: u64) -> Self {
        Self {
            searched: (0..count).map(|_| Register::default()).collect(),
            slots: LutRam::new(count, bits_for(slots)),
            firsts: LutRam::new(count, bits_for(ids)),
            tails: LutRam::new(count, bits_for(ids)),
            lasts: LutRam::new(count, bits_for(ids)),
            links: LutRam::new(ids, bits_for(ids)),
            waiters: LutRam::new(ids, 7),
            one: Parameter::new(1),
            every_mshr: Parameter::new(u64::MAX >> (64 - count)),
            slot_mask: Parameter::new((1 << bits_for(slots)) - 1),
            ..Self::default()
        }
    }
}

impl Logic for Mshrs {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, used, replaying, replayed, cursor);
        clock!(self, clock, slots, firsts, tails, lasts, links, waiters);
        self.free.word.next = !self.used.q.val() & self.every_mshr.val();
        self.is_full.next = self.used.q.val() == self.every_mshr.val();
        self.lowest_free.next = self.free.index.val();

        self.is_found.next = false;
        self.found.next = 0.into();
        for i in 0..self.searched.len() {
            if self.used.q.val().get_bit(i)
                && (self.searched[i].q.val() == (self.slot.val() & self.slot_mask.val()))
            {
                self.is_found.next = true;
                self.found.next = i.to_bits();
            }
        }
        self.is_fetching.next = self.is_found.val();
        self.can_merge.next = !(self.replaying.q.val() && (self.replayed.q.val() == self.found.val()));

        for i in 0..self.searched.len() {
            self.searched[i].clock.next = self.clock.val();
            self.searched[i].load.next = self.allocate.val() && self.free.alone.val().get_bit(i);
            self.searched[i].d.next = self.slot.val() & self.slot_mask.val();
        }
        self.joined.next = bit_cast::<32, 6>(self.free.index.val());
        if self.is_found.val() {
            self.joined.next = bit_cast::<32, 6>(self.found.val());
        }
        self.slots.write.next = self.allocate.val();
        self.slots.write_address.next = self.joined.val();
        self.slots.write_data.next = self.slot.val();
        self.firsts.write.next = self.allocate.val();
        self.firsts.write_address.next = self.joined.val();
        self.firsts.write_data.next = self.id.val();
        self.tails.write.next = self.allocate.val() || self.merge.val();
        self.tails.write_address.next = self.joined.val();
        self.tails.write_data.next = self.id.val();
        self.lasts.write.next = self.allocate.val() || self.merge.val();
        self.lasts.write_address.next = self.joined.val();
        self.lasts.write_data.next = self.id.val();
        self.tails.read_address.next = bit_cast::<32, 6>(self.found.val());
        self.links.write.next = self.merge.val();
        self.links.write_address.next = bit_cast::<32, 16>(self.tails.read_data.val());
        self.links.write_data.next = self.id.val();
        self.waiters.write.next = self.allocate.val() || self.merge.val();
        self.waiters.write_address.next = bit_cast::<32, 16>(self.id.val());
        self.waiters.write_data.next =
            (bit_cast::<7, 6>(self.line.val()) << 1) | bit_cast::<7, 1>(self.writes.val().into());

        self.slots.read_address.next = bit_cast::<32, 6>(self.fill_mshr.val());
        if self.replaying.q.val() {
            self.slots.read_address.next = bit_cast::<32, 6>(self.replayed.q.val());
        }
        self.firsts.read_address.next = bit_cast::<32, 6>(self.fill_mshr.val());
        self.lasts.read_address.next = bit_cast::<32, 6>(self.replayed.q.val());
        self.links.read_address.next = bit_cast::<32, 16>(self.cursor.q.val());
        self.waiters.read_address.next = bit_cast::<32, 16>(self.cursor.q.val());
        self.served_slot.next = self.slots.read_data.val();
        self.is_replaying.next = self.replaying.q.val();
        self.waiter_id.next = self.cursor.q.val();
        self.waiter_line.next = self.waiters.read_data.val().get_bits::<6>(1);
        self.waiter_writes.next = self.waiters.read_data.val().get_bit(0);

        if self.fill_ends.val() {
            self.replaying.d.next = true;
            self.replayed.d.next = self.fill_mshr.val();
            self.cursor.d.next = self.firsts.read_data.val();
        }
        self.kept.next = self.used.q.val();
        if self.replay.val() {
            self.cursor.d.next = self.links.read_data.val();
            if self.cursor.q.val() == self.lasts.read_data.val() {
                self.replaying.d.next = false;
                self.kept.next = self.used.q.val() & !(self.one.val() << self.replayed.q.val());
            }
        }
        if self.allocate.val() {
            self.kept.next = self.kept.val() | self.free.alone.val();
        }
        self.used.d.next = self.kept.val() & self.every_mshr.val();
        if self.reset.val() {
            self.used.d.next = 0.into();
            self.replaying.d.next = false;
        }
    }
}
