//! Running one element's semantics over a whole vector.
//!
//! A row's closure is compiled into two loops. The bulk one has no branch, ignores the mask, and is
//! vectorized by the host's compiler. The careful one takes the active elements one by one, and is
//! used whenever the bulk one cannot vouch for its result or its flags.

use bytemuck::{Pod, Zeroable};
use tickscope_traces::Register;

use super::{Fixed, Registers, Source, VectorFile};
use crate::exec::{Exec, Outcome};
use crate::float::{Bf16, F16, Float, Fpu, Path, Rounding, flag};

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

/// What an element's semantics may read and raise beside their operands.
trait Flags: Copy {
    /// Runs `pass` over all elements, and gives the flags after it if they and its results stand.
    fn after_bulk(self, masked: bool, pass: impl FnMut(Self) -> Self) -> Option<Self>;
}

impl Flags for () {
    #[inline(always)]
    fn after_bulk(self, _: bool, mut pass: impl FnMut(Self) -> Self) -> Option<Self> {
        pass(());
        Some(())
    }
}

impl Flags for Fixed {
    #[inline(always)]
    fn after_bulk(self, masked: bool, mut pass: impl FnMut(Self) -> Self) -> Option<Self> {
        Some(pass(self)).filter(|after| !masked || after.saturated == self.saturated)
    }
}

impl Flags for Fpu {
    #[inline(always)]
    fn after_bulk(self, _: bool, mut pass: impl FnMut(Self) -> Self) -> Option<Self> {
        // Constants, so that each copy of the loop keeps only the checks that it needs.
        let after = match (self.rounding, self.flags & flag::INEXACT) {
            (Rounding::NearestEven, 0) => pass(Fpu::new(Path::Host, Rounding::NearestEven, 0)),
            (Rounding::NearestEven, _) => {
                pass(Fpu::new(Path::HostInexact, Rounding::NearestEven, flag::INEXACT))
            }
            _ => return None,
        };
        (after.doubt == 0).then_some(self)
    }
}

/// A legal vector arithmetic instruction in execution.
///
/// In the closures, `a` is from vs2; `b` is from vs1, rs1 or the immediate; and `d` is the old vd.
pub(crate) struct Lanes<'c, 'a> {
    pub c: &'c mut Exec<'a>,
    pub vl: usize,
    /// Whether `v0` says which elements are active.
    pub masked: bool,
}

