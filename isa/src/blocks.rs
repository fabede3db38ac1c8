//! The cache of pre-decoded blocks.
//!
//! A block is a likely path: it follows calls, returns and backward branches, and is left early
//! when execution goes another way. So a short loop is unrolled in its block.
//!
//! Only [`Blocks`] depends on the observer's type. The rest is compiled once, here.

use rustc_hash::{FxHashMap, FxHashSet};
use tickscope_traces::Class;

use crate::handlers::{FastPath, NO_ADDRESS, Op};
use crate::{Decoder, Hart, Instruction, Observer, abi};

const MAX_BLOCK_INSTRUCTIONS: usize = 64;
const RECENT_SLOTS: usize = 4096;
/// All blocks are dropped when they hold more instructions than this.
const MAX_CACHED_INSTRUCTIONS: usize = 1 << 21;

/// A block's address, and its place among the ops of all blocks.
#[derive(Clone, Copy)]
struct Block {
    pc: u64,
    first: u32,
    length: u32,
}

const NO_BLOCK: Block = Block { pc: NO_ADDRESS, first: 0, length: 0 };

/// One interpreter's blocks.
pub(crate) struct Blocks<O> {
    index: BlockIndex,
    /// The instructions of all blocks, one block after another.
    ops: Vec<Op<O>>,
    fast_path: FastPath<O>,
    /// The memory's code version when the blocks were built.
    code_version: u64,
}

impl<O: Observer> Blocks<O> {
    pub fn new() -> Self {
        Self {
            index: BlockIndex::new(),
            ops: Vec::new(),
            fast_path: O::fast_path_handlers(),
            code_version: 0,
        }
    }

    /// Drops all blocks.
    fn flush(&mut self) {
        self.index.clear();
        self.ops.clear();
    }

    /// The breakpoints, to change. Blocks end before breakpoints, so this drops them all.
    pub fn breakpoints_mut(&mut self) -> &mut FxHashSet<u64> {
        self.flush();
        &mut self.index.breakpoints
    }

    /// Drops the blocks if the hart's code may have changed.
    pub fn refresh(&mut self, hart: &Hart) {
        if self.code_version != hart.memory.code_version() {
            self.code_version = hart.memory.code_version();
            self.flush();
        }
    }

    /// The block that starts at `pc`, unless there is a breakpoint.
    #[inline(always)]
    pub fn at(&mut self, hart: &mut Hart, pc: u64) -> Option<&[Op<O>]> {
        let mut block = self.index.recent[slot(pc)];
        if block.pc != pc {
            block = self.find_or_build(hart, pc)?;
        }
        self.ops.get(block.first as usize..block.first as usize + block.length as usize)
    }

    #[cold]
    #[inline(never)]
    fn find_or_build(&mut self, hart: &mut Hart, pc: u64) -> Option<Block> {
        if self.index.is_breakpoint(pc) {
            return None;
        }
        if let Some(block) = self.index.find(pc) {
            return Some(block);
        }
        if self.ops.len() > MAX_CACHED_INSTRUCTIONS {
            self.flush();
        }
        let first = self.ops.len();
        let mut push = |row_index, instruction| self.ops.push(self.fast_path.op(row_index, instruction));
        Some(self.index.build(hart, pc, first, &mut push))
    }

    /// The one instruction that is now at `pc`.
    pub fn decode(&mut self, hart: &mut Hart, pc: u64) -> Op<O> {
        let &(row_index, instruction) = self.index.decode(hart, pc);
        self.fast_path.op(row_index, instruction)
    }
}

/// Which blocks there are, and the instructions that they are made of.
struct BlockIndex {
    /// Recently entered blocks. A breakpoint's block is never here, so checking for one is free.
    recent: Box<[Block; RECENT_SLOTS]>,
    all: FxHashMap<u64, Block>,
    /// Every instruction seen, with its row's index, by its address and its bits. This outlives the
    /// blocks, so that an instruction keeps its id.
    decoded: FxHashMap<(u64, Option<u32>), (usize, Instruction)>,
    /// Made for the first hart's accelerator.
    decoder: Option<Decoder>,
    breakpoints: FxHashSet<u64>,
}

impl BlockIndex {
    fn new() -> Self {
        Self {
            recent: Box::new([NO_BLOCK; RECENT_SLOTS]),
            all: FxHashMap::default(),
            decoded: FxHashMap::default(),
            decoder: None,
            breakpoints: FxHashSet::default(),
        }
    }

    fn clear(&mut self) {
        for (pc, _) in self.all.drain() {
            self.recent[slot(pc)] = NO_BLOCK;
        }
    }

    fn is_breakpoint(&self, pc: u64) -> bool {
        self.breakpoints.contains(&pc)
    }

    /// The block at `pc` if it has been built, which becomes a recent one.
    fn find(&mut self, pc: u64) -> Option<Block> {
        let block = *self.all.get(&pc)?;
        self.recent[slot(pc)] = block;
        Some(block)
    }

    /// Adds the block at `start`. It gives `push` each instruction with its row's index, to be stored
    /// among the ops from `first` on.
    fn build(
        &mut self,
        hart: &mut Hart,
        start: u64,
        first: usize,
        push: &mut dyn FnMut(usize, Instruction),
    ) -> Block {
        let mut return_addresses = Vec::new();
        let mut length = 0;
        let mut next = Some(start);
        while let Some(pc) = next {
            let &(row_index, instruction) = self.decode(hart, pc);
            // A system instruction has a block of its own, and so sees an exact instruction count.
            let stands_alone = instruction.class() == Class::System;
            // A loop's block ends where it began, so that the next round starts the same block.
            let closes_loop = pc == start && length > MAX_BLOCK_INSTRUCTIONS / 2;
            let is_full = length == MAX_BLOCK_INSTRUCTIONS;
            if length > 0 && (stands_alone || closes_loop || is_full || self.is_breakpoint(pc)) {
                break;
            }
            next = if stands_alone { None } else { likely_successor(&instruction, &mut return_addresses) };
            push(row_index, instruction);
            length += 1;
        }
        let block = Block { pc: start, first: first as u32, length: length as u32 };
        self.all.insert(start, block);
        self.recent[slot(start)] = block;
        block
    }

    fn decode(&mut self, hart: &mut Hart, pc: u64) -> &(usize, Instruction) {
        let bits = hart.memory.fetch(pc).ok();
        let id = self.decoded.len() as u32;
        self.decoded.entry((pc, bits)).or_insert_with(|| {
            let decoder = self.decoder.get_or_insert_with(|| Decoder::new(hart.config.accelerator));
            let (row_index, instruction) = decoder.decode_indexed(pc, bits);
            (row_index, Instruction { id, ..instruction })
        })
    }
}

#[inline]
fn slot(pc: u64) -> usize {
    (pc >> 1) as usize % RECENT_SLOTS
}

/// Where execution probably goes after `instruction`. `return_addresses` are those of the calls
/// that the block has followed so far.
fn likely_successor(instruction: &Instruction, return_addresses: &mut Vec<u64>) -> Option<u64> {
    let target = instruction.pc().wrapping_add_signed(instruction.imm.into());
    match instruction.class() {
        Class::Branch if instruction.imm <= 0 => Some(target),
        Class::Jump if instruction.name() == "jal" => {
            if instruction.rd == abi::RETURN_ADDRESS {
                return_addresses.push(instruction.next_pc());
            }
            Some(target)
        }
        Class::Jump => {
            let return_address = return_addresses.pop();
            if instruction.rs1 == abi::RETURN_ADDRESS { return_address } else { None }
        }
        _ => Some(instruction.next_pc()),
    }
}
