//! The circuits of `tickscope-rtl`, in rust-hdl. Widths are fixed by types, and sizes are given to `new`.
//!
//! They are a crate of their own so that a build need not optimize them: rust-hdl's macros make huge
//! functions, which run only once, to write Verilog. Nothing here is for use by other projects.
//!
//! rust-hdl writes literals 32 bits wide and keeps Rust's operators as they are. So a sum is assigned to
//! a sized signal before it is compared, and operators of different kinds are always parenthesized.

// A kernel cannot use `let`, iterators or compound assignment.
#![allow(clippy::needless_range_loop, clippy::assign_op_pattern)]

mod arithmetic;
mod ccfpga;
mod directory;
mod dma;
mod eviction;
mod flip_flops;
mod hash_table;
mod memories;
mod mshrs;
mod parameter;
mod queue;
mod stage;
mod tags;

use rust_hdl_core::prelude::*;

use self::parameter::Parameter;

#[doc(hidden)]
pub mod internal {
    pub use crate::ccfpga::{CcfpgaSizes, ccfpga};
    pub use crate::directory::SLAB_LINES;
    pub use crate::dma::{LINKS, dma_engine};
    pub use crate::hash_table::{BANKS, TableShape};
    pub use crate::queue::MAX_TRANSLATION_CYCLES;
    pub use crate::tags::MAX_WAYS;
}

/// The 64 bytes of a line.
type Data = Bits<512>;

/// The bits that numbers below `count` need.
fn bits_for(count: u64) -> usize {
    clog2(count as usize).max(1)
}