impl<'c, 'a> Lanes<'c, 'a> {
    /// As in Spike, arithmetic is never interrupted, so it is illegal with `vstart` set.
    #[inline(always)]
    pub fn begin(c: &'c mut Exec<'a>) -> Outcome<Self> {
        c.require_legal_vector()?;
        c.require(c.hart.get(Register::VSTART) == 0)?;
        let (vl, reads_v0) = (c.hart.vl(), c.instruction.reads_v0());
        if reads_v0 {
            c.hart.vector.expand_mask(vl);
        }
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

    #[inline(always)]
    pub fn unary<A: Lane, R: Lane>(&mut self, op: impl Fn(A) -> R) {
        self.compute(
            (),
            false,
            #[inline(always)]
            |(), a, _: Bit, _: Bit| op(a),
        );
    }

    #[inline(always)]
    pub fn binary<A: Lane, B: Lane, R: Lane>(&mut self, op: impl Fn(A, B) -> R) {
        self.compute(
            (),
            true,
            #[inline(always)]
            |(), a, b, _: Bit| op(a, b),
        );
    }

    /// The third operand is `d`, or the element's bit of `v0` if its type is [`Bit`].
    #[inline(always)]
    pub fn ternary<A: Lane, B: Lane, D: Lane, R: Lane>(&mut self, op: impl Fn(A, B, D) -> R) {
        self.compute(
            (),
            true,
            #[inline(always)]
            |(), a, b, d| op(a, b, d),
        );
    }

    #[inline(always)]
    pub fn fixed<A: Lane, B: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fixed, A, B) -> R) {
        let [rounding, saturated] =
            [Register::VXRM, Register::VXSAT].map(|register| self.c.hart.get(register) as u8);
        let after = self.compute(
            Fixed { rounding, saturated: saturated != 0 },
            true,
            #[inline(always)]
            |fixed, a, b, _: Bit| op(fixed, a, b),
        );
        self.c.hart.set(Register::VXSAT, after.saturated.into());
    }

    #[inline(always)]
    pub fn float_unary<A: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fpu, A) -> R) {
        let after = self.compute(
            self.fpu(),
            false,
            #[inline(always)]
            |fpu, a, _: Bit, _: Bit| op(fpu, a),
        );
        self.c.accrue(after);
    }

    #[inline(always)]
    pub fn float_binary<A: Lane, B: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fpu, A, B) -> R) {
        self.float_ternary(
            #[inline(always)]
            |fpu, a, b, _: Bit| op(fpu, a, b),
        );
    }

    #[inline(always)]
    pub fn float_ternary<A: Lane, B: Lane, D: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fpu, A, B, D) -> R) {
        let after = self.compute(self.fpu(), true, op);
        self.c.accrue(after);
    }

    /// Folds the active elements of vs2 into element 0 of vs1, in order.
    #[inline(always)]
    pub fn reduce<A: Lane, R: Lane>(&mut self, op: impl Fn(R, A) -> R) {
        self.fold(
            (),
            #[inline(always)]
            |(), total, a| op(total, a),
        );
    }

    #[inline(always)]
    pub fn float_reduce<A: Lane, R: Lane>(&mut self, op: impl Fn(&mut Fpu, R, A) -> R) {
        let after = self.fold(self.fpu(), op);
        self.c.accrue(after);
    }

    /// The least active element, or the greatest. The order does not matter, so without NaNs it is an integer's job.
    #[inline(always)]
    pub fn float_extreme<F: Lane + Float>(&mut self, least: bool) {
        let (file, instruction) = (&self.c.hart.vector, self.c.instruction);
        let (start, elements) =
            (file.elements::<F>(instruction.rs1)[0], &file.elements::<F>(instruction.rs2)[..self.vl]);
        let (low, high) = self.c.hart.config.simd.run(
            #[inline(always)]
            || {
                elements.iter().fold((start.rank(), start.rank()), |(low, high), a| {
                    (low.min(a.rank()), high.max(a.rank()))
                })
            },
        );
        let [low, high] = [low, high].map(F::of_rank);
        if self.masked || low.nan() || high.nan() {
            self.float_reduce(|fpu, all: F, a| if least { fpu.min(all, a) } else { fpu.max(all, a) });
        } else {
            self.set_first(if least { low } else { high });
        }
    }

    /// Sets the active elements from `first` on to what `fill` puts in its slice, which has `vl` of
    /// them. It returns how many it filled: the rest are tail.
    #[inline(always)]
    pub fn produce<R: Lane>(&mut self, first: usize, fill: impl FnOnce(Registers<'_>, &mut [R]) -> usize) {
        let VectorFile { registers, result, bytes, .. } = &mut self.c.hart.vector;
        let filled = fill(Registers { buffer: registers, bytes: *bytes }, &mut result.at_mut(0)[..self.vl]);
        self.commit::<R>(first.min(filled)..filled);
    }

    #[inline(always)]
    pub fn fpu(&self) -> Fpu {
        let rounding = Rounding::from_bits(self.c.hart.get(Register::FRM)).unwrap_or(Rounding::NearestEven);
        Fpu::new(Path::Careful, rounding, self.c.hart.get(Register::FFLAGS) as u8)
    }

    #[inline(always)]
    fn compute<S: Flags, A: Lane, B: Lane, D: Lane, R: Lane>(
        &mut self,
        flags: S,
        has_second: bool,
        op: impl Fn(&mut S, A, B, D) -> R,
    ) -> S {
        let (simd, masked) = (self.c.hart.config.simd, self.masked);
        let bulk = simd.attempt(
            #[inline(always)]
            || {
                let (a, b, d, result) = self.operands::<A, B, D, R>(has_second);
                let after = flags.after_bulk(
                    masked,
                    #[inline(always)]
                    |flags| each(flags, a, b, d, result, &op),
                )?;
                self.commit::<R>(0..self.vl);
                Some(after)
            },
        );
        bulk.flatten().unwrap_or_else(|| self.careful(flags, has_second, &op))
    }

    #[inline(never)]
    fn careful<S, A: Lane, B: Lane, D: Lane, R: Lane>(
        &mut self,
        mut flags: S,
        has_second: bool,
        op: &dyn Fn(&mut S, A, B, D) -> R,
    ) -> S {
        let mut active = [0u8; 512];
        let mask_bytes = self.vl.div_ceil(8);
        if self.masked {
            active[..mask_bytes].copy_from_slice(&self.c.hart.vector.elements(0)[..mask_bytes])
        } else {
            active.fill(0xff)
        }
        let (a, b, d, result) = self.operands::<A, B, D, R>(has_second);
        for index in (0..result.len()).filter(|index| (active[index / 8] >> (index % 8)) & 1 != 0) {
            result[index] = op(&mut flags, a[index], b[index], d[index]);
        }
        self.commit::<R>(0..self.vl);
        flags
    }

    #[inline(always)]
    fn operands<A: Lane, B: Lane, D: Lane, R: Lane>(
        &mut self,
        has_second: bool,
    ) -> (&[A], &[B], &[D], &mut [R]) {
        let (instruction, vl, scalar) = (self.c.instruction, self.vl, self.scalar());
        let VectorFile { registers, result, splat, mask, bytes, .. } = &mut self.c.hart.vector;
        let offset = |number: u8| usize::from(number) * *bytes;
        let b = match Source::of(instruction.bits) {
            _ if !has_second => splat.at(0),
            Source::Vector => registers.at(offset(instruction.rs1)),
            _ => {
                splat.at_mut(0)[..vl].fill(B::of_scalar(scalar));
                splat.at(0)
            }
        };
        let d = if D::IS_BIT { mask.at(0) } else { registers.at(offset(instruction.rd)) };
        (&registers.at(offset(instruction.rs2))[..vl], &b[..vl], &d[..vl], &mut result.at_mut(0)[..vl])
    }

    #[inline(always)]
    fn fold<S: Flags, A: Lane, R: Lane>(&mut self, flags: S, op: impl Fn(&mut S, R, A) -> R) -> S {
        let (hart, instruction) = (&*self.c.hart, self.c.instruction);
        let (start, elements) = (
            hart.vector.elements::<R>(instruction.rs1)[0],
            &hart.vector.elements::<A>(instruction.rs2)[..self.vl],
        );
        let mut total = start;
        let bulk = if self.masked {
            None
        } else {
            hart.config.simd.attempt(
                #[inline(always)]
                || {
                    flags.after_bulk(
                        false,
                        #[inline(always)]
                        |mut flags| {
                            let mut running = start;
                            for &a in elements {
                                running = op(&mut flags, running, a);
                            }
                            total = running;
                            flags
                        },
                    )
                },
            )
        };
        let flags = bulk.flatten().unwrap_or_else(|| {
            let op: &dyn Fn(&mut S, R, A) -> R = &op;
            let mut flags = flags;
            total = (0..self.vl)
                .filter(|&index| self.is_active(index))
                .fold(start, |total, index| op(&mut flags, total, elements[index]));
            flags
        });
        self.set_first(total);
        flags
    }
}

#[inline(always)]
fn each<S, A: Lane, B: Lane, D: Lane, R: Lane>(
    mut flags: S,
    a: &[A],
    b: &[B],
    d: &[D],
    result: &mut [R],
    op: &impl Fn(&mut S, A, B, D) -> R,
) -> S {
    // With one length for all, the loop has one exit, and so needs no scalar iterations at its end.
    let (a, b, d) = (&a[..result.len()], &b[..result.len()], &d[..result.len()]);
    for index in 0..result.len() {
        result[index] = op(&mut flags, a[index], b[index], d[index]);
    }
    flags
}

impl VectorFile {
    #[inline(never)]
    fn expand_mask(&mut self, vl: usize) {
        for (bytes, &bits) in
            self.mask.at_mut::<u64>(0).iter_mut().zip(&self.registers.at::<u8>(0)[..vl.div_ceil(8)])
        {
            // Each byte keeps one bit of its own copy, and the addition carries that to its top.
            let spread = (u64::from(bits) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
            *bytes = ((spread + 0x7f7f_7f7f_7f7f_7f7f) >> 7) & 0x0101_0101_0101_0101;
        }
    }
}
