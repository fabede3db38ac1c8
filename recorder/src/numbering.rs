//! gdb's conventional numbers for RISC-V's registers. The integer registers are 0 to 31.

pub(crate) const PC: usize = 32;
pub(crate) const FIRST_FLOAT: usize = 33;
/// A CSR has this plus its own 12-bit number.
pub(crate) const FIRST_CSR: usize = 65;
pub(crate) const PRIVILEGE: usize = FIRST_CSR + 4096;
