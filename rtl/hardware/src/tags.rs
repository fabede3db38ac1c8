//! The set-associative tag store. A set is read as a request enters the tag stage, and written as it leaves.

use rust_hdl_core::prelude::*;

use crate::arithmetic::{Factor, Remainder};
use crate::flip_flops::Register;
use crate::memories::Ram;
use crate::{Parameter, bits_for};

/// The most ways in a set.
pub const MAX_WAYS: u64 = 16;

/// A RAM whose read sees the write of the same edge, for two requests to one set back to back.
#[derive(LogicBlock, Default)]
struct Column {
    clock: Signal<In, Clock>,
    read: Signal<In, Bit>,
    next_set: Signal<In, Bits<32>>,
    value: Signal<Out, Bits<64>>,
    write: Signal<In, Bit>,
    set: Signal<In, Bits<32>>,
    new_value: Signal<In, Bits<64>>,
    ram: Ram<64>,
    collided: Register<Bit>,
    forwarded: Register<Bits<64>>,
    mask: Parameter<Bits<64>>,
}

impl Column {
    fn new(sets: u64, width: usize) -> Self {
        Self { ram: Ram::new(sets, width), mask: Parameter::new(u64::MAX >> (64 - width)), ..Self::default() }
    }
}

impl Logic for Column {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, ram, collided, forwarded);
        self.ram.read.next = self.read.val();
        self.ram.read_address.next = self.next_set.val();
        self.ram.write.next = self.write.val();
        self.ram.write_address.next = self.set.val();
        self.ram.write_data.next = self.new_value.val();
        self.collided.load.next = self.read.val();
        self.collided.d.next = self.write.val() && (self.set.val() == self.next_set.val());
        self.forwarded.load.next = self.read.val();
        self.forwarded.d.next = self.new_value.val() & self.mask.val();
        self.value.next = self.ram.read_data.val();
        if self.collided.q.val() {
            self.value.next = self.forwarded.q.val();
        }
    }
}

#[derive(LogicBlock, Default)]
pub struct TagStore {
    pub clock: Signal<In, Clock>,
    pub read: Signal<In, Bit>,
    pub next_block: Signal<In, Bits<64>>,
    /// The block of the request in the stage, its frame in the pool, and the lines that it writes.
    pub block: Signal<In, Bits<64>>,
    pub frame: Signal<In, Bits<32>>,
    pub written: Signal<In, Bits<64>>,
    /// The request hits or takes the victim's place. If it `touches`, its block becomes the newest.
    pub commit: Signal<In, Bit>,
    pub touches: Signal<In, Bit>,
    pub hits: Signal<Out, Bit>,
    /// The place of the block, or else of the victim.
    pub slot: Signal<Out, Bits<32>>,
    pub victim_block: Signal<Out, Bits<64>>,
    pub victim_frame: Signal<Out, Bits<64>>,
    pub victim_dirty: Signal<Out, Bits<64>>,
    set_of: Remainder,
    set: Register<Bits<32>>,
    /// One for each way. A rank is 0 for an empty way, 1 for the oldest of a full set, and `ways` for the newest.
    ranks: Vec<Column>,
    blocks: Vec<Column>,
    dirty: Vec<Column>,
    /// Only with translation, where a victim's address in the pool is not its own.
    frames: Vec<Column>,
    is_hit: Signal<Local, Bit>,
    has_empty: Signal<Local, Bit>,
    way: Signal<Local, Bits<5>>,
    rank: Signal<Local, Bits<64>>,
    old_dirty: Signal<Local, Bits<64>>,
    is_chosen: Signal<Local, Bit>,
    first_slot: Signal<Local, Bits<64>>,
    ways: Parameter<Bits<64>>,
    times_ways: Parameter<Factor>,
}

impl TagStore {
    /// `frames` is 0 without translation.
    pub fn new(sets: u64, ways: u64, block_lines: u64, frames: u64) -> Self {
        let columns = |width| (0..ways).map(|_| Column::new(sets, width)).collect();
        Self {
            set_of: Remainder::new(sets),
            ranks: columns(bits_for(ways + 1)),
            blocks: columns(64 - bits_for(block_lines)),
            dirty: columns(block_lines as usize),
            frames: if frames > 0 { columns(bits_for(frames)) } else { Vec::new() },
            ways: Parameter::new(ways),
            times_ways: Parameter::new(ways),
            ..Self::default()
        }
    }
}

