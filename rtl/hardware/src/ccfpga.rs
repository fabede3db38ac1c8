//! The device's data path: its parts, its output registers, and who gets each. `docs/rtl-ports.md` has the ports.

use rust_hdl_core::prelude::*;
use tickscope_models::internal::{DramOperation, Geometry, Shape};

use crate::directory::{Directory, SLAB_LINES};
use crate::eviction::Eviction;
use crate::flip_flops::{Dff, Register, dff_setup};
use crate::hash_table::TableShape;
use crate::memories::Ram;
use crate::mshrs::Mshrs;
use crate::queue::RequestQueue;
use crate::stage::Stage;
use crate::{Data, Parameter};

/// The sizes that the data path is built with.
#[derive(Clone, Debug)]
pub struct CcfpgaSizes {
    /// The sizes of the queues and the MSHRs.
    pub geometry: Geometry,
    /// The sizes of the cache in device DRAM.
    pub shape: Shape,
    /// The slabs that the pool has room for, or 0 without translation.
    pub frames: u64,
}

impl CcfpgaSizes {
    /// The blocks that device DRAM holds.
    pub fn slots(&self) -> u64 {
        self.shape.parts * u64::from(self.shape.capacity)
    }

    /// A line's number shifted by this is its key in the table.
    pub fn key_shift(&self) -> u32 {
        let lines_per_key = if self.shape.is_software { self.shape.block_lines } else { SLAB_LINES };
        lines_per_key.ilog2()
    }

    /// The hash table, if the design has one: from blocks to slots, or from slabs to frames.
    pub fn table(&self) -> Option<TableShape> {
        let values = if self.shape.is_software { self.slots() } else { self.frames };
        (values > 0).then(|| TableShape::new(64 - self.key_shift() as usize, values))
    }
}

/// The data path, ready to be written as Verilog.
pub fn ccfpga(sizes: &CcfpgaSizes) -> Box<dyn Block> {
    Box::new(Ccfpga::new(sizes))
}

#[derive(LogicBlock, Default)]
struct Ccfpga {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,

    pub request_valid: Signal<In, Bit>,
    pub request_ready: Signal<Out, Bit>,
    pub request_id: Signal<In, Bits<16>>,
    pub request_line: Signal<In, Bits<64>>,
    pub request_kind: Signal<In, Bits<3>>,
    pub request_data: Signal<In, Data>,

    pub response_valid: Signal<Out, Bit>,
    pub response_ready: Signal<In, Bit>,
    pub response_id: Signal<Out, Bits<16>>,
    pub response_data: Signal<Out, Data>,

    pub dram_valid: Signal<Out, Bit>,
    pub dram_ready: Signal<In, Bit>,
    pub dram_operation: Signal<Out, Bits<2>>,
    pub dram_line: Signal<Out, Bits<32>>,
    pub dram_tag: Signal<Out, Bits<16>>,
    pub dram_data: Signal<Out, Data>,

    pub reply_valid: Signal<In, Bit>,
    pub reply_ready: Signal<Out, Bit>,
    pub reply_evicted: Signal<In, Bit>,
    pub reply_tag: Signal<In, Bits<16>>,
    pub reply_data: Signal<In, Data>,

    pub rdma_valid: Signal<Out, Bit>,
    pub rdma_ready: Signal<In, Bit>,
    pub rdma_write: Signal<Out, Bit>,
    pub rdma_line: Signal<Out, Bits<64>>,
    pub rdma_mshr: Signal<Out, Bits<6>>,
    pub rdma_last: Signal<Out, Bit>,
    pub rdma_data: Signal<Out, Data>,

    pub fill_valid: Signal<In, Bit>,
    pub fill_ready: Signal<Out, Bit>,
    pub fill_mshr: Signal<In, Bits<6>>,
    pub fill_line: Signal<In, Bits<6>>,
    pub fill_last: Signal<In, Bit>,
    pub fill_data: Signal<In, Data>,

