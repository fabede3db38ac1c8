//! The accelerator's DMA engine, and the test bench around it.

mod bench;
mod pins;
mod program;
mod random;

use tickscope_models::Machine;
use tickscope_rtl_hardware::internal::dma_engine;
use tickscope_traces::text::counted;

use self::bench::DmaBench;
pub use self::program::{DmaCommand, DmaProgram};
use crate::circuit::{sealed, verilog_file};
use crate::{Circuit, CosimError, Error, Listener, Options, Report, Stimulus, lockstep};

/// The depth of the queue for a machine whose own is unbounded, which hardware cannot be.
const DEFAULT_DEPTH: u64 = 4096;

/// The DMA engine, with a link for each ordered pair of HBM and the scratchpad.
#[derive(Clone, Debug)]
pub struct Dma(Machine);

impl Dma {
    /// The engine that the `dma.` keys of `machine` describe.
    pub fn new(machine: &Machine) -> Result<Self, Error> {
        let mut machine = machine.clone();
        let dma = &mut machine.dma;
        if dma.base_latency == 0 {
            return Err(CosimError::NoBaseLatency.into());
        }
        if dma.bytes_per_cycle.fract() != 0.0 || dma.bytes_per_cycle > f64::from(u32::MAX) {
            return Err(CosimError::UnsupportedRate { bytes_per_cycle: dma.bytes_per_cycle }.into());
        }
        if dma.queue_depth == 0 {
            dma.queue_depth = DEFAULT_DEPTH;
        }
        Ok(Self(machine))
    }

    /// The bytes that a link moves in a cycle.
    fn rate(&self) -> u64 {
        self.0.dma.bytes_per_cycle as u64
    }
}

impl sealed::Sealed for Dma {}

impl Circuit for Dma {
    type Item = DmaCommand;

    fn top(&self) -> &'static str {
        "dma_engine"
    }

    fn description(&self) -> String {
        let latency = counted(self.0.dma.base_latency, "cycle");
        let rate = counted(self.rate(), "byte");
        let depth = counted(self.0.dma.queue_depth, "queued transfer");
        format!("the DMA engine: a base latency of {latency}, {rate} a cycle, {depth}")
    }

    fn verilog(&self) -> String {
        verilog_file(self, &*dma_engine(self.0.dma.base_latency, self.rate(), self.0.dma.queue_depth))
    }

    fn random(&self, seed: u64) -> Stimulus<'static, DmaCommand> {
        random::commands(self.0.dma.base_latency, self.rate(), self.0.dma.queue_depth, seed)
    }

    fn cosimulate(
        &self,
        stimulus: Stimulus<DmaCommand>,
        options: &Options,
        listener: &dyn Listener,
    ) -> Result<Report, Error> {
        lockstep::cosimulate(self, || Ok(DmaBench::new(&self.0, options.loose)), stimulus, options, listener)
    }
}
