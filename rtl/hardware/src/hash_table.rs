//! A cuckoo hash table that software writes and hardware searches in one cycle.
//!
//! It holds Kona's translation from slabs to frames of the pool, or UniMem's from blocks to slots.

use rust_hdl_core::prelude::*;

use crate::arithmetic::Factor;
use crate::memories::Ram;
use crate::{Parameter, bits_for};

/// The lower half of the banks is indexed by the first hash, and the upper half by the second.
pub const BANKS: usize = 8;
/// 2^64 divided by the golden ratio, as in Fibonacci hashing.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A table's sizes, from which software and hardware work out the same places.
#[derive(Clone, Copy, Debug)]
pub struct TableShape {
    /// Each bank has an entry for every index of this many bits.
    pub index_bits: usize,
    /// The bits in a key.
    pub key_bits: usize,
    /// Values lie below this, and there are no more entries than values.
    pub values: u64,
}

impl TableShape {
    /// A table that `values` entries fill to at most three quarters.
    pub fn new(key_bits: usize, values: u64) -> Self {
        Self { index_bits: bits_for((values * 4 / 3).div_ceil(BANKS as u64)).max(4), key_bits, values }
    }

    /// Where `bank` would hold `key`. One product alone leaves strided keys on a lattice, which can crowd.
    #[inline]
    pub fn index(&self, key: u64, bank: usize) -> usize {
        let product = key.wrapping_mul(MULTIPLIER);
        let hash = (product ^ product >> 32).wrapping_mul(MULTIPLIER);
        // The first half of the banks takes the top bits, and the second half those below them.
        let half = bank / (BANKS / 2);
        ((hash << (half * self.index_bits)) >> (64 - self.index_bits)) as usize
    }
}

#[derive(LogicBlock, Default)]
pub struct HashTable {
    pub clock: Signal<In, Clock>,
    pub read: Signal<In, Bit>,
    pub next_key: Signal<In, Bits<64>>,
    /// The key that was last read.
    pub key: Signal<In, Bits<64>>,
    pub found: Signal<Out, Bit>,
    pub value: Signal<Out, Bits<32>>,
    pub active: Signal<Out, Bit>,
    pub write: Signal<In, Bit>,
    pub write_bank: Signal<In, Bits<3>>,
    pub write_index: Signal<In, Bits<32>>,
    pub write_used: Signal<In, Bit>,
    pub write_key: Signal<In, Bits<64>>,
    pub write_value: Signal<In, Bits<32>>,
    pub write_active: Signal<In, Bit>,
    /// A key above the bit that says that the entry is used.
    keys: Vec<Ram<64>>,
    /// A value above the bit that says that it is active.
    values: Vec<Ram<32>>,
    product: Signal<Local, Bits<64>>,
    hash: Signal<Local, Bits<64>>,
    index: Signal<Local, Bits<64>>,
    wanted: Signal<Local, Bits<64>>,
    entry: Signal<Local, Bits<32>>,
    is_written: Signal<Local, Bit>,
    multiplier: Parameter<Factor>,
    shifts: [Parameter<Bits<8>>; BANKS],
    mask: Parameter<Bits<64>>,
}

impl HashTable {
    pub fn new(TableShape { index_bits, key_bits, values }: TableShape) -> Self {
        let shift = |bank: usize| (64 - (1 + bank / (BANKS / 2)) * index_bits) as u64;
        Self {
            keys: (0..BANKS).map(|_| Ram::new(1 << index_bits, key_bits + 1)).collect(),
            values: (0..BANKS).map(|_| Ram::new(1 << index_bits, bits_for(values) + 1)).collect(),
            multiplier: Parameter::new(MULTIPLIER),
            shifts: std::array::from_fn(|bank| Parameter::new(shift(bank))),
            mask: Parameter::new((1 << index_bits) - 1),
            ..Self::default()
        }
    }
}

impl Logic for HashTable {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = self.next_key.val() * self.multiplier.val();
        self.hash.next = (self.product.val() ^ (self.product.val() >> 32)) * self.multiplier.val();
        self.wanted.next = (self.key.val() << 1) | 1;
        self.found.next = false;
        self.entry.next = 0.into();
        for i in 0..self.keys.len() {
            self.index.next = (self.hash.val() >> self.shifts[i].val()) & self.mask.val();
            self.is_written.next = self.write.val() && (self.write_bank.val() == i.to_bits::<3>());

            self.keys[i].clock.next = self.clock.val();
            self.keys[i].read.next = self.read.val();
            self.keys[i].read_address.next = self.index.val().get_bits::<32>(0);
            self.keys[i].write.next = self.is_written.val();
            self.keys[i].write_address.next = self.write_index.val();
            self.keys[i].write_data.next =
                (self.write_key.val() << 1) | bit_cast::<64, 1>(self.write_used.val().into());

            self.values[i].clock.next = self.clock.val();
            self.values[i].read.next = self.read.val();
            self.values[i].read_address.next = self.index.val().get_bits::<32>(0);
            self.values[i].write.next = self.is_written.val();
            self.values[i].write_address.next = self.write_index.val();
            self.values[i].write_data.next =
                (self.write_value.val() << 1) | bit_cast::<32, 1>(self.write_active.val().into());

            if self.keys[i].read_data.val() == self.wanted.val() {
                self.found.next = true;
                self.entry.next = self.values[i].read_data.val();
            }
        }
        self.value.next = self.entry.val() >> 1;
        self.active.next = self.entry.val().get_bit(0);
    }
}