    pub command_valid: Signal<Out, Bit>,
    pub command_ready: Signal<In, Bit>,
    pub command_id: Signal<Out, Bits<16>>,
    pub command_line: Signal<Out, Bits<64>>,
    pub command_kind: Signal<Out, Bits<3>>,
    pub command_asks: Signal<Out, Bit>,

    pub answer_valid: Signal<In, Bit>,
    pub answer_ready: Signal<Out, Bit>,
    pub answer_slot: Signal<In, Bits<32>>,
    pub answer_evicts: Signal<In, Bit>,
    pub answer_line: Signal<In, Bits<64>>,
    pub answer_dirty: Signal<In, Bits<64>>,

    pub table_write: Signal<In, Bit>,
    pub table_bank: Signal<In, Bits<3>>,
    pub table_index: Signal<In, Bits<32>>,
    pub table_used: Signal<In, Bit>,
    pub table_key: Signal<In, Bits<64>>,
    pub table_value: Signal<In, Bits<32>>,
    pub table_active: Signal<In, Bit>,

    queue: RequestQueue,
    stage: Stage,
    directory: Directory,
    mshrs: Mshrs,
    eviction: Eviction,
    /// The request in the tag stage.
    id: Register<Bits<16>>,
    line: Register<Bits<64>>,
    kind: Register<Bits<3>>,
    /// Each request's data by id, once for each port that it can leave by. Their outputs are those ports' registers.
    data_for_dram: Ram<512>,
    data_for_pool: Ram<512>,

    has_response: Dff<Bit>,
    responded_id: Dff<Bits<16>>,
    replied_data: Register<Data>,
    has_dram: Dff<Bit>,
    operation: Dff<Bits<2>>,
    dram_address: Dff<Bits<32>>,
    tag: Dff<Bits<16>>,
    filled_data: Register<Data>,
    has_rdma: Dff<Bit>,
    is_pool_write: Dff<Bit>,
    is_victims: Dff<Bit>,
    pool_address: Dff<Bits<64>>,
    fetching_mshr: Dff<Bits<6>>,
    is_last: Dff<Bit>,
    has_command: Dff<Bit>,
    told_id: Dff<Bits<16>>,
    told_line: Dff<Bits<64>>,
    told_kind: Dff<Bits<3>>,
    told_asks: Dff<Bit>,

    response_is_free: Signal<Local, Bit>,
    dram_is_free: Signal<Local, Bit>,
    rdma_is_free: Signal<Local, Bit>,
    command_is_free: Signal<Local, Bit>,
    can_fill: Signal<Local, Bit>,
    takes_request: Signal<Local, Bit>,
    takes_fill: Signal<Local, Bit>,
    passes_reply: Signal<Local, Bit>,
    reads_victim: Signal<Local, Bit>,
    replays: Signal<Local, Bit>,
    sends_victim: Signal<Local, Bit>,
    slot: Signal<Local, Bits<32>>,
    dram_slot: Signal<Local, Bits<32>>,
    dram_offset: Signal<Local, Bits<6>>,

    is_software: Parameter<Bit>,
    block_shift: Parameter<Bits<8>>,
    block_mask: Parameter<Bits<64>>,
    fill_operation: Parameter<Bits<2>>,
    evict_operation: Parameter<Bits<2>>,
}

impl Ccfpga {
    fn new(sizes: &CcfpgaSizes) -> Self {
        let geometry = &sizes.geometry;
        let ids = geometry.ids as u64;
        let block_lines = geometry.block_lines;
        Self {
            queue: RequestQueue::new(geometry.translation, geometry.queue() as u64),
            stage: Stage::new(geometry.is_software),
            directory: Directory::new(sizes),
            mshrs: Mshrs::new(geometry.mshrs as u64, ids, sizes.slots()),
            eviction: Eviction::new(block_lines),
            data_for_dram: Ram::new(ids, 512),
            data_for_pool: Ram::new(ids, 512),
            is_software: Parameter::new(geometry.is_software),
            block_shift: Parameter::new(u64::from(block_lines.ilog2())),
            block_mask: Parameter::new(block_lines - 1),
            fill_operation: Parameter::new(DramOperation::Fill as u64),
            evict_operation: Parameter::new(DramOperation::Evict as u64),
            ..Self::default()
        }
    }
}

