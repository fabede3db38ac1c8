//! Handlers: the functions that execute a block's instructions, each jumping to the next.
//!
//! A handler ends by calling the next instruction's handler, which the optimizer turns into a jump.
//! Where it does not, a block's length bounds the depth of the stack.
//!
//! There are two kinds. The *full path* is one handler for all rows: it calls the row's
//! [`Semantics`], which sees the observer through `dyn`. A common row also has a *fast path*, a
//! handler of its own for each type of observer, with the semantics and the hooks inlined. That one
//! gives up on anything rare, and the full path then executes the instruction.

use std::slice::Iter;

use tickscope_traces::Class;

use crate::exec::{Abort, Exec, ExecResult};
use crate::trap::Fault;
use crate::{Flow, Hart, Instruction, Observer, Stop, instructions};

/// Stands for "no address", since no instruction lies at an odd one.
pub(crate) const NO_ADDRESS: u64 = 1;

/// Where execution left a block.
pub(crate) struct BlockExit {
    pub next_pc: u64,
    /// How many of the block's instructions were not executed.
    pub skipped: usize,
}

/// Executes an instruction, and then the rest of its block.
pub(crate) type Handler<O> = for<'a> fn(&mut Hart, &mut O, &'a Op<O>, Iter<'a, Op<O>>) -> BlockExit;

/// The fast-path handlers for one type of observer, by the index of their row.
#[non_exhaustive]
pub struct FastPath<O>(Vec<Handler<O>>);

impl<O: Observer> FastPath<O> {
    /// A handler for every common row, with `O`'s hooks inlined. That is some 200 functions, which
    /// are compiled in each crate that instantiates this one.
    pub fn inlined() -> Self {
        Self(instructions::fast_path_handlers())
    }

    /// No handlers, so that every instruction takes the full path. That costs some tens of host
    /// instructions more for each, and nothing to compile.
    pub fn none() -> Self {
        Self(Vec::new())
    }

    /// Pairs `instruction` with the best handler for its row.
    pub(crate) fn op(&self, row_index: usize, instruction: Instruction) -> Op<O> {
        let handler = self.0.get(row_index).copied().unwrap_or(full_path);
        Op { handler, instruction }
    }
}

/// An instruction in a block, ready to run.
pub(crate) struct Op<O> {
    handler: Handler<O>,
    instruction: Instruction,
}

impl<O> Op<O> {
    /// Executes `ops`, which start at the hart's pc, until one leaves their path.
    #[inline(always)]
    pub fn run(ops: &[Self], hart: &mut Hart, observer: &mut O) -> BlockExit {
        let mut rest = ops.iter();
        match rest.next() {
            Some(first) => (first.handler)(hart, observer, first, rest),
            None => BlockExit { next_pc: hart.pc, skipped: 0 },
        }
    }
}

/// Goes on to the block's next instruction. `next_pc` is needed only if there is none.
#[inline(always)]
fn proceed<O>(
    hart: &mut Hart,
    observer: &mut O,
    next_pc: impl Fn() -> u64,
    mut rest: Iter<'_, Op<O>>,
) -> BlockExit {
    match rest.next() {
        Some(next) => (next.handler)(hart, observer, next, rest),
        None => BlockExit { next_pc: next_pc(), skipped: 0 },
    }
}

/// Goes on to the block's next instruction if that is the one at `next_pc`, and else leaves the block.
#[inline(always)]
fn proceed_to<O>(hart: &mut Hart, observer: &mut O, next_pc: u64, mut rest: Iter<'_, Op<O>>) -> BlockExit {
    let skipped = rest.len();
    match rest.next() {
        Some(next) if next.instruction.pc() == next_pc => (next.handler)(hart, observer, next, rest),
        _ => BlockExit { next_pc, skipped },
    }
}

