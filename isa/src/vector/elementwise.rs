//! Running one element's semantics over a whole vector.
//!
//! A row's closure is compiled twice for each SEW. The *bulk* loop has no branch, ignores the mask,
//! and is vectorized by the host's compiler. The *careful* copy computes one element, and is used for
//! each active one whenever the bulk loop cannot vouch for its results or its flags.
//!
//! Those two make a [`Kernel`], and there are some 450 kernels. So all else, from finding the operands
//! to writing vd, is in code that they share.

use std::marker::PhantomData;

use bytemuck::{cast_slice, cast_slice_mut};

use super::file::GroupWords;
use super::flags::Flags;
use super::{Bit, Fixed, Lane, Lanes, Registers, Source, VectorFile};
use crate::Simd;
use crate::config::MAX_VLEN;
use crate::float::Fpu;

/// What a kernel works on. It knows the elements' types.
struct Operands<'a, S> {
    a: &'a GroupWords,
    b: &'a GroupWords,
    d: &'a GroupWords,
    result: &'a mut GroupWords,
    vl: usize,
    masked: bool,
    flags: S,
}

/// One row's semantics at one SEW.
trait Kernel<S> {
    /// Computes all `vl` elements, and returns whether the results and the flags stand.
    fn bulk(&self, simd: Simd, operands: &mut Operands<'_, S>) -> bool;

    /// Computes one element, whatever its value.
    fn careful(&self, operands: &mut Operands<'_, S>, index: usize);
}

/// The kernel of a closure from flags and elements of types `A`, `B` and `D` to one of type `R`.
struct Elementwise<Op, A, B, D, R>(Op, PhantomData<(A, B, D, R)>);

impl<S: Flags, A: Lane, B: Lane, D: Lane, R: Lane, Op: Fn(&mut S, A, B, D) -> R> Kernel<S>
    for Elementwise<Op, A, B, D, R>
{
    fn bulk(&self, simd: Simd, operands: &mut Operands<'_, S>) -> bool {
        // The closure holds only two pointers, so they pass in registers.
        let stands = simd.attempt(
            #[inline(always)]
            move || map_in_bulk(operands, &self.0),
        );
        stands.unwrap_or(false)
    }

    fn careful(&self, operands: &mut Operands<'_, S>, index: usize) {
        let a = cast_slice(operands.a)[index];
        let b = cast_slice(operands.b)[index];
        let d = cast_slice(operands.d)[index];
        cast_slice_mut(operands.result)[index] = self.0(&mut operands.flags, a, b, d);
    }
}

/// The body of [`Kernel::bulk`].
#[inline(always)]
fn map_in_bulk<S: Flags, A: Lane, B: Lane, D: Lane, R: Lane>(
    operands: &mut Operands<'_, S>,
    op: &impl Fn(&mut S, A, B, D) -> R,
) -> bool {
    let a = cast_slice(operands.a);
    let b = cast_slice(operands.b);
    let d = cast_slice(operands.d);
    let result = &mut cast_slice_mut(operands.result)[..operands.vl];
    let after = operands.flags.after_bulk(
        operands.masked,
        #[inline(always)]
        |flags| map_elements(flags, a, b, d, result, op),
    );
    let Some(after) = after else { return false };
    operands.flags = after;
    true
}

#[inline(always)]
fn map_elements<S, A: Lane, B: Lane, D: Lane, R: Lane>(
    mut flags: S,
    a: &[A],
    b: &[B],
    d: &[D],
    result: &mut [R],
    op: &impl Fn(&mut S, A, B, D) -> R,
) -> S {
    // With one length for all, the loop has one exit, and so needs no scalar iterations at its end.
    let a = &a[..result.len()];
    let b = &b[..result.len()];
    let d = &d[..result.len()];
    for index in 0..result.len() {
        result[index] = op(&mut flags, a[index], b[index], d[index]);
    }
    flags
}

/// What the shared code must know of a kernel's types.
struct Shape {
    /// Whether the third operand is the element's bit of `v0`, and not the old vd.
    third_is_mask: bool,
    result_is_mask: bool,
    result_bytes: usize,
}

impl Lanes<'_, '_> {
    #[inline(always)]
    pub fn unary<A: Lane, R: Lane>(&mut self, op: impl Fn(A) -> R) {
        self.compute(
            #[inline(always)]
            move |(): &mut (), a, _: Bit, _: Bit| op(a),
        );
    }

    #[inline(always)]
    pub fn binary<A: Lane, B: Lane, R: Lane>(&mut self, op: impl Fn(A, B) -> R) {
        self.compute(
            #[inline(always)]
            move |(): &mut (), a, b, _: Bit| op(a, b),
        );
    }

    /// The third operand is `d`, or the element's bit of `v0` if its type is [`Bit`].
    #[inline(always)]
    pub fn ternary<A: Lane, B: Lane, D: Lane, R: Lane>(&mut self, op: impl Fn(A, B, D) -> R) {
        self.compute(
            #[inline(always)]
            move |(): &mut (), a, b, d| op(a, b, d),
        );
    }

    #[inline(always)]
    pub fn fixed<A: Lane, B: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fixed, A, B) -> R) {
        self.compute(
            #[inline(always)]
            move |fixed: &mut Fixed, a, b, _: Bit| op(fixed, a, b),
        );
    }

