//! A vector arithmetic instruction in execution, and the types of its elements.

use bytemuck::{Pod, Zeroable};
use tickscope_traces::Register;

use super::{Registers, Source, VectorFile};
use crate::exec::{Exec, ExecResult};
use crate::float::{Bf16, F16, Float};
use crate::{Hart, Instruction};

/// One bit of a mask, as 0 or 1.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Bit(pub u8);

impl From<bool> for Bit {
    #[inline(always)]
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

/// An element's type.
pub(crate) trait Lane: Pod {
    const IS_BIT: bool = false;

    /// The element that a scalar register stands for.
    #[inline(always)]
    fn of_scalar(register: u64) -> Self {
        bytemuck::pod_read_unaligned(&register.to_le_bytes()[..size_of::<Self>()])
    }
}

impl Lane for Bit {
    const IS_BIT: bool = true;
}

macro_rules! lanes {
    ($($integer:ty),*; $($float:ty),*) => {
        $(impl Lane for $integer {})*
        $(impl Lane for $float {
            #[inline(always)]
            fn of_scalar(register: u64) -> Self {
                Self::unboxed(register)
            }
        })*
    };
}

lanes!(u8, u16, u32, u64, i8, i16, i32, i64; F16, Bf16, f32, f64);

/// A legal vector arithmetic instruction in execution. A row is one call of a method of this.
///
/// In the rows' closures, `a` is from vs2; `b` is from vs1, rs1 or the immediate; and `d` is the old vd.
pub(crate) struct Lanes<'c, 'a> {
    pub c: &'c mut Exec<'a>,
    pub vl: usize,
    /// Whether `v0` says which elements are active.
    pub masked: bool,
}

impl<'c, 'a> Lanes<'c, 'a> {
    /// Traps unless the instruction is legal.
    #[inline(always)]
    pub fn begin(c: &'c mut Exec<'a>) -> ExecResult<Self> {
        let vl = prepare(c.hart, c.instruction).ok_or(c.illegal())?;
        Ok(Self { masked: c.instruction.is_masked(), c, vl })
    }

    /// The bits in an element.
    #[inline(always)]
    pub fn sew(&self) -> u32 {
        1 << self.c.hart.vtype().sew()
    }

    pub fn vlmax(&self) -> usize {
        self.c.hart.vtype().vlmax(self.c.hart.config.vlen)
    }

    #[inline(always)]
    pub fn file(&mut self) -> &mut VectorFile {
        &mut self.c.hart.vector
    }

    /// The value of rs1 or the immediate.
    #[inline(always)]
    pub fn scalar(&self) -> u64 {
        if Source::of(self.c.instruction.bits) == Source::Immediate { self.c.imm() } else { self.c.rs1() }
    }

    #[inline(always)]
    pub fn is_active(&self, index: usize) -> bool {
        !self.masked || self.c.hart.vector.read().bit(0, index)
    }

    /// Sets the active elements from `first` on to what `fill` puts in its slice, which has `vl` of
    /// them. It returns how many it filled: the rest are tail.
    #[inline(always)]
    pub fn produce<R: Lane>(&mut self, first: usize, fill: impl FnOnce(Registers<'_>, &mut [R]) -> usize) {
        let VectorFile { registers, result, bytes, .. } = &mut self.c.hart.vector;
        let filled = fill(Registers { buffer: registers, bytes: *bytes }, &mut result.at_mut(0)[..self.vl]);
        self.commit(first.min(filled)..filled, size_of::<R>());
    }
}

/// Returns `vl` if `instruction` is legal, and expands `v0` if it reads that. All rows share this code.
#[inline(never)]
fn prepare(hart: &mut Hart, instruction: &Instruction) -> Option<usize> {
    let vl = hart.vl_if_legal(instruction)?;
    // As in Spike, arithmetic is never interrupted, so it is illegal with `vstart` set.
    if hart.get(Register::VSTART) != 0 {
        return None;
    }
    if instruction.reads_v0() {
        hart.vector.expand_mask(vl);
    }
    Some(vl)
}