/// The body of a common row's handler, into which its `semantics` are inlined.
#[inline(always)]
pub(crate) fn fast_path<'a, O: Observer>(
    hart: &mut Hart,
    observer: &mut O,
    op: &'a Op<O>,
    rest: Iter<'a, Op<O>>,
    class: Class,
    semantics: impl FnOnce(&mut Exec<'_, O>) -> ExecResult,
) -> BlockExit {
    let instruction = &op.instruction;
    if observer.before(hart, instruction) == Flow::Halt {
        return halt(hart, op, rest);
    }
    let mut exec = Exec { hart, observer, instruction, on_fast_path: true, target: None };
    let result = semantics(&mut exec);
    let target = exec.target;
    match result {
        Ok(()) => observer.retired(hart, instruction, target),
        Err(Abort::Halted) => return halt(hart, op, rest),
        Err(_) => return execute_in_full(hart, observer, op, rest),
    }
    match target {
        Some(target) => proceed_to(hart, observer, target, rest),
        None if class == Class::Branch => proceed_to(hart, observer, instruction.next_pc(), rest),
        None => proceed(hart, observer, || instruction.next_pc(), rest),
    }
}

/// The handler of every row that has no fast path.
fn full_path<'a, O: Observer>(
    hart: &mut Hart,
    observer: &mut O,
    op: &'a Op<O>,
    rest: Iter<'a, Op<O>>,
) -> BlockExit {
    match observer.before(hart, &op.instruction) {
        Flow::Continue => execute_in_full(hart, observer, op, rest),
        Flow::Halt => halt(hart, op, rest),
    }
}

/// The full path, after the observer's `before`.
#[inline(never)]
fn execute_in_full<'a, O: Observer>(
    hart: &mut Hart,
    observer: &mut O,
    op: &'a Op<O>,
    rest: Iter<'a, Op<O>>,
) -> BlockExit {
    let instruction = &op.instruction;
    let next_pc = match (instruction.row.semantics)(hart, observer, instruction) {
        Some(target) => {
            observer.retired(hart, instruction, (target != NO_ADDRESS).then_some(target));
            if target == NO_ADDRESS { instruction.next_pc() } else { target }
        }
        None => match handle_abort(hart, observer, instruction) {
            Some(trap_handler) => trap_handler,
            None => return BlockExit { next_pc: instruction.pc(), skipped: rest.len() + 1 },
        },
    };
    hart.attention |= hart.memory.doorbell.rung != 0;
    if hart.attention {
        BlockExit { next_pc, skipped: rest.len() }
    } else {
        proceed_to(hart, observer, next_pc, rest)
    }
}

/// A row's semantics on the full path.
///
/// It returns the jump's target, or [`NO_ADDRESS`] if it does not jump. If the instruction does not
/// complete, it returns `None` and leaves the reason in the hart. All of that passes in registers,
/// which lets its caller end in a jump too.
pub(crate) type Semantics = fn(&mut Hart, &mut dyn Observer, &Instruction) -> Option<u64>;

/// Runs a row's `body` as [`Semantics`].
#[inline(always)]
pub(crate) fn execute(
    hart: &mut Hart,
    observer: &mut dyn Observer,
    instruction: &Instruction,
    body: impl FnOnce(&mut Exec<'_>) -> ExecResult,
) -> Option<u64> {
    let mut exec: Exec<'_> =
        Exec { hart, observer: &mut *observer, instruction, on_fast_path: false, target: None };
    match body(&mut exec) {
        Ok(()) => Some(exec.target.unwrap_or(NO_ADDRESS)),
        Err(abort) => {
            exec.hart.abort = abort;
            None
        }
    }
}

/// Returns the trap handler's address, or `None` if the hart stops at this instruction.
#[cold]
#[inline(never)]
fn handle_abort(hart: &mut Hart, observer: &mut dyn Observer, instruction: &Instruction) -> Option<u64> {
    let fault = |why| Stop::Fault(Fault::new(instruction.pc(), why).into());
    let stop = match hart.abort {
        Abort::Trap(trap) => {
            observer.trapped(hart, instruction, trap);
            return hart.take_trap(instruction, trap);
        }
        Abort::Exhausted(error) => fault(error.to_string()),
        Abort::Refused => fault(hart.trap_detail.take().unwrap_or_default()),
        Abort::Halted | Abort::Retry => Stop::Observer,
    };
    hart.request(stop);
    None
}

/// Leaves the block before `op`, which the observer has halted.
#[cold]
#[inline(never)]
fn halt<O>(hart: &mut Hart, op: &Op<O>, rest: Iter<'_, Op<O>>) -> BlockExit {
    hart.request(Stop::Observer);
    BlockExit { next_pc: op.instruction.pc(), skipped: rest.len() + 1 }
}
