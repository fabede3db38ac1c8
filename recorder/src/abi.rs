//! The registers to which RISC-V's calling convention gives a role.

use tickscope_isa::Register;

pub(crate) const ZERO: Register = Register::x(0);
pub(crate) const RETURN_ADDRESS: Register = Register::x(1);
pub(crate) const STACK_POINTER: Register = Register::x(2);
pub(crate) const GLOBAL_POINTER: Register = Register::x(3);
pub(crate) const THREAD_POINTER: Register = Register::x(4);
pub(crate) const FRAME_POINTER: Register = Register::x(8);
/// `a0`, which takes the result of a system call.
pub(crate) const RESULT: Register = Register::x(10);