    #[inline(always)]
    pub fn float_unary<A: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fpu, A) -> R) {
        self.compute(
            #[inline(always)]
            move |fpu: &mut Fpu, a, _: Bit, _: Bit| op(fpu, a),
        );
    }

    #[inline(always)]
    pub fn float_binary<A: Lane, B: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fpu, A, B) -> R) {
        self.compute(
            #[inline(always)]
            move |fpu: &mut Fpu, a, b, _: Bit| op(fpu, a, b),
        );
    }

    #[inline(always)]
    pub fn float_ternary<A: Lane, B: Lane, D: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fpu, A, B, D) -> R) {
        self.compute(op);
    }

    /// Sets vd to `op` of the operands' elements. A row with no second operand gives that the type [`Bit`].
    #[inline(always)]
    fn compute<S: Flags, A: Lane, B: Lane, D: Lane, R: Lane>(&mut self, op: impl Fn(&mut S, A, B, D) -> R) {
        let shape = const {
            &Shape { third_is_mask: D::IS_BIT, result_is_mask: R::IS_BIT, result_bytes: size_of::<R>() }
        };
        self.run_kernel::<S, B>(&Elementwise(op, PhantomData), shape);
    }

    /// This is compiled once for each kind of flags and each type of a scalar operand.
    #[inline(never)]
    fn run_kernel<S: Flags, B: Lane>(&mut self, kernel: &dyn Kernel<S>, shape: &Shape) {
        let simd = self.c.hart.config.simd;
        let lanes = &mut *self;
        // Spreading a scalar and copying the result gain from the host's vectors too.
        let attempted = simd.attempt(
            #[inline(always)]
            move || {
                let mut operands = lanes.operands::<S, B>(shape);
                if !kernel.bulk(simd, &mut operands) {
                    return lanes.run_carefully::<S, B>(kernel, shape);
                }
                let flags = operands.flags;
                lanes.finish(flags, shape);
            },
        );
        if attempted.is_none() {
            self.run_carefully::<S, B>(kernel, shape);
        }
    }

    #[inline(never)]
    fn run_carefully<S: Flags, B: Lane>(&mut self, kernel: &dyn Kernel<S>, shape: &Shape) {
        let mut active = [u8::MAX; MAX_VLEN as usize / 8];
        if self.masked {
            let mask_bytes = self.vl.div_ceil(8);
            active[..mask_bytes].copy_from_slice(&self.c.hart.vector.elements(0)[..mask_bytes]);
        }
        let mut operands = self.operands::<S, B>(shape);
        for index in 0..operands.vl {
            if (active[index / 8] >> (index % 8)) & 1 != 0 {
                kernel.careful(&mut operands, index);
            }
        }
        let flags = operands.flags;
        self.finish(flags, shape);
    }

    /// Finds the operands. A scalar one is spread to a vector of `B`s.
    #[inline(always)]
    fn operands<S: Flags, B: Lane>(&mut self, shape: &Shape) -> Operands<'_, S> {
        let instruction = self.c.instruction;
        let has_scalar = !B::IS_BIT && Source::of(instruction.bits) != Source::Vector;
        if has_scalar {
            let scalar = B::of_scalar(self.scalar());
            self.c.hart.vector.splat.at_mut(0)[..self.vl].fill(scalar);
        }
        let flags = S::load(self.c.hart);
        let VectorFile { registers, result, splat, mask, bytes, .. } = &mut self.c.hart.vector;
        let registers = Registers { buffer: registers, bytes: *bytes };
        Operands {
            a: registers.group(instruction.rs2),
            b: if has_scalar || B::IS_BIT { &splat.0 } else { registers.group(instruction.rs1) },
            d: if shape.third_is_mask { &mask.0 } else { registers.group(instruction.rd) },
            result: &mut result.0,
            vl: self.vl,
            masked: self.masked,
            flags,
        }
    }

    /// Moves the results to vd, and the flags to their register.
    #[inline(always)]
    fn finish<S: Flags>(&mut self, flags: S, shape: &Shape) {
        if shape.result_is_mask {
            self.commit_bits();
        } else {
            self.commit(0..self.vl, shape.result_bytes);
        }
        flags.save(self.c);
    }
}
