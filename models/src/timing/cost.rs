//! What timing needs of a site, worked out once.

use tickscope_traces::{Class, RegisterSet, Site};

use super::Stall;
use crate::machine::Core;

/// `x0`, which is always ready.
const NO_READ: u8 = 0;
/// Past every register, so nothing reads it.
const NO_WRITE: u8 = u8::MAX;

/// A unit that takes one instruction at a time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Divider,
    FloatDivider,
    Vector,
    None,
}

impl Unit {
    pub const COUNT: usize = 4;
}

#[derive(Clone)]
pub(super) struct Cost {
    /// Whether `first_reads` and `first_write` are all that it has.
    pub is_simple: bool,
    pub is_unrolled: bool,
    pub first_reads: [u8; 2],
    pub first_write: u8,
    pub unit: Unit,
    /// What waiting for its result or its unit counts as.
    pub cause: Stall,
    pub latency: u64,
    /// The cycles for which it holds its unit.
    pub hold: u64,
    pub reads: Box<[u8]>,
    pub writes: Box<[u8]>,
}

impl Cost {
    pub fn of(site: &Site, core: &Core) -> Self {
        let beats = (u64::from(site.elements) * u64::from(site.element_bits))
            .div_ceil(core.vector_bits_per_cycle)
            .max(1);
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
        let indices =
            |set: RegisterSet| set.iter().map(|register| register.index() as u8).collect::<Box<[u8]>>();
        let is_unrolled = site.class == Class::Unrolled;
        let (reads, writes) = (indices(site.reads), indices(site.writes));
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
