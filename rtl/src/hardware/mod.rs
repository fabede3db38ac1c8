//! The circuits, in rust-hdl. Widths are fixed by types, and sizes are constants given to `new`.
//!
//! rust-hdl writes literals 32 bits wide and keeps Rust's operators as they are. So a sum is assigned to
//! a sized signal before it is compared, and operators of different kinds are always parenthesized.

// A kernel cannot use `let`, iterators or compound assignment.
#![allow(clippy::needless_range_loop, clippy::assign_op_pattern)]

mod arithmetic;
pub(crate) mod ccfpga;
mod directory;
pub(crate) mod dma;
mod emit;
mod eviction;
pub(crate) mod hash_table;
mod memories;
mod mshrs;
mod parameter;
pub(crate) mod queue;
mod stage;
pub(crate) mod tags;

use rust_hdl_core::prelude::*;

pub(crate) use self::emit::verilog;
use self::parameter::Parameter;

/// The 64 bytes of a line.
type Data = Bits<512>;

/// The bits that numbers below `count` need.
fn bits_for(count: u64) -> usize {
    clog2(count as usize).max(1)
}
