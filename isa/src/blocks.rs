//! Pre-decoded blocks, and the threading from one instruction to the next inside them.
//!
//! A block is a likely path: it follows calls, returns and backward branches, and is left early
//! when execution goes another way. Each instruction's handler ends by calling the next one's, which
//! the optimizer turns into a jump. Where it does not, a block's length bounds the depth.

use std::slice::Iter;

use rustc_hash::{FxHashMap, FxHashSet};
use tickscope_traces::Class;

use crate::exec::{Abort, Exec, Outcome};
use crate::trap::Fault;
use crate::{Decoder, Flow, Hart, Instruction, Observer, Stop, instructions};

const BLOCK_LIMIT: usize = 64;
const SLOTS: usize = 4096;
/// All blocks are dropped when they hold this many instructions.
const CACHE_LIMIT: usize = 1 << 21;

/// Executes an instruction and those after it. Returns the next pc and how many were not executed.
pub(crate) type Handler<O> = for<'a> fn(&mut Hart, &mut O, &'a Op<O>, Iter<'a, Op<O>>) -> (u64, usize);

pub(crate) struct Op<O> {
    handler: Handler<O>,
    instruction: Instruction,
}

impl<O> Op<O> {
    /// Executes `ops` until one leaves their path.
    #[inline(always)]
    pub fn run(ops: &[Self], hart: &mut Hart, observer: &mut O, pc: u64) -> (u64, usize) {
        proceed(hart, observer, || pc, ops.iter())
    }
}

#[inline(always)]
fn proceed<O>(
    hart: &mut Hart,
    observer: &mut O,
    pc: impl Fn() -> u64,
    mut rest: Iter<'_, Op<O>>,
) -> (u64, usize) {
    match rest.next() {
        Some(next) => (next.handler)(hart, observer, next, rest),
        None => (pc(), 0),
    }
}

/// Goes on in the block only if that is where `pc` is.
#[inline(always)]
fn proceed_to<O>(hart: &mut Hart, observer: &mut O, pc: u64, mut rest: Iter<'_, Op<O>>) -> (u64, usize) {
    let left = rest.len();
    match rest.next() {
        Some(next) if next.instruction.pc() == pc => (next.handler)(hart, observer, next, rest),
        _ => (pc, left),
    }
}

/// The handler of a common instruction, with its `semantics` inlined.
#[inline(always)]
pub(crate) fn hurried<'a, O: Observer>(
    (hart, observer, op, rest): (&mut Hart, &mut O, &'a Op<O>, Iter<'a, Op<O>>),
    class: Class,
    semantics: impl FnOnce(&mut Exec<'_, O>) -> Outcome,
) -> (u64, usize) {
    let instruction = &op.instruction;
    if observer.before(hart, instruction) == Flow::Halt {
        return halt(hart, op, rest);
    }
    let mut exec = Exec { hart, observer, instruction, hurried: true, target: None };
    let (outcome, target) = (semantics(&mut exec), exec.target);
    match outcome {
        Ok(()) => observer.retired(hart, instruction, target),
        Err(Abort::Halted) => return halt(hart, op, rest),
        Err(_) => return in_full(hart, observer, op, rest),
    }
    match target {
        Some(target) => proceed_to(hart, observer, target, rest),
        None if class == Class::Branch => proceed_to(hart, observer, instruction.next_pc(), rest),
        None => proceed(hart, observer, || instruction.next_pc(), rest),
    }
}

/// The handler of every other instruction.
fn unhurried<'a, O: Observer>(
    hart: &mut Hart,
    observer: &mut O,
    op: &'a Op<O>,
    rest: Iter<'a, Op<O>>,
) -> (u64, usize) {
    match observer.before(hart, &op.instruction) {
        Flow::Continue => in_full(hart, observer, op, rest),
        Flow::Halt => halt(hart, op, rest),
    }
}

