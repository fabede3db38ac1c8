//! Storage, in the forms from which synthesis infers block RAM and LUT RAM.

use std::collections::BTreeMap;

use rust_hdl_core::prelude::*;

use crate::bits_for;

/// A memory's size and, for rust-hdl's own simulator, its content. It keeps the low `width` bits of a word.
#[derive(Default)]
struct Cells<const N: usize> {
    depth: u64,
    width: usize,
    words: BTreeMap<usize, Bits<N>>,
}

impl<const N: usize> Cells<N> {
    fn new(depth: u64, width: usize) -> Self {
        Self { depth: depth.max(2), width, words: BTreeMap::new() }
    }

    fn index(&self, address: Bits<32>) -> usize {
        address.index() % (1 << bits_for(self.depth))
    }

    fn read(&self, address: Bits<32>) -> Bits<N> {
        self.words.get(&self.index(address)).copied().unwrap_or_default()
    }

    fn write(&mut self, address: Bits<32>, word: Bits<N>) {
        let spare = (N - self.width) as u64;
        self.words.insert(self.index(address), (word << spare) >> spare);
    }

    /// `read` is the statement around the word that is read, which stands for `{}`.
    fn verilog(&self, read: &str) -> Verilog {
        let last_word = self.depth - 1;
        let last_bit = self.width - 1;
        let last_address_bit = bits_for(self.depth) - 1;
        let read = read.replace("{}", &format!("cells[read_address[{last_address_bit}:0]]"));
        Verilog::Custom(format!(
            "reg [{last_bit}:0] cells[0:{last_word}];
`ifndef SYNTHESIS
integer i;
initial for (i = 0; i <= {last_word}; i = i + 1) cells[i] = 0;
`endif
{read}
always @(posedge clock) if (write) cells[write_address[{last_address_bit}:0]] <= write_data[{last_bit}:0];"
        ))
    }
}

/// Block RAM. A read takes a clock edge, gives the word as it was before that edge, and holds it.
#[derive(LogicBlock, Default)]
pub struct Ram<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub read: Signal<In, Bit>,
    pub read_address: Signal<In, Bits<32>>,
    pub read_data: Signal<Out, Bits<N>>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<32>>,
    pub write_data: Signal<In, Bits<N>>,
    _cells: Cells<N>,
}

impl<const N: usize> Ram<N> {
    pub fn new(depth: u64, width: usize) -> Self {
        Self { _cells: Cells::new(depth, width), ..Self::default() }
    }
}

impl<const N: usize> Logic for Ram<N> {
    fn update(&mut self) {
        if self.clock.pos_edge() && self.read.val() {
            self.read_data.next = self._cells.read(self.read_address.val());
        }
        if self.clock.pos_edge() && self.write.val() {
            self._cells.write(self.write_address.val(), self.write_data.val());
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        self._cells.verilog("always @(posedge clock) if (read) read_data <= {};")
    }
}

/// LUT RAM, which is read within the cycle.
#[derive(LogicBlock, Default)]
pub struct LutRam<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub read_address: Signal<In, Bits<32>>,
    pub read_data: Signal<Out, Bits<N>>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<32>>,
    pub write_data: Signal<In, Bits<N>>,
    _cells: Cells<N>,
}

impl<const N: usize> LutRam<N> {
    pub fn new(depth: u64, width: usize) -> Self {
        Self { _cells: Cells::new(depth, width), ..Self::default() }
    }
}

impl<const N: usize> Logic for LutRam<N> {
    fn update(&mut self) {
        if self.clock.pos_edge() && self.write.val() {
            self._cells.write(self.write_address.val(), self.write_data.val());
        }
        self.read_data.next = self._cells.read(self.read_address.val());
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        self._cells.verilog("always @(*) read_data = {};")
    }
}
