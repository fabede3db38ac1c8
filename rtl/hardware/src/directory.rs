//! Where a request's block lies: in device DRAM, and in the pool. This is all that differs between designs.

use rust_hdl_core::prelude::*;
use tickscope_models::far::LINE_BYTES;

use crate::Parameter;
use crate::ccfpga::CcfpgaSizes;
use crate::hash_table::HashTable;
use crate::tags::TagStore;

/// The lines in a slab of 16 MiB, which is what Kona translates.
pub const SLAB_LINES: u64 = (16 << 20) / LINE_BYTES;

#[derive(LogicBlock, Default)]
pub struct Directory {
    pub clock: Signal<In, Clock>,
    pub read: Signal<In, Bit>,
    pub next_line: Signal<In, Bits<64>>,
    /// The request in the tag stage.
    pub line: Signal<In, Bits<64>>,
    pub writes: Signal<In, Bit>,
    pub touches: Signal<In, Bit>,
    pub commit: Signal<In, Bit>,
    pub is_cached: Signal<Out, Bit>,
    pub is_active: Signal<Out, Bit>,
    pub slot: Signal<Out, Bits<32>>,
    pub pool_line: Signal<Out, Bits<64>>,
    /// The victim that hardware would choose.
    pub victim_line: Signal<Out, Bits<64>>,
    pub victim_dirty: Signal<Out, Bits<64>>,
    pub table_write: Signal<In, Bit>,
    pub table_bank: Signal<In, Bits<3>>,
    pub table_index: Signal<In, Bits<32>>,
    pub table_used: Signal<In, Bit>,
    pub table_key: Signal<In, Bits<64>>,
    pub table_value: Signal<In, Bits<32>>,
    pub table_active: Signal<In, Bit>,
    /// Each is there once, or not at all.
    table: Vec<HashTable>,
    tags: Vec<TagStore>,
    value: Signal<Local, Bits<32>>,
    victim: Signal<Local, Bits<64>>,
    translates: Parameter<Bit>,
    one: Parameter<Bits<64>>,
    block_shift: Parameter<Bits<8>>,
    key_shift: Parameter<Bits<8>>,
    slab_mask: Parameter<Bits<64>>,
}

impl Directory {
    pub fn new(sizes: &CcfpgaSizes) -> Self {
        let shape = &sizes.shape;
        let mut tags = Vec::new();
        if !shape.is_software {
            tags.push(TagStore::new(shape.parts, shape.capacity.into(), shape.block_lines, sizes.frames));
        }
        Self {
            table: sizes.table().into_iter().map(HashTable::new).collect(),
            tags,
            translates: Parameter::new(sizes.frames > 0),
            one: Parameter::new(1),
            block_shift: Parameter::new(u64::from(shape.block_lines.ilog2())),
            key_shift: Parameter::new(u64::from(sizes.key_shift())),
            slab_mask: Parameter::new(SLAB_LINES - 1),
            ..Self::default()
        }
    }
}

impl Logic for Directory {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_cached.next = false;
        self.is_active.next = false;
        self.value.next = 0.into();
        for i in 0..self.table.len() {
            self.table[i].clock.next = self.clock.val();
            self.table[i].read.next = self.read.val();
            self.table[i].next_key.next = self.next_line.val() >> self.key_shift.val();
            self.table[i].key.next = self.line.val() >> self.key_shift.val();
            self.table[i].write.next = self.table_write.val();
            self.table[i].write_bank.next = self.table_bank.val();
            self.table[i].write_index.next = self.table_index.val();
            self.table[i].write_used.next = self.table_used.val();
            self.table[i].write_key.next = self.table_key.val();
            self.table[i].write_value.next = self.table_value.val();
            self.table[i].write_active.next = self.table_active.val();
            self.is_cached.next = self.table[i].found.val();
            self.is_active.next = self.table[i].active.val();
            self.value.next = self.table[i].value.val();
        }
        self.slot.next = self.value.val();
        self.pool_line.next = self.line.val();
        if self.translates.val() {
            self.pool_line.next = (bit_cast::<64, 32>(self.value.val()) << self.key_shift.val())
                | (self.line.val() & self.slab_mask.val());
        }

        self.victim.next = 0.into();
        self.victim_dirty.next = 0.into();
        for i in 0..self.tags.len() {
            self.tags[i].clock.next = self.clock.val();
            self.tags[i].read.next = self.read.val();
            self.tags[i].next_block.next = self.next_line.val() >> self.block_shift.val();
            self.tags[i].block.next = self.line.val() >> self.block_shift.val();
            self.tags[i].frame.next = self.value.val();
            self.tags[i].written.next = 0.into();
            if self.writes.val() {
                self.tags[i].written.next = self.one.val() << self.line.val().get_bits::<6>(0);
            }
            self.tags[i].commit.next = self.commit.val();
            self.tags[i].touches.next = self.touches.val();
            self.is_cached.next = self.tags[i].hits.val();
            self.slot.next = self.tags[i].slot.val();
            self.victim_dirty.next = self.tags[i].victim_dirty.val();
            self.victim.next = self.tags[i].victim_block.val() << self.block_shift.val();
            if self.translates.val() {
                self.victim.next = (self.tags[i].victim_frame.val() << self.key_shift.val())
                    | (self.victim.val() & self.slab_mask.val());
            }
        }
        self.victim_line.next = self.victim.val();
    }
}
