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
    /// Its address.
    pub pc: u64,
    /// Its encoding.
    pub bits: u32,
    /// Its timing class.
    pub class: Class,
    /// Where a conditional branch goes if it is taken.
    pub target: Option<u64>,
    /// The registers that it reads.
    pub reads: RegisterSet,
    /// The registers that it writes.
    pub writes: RegisterSet,
    /// The size of its [`Effect::Memory`].
    pub bytes: u32,
    /// The vector elements that it works on.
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

    /// The address after it.
    pub fn next_pc(&self) -> u64 {
        self.pc.wrapping_add(if self.bits & 3 == 3 { 4 } else { 2 })
    }

    /// A site that uses no register and no memory.
    pub fn new(pc: u64, bits: u32, class: Class) -> Self {
        let none = RegisterSet::EMPTY;
        Self {
            pc,
            bits,
            class,
            target: None,
            reads: none,
            writes: none,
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
    /// Nothing.
    None,
    /// It jumped.
    Taken,
    /// It accessed [`Site::bytes`] bytes from here on.
    Memory(Location),
    /// It did the operation with this index in [`Stream::operations`].
    Operation(u32),
}

/// One executed instruction, in twelve bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, packed(4))]
pub struct Step {
    /// The site, above two bits for the kind of effect.
    pub(crate) head: u32,
    pub(crate) detail: u64,
}

impl Step {
    /// An execution of the site with index `site` in [`Stream::sites`].
    #[inline]
    pub fn new(site: u32, effect: Effect) -> Self {
        let (kind, detail) = match effect {
            Effect::None => (0, 0),
            Effect::Taken => (1, 0),
            Effect::Memory(location) => (2, location.0),
            Effect::Operation(index) => (3, index.into()),
        };
        Self { head: (site << 2) | kind, detail }
    }

    /// Its index in [`Stream::sites`].
    #[inline]
    pub fn site(self) -> usize {
        (self.head >> 2) as usize
    }

    /// What it did.
    #[inline]
    pub fn effect(self) -> Effect {
        match self.head & 3 {
            0 => Effect::None,
            1 => Effect::Taken,
            2 => Effect::Memory(Location(self.detail)),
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
    /// By operation: the cycles for which other chips hold it up, on one machine. Empty if they are not known.
    pub peer_delays: Vec<u64>,
}

impl Stream {
    /// The most steps that are held in memory at once.
    pub const MAX_STEPS: usize = 100_000_000;

    /// The operation that `step` did.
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

    /// How many instructions it holds.
    pub fn instructions(&self) -> u64 {
        self.span(0, u64::MAX).1
    }

    /// How many steps its first `instructions` take.
    pub fn steps_of(&self, instructions: u64) -> usize {
        self.span(0, instructions).0
    }

    /// The steps and the instructions from the step `first` on, up to `most` instructions.
    pub fn span(&self, first: usize, most: u64) -> (usize, u64) {
        let steps = &self.steps[first..];
        if self.sites.iter().all(|site| site.class != Class::Unrolled) {
            let count = most.min(steps.len() as u64);
            return (count as usize, count);
        }
        let mut instructions = 0;
        for (position, _) in steps.iter().enumerate().filter(|&(_, &step)| !self.is_unrolled(step)) {
            if instructions == most {
                return (position, most);
            }
            instructions += 1;
        }
        (steps.len(), instructions)
    }

    /// The offset just past the last byte of `memory` that it touches.
    pub fn extent(&self, memory: MemoryId) -> u64 {
        let simple = self.steps.iter().filter_map(|step| match step.effect() {
            Effect::Memory(at) if at.memory() == memory => {
                Some(at.offset() + u64::from(self.sites[step.site()].bytes))
            }
            _ => None,
        });
        let footprints =
            self.operations.iter().flat_map(|operation| operation.reads().iter().chain(operation.writes()));
        let others = footprints.filter(|footprint| footprint.memory == memory && !footprint.span.is_empty());
        simple.chain(others.map(|footprint| footprint.span.extent().end)).max().unwrap_or(0)
    }

    /// Drops the steps and operations, so that a long run can be handled a batch at a time.
    pub fn next_batch(&mut self) {
        self.steps.clear();
        self.operations.clear();
    }
}
