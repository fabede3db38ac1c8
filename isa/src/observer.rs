//! The hooks through which a caller watches each instruction execute.

use std::ops::Range;

use tickscope_traces::{Operation, Span};

use crate::handlers::FastPath;
use crate::{Hart, Instruction, Trap};

/// Whether the interpreter goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Flow {
    /// The interpreter executes the instruction.
    Continue,
    /// The interpreter drops the current instruction unexecuted, and returns
    /// [`Stop::Observer`](crate::Stop::Observer).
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

    /// The instruction is about to read these addresses, which may yet fault.
    #[inline(always)]
    fn read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        Flow::Continue
    }

    /// The instruction is about to write these addresses, which may yet fault.
    #[inline(always)]
    fn write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        Flow::Continue
    }

    /// The instruction is about to read an accelerator's state at these addresses, which are no
    /// operand of an operation.
    #[inline(always)]
    fn state_read(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        Flow::Continue
    }

    /// The instruction is about to write an accelerator's state at these addresses.
    #[inline(always)]
    fn state_write(&mut self, hart: &mut Hart, addresses: Span) -> Flow {
        Flow::Continue
    }

    /// Whether this observer wants to hear of an accelerator's operations and state. If it does not,
    /// an accelerator may save the time of announcing them.
    #[inline(always)]
    fn is_watching(&self) -> bool {
        true
    }

    /// The instruction is about to make the accelerator do this. The operation's reads and writes came first.
    #[inline(always)]
    fn operation(&mut self, operation: &Operation) {}

    /// The instruction has executed, and perhaps jumped to `target`.
    #[inline(always)]
    fn retired(&mut self, hart: &mut Hart, instruction: &Instruction, target: Option<u64>) {}

    /// The instruction has raised a trap, which the hart is about to take.
    #[inline(always)]
    fn trapped(&mut self, hart: &mut Hart, instruction: &Instruction, trap: Trap) {}

    /// The host has served a call, and changed or unmapped the addresses in `changed`.
    #[inline(always)]
    fn host_served(&mut self, hart: &mut Hart, changed: &[Range<u64>]) {}

    /// The handlers into which this observer's hooks are inlined.
    ///
    /// This default is generic, so each crate that makes an interpreter for the observer compiles them
    /// anew. An override with the same body and `#[inline(never)]` compiles them once, in its own
    /// crate. An observer whose hooks are slow anyway can return [`FastPath::none`].
    #[doc(hidden)]
    fn fast_path_handlers() -> FastPath<Self>
    where
        Self: Sized,
    {
        FastPath::inlined()
    }
}

/// Watches nothing.
impl Observer for () {
    fn is_watching(&self) -> bool {
        false
    }

    #[inline(never)]
    fn fast_path_handlers() -> FastPath<Self> {
        FastPath::inlined()
    }
}