impl Logic for TagStore {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, set);
        self.set_of.dividend.next = self.next_block.val();
        self.set.load.next = self.read.val();
        self.set.d.next = self.set_of.remainder.val();

        // The way that hits, or else the lowest empty one, or else the oldest.
        self.is_hit.next = false;
        self.has_empty.next = false;
        self.way.next = 0.into();
        for i in 0..self.ranks.len() {
            if !self.has_empty.val() && (self.ranks[i].value.val() < 2) {
                self.way.next = i.to_bits();
            }
            self.has_empty.next = self.has_empty.val() || (self.ranks[i].value.val() == 0);
        }
        for i in 0..self.ranks.len() {
            if (self.ranks[i].value.val() != 0) && (self.blocks[i].value.val() == self.block.val()) {
                self.is_hit.next = true;
                self.way.next = i.to_bits();
            }
        }
        self.rank.next = 0.into();
        self.old_dirty.next = 0.into();
        self.victim_block.next = 0.into();
        for i in 0..self.ranks.len() {
            if self.way.val() == i.to_bits::<5>() {
                self.rank.next = self.ranks[i].value.val();
                self.old_dirty.next = self.dirty[i].value.val();
                self.victim_block.next = self.blocks[i].value.val();
            }
        }
        self.hits.next = self.is_hit.val();
        self.victim_dirty.next = self.old_dirty.val();
        self.first_slot.next = bit_cast::<64, 32>(self.set.q.val()) * self.times_ways.val();
        self.slot.next = self.first_slot.val().get_bits::<32>(0) + bit_cast::<32, 5>(self.way.val());

        for i in 0..self.ranks.len() {
            self.is_chosen.next = self.way.val() == i.to_bits::<5>();
            self.ranks[i].clock.next = self.clock.val();
            self.ranks[i].read.next = self.read.val();
            self.ranks[i].next_set.next = self.set_of.remainder.val();
            self.ranks[i].set.next = self.set.q.val();
            self.ranks[i].write.next = self.commit.val()
                && self.touches.val()
                && (self.is_chosen.val() || (self.ranks[i].value.val() > self.rank.val()));
            self.ranks[i].new_value.next = self.ranks[i].value.val() - 1;
            if self.is_chosen.val() {
                self.ranks[i].new_value.next = self.ways.val();
            }

            self.blocks[i].clock.next = self.clock.val();
            self.blocks[i].read.next = self.read.val();
            self.blocks[i].next_set.next = self.set_of.remainder.val();
            self.blocks[i].set.next = self.set.q.val();
            self.blocks[i].write.next = self.commit.val() && self.is_chosen.val();
            self.blocks[i].new_value.next = self.block.val();

            self.dirty[i].clock.next = self.clock.val();
            self.dirty[i].read.next = self.read.val();
            self.dirty[i].next_set.next = self.set_of.remainder.val();
            self.dirty[i].set.next = self.set.q.val();
            self.dirty[i].write.next = self.commit.val() && self.is_chosen.val();
            self.dirty[i].new_value.next = self.written.val();
            if self.is_hit.val() {
                self.dirty[i].new_value.next = self.old_dirty.val() | self.written.val();
            }
        }
        self.victim_frame.next = 0.into();
        for i in 0..self.frames.len() {
            self.is_chosen.next = self.way.val() == i.to_bits::<5>();
            self.frames[i].clock.next = self.clock.val();
            self.frames[i].read.next = self.read.val();
            self.frames[i].next_set.next = self.set_of.remainder.val();
            self.frames[i].set.next = self.set.q.val();
            self.frames[i].write.next = self.commit.val() && self.is_chosen.val();
            self.frames[i].new_value.next = bit_cast::<64, 32>(self.frame.val());
            if self.is_chosen.val() {
                self.victim_frame.next = self.frames[i].value.val();
            }
        }
    }
}
