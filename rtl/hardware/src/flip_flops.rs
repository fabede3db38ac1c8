//! Flip-flops, with and without an enable. They start at 0.

use rust_hdl_core::prelude::*;

/// Takes `d` at every rising edge.
#[derive(LogicBlock, Default)]
pub struct Dff<T: Synth> {
    pub d: Signal<In, T>,
    pub q: Signal<Out, T>,
    pub clock: Signal<In, Clock>,
}

impl<T: Synth> Logic for Dff<T> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.q.next = self.d.val();
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        let zero = T::default().verilog();
        let initial = format!("initial begin\n   q = {zero:x};\nend\n");
        Verilog::Custom(format!("{initial}\nalways @(posedge clock) begin\n   q <= d;\nend\n "))
    }
}

/// Clocks each [`Dff`], and has it keep its value unless the kernel goes on to assign another.
///
/// `#[hdl_gen]` knows a macro by this name and with these arguments, and writes the Verilog for it.
macro_rules! dff_setup {
    ($circuit:ident, $clock:ident, $($flip_flop:ident),+) => {
        $(
            $circuit.$flip_flop.clock.next = $circuit.$clock.val();
            $circuit.$flip_flop.d.next = $circuit.$flip_flop.q.val();
        )+
    };
}

pub(crate) use dff_setup;

/// Takes `d` at a clock edge with `load` high.
#[derive(LogicBlock, Default)]
pub struct Register<T: Synth> {
    pub clock: Signal<In, Clock>,
    pub load: Signal<In, Bit>,
    pub d: Signal<In, T>,
    pub q: Signal<Out, T>,
}

impl<T: Synth> Logic for Register<T> {
    fn update(&mut self) {
        if self.clock.pos_edge() && self.load.val() {
            self.q.next = self.d.val();
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom("initial q = 0;\nalways @(posedge clock) if (load) q <= d;".to_owned())
    }
}
