//! Recording from a target behind any RISC-V gdb stub, by running ahead of it.
//!
//! A stopped target goes in, and a trace of its next instructions comes out. Single-stepping would cost
//! a round trip for each instruction. So a copy of the golden model, the [`Shadow`], executes the window
//! while the target stays parked, and reads from the target each register or byte that it finds unknown.
//! That is sound however far the target lags, since state that the window has not written has not changed.
//!
//! The target must *catch up* only for what the model cannot compute: a system call, a device, a counter
//! or a trap. It runs there by breakpoints, executes that one instruction, and is checked against the
//! model. It catches up once more at the window's end.
//!
//! Take a window of 2,002 instructions that sums an array and makes a system call:
//!
//! ```text
//! 0x100  li    a2, 0
//! 0x104  ld    a3, 0(a0)     # 500 rounds
//! 0x108  add   a2, a2, a3
//! 0x10c  addi  a0, a0, 8
//! 0x110  bne   a0, a1, 0x104
//! 0x114  ecall
//! ```
//!
//! 1. The shadow executes 2,001 instructions alone. It fetches the code, `a0`, `a1` and the array, up to
//!    a page at a time, and never `a2` or `a3`, which the window writes first.
//! 2. It comes to the `ecall`. The target has not passed 0x114 on the way, so one breakpoint there brings
//!    it level, and their integer registers are compared.
//! 3. The target steps over the `ecall`. The shadow forgets all memory and `a0`, and goes on.
//!
//! Had the window ended at 0x104 in the third round, catching up would take three stops, because a
//! breakpoint stops the target at the next visit to its address. [`route`] finds the fewest.

mod atomics;
mod catching_up;
mod effects;
mod idle;
mod outside;
mod recording;
mod route;
mod session;
mod shadow;
mod source;
mod target;

pub(crate) use self::catching_up::is_comparable;
pub use self::recording::Recorded;
pub(crate) use self::session::Session;
pub(crate) use self::shadow::{Mode, Shadow, StepOutcome};
pub use self::target::{Target, TargetOptions};
