use std::ops::Range;

use tickscope_traces::{Operation, Span};

use crate::{Hart, Instruction, Trap};

/// Whether the interpreter goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Flow {
    /// It does.
    Continue,
    /// It drops the current instruction unexecuted, and returns [`Stop::Observer`](crate::Stop::Observer).
    Halt,
}

/// Watches an [`Interpreter`](crate::Interpreter). Hooks that are not overridden compile away.
///
/// Each instruction gets `before`, then any of `read`, `write`, `state_read`, `state_write` and
/// `operation`, then `retired` or `trapped`. A macro-instruction has many operations, and tells of all
/// before it performs any. Inside a hook, take the address from the instruction: the hart's pc and
/// instruction count are brought up to date only between blocks.
#[allow(unused_variables)]
pub trait Observer {
    /// An instruction is about to execute.
    #[inline(always)]
    fn before(&mut self, hart: &mut Hart, instruction: &Instruction) -> Flow {
        Flow::Continue
    }

    /// It is about to read these addresses, which may yet fault.
    #[inline(always)]
    fn read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        Flow::Continue
    }

    /// It is about to write these addresses, which may yet fault.
    #[inline(always)]
    fn write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        Flow::Continue
    }

    /// It is about to read an accelerator's state at these addresses, which are no operand of an operation.
    #[inline(always)]
    fn state_read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        Flow::Continue
    }

    /// It is about to write such state.
    #[inline(always)]
    fn state_write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        Flow::Continue
    }

    /// If not, an accelerator may save the time of telling it what it does.
    #[inline(always)]
    fn is_watching(&self) -> bool {
        true
    }

    /// It is about to make the accelerator do this. The operation's reads and writes came first.
    #[inline(always)]
    fn operation(&mut self, operation: &Operation) {}

    /// It has executed, and perhaps jumped to `target`.
    #[inline(always)]
    fn retired(&mut self, hart: &mut Hart, instruction: &Instruction, target: Option<u64>) {}

    /// It has raised a trap, which the hart is about to take.
    #[inline(always)]
    fn trapped(&mut self, hart: &mut Hart, instruction: &Instruction, trap: Trap) {}

    /// The host has served a call, and changed or unmapped the addresses in `changed`.
    #[inline(always)]
    fn host_served(&mut self, hart: &mut Hart, changed: &[Range<u64>]) {}
}

/// Watches nothing.
impl Observer for () {
    fn is_watching(&self) -> bool {
        false
    }
}
