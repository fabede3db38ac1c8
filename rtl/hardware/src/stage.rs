//! The tag stage's control: what becomes of the request in it, in this cycle.

use rust_hdl_core::prelude::*;
use tickscope_models::far::Kind;

use crate::Parameter;
use crate::flip_flops::{Dff, dff_setup};

#[derive(LogicBlock, Default)]
pub struct Stage {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub has_next: Signal<In, Bit>,
    pub advances: Signal<Out, Bit>,
    /// The request, and what the lookup says of its block.
    pub kind: Signal<In, Bits<3>>,
    pub is_cached: Signal<In, Bit>,
    pub is_active: Signal<In, Bit>,
    /// What the MSHRs say of its slot.
    pub is_fetching: Signal<In, Bit>,
    pub can_merge: Signal<In, Bit>,
    pub mshrs_are_full: Signal<In, Bit>,
    pub response_is_free: Signal<In, Bit>,
    pub dram_is_free: Signal<In, Bit>,
    pub rdma_is_free: Signal<In, Bit>,
    pub command_is_free: Signal<In, Bit>,
    pub answer_valid: Signal<In, Bit>,
    pub answer_evicts: Signal<In, Bit>,
    pub writes: Signal<Out, Bit>,
    /// Whether it would make its block the most recently used.
    pub touches: Signal<Out, Bit>,
    pub has_asked: Signal<Out, Bit>,
    /// What it does at the next edge.
    pub responds: Signal<Out, Bit>,
    pub writes_to_pool: Signal<Out, Bit>,
    pub merges: Signal<Out, Bit>,
    pub accesses_dram: Signal<Out, Bit>,
    pub fetches: Signal<Out, Bit>,
    pub evicts: Signal<Out, Bit>,
    pub commands: Signal<Out, Bit>,
    pub wants_answer: Signal<Out, Bit>,
    pub takes_answer: Signal<Out, Bit>,
    is_occupied: Dff<Bit>,
    asked: Dff<Bit>,
    is_demand: Signal<Local, Bit>,
    is_write_back: Signal<Local, Bit>,
    is_drop: Signal<Local, Bit>,
    misses: Signal<Local, Bit>,
    needs_no_dram: Signal<Local, Bit>,
    can_serve: Signal<Local, Bit>,
    can_fetch: Signal<Local, Bit>,
    asks: Signal<Local, Bit>,
    is_told: Signal<Local, Bit>,
    is_served: Signal<Local, Bit>,
    is_done: Signal<Local, Bit>,
    is_software: Parameter<Bit>,
    write_kind: Parameter<Bits<3>>,
    write_back_kind: Parameter<Bits<3>>,
    drop_kind: Parameter<Bits<3>>,
}

impl Stage {
    pub fn new(is_software: bool) -> Self {
        Self {
            is_software: Parameter::new(is_software),
            write_kind: Parameter::new(Kind::Write as u64),
            write_back_kind: Parameter::new(Kind::WriteBack as u64),
            drop_kind: Parameter::new(Kind::Drop as u64),
            ..Self::default()
        }
    }
}

impl Logic for Stage {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_occupied, asked);
        self.has_asked.next = self.asked.q.val();
        self.is_demand.next = self.kind.val() <= self.write_kind.val();
        self.is_write_back.next = self.kind.val() == self.write_back_kind.val();
        self.is_drop.next = self.kind.val() == self.drop_kind.val();
        self.misses.next = !self.is_cached.val() && !self.is_write_back.val() && !self.is_drop.val();
        self.needs_no_dram.next = self.is_drop.val() || !self.is_cached.val();
        self.writes.next = (self.kind.val() == self.write_kind.val()) || self.is_write_back.val();
        self.touches.next = self.is_demand.val() || self.misses.val();
        // Only a hit on the active list, and a write-back, are sure to evict nothing.
        self.asks.next = !(self.is_write_back.val() || (self.is_demand.val() && self.is_active.val()));
        self.wants_answer.next = self.asks.val();

        self.can_fetch.next =
            !self.mshrs_are_full.val() && !self.is_fetching.val() && self.rdma_is_free.val();
        if self.needs_no_dram.val() {
            self.can_serve.next =
                self.response_is_free.val() && (self.is_drop.val() || self.rdma_is_free.val());
        } else if self.is_fetching.val() {
            self.can_serve.next = self.can_merge.val();
        } else {
            self.can_serve.next = self.dram_is_free.val();
        }

        self.is_told.next = false;
        self.takes_answer.next = false;
        if !self.is_software.val() {
            self.is_served.next = self.is_occupied.q.val() && !self.misses.val() && self.can_serve.val();
            self.is_done.next = self.is_served.val()
                || (self.is_occupied.q.val() && self.misses.val() && self.can_fetch.val());
            self.evicts.next = self.is_done.val() && self.misses.val();
        } else if self.asked.q.val() {
            self.is_served.next = false;
            self.is_done.next = self.answer_valid.val() && self.can_fetch.val();
            if !self.misses.val() {
                self.is_done.next = self.answer_valid.val()
                    && (!self.answer_evicts.val() || (!self.is_fetching.val() && self.rdma_is_free.val()));
            }
            self.evicts.next = self.is_done.val() && self.answer_evicts.val();
            self.takes_answer.next = self.is_done.val();
            self.asked.d.next = !self.is_done.val();
        } else {
            // A hit is served at once. Only what follows it waits to learn whether it evicted a block.
            self.is_told.next = self.is_occupied.q.val()
                && self.command_is_free.val()
                && (self.misses.val() || self.can_serve.val());
            self.is_served.next = self.is_told.val() && !self.misses.val();
            self.is_done.next = self.is_told.val() && !self.asks.val();
            self.evicts.next = false;
            self.asked.d.next = self.is_told.val() && self.asks.val();
        }
        self.commands.next = self.is_told.val();
        self.fetches.next = self.is_done.val() && self.misses.val();
        self.responds.next = self.is_served.val() && self.needs_no_dram.val();
        self.writes_to_pool.next = self.is_served.val() && self.needs_no_dram.val() && !self.is_drop.val();
        self.merges.next = self.is_served.val() && !self.needs_no_dram.val() && self.is_fetching.val();
        self.accesses_dram.next =
            self.is_served.val() && !self.needs_no_dram.val() && !self.is_fetching.val();

        self.advances.next = self.has_next.val() && (!self.is_occupied.q.val() || self.is_done.val());
        self.is_occupied.d.next = self.has_next.val() || (self.is_occupied.q.val() && !self.is_done.val());
        if self.reset.val() {
            self.is_occupied.d.next = false;
            self.asked.d.next = false;
        }
    }
}
