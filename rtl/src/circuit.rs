use rust_hdl_core::prelude::Block;

use crate::{Error, Listener, Options, Report, Stimulus, hardware};

/// What the emitted Verilog says before its sizes.
const BUILT_FOR: &str = "// Built for: ";

/// Hardware of a given size, with the model that it is held to.
pub trait Circuit: sealed::Sealed {
    /// What drives it.
    type Item: Copy;

    /// The name of its top module.
    fn top(&self) -> &'static str;

    /// What it is and its sizes, in one line.
    fn description(&self) -> String;

    /// Its Verilog, as one file.
    fn verilog(&self) -> String;

    /// Endless seeded traffic that aims at its corner cases.
    fn random(&self, seed: u64) -> Stimulus<'static, Self::Item>;

    /// Runs it, or the Verilog that `options` name, against its model until `stimulus` ends or they differ.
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
    let modules = hardware::verilog(circuit.top(), hardware);
    let description = circuit.description();
    format!("{BUILT_FOR}{description}\n/* verilator lint_off WIDTH */\n{modules}")
}

/// The description in a file that started as ours.
pub(crate) fn built_for(verilog: &str) -> Option<&str> {
    verilog.lines().find_map(|line| Some(line.split_once(BUILT_FOR)?.1.trim()))
}
