//! The event stream: every instruction's class, registers and locations, and no values.

use serde::{Deserialize, Serialize};

use crate::{Location, MemoryId, Operation, RegisterSet};

/// An instruction's timing class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Class {
    /// Add, logic, shift, compare, and moves to and from control registers.
    Integer,
    /// Integer multiplication.
    Multiply,
    /// Integer division.
    Divide,
    /// A scalar load.
    Load,
    /// A scalar store.
    Store,
    /// A load and a store in one.
    Atomic,
    /// A conditional branch.
    Branch,
    /// A jump, call or return.
    Jump,
    /// Pipelined float arithmetic.
    Float,
    /// Float division and square root.
    FloatDivide,
    /// A host call, trap, counter read or fence of the instruction stream. Nothing moves across it.
    System,
    /// An instruction of the accelerator. Its [`Operation`] says what it does.
    Accelerator,
    /// Pipelined vector arithmetic.
    Vector,
    /// Vector division and square root.
    VectorDivide,
    /// A vector reduction.
    VectorReduce,
    /// A vector load.
    VectorLoad,
    /// A vector store.
    VectorStore,
    /// No instruction, but one operation of the macro-instruction before it.
    Unrolled,
}

impl Class {
    /// Whether the vector unit executes it.
    #[inline]
    pub fn is_vector(self) -> bool {
        use Class::*;
        matches!(self, Vector | VectorDivide | VectorReduce | VectorLoad | VectorStore)
    }

    /// Whether it reads the bytes of an [`Effect::Memory`].
    #[inline]
    pub fn reads_memory(self) -> bool {
        matches!(self, Self::Load | Self::Atomic | Self::VectorLoad)
    }

    /// Whether it writes the bytes of an [`Effect::Memory`].
    #[inline]
    pub fn writes_memory(self) -> bool {
        matches!(self, Self::Store | Self::Atomic | Self::VectorStore)
    }
}

/// What all executions of one instruction have in common.
///
/// A vector instruction has one site for each vector type and length that it runs with.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Site {
    /// The instruction's address.
    pub pc: u64,
    /// The instruction's encoding.
    pub bits: u32,
    /// The class that decides how long it takes.
    pub class: Class,
    /// Where a conditional branch goes if it is taken.
    pub target: Option<u64>,
    /// The registers that it reads.
    pub reads: RegisterSet,
    /// The registers that it writes.
    pub writes: RegisterSet,
    /// How many bytes its [`Effect::Memory`] covers.
    pub bytes: u32,
    /// How many vector elements it works on.
    pub elements: u32,
    /// The size of its widest vector element.
    pub element_bits: u8,
    /// Whether each vector element has an address of its own, by a stride or an index.
    pub scattered: bool,
}

impl Site {
    /// Whether it is a branch backwards, as at the end of a loop.
    pub fn loops(&self) -> bool {
        self.target.is_some_and(|target| target <= self.pc)
    }

    /// The address of the instruction that follows it in memory.
    pub fn next_pc(&self) -> u64 {
        let is_compressed = self.bits & 0b11 != 0b11;
        self.pc.wrapping_add(if is_compressed { 2 } else { 4 })
    }

    /// A site that uses no register and no memory.
    pub fn new(pc: u64, bits: u32, class: Class) -> Self {
        Self {
            pc,
            bits,
            class,
            target: None,
            reads: RegisterSet::EMPTY,
            writes: RegisterSet::EMPTY,
            bytes: 0,
            elements: 0,
            element_bits: 0,
            scattered: false,
        }
    }
}

/// What differs between executions of one site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// The instruction changed nothing but registers.
    None,
    /// The instruction jumped.
    Taken,
    /// The instruction accessed [`Site::bytes`] bytes from this location on.
    Memory(Location),
    /// The instruction did the operation with this index in [`Stream::operations`].
    Operation(u32),
}

/// One executed instruction, in twelve bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed(4))]
pub struct Step {
    /// The site, above two bits for the kind of effect.
    head: u32,
    /// The location or the operation's index, if the effect has one.
    detail: u64,
}

impl Step {
    const KIND_BITS: u32 = 2;
    const KIND_MASK: u32 = (1 << Self::KIND_BITS) - 1;
    const NO_EFFECT: u32 = 0;
    const TAKEN: u32 = 1;
    const MEMORY: u32 = 2;
    const OPERATION: u32 = 3;

