//! The accelerator's DMA engine, and the test bench around it.

mod bench;
mod program;

use tickscope_models::Machine;
use tickscope_traces::text::counted;

use self::bench::DmaBench;
pub use self::program::{DmaCommand, DmaProgram};
use crate::circuit::{sealed, verilog_file};
use crate::hardware::dma::DmaEngine;
use crate::{Circuit, Error, Listener, Options, Report, Stimulus, lockstep};

/// Hardware has no unbounded queue.
const DEPTH: u64 = 4096;

/// The DMA engine, with a link for each ordered pair of HBM and the scratchpad.
#[derive(Clone, Debug)]
pub struct Dma(Machine);

impl Dma {
    /// For the `dma.` keys of `machine`.
    pub fn new(machine: &Machine) -> Result<Self, Error> {
        let mut machine = machine.clone();
        let dma = &mut machine.dma;
        if dma.base_latency == 0 {
            return Err("the RTL needs a dma.base_latency of at least 1".into());
        }
        if dma.bytes_per_cycle.fract() != 0.0 || dma.bytes_per_cycle > f64::from(u32::MAX) {
            return Err(format!(
                "the RTL moves whole bytes, so dma.bytes_per_cycle cannot be {}",
                dma.bytes_per_cycle
            )
            .into());
        }
        if dma.queue_depth == 0 {
            dma.queue_depth = DEPTH;
        }
        Ok(Self(machine))
    }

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
        let (latency, rate) = (counted(self.0.dma.base_latency, "cycle"), counted(self.rate(), "byte"));
        format!(
            "the DMA engine: a base latency of {latency}, {rate} a cycle, {}",
            counted(self.0.dma.queue_depth, "queued transfer")
        )
    }

    fn verilog(&self) -> String {
        verilog_file(self, &DmaEngine::new(self.0.dma.base_latency, self.rate(), self.0.dma.queue_depth))
    }

    fn random(&self, seed: u64) -> Stimulus<'static, DmaCommand> {
        program::random(self.0.dma.base_latency, self.rate(), self.0.dma.queue_depth, seed)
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
