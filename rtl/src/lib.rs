//! The CXL device's data path and the DMA engine as hardware, and the harness that runs either, or a
//! user's Verilog with the same ports, in lockstep with its model under Verilator.
//!
//! ```
//! use tickscope_models::Machine;
//! use tickscope_rtl::{Circuit, Device};
//!
//! let mut machine = Machine::default();
//! machine.set("far.design", "kona")?;
//! assert!(Device::new(&machine.far)?.verilog().contains("module ccfpga("));
//! # Ok::<(), tickscope_rtl::Error>(())
//! ```

mod ccfpga;
mod circuit;
mod dma;
mod hardware;
mod lockstep;
mod pins;
mod report;
mod verilator;

pub use ccfpga::Device;
pub use circuit::Circuit;
pub use dma::{Dma, DmaCommand, DmaProgram};
pub use lockstep::{Listener, Options, Stimulus};
pub use report::{Mismatch, Report, Speed};

/// Why a co-simulation could not run. Its text names the file, the port or the key at fault.
pub type Error = Box<dyn std::error::Error + Send + Sync>;
