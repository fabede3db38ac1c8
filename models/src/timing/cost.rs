//! What the core needs to know to time an instruction, worked out once for each site.

use tickscope_traces::{Class, RegisterSet, Site};

use super::Stall;
use crate::machine::Core;

/// Stands for an operand that an instruction lacks. It is `x0`, which is always ready.
const NO_READ: u8 = 0;
/// Stands for a result that an instruction lacks. It lies past every register, so nothing reads it.
const NO_WRITE: u8 = u8::MAX;

/// A unit that takes one instruction at a time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Divider,
    FloatDivider,
    Vector,
    /// The instruction is fully pipelined, and waits for no unit.
    None,
}

impl Unit {
    pub const COUNT: usize = 4;
}

/// One site's registers, unit and latency on one machine.
#[derive(Clone)]
pub(super) struct Cost {
    /// Whether `first_reads` and `first_write` are all of its registers, and it is an instruction of the core.
    pub is_simple: bool,
    /// Whether it is an operation of a macro-instruction.
    pub is_unrolled: bool,
    pub first_reads: [u8; 2],
    pub first_write: u8,
    pub unit: Unit,
    /// What waiting for its result or its unit counts as.
    pub cause: Stall,
    pub latency: u64,
    /// The cycles for which it holds its unit.
    pub hold: u64,
    /// The index of every register that it reads.
    pub reads: Box<[u8]>,
    /// The index of every register that it writes.
    pub writes: Box<[u8]>,
}

impl Cost {
    pub fn of(site: &Site, core: &Core) -> Self {
        let vector_bits = u64::from(site.elements) * u64::from(site.element_bits);
        let beats = vector_bits.div_ceil(core.vector_bits_per_cycle).max(1);
        // A reduction adds its elements in a binary tree.
        let tree_depth = u64::from(site.elements).next_power_of_two().ilog2().into();
        let (unit, hold, latency, cause) = match site.class {
            Class::Load | Class::Atomic => (Unit::None, 0, core.load_latency, Stall::Load),
            Class::Multiply => (Unit::None, 0, core.mul_latency, Stall::Arithmetic),
            Class::Float => (Unit::None, 0, core.float_latency, Stall::Arithmetic),
            Class::Divide => (Unit::Divider, core.div_latency, core.div_latency, Stall::Arithmetic),
            Class::FloatDivide => {
                (Unit::FloatDivider, core.float_div_latency, core.float_div_latency, Stall::Arithmetic)
            }
            Class::VectorDivide => {
                (Unit::Vector, beats * core.vector_div_passes, core.float_div_latency, Stall::Vector)
            }
            Class::VectorReduce => {
                (Unit::Vector, beats, core.vector_latency.saturating_add(tree_depth), Stall::Vector)
            }
            class if class.is_vector() => (Unit::Vector, beats, core.vector_latency, Stall::Vector),
            _ => (Unit::None, 0, 1, Stall::Arithmetic),
        };
        let is_unrolled = site.class == Class::Unrolled;
        let reads = indices_of(site.reads);
        let writes = indices_of(site.writes);
        Self {
            is_simple: reads.len() <= 2 && writes.len() <= 1 && !is_unrolled,
            is_unrolled,
            first_reads: [0, 1].map(|position| reads.get(position).copied().unwrap_or(NO_READ)),
            first_write: writes.first().copied().unwrap_or(NO_WRITE),
            unit,
            cause,
            latency,
            hold,
            reads,
            writes,
        }
    }
}

fn indices_of(registers: RegisterSet) -> Box<[u8]> {
    registers.iter().map(|register| register.index() as u8).collect()
}
