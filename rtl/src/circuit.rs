//! What the CXL device and the DMA engine have in common, as hardware to write out and to check.

use rust_hdl_core::prelude::Block;

use crate::{Error, Listener, Options, Report, Stimulus, emit};

/// What the emitted Verilog says before its sizes.
const BUILT_FOR: &str = "// Built for: ";

/// Hardware of a given size, with the model that it is held to.
pub trait Circuit: sealed::Sealed {
    /// One item of the stimulus that drives the circuit.
    type Item: Copy;

    /// The name of the circuit's top module.
    fn top(&self) -> &'static str;

    /// What the circuit is and what sizes it has, in one line.
    fn description(&self) -> String;

    /// The circuit's Verilog, as the text of one file.
    fn verilog(&self) -> String;

    /// Endless seeded traffic that aims at the circuit's corner cases.
    fn random(&self, seed: u64) -> Stimulus<'static, Self::Item>;

    /// Runs the circuit, or the Verilog that `options` name, against the model.
    /// The run ends when `stimulus` does, or at the first mismatch.
    fn cosimulate(
        &self,
        stimulus: Stimulus<Self::Item>,
        options: &Options,
        listener: &dyn Listener,
    ) -> Result<Report, Error>;
}

pub(crate) mod sealed {
    pub trait Sealed {}
}

pub(crate) fn verilog_file(circuit: &impl Circuit, hardware: &dyn Block) -> String {
    let modules = emit::verilog(circuit.top(), hardware);
    let description = circuit.description();
    format!("{BUILT_FOR}{description}\n/* verilator lint_off WIDTH */\n{modules}")
}

/// The description in a file that started as ours.
pub(crate) fn built_for(verilog: &str) -> Option<&str> {
    verilog.lines().find_map(|line| Some(line.split_once(BUILT_FOR)?.1.trim()))
}
