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
mod emit;
mod error;
mod lockstep;
mod options;
mod pins;
mod report;
mod verilator;

pub use ccfpga::Device;
pub use circuit::Circuit;
pub use dma::{Dma, DmaCommand, DmaProgram};
pub use error::{CosimError, Error};
pub use options::{Listener, Options, Stimulus};
pub use report::{Mismatch, Report, Speed};
