//! What the stub needs of a program, whether it is live or recorded.

use gdbstub::common::Signal;
use gdbstub::stub::SingleThreadStopReason as StopReason;
use tickscope_isa::Hart;

use super::Motion;
use super::registers::RegisterNumber;
use super::watchpoints::Watchpoints;
use crate::Error;

#[allow(unused_variables)]
pub(super) trait Backend {
    /// Whether it runs backwards, has `monitor` commands, and may lack registers.
    fn is_recorded(&self) -> bool {
        false
    }

    fn hart(&self) -> &Hart;

    /// `None` if the debugger may only look.
    fn hart_mut(&mut self) -> Option<&mut Hart>;

    /// How far the program lies from its linked addresses.
    fn load_offset(&self) -> u64 {
        0
    }

    /// Whether the hart's value of `register` is the program's.
    fn knows(&self, register: RegisterNumber) -> bool {
        true
    }

    /// Returns how many of the first bytes could be read.
    fn read_memory(&mut self, address: u64, buffer: &mut [u8]) -> usize;

    /// Adds or removes the breakpoint at `pc`.
    fn set_breakpoint(&mut self, pc: u64, present: bool);

    fn watchpoints(&mut self) -> &mut Watchpoints;

    /// Begins a motion, with the signal that the debugger hands to the program.
    fn start(&mut self, motion: Motion, signal: Option<Signal>);

    /// Runs for a while, and gives the reason if the program stopped.
    fn advance(&mut self) -> Result<Option<StopReason<u64>>, Error>;

    /// The answer to one of gdb's `monitor` commands.
    fn monitor(&mut self, command: &str) -> String {
        String::new()
    }
}