#[inline(never)]
fn in_full<'a, O: Observer>(
    hart: &mut Hart,
    observer: &mut O,
    op: &'a Op<O>,
    rest: Iter<'a, Op<O>>,
) -> (u64, usize) {
    let (instruction, semantics) = (&op.instruction, op.instruction.row.semantics);
    let pc = match semantics(hart, observer, instruction) {
        Some(target) => {
            observer.retired(hart, instruction, (target != NO_JUMP).then_some(target));
            if target == NO_JUMP { instruction.next_pc() } else { target }
        }
        None => match abort(hart, observer, instruction) {
            Some(handler) => handler,
            None => return (instruction.pc(), rest.len() + 1),
        },
    };
    hart.attention |= hart.memory.doorbell.rung != 0;
    if hart.attention { (pc, rest.len()) } else { proceed_to(hart, observer, pc, rest) }
}

/// No instruction lies at an odd address.
const NO_JUMP: u64 = 1;

/// A row's semantics in full. It gives the jump's target or [`NO_JUMP`], or else leaves its reason in the hart.
/// All of that passes in registers, which lets its caller end in a jump too.
pub(crate) type Semantics = fn(&mut Hart, &mut dyn Observer, &Instruction) -> Option<u64>;

/// Makes [`Semantics`] of a row's `body`.
#[inline(always)]
pub(crate) fn execute(
    (hart, observer, instruction): (&mut Hart, &mut dyn Observer, &Instruction),
    body: impl FnOnce(&mut Exec<'_>) -> Outcome,
) -> Option<u64> {
    let mut exec: Exec<'_> =
        Exec { hart, observer: &mut *observer, instruction, hurried: false, target: None };
    match body(&mut exec) {
        Ok(()) => Some(exec.target.unwrap_or(NO_JUMP)),
        Err(abort) => {
            exec.hart.abort = abort;
            None
        }
    }
}

/// The trap handler's address, or `None` if the hart stops at this instruction.
#[cold]
#[inline(never)]
fn abort(hart: &mut Hart, observer: &mut dyn Observer, instruction: &Instruction) -> Option<u64> {
    match hart.abort {
        Abort::Trap(trap) => {
            observer.trapped(hart, instruction, trap);
            return hart.take_trap(instruction, trap);
        }
        Abort::Exhausted(error) => {
            hart.request(Stop::Fault(Fault::new(instruction.pc(), error.to_string()).into()))
        }
        Abort::Refused => {
            let why = hart.trap_detail.take().unwrap_or_default();
            hart.request(Stop::Fault(Fault::new(instruction.pc(), why).into()))
        }
        Abort::Halted | Abort::Retry => hart.request(Stop::Observer),
    }
    None
}

#[cold]
#[inline(never)]
fn halt<O>(hart: &mut Hart, op: &Op<O>, rest: Iter<'_, Op<O>>) -> (u64, usize) {
    hart.request(Stop::Observer);
    (op.instruction.pc(), rest.len() + 1)
}

#[derive(Clone, Copy)]
struct Block {
    pc: u64,
    first: u32,
    length: u32,
}

const NO_BLOCK: Block = Block { pc: NO_JUMP, first: 0, length: 0 };

pub(crate) struct Blocks<O> {
    /// Recently entered blocks. A breakpoint's block is never here, so checking for one is free.
    recent: Box<[Block; SLOTS]>,
    all: FxHashMap<u64, Block>,
    ops: Vec<Op<O>>,
    /// Every instruction seen, by address and bits. It outlives a flush, so that ids stay the same.
    decoded: FxHashMap<(u64, Option<u32>), (Handler<O>, Instruction)>,
    hurried: Vec<Handler<O>>,
    decoder: Option<Decoder>,
    version: u64,
    pub breakpoints: FxHashSet<u64>,
}

impl<O: Observer> Blocks<O> {
    pub fn new() -> Self {
        Self {
            recent: Box::new([NO_BLOCK; SLOTS]),
            all: FxHashMap::default(),
            ops: Vec::new(),
            decoded: FxHashMap::default(),
            hurried: instructions::hurried_handlers(),
            decoder: None,
            version: 0,
            breakpoints: FxHashSet::default(),
        }
    }

    pub fn flush(&mut self) {
        for (pc, _) in self.all.drain() {
            self.recent[slot(pc)] = NO_BLOCK;
        }
        self.ops.clear();
    }

    /// Drops the blocks if the hart's code may have changed.
    pub fn refresh(&mut self, hart: &Hart) {
        if std::mem::replace(&mut self.version, hart.memory.code_version()) != self.version {
            self.flush();
        }
    }

    /// The block that starts at `pc`, unless there is a breakpoint.
    #[inline(always)]
    pub fn at(&mut self, hart: &mut Hart, pc: u64) -> Option<&[Op<O>]> {
        let mut block = self.recent[slot(pc)];
        if block.pc != pc {
            block = self.find(hart, pc)?;
        }
        self.ops.get(block.first as usize..block.first as usize + block.length as usize)
    }

    #[cold]
    fn find(&mut self, hart: &mut Hart, pc: u64) -> Option<Block> {
        if self.breakpoints.contains(&pc) {
            return None;
        }
        let block = self.all.get(&pc).copied().unwrap_or_else(|| self.build(hart, pc));
        self.recent[slot(pc)] = block;
        Some(block)
    }

    fn build(&mut self, hart: &mut Hart, start: u64) -> Block {
        if self.ops.len() > CACHE_LIMIT {
            self.flush();
        }
        let first = self.ops.len();
        let mut returns = Vec::new();
        let mut next = Some(start);
        while let Some(pc) = next {
            let (op, length) = (self.decode(hart, pc), self.ops.len() - first);
            // A system instruction has a block of its own, and so sees an exact instruction count.
            let alone = op.instruction.class() == Class::System;
            // A loop's block ends where it began, so that the next round starts the same block.
            let full = length == BLOCK_LIMIT || (pc == start && length > BLOCK_LIMIT / 2);
            if length > 0 && (alone || full || self.breakpoints.contains(&pc)) {
                break;
            }
            next = if alone { None } else { likely_successor(&op.instruction, &mut returns) };
            self.ops.push(op);
        }
        let block = Block { pc: start, first: first as u32, length: (self.ops.len() - first) as u32 };
        self.all.insert(start, block);
        block
    }

    pub fn decode(&mut self, hart: &mut Hart, pc: u64) -> Op<O> {
        let bits = hart.memory.fetch(pc).ok();
        let id = self.decoded.len() as u32;
        let &mut (handler, instruction) = self.decoded.entry((pc, bits)).or_insert_with(|| {
            let decoder = self.decoder.get_or_insert_with(|| Decoder::new(hart.config.accelerator));
            let (index, instruction) = decoder.decode_indexed(pc, bits);
            (self.hurried.get(index).copied().unwrap_or(unhurried), Instruction { id, ..instruction })
        });
        Op { handler, instruction }
    }
}

fn slot(pc: u64) -> usize {
    (pc >> 1) as usize % SLOTS
}

fn likely_successor(instruction: &Instruction, returns: &mut Vec<u64>) -> Option<u64> {
    const RETURN_ADDRESS: u8 = 1;
    let target = instruction.pc().wrapping_add_signed(instruction.imm.into());
    match instruction.class() {
        Class::Branch if instruction.imm <= 0 => Some(target),
        Class::Jump if instruction.name() == "jal" => {
            returns.extend((instruction.rd == RETURN_ADDRESS).then(|| instruction.next_pc()));
            Some(target)
        }
        Class::Jump => returns.pop().filter(|_| instruction.rs1 == RETURN_ADDRESS),
        _ => Some(instruction.next_pc()),
    }
}
