//! The golden model: what RISC-V and accelerator instructions do. It knows nothing of time.
//!
//! A [`Simulator`] is a [`Hart`] with a host for its system calls. An [`Interpreter`] runs either
//! one and tells an [`Observer`] of each instruction.
//!
//! ```
//! use tickscope_isa::{Config, Environment, Hart, Interpreter, Register, Stop};
//!
//! let mut hart = Hart::new(&Config::default(), Environment::BareMetal);
//! let addi_a0_zero_42 = 0x02a0_0513_u32;
//! hart.memory_mut().write(0x8000_0000, &addi_a0_zero_42.to_le_bytes())?;
//! hart.set_pc(0x8000_0000);
//!
//! assert_eq!(Interpreter::new(()).run(&mut hart, 1), Stop::Limit);
//! assert_eq!(hart.get(Register::x(10)), 42);
//! # Ok::<(), tickscope_isa::MemoryError>(())
//! ```

mod abi;
mod accelerator;
mod blocks;
mod chips;
mod commit_log;
mod config;
mod csr;
mod disassemble;
mod exec;
mod float;
mod gemmini;
mod handlers;
mod hart;
mod host;
mod image;
mod instructions;
mod interpreter;
mod memory;
mod observer;
mod program;
mod released;
mod simd;
mod simulator;
mod snapshot;
mod symbols;
mod table;
mod trap;
mod vector;
mod xnpu;

pub use accelerator::Accelerator;
pub use chips::Driver;
pub use commit_log::CommitLog;
pub use config::Config;
pub use csr::Csr;
pub use disassemble::Disassembler;
pub use hart::Hart;
pub use host::HostOptions;
pub use image::Image;
pub use interpreter::{Interpreter, Stop};
pub use memory::{Memory, MemoryError, PAGE_BYTES};
pub use observer::{Flow, Observer};
pub use program::{LoadError, Program};
#[allow(deprecated)]
pub use released::Row;
pub use simd::Simd;
pub use simulator::Simulator;
pub use snapshot::Snapshot;
pub use symbols::{Symbols, UnknownPlace};
pub use table::{Decoder, Instruction, InstructionRow, RegisterUse};
pub use tickscope_traces::{Class, Environment, Register, Span};
pub use trap::{Cause, Fault, Trap};
pub use vector::VectorWork;

/// What only Tickscope's other crates need. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::handlers::FastPath;
}
