//! The record of a `.metrics` file that holds what all executions of one instruction have in common.

use serde::{Deserialize, Serialize};

use crate as public;

#[derive(Serialize, Deserialize)]
pub(crate) struct Site {
    pc: u64,
    bits: u32,
    class: Class,
    target: Option<u64>,
    reads: RegisterBits,
    writes: RegisterBits,
    bytes: u32,
    elements: u32,
    element_bits: u8,
    scattered: bool,
}

/// One bit for each [register's number](super::trace::Register), from the first word's lowest bit on.
type RegisterBits = [u64; 3];

impl From<&public::Site> for Site {
    fn from(site: &public::Site) -> Self {
        Self {
            pc: site.pc,
            bits: site.bits,
            class: site.class.into(),
            target: site.target,
            reads: site.reads.0,
            writes: site.writes.0,
            bytes: site.bytes,
            elements: site.elements,
            element_bits: site.element_bits,
            scattered: site.scattered,
        }
    }
}

impl From<Site> for public::Site {
    fn from(site: Site) -> Self {
        Self {
            pc: site.pc,
            bits: site.bits,
            class: site.class.into(),
            target: site.target,
            reads: public::RegisterSet(site.reads),
            writes: public::RegisterSet(site.writes),
            bytes: site.bytes,
            elements: site.elements,
            element_bits: site.element_bits,
            scattered: site.scattered,
        }
    }
}

#[derive(Serialize, Deserialize)]
enum Class {
    Integer,
    Multiply,
    Divide,
    Load,
    Store,
    Atomic,
    Branch,
    Jump,
    Float,
    FloatDivide,
    System,
    Accelerator,
    Vector,
    VectorDivide,
    VectorReduce,
    VectorLoad,
    VectorStore,
    /// Version 2.
    Unrolled,
}

impl From<public::Class> for Class {
    fn from(class: public::Class) -> Self {
        match class {
            public::Class::Integer => Self::Integer,
            public::Class::Multiply => Self::Multiply,
            public::Class::Divide => Self::Divide,
            public::Class::Load => Self::Load,
            public::Class::Store => Self::Store,
            public::Class::Atomic => Self::Atomic,
            public::Class::Branch => Self::Branch,
            public::Class::Jump => Self::Jump,
            public::Class::Float => Self::Float,
            public::Class::FloatDivide => Self::FloatDivide,
            public::Class::System => Self::System,
            public::Class::Accelerator => Self::Accelerator,
            public::Class::Vector => Self::Vector,
            public::Class::VectorDivide => Self::VectorDivide,
            public::Class::VectorReduce => Self::VectorReduce,
            public::Class::VectorLoad => Self::VectorLoad,
            public::Class::VectorStore => Self::VectorStore,
            public::Class::Unrolled => Self::Unrolled,
        }
    }
}

impl From<Class> for public::Class {
    fn from(class: Class) -> Self {
        match class {
            Class::Integer => Self::Integer,
            Class::Multiply => Self::Multiply,
            Class::Divide => Self::Divide,
            Class::Load => Self::Load,
            Class::Store => Self::Store,
            Class::Atomic => Self::Atomic,
            Class::Branch => Self::Branch,
            Class::Jump => Self::Jump,
            Class::Float => Self::Float,
            Class::FloatDivide => Self::FloatDivide,
            Class::System => Self::System,
            Class::Accelerator => Self::Accelerator,
            Class::Vector => Self::Vector,
            Class::VectorDivide => Self::VectorDivide,
            Class::VectorReduce => Self::VectorReduce,
            Class::VectorLoad => Self::VectorLoad,
            Class::VectorStore => Self::VectorStore,
            Class::Unrolled => Self::Unrolled,
        }
    }
}