impl Logic for Ccfpga {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, queue, stage, directory, mshrs, eviction, id, line, kind);
        clock!(self, clock, data_for_dram, data_for_pool, replied_data, filled_data);
        dff_setup!(self, clock, has_response, responded_id, has_dram, operation, dram_address, tag);
        dff_setup!(self, clock, has_rdma, is_pool_write, is_victims, pool_address, fetching_mshr, is_last);
        dff_setup!(self, clock, has_command, told_id, told_line, told_kind, told_asks);
        self.queue.reset.next = self.reset.val();
        self.stage.reset.next = self.reset.val();
        self.mshrs.reset.next = self.reset.val();
        self.eviction.reset.next = self.reset.val();

        // Device DRAM's port goes to eviction first, so that a fill never overwrites a line yet to be read.
        // Then come the waiters of a block that has arrived, then fills, and then the tag stage.
        self.response_is_free.next = !self.has_response.q.val() || self.response_ready.val();
        self.dram_is_free.next = !self.has_dram.q.val() || self.dram_ready.val();
        self.rdma_is_free.next = !self.has_rdma.q.val() || self.rdma_ready.val();
        self.command_is_free.next = !self.has_command.q.val() || self.command_ready.val();
        self.reads_victim.next = self.dram_is_free.val() && self.eviction.wants_to_read.val();
        self.replays.next =
            self.dram_is_free.val() && !self.eviction.wants_to_read.val() && self.mshrs.is_replaying.val();
        self.can_fill.next =
            self.dram_is_free.val() && !self.eviction.wants_to_read.val() && !self.mshrs.is_replaying.val();
        self.takes_fill.next = self.fill_valid.val() && self.can_fill.val();
        self.takes_request.next = self.request_valid.val() && self.queue.has_room.val();
        self.passes_reply.next =
            self.reply_valid.val() && self.response_is_free.val() && !self.reply_evicted.val();
        self.sends_victim.next = self.rdma_is_free.val() && self.eviction.wants_to_send.val();
        self.request_ready.next = self.queue.has_room.val();
        self.reply_ready.next = self.response_is_free.val();
        self.fill_ready.next = self.can_fill.val();
        self.answer_ready.next = self.stage.takes_answer.val();

        self.queue.push.next = self.takes_request.val();
        self.queue.id.next = self.request_id.val();
        self.queue.line.next = self.request_line.val();
        self.queue.kind.next = self.request_kind.val();
        self.queue.pop.next = self.stage.advances.val();
        self.id.load.next = self.stage.advances.val();
        self.id.d.next = self.queue.next_id.val();
        self.line.load.next = self.stage.advances.val();
        self.line.d.next = self.queue.next_line.val();
        self.kind.load.next = self.stage.advances.val();
        self.kind.d.next = self.queue.next_kind.val();

        self.directory.read.next = self.stage.advances.val();
        self.directory.next_line.next = self.queue.next_line.val();
        self.directory.line.next = self.line.q.val();
        self.directory.writes.next = self.stage.writes.val();
        self.directory.touches.next = self.stage.touches.val();
        self.directory.commit.next =
            self.stage.fetches.val() || self.stage.merges.val() || self.stage.accesses_dram.val();
        self.directory.table_write.next = self.table_write.val();
        self.directory.table_bank.next = self.table_bank.val();
        self.directory.table_index.next = self.table_index.val();
        self.directory.table_used.next = self.table_used.val();
        self.directory.table_key.next = self.table_key.val();
        self.directory.table_value.next = self.table_value.val();
        self.directory.table_active.next = self.table_active.val();
        self.slot.next = self.directory.slot.val();
        if self.is_software.val() && self.stage.has_asked.val() {
            self.slot.next = self.answer_slot.val();
        }

        self.stage.has_next.next = self.queue.has_next.val();
        self.stage.kind.next = self.kind.q.val();
        self.stage.is_cached.next = self.directory.is_cached.val();
        self.stage.is_active.next = self.directory.is_active.val();
        self.stage.is_fetching.next = self.mshrs.is_fetching.val();
        self.stage.can_merge.next = self.mshrs.can_merge.val();
        self.stage.mshrs_are_full.next = self.mshrs.is_full.val();
        self.stage.response_is_free.next = self.response_is_free.val() && !self.passes_reply.val();
        self.stage.dram_is_free.next = self.can_fill.val() && !self.fill_valid.val();
        // A fetch must not overtake its own block's write-back.
        self.stage.rdma_is_free.next = self.rdma_is_free.val() && self.eviction.is_idle.val();
        self.stage.command_is_free.next = self.command_is_free.val();
        self.stage.answer_valid.next = self.answer_valid.val();
        self.stage.answer_evicts.next = self.answer_evicts.val();

        self.mshrs.slot.next = self.slot.val();
        self.mshrs.allocate.next = self.stage.fetches.val();
        self.mshrs.merge.next = self.stage.merges.val();
        self.mshrs.id.next = self.id.q.val();
        self.mshrs.line.next = self.line.q.val().get_bits::<6>(0);
        self.mshrs.writes.next = self.stage.writes.val();
        self.mshrs.fill_mshr.next = self.fill_mshr.val();
        self.mshrs.fill_ends.next = self.takes_fill.val() && self.fill_last.val();
        self.mshrs.replay.next = self.replays.val();

        self.eviction.start.next = self.stage.evicts.val();
        self.eviction.victim_slot.next = self.slot.val();
        self.eviction.victim_line.next = self.directory.victim_line.val();
        self.eviction.victim_dirty.next = self.directory.victim_dirty.val();
        if self.is_software.val() {
            self.eviction.victim_line.next = self.answer_line.val();
            self.eviction.victim_dirty.next = self.answer_dirty.val();
        }
        self.eviction.read.next = self.reads_victim.val();
        self.eviction.arrives.next =
            self.reply_valid.val() && self.response_is_free.val() && self.reply_evicted.val();
        self.eviction.arriving_line.next = self.reply_tag.val().get_bits::<6>(0);
        self.eviction.arriving_data.next = self.reply_data.val();
        self.eviction.send.next = self.sends_victim.val();

        // To the host.
        self.has_response.d.next =
            !self.response_is_free.val() || self.passes_reply.val() || self.stage.responds.val();
        if self.passes_reply.val() {
            self.responded_id.d.next = self.reply_tag.val();
        } else if self.stage.responds.val() {
            self.responded_id.d.next = self.id.q.val();
        }
        self.replied_data.load.next = self.passes_reply.val();
        self.replied_data.d.next = self.reply_data.val();
        self.response_valid.next = self.has_response.q.val();
        self.response_id.next = self.responded_id.q.val();
        self.response_data.next = self.replied_data.q.val();

        // To device DRAM.
        self.dram_slot.next = self.mshrs.served_slot.val();
        self.dram_offset.next = self.fill_line.val();
        if self.dram_is_free.val() {
            self.has_dram.d.next = true;
            if self.reads_victim.val() {
                self.operation.d.next = self.evict_operation.val();
                self.tag.d.next = bit_cast::<16, 6>(self.eviction.read_line.val());
                self.dram_slot.next = self.eviction.read_slot.val();
                self.dram_offset.next = self.eviction.read_line.val();
            } else if self.replays.val() {
                self.operation.d.next = bit_cast::<2, 1>(self.mshrs.waiter_writes.val().into());
                self.tag.d.next = self.mshrs.waiter_id.val();
                self.dram_offset.next = self.mshrs.waiter_line.val();
            } else if self.takes_fill.val() {
                self.operation.d.next = self.fill_operation.val();
                self.tag.d.next = 0.into();
            } else {
                self.has_dram.d.next = self.stage.accesses_dram.val();
                self.operation.d.next = bit_cast::<2, 1>(self.stage.writes.val().into());
                self.tag.d.next = self.id.q.val();
                self.dram_slot.next = self.slot.val();
                self.dram_offset.next = self.line.q.val().get_bits::<6>(0);
            }
            self.dram_address.d.next = (self.dram_slot.val() << self.block_shift.val())
                | (bit_cast::<32, 6>(self.dram_offset.val()) & self.block_mask.val().get_bits::<32>(0));
        }
        self.data_for_dram.write.next = self.takes_request.val();
        self.data_for_dram.write_address.next = bit_cast::<32, 16>(self.request_id.val());
        self.data_for_dram.write_data.next = self.request_data.val();
        self.data_for_dram.read.next = self.replays.val() || self.stage.accesses_dram.val();
        self.data_for_dram.read_address.next = bit_cast::<32, 16>(self.id.q.val());
        if self.mshrs.is_replaying.val() {
            self.data_for_dram.read_address.next = bit_cast::<32, 16>(self.mshrs.waiter_id.val());
        }
        self.filled_data.load.next = self.takes_fill.val();
        self.filled_data.d.next = self.fill_data.val();
        self.dram_valid.next = self.has_dram.q.val();
        self.dram_operation.next = self.operation.q.val();
        self.dram_line.next = self.dram_address.q.val();
        self.dram_tag.next = self.tag.q.val();
        if self.operation.q.val() == self.fill_operation.val() {
            self.dram_data.next = self.filled_data.q.val();
        } else {
            self.dram_data.next = self.data_for_dram.read_data.val();
        }

        // To the pool.
        if self.rdma_is_free.val() {
            self.has_rdma.d.next =
                self.sends_victim.val() || self.stage.fetches.val() || self.stage.writes_to_pool.val();
            self.is_pool_write.d.next = !self.stage.fetches.val();
            self.is_victims.d.next = self.sends_victim.val();
            self.fetching_mshr.d.next = self.mshrs.lowest_free.val();
            self.is_last.d.next = !self.sends_victim.val() || self.eviction.ends_run.val();
            if self.sends_victim.val() {
                self.pool_address.d.next = self.eviction.sent_line.val();
            } else if self.stage.fetches.val() {
                self.pool_address.d.next = self.directory.pool_line.val() & !self.block_mask.val();
            } else {
                self.pool_address.d.next = self.directory.pool_line.val();
            }
        }
        self.data_for_pool.write.next = self.takes_request.val();
        self.data_for_pool.write_address.next = bit_cast::<32, 16>(self.request_id.val());
        self.data_for_pool.write_data.next = self.request_data.val();
        self.data_for_pool.read.next = self.stage.writes_to_pool.val();
        self.data_for_pool.read_address.next = bit_cast::<32, 16>(self.id.q.val());
        self.rdma_valid.next = self.has_rdma.q.val();
        self.rdma_write.next = self.is_pool_write.q.val();
        self.rdma_line.next = self.pool_address.q.val();
        self.rdma_mshr.next = self.fetching_mshr.q.val();
        self.rdma_last.next = self.is_last.q.val();
        if self.is_victims.q.val() {
            self.rdma_data.next = self.eviction.sent_data.val();
        } else {
            self.rdma_data.next = self.data_for_pool.read_data.val();
        }

        // To the control cores.
        self.has_command.d.next = !self.command_is_free.val() || self.stage.commands.val();
        if self.stage.commands.val() {
            self.told_id.d.next = self.id.q.val();
            self.told_line.d.next = self.line.q.val();
            self.told_kind.d.next = self.kind.q.val();
            self.told_asks.d.next = self.stage.wants_answer.val();
        }
        self.command_valid.next = self.has_command.q.val();
        self.command_id.next = self.told_id.q.val();
        self.command_line.next = self.told_line.q.val();
        self.command_kind.next = self.told_kind.q.val();
        self.command_asks.next = self.told_asks.q.val();

        if self.reset.val() {
            self.has_response.d.next = false;
            self.has_dram.d.next = false;
            self.has_rdma.d.next = false;
            self.has_command.d.next = false;
        }
    }
}