    /// An execution of the site with index `site` in [`Stream::sites`].
    #[inline]
    pub fn new(site: u32, effect: Effect) -> Self {
        let (kind, detail) = match effect {
            Effect::None => (Self::NO_EFFECT, 0),
            Effect::Taken => (Self::TAKEN, 0),
            Effect::Memory(location) => (Self::MEMORY, location.0),
            Effect::Operation(index) => (Self::OPERATION, index.into()),
        };
        Self { head: (site << Self::KIND_BITS) | kind, detail }
    }

    /// The index of the step's site in [`Stream::sites`].
    #[inline]
    pub fn site(self) -> usize {
        (self.head >> Self::KIND_BITS) as usize
    }

    /// What this execution did beyond its registers.
    #[inline]
    pub fn effect(self) -> Effect {
        match self.head & Self::KIND_MASK {
            Self::NO_EFFECT => Effect::None,
            Self::TAKEN => Effect::Taken,
            Self::MEMORY => Effect::Memory(Location(self.detail)),
            _ => Effect::Operation(self.detail as u32),
        }
    }
}

/// Executed instructions, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stream {
    /// The distinct instructions, in order of first execution.
    pub sites: Vec<Site>,
    /// One for each executed instruction, and for each operation that one of them unrolls into.
    pub steps: Vec<Step>,
    /// What the steps' [`Effect::Operation`]s refer to.
    pub operations: Vec<Operation>,
    /// For each operation, the cycles for which other chips hold it up on one machine.
    ///
    /// It is empty if they are not known.
    pub peer_delays: Vec<u64>,
}

impl Stream {
    /// The most steps that are held in memory at once.
    pub const MAX_STEPS: usize = 100_000_000;

    /// The operation that `step` did, if it did one.
    #[inline]
    pub fn operation(&self, step: Step) -> Option<&Operation> {
        match step.effect() {
            Effect::Operation(index) => Some(&self.operations[index as usize]),
            _ => None,
        }
    }

    /// Whether `step` is an operation of a macro-instruction, and so no instruction itself.
    #[inline]
    pub fn is_unrolled(&self, step: Step) -> bool {
        self.sites[step.site()].class == Class::Unrolled
    }

    /// How many instructions the stream holds. Unrolled operations do not count.
    pub fn instructions(&self) -> u64 {
        let (_, instructions) = self.span(0, u64::MAX);
        instructions
    }

    /// How many steps its first `instructions` take.
    pub fn steps_of(&self, instructions: u64) -> usize {
        let (steps, _) = self.span(0, instructions);
        steps
    }

    /// How many steps and how many instructions there are from the step `first` on, up to `max_instructions`.
    ///
    /// The steps include the operations that the last of those instructions unrolls into.
    pub fn span(&self, first: usize, max_instructions: u64) -> (usize, u64) {
        let steps = &self.steps[first..];
        if self.sites.iter().all(|site| site.class != Class::Unrolled) {
            let count = max_instructions.min(steps.len() as u64);
            return (count as usize, count);
        }
        let mut instructions = 0;
        for (position, &step) in steps.iter().enumerate() {
            if self.is_unrolled(step) {
                continue;
            }
            if instructions == max_instructions {
                return (position, instructions);
            }
            instructions += 1;
        }
        (steps.len(), instructions)
    }

    /// The offset just past the last byte of `memory` that the stream touches, or 0 if it touches none.
    pub fn extent(&self, memory: MemoryId) -> u64 {
        let mut end = 0;
        for step in &self.steps {
            if let Effect::Memory(location) = step.effect()
                && location.memory() == memory
            {
                end = end.max(location.offset() + u64::from(self.sites[step.site()].bytes));
            }
        }
        for operation in &self.operations {
            for footprint in operation.reads().iter().chain(operation.writes()) {
                if footprint.memory == memory && !footprint.span.is_empty() {
                    end = end.max(footprint.span.extent().end);
                }
            }
        }
        end
    }

    /// Drops the steps and operations, so that a long run can be handled a batch at a time.
    pub fn next_batch(&mut self) {
        self.steps.clear();
        self.operations.clear();
    }
}
