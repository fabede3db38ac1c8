//! The F and D extensions, and Zfh and Zfbfmin.

use tickscope_traces::{Register, RegisterSet};

use crate::Observer;
use crate::csr::status;
use crate::exec::{Abort, Exec, ExecResult};
use crate::float::{Bf16, F16, Float, Fpu, Integer, Path, Rounding};
use crate::table::instructions;
use crate::table::operand::Operand::{self, Carries, Fd, Fs1, Fs2, Fs3, LoadAddress, StoreAddress, Xd, Xs1};
use crate::table::operand::{DYNAMIC_ROUNDING, Format};

const FLAGS: Operand = Carries(RegisterSet::of(&[Register::FFLAGS]));
const LOAD: Format = &[Fd, LoadAddress];
const STORE: Format = &[Fs2, StoreAddress];
// Named for their operands: F for float, X for integer, and R for a rounding mode.
const FFFFR: Format = &[Fd, Fs1, Fs2, Fs3, Operand::Rounding];
const FFFR: Format = &[Fd, Fs1, Fs2, Operand::Rounding];
const FFR: Format = &[Fd, Fs1, Operand::Rounding];
const XFR: Format = &[Xd, Fs1, Operand::Rounding];
const FXR: Format = &[Fd, Xs1, Operand::Rounding];
const FFF: Format = &[Fd, Fs1, Fs2, FLAGS];
const XFF: Format = &[Xd, Fs1, Fs2, FLAGS];
const XF: Format = &[Xd, Fs1];
const FX: Format = &[Fd, Xs1];

impl<O: Observer + ?Sized> Exec<'_, O> {
    /// Sets rd to what `op` computes, and accrues its flags.
    #[inline(always)]
    fn compute(&mut self, op: impl FnOnce(&mut Fpu) -> u64) -> ExecResult {
        self.require_unit(status::FS)?;
        // The immediate of an instruction with no rounding mode is 0, which is always valid.
        let mode =
            if self.instruction.imm == DYNAMIC_ROUNDING { self.hart.get(Register::FRM) } else { self.imm() };
        let rounding = Rounding::from_bits(mode).ok_or(self.illegal())?;
        let flags = self.hart.get(Register::FFLAGS) as u8;
        let path = if self.on_fast_path { Path::HostInexact } else { Path::Careful };
        let mut fpu = Fpu::new(path, rounding, flags);
        let result = op(&mut fpu);
        if fpu.doubt != 0 {
            return Err(Abort::Retry);
        }
        if !self.on_fast_path {
            self.accrue(fpu);
        }
        self.set_float_rd(result);
        Ok(())
    }

    /// Takes over the flags that `fpu` has raised.
    #[inline(always)]
    pub fn accrue(&mut self, fpu: Fpu) {
        if u64::from(fpu.flags) != self.hart.get(Register::FFLAGS) {
            self.hart.set(Register::FFLAGS, fpu.flags.into());
            self.mark_dirty(status::FS);
        }
    }

    /// Sets rd, which may be a float register.
    #[inline(always)]
    pub fn set_float_rd(&mut self, value: u64) {
        let is_float = self.instruction.rd / 32 == 1;
        if is_float {
            self.mark_dirty(status::FS);
        }
        self.set_rd(value);
    }

    #[inline(always)]
    fn unary<F: Float, G: Float>(&mut self, op: impl FnOnce(&mut Fpu, F) -> G) -> ExecResult {
        let a = F::unboxed(self.rs1());
        self.compute(
            #[inline(always)]
            |fpu| op(fpu, a).boxed(),
        )
    }

    #[inline(always)]
    fn binary<F: Float>(&mut self, op: impl FnOnce(&mut Fpu, F, F) -> F) -> ExecResult {
        let a = F::unboxed(self.rs1());
        let b = F::unboxed(self.rs2());
        self.compute(
            #[inline(always)]
            |fpu| op(fpu, a, b).boxed(),
        )
    }

    #[inline(always)]
    fn fused<F: Float>(&mut self, op: impl FnOnce(&mut Fpu, F, F, F) -> F) -> ExecResult {
        let c = F::unboxed(self.hart.get(Register::f(self.instruction.rs3())));
        self.binary(
            #[inline(always)]
            |fpu, a, b| op(fpu, a, b, c),
        )
    }

    #[inline(always)]
    fn compare<F: Float>(&mut self, op: impl FnOnce(&mut Fpu, F, F) -> bool) -> ExecResult {
        let a = F::unboxed(self.rs1());
        let b = F::unboxed(self.rs2());
        self.compute(
            #[inline(always)]
            |fpu| op(fpu, a, b).into(),
        )
    }

    /// rs1 with the sign that `sign` makes of both operands' signs.
    #[inline(always)]
    fn inject<F: Float>(&mut self, sign: impl FnOnce(bool, bool) -> bool) -> ExecResult {
        self.binary(|_, a: F, b| a.with_sign(sign(a.negative(), b.negative())))
    }

    /// A 32-bit result is sign-extended even if it is unsigned.
    #[inline(always)]
    fn float_to_int<F: Float, I: Integer>(&mut self) -> ExecResult {
        let a = F::unboxed(self.rs1());
        self.compute(
            #[inline(always)]
            |fpu| sign_extended::<I>(fpu.integer_of::<F, I>(a).extend() as u64),
        )
    }

    #[inline(always)]
    fn int_to_float<I: Integer, F: Float>(&mut self) -> ExecResult {
        let a = I::wrap(self.rs1() as i64);
        self.compute(
            #[inline(always)]
            |fpu| fpu.float_of::<I, F>(a).boxed(),
        )
    }

    /// Sets rd to `op` of rs1's bits.
    #[inline(always)]
    fn transfer(&mut self, op: impl FnOnce(u64) -> u64) -> ExecResult {
        self.require_unit(status::FS)?;
        self.set_float_rd(op(self.rs1()));
        Ok(())
    }

    #[inline(always)]
    fn load_float<const N: usize>(&mut self, boxed: impl FnOnce([u8; N]) -> u64) -> ExecResult {
        self.require_unit(status::FS)?;
        let bytes = self.load()?;
        self.set_float_rd(boxed(bytes));
        Ok(())
    }

    #[inline(always)]
    fn store_float<const N: usize>(&mut self) -> ExecResult {
        self.require_unit(status::FS)?;
        self.store::<N>(self.rs2())
    }
}

#[inline(always)]
fn sign_extended<T>(value: u64) -> u64 {
    let unused = 64 - 8 * size_of::<T>();
    ((value << unused) as i64 >> unused) as u64
}

instructions! { fast_path
    "flw"         0x0000_2007 LOAD  Load        |c| c.load_float(|bytes| f32::from_le_bytes(bytes).boxed())?;
    "fsw"         0x0000_2027 STORE Store       |c| c.store_float::<4>()?;
    "fmadd.s"     0x0000_0043 FFFFR Float       |c| c.fused::<f32>(Fpu::madd)?;
    "fmsub.s"     0x0000_0047 FFFFR Float       |c| c.fused::<f32>(Fpu::msub)?;
    "fnmsub.s"    0x0000_004b FFFFR Float       |c| c.fused::<f32>(Fpu::nmsub)?;
    "fnmadd.s"    0x0000_004f FFFFR Float       |c| c.fused::<f32>(Fpu::nmadd)?;
    "fadd.s"      0x0000_0053 FFFR  Float       |c| c.binary::<f32>(Fpu::add)?;
    "fsub.s"      0x0800_0053 FFFR  Float       |c| c.binary::<f32>(Fpu::sub)?;
    "fmul.s"      0x1000_0053 FFFR  Float       |c| c.binary::<f32>(Fpu::mul)?;
    "fdiv.s"      0x1800_0053 FFFR  FloatDivide |c| c.binary::<f32>(Fpu::div)?;
    "fsqrt.s"     0x5800_0053 FFR   FloatDivide |c| c.unary::<f32, _>(Fpu::sqrt)?;
    "fsgnj.s"     0x2000_0053 FFF   Float       |c| c.inject::<f32>(|_, b| b)?;
    "fsgnjn.s"    0x2000_1053 FFF   Float       |c| c.inject::<f32>(|_, b| !b)?;
    "fsgnjx.s"    0x2000_2053 FFF   Float       |c| c.inject::<f32>(|a, b| a != b)?;
    "fmin.s"      0x2800_0053 FFF   Float       |c| c.binary::<f32>(Fpu::min)?;
    "fmax.s"      0x2800_1053 FFF   Float       |c| c.binary::<f32>(Fpu::max)?;
    "fle.s"       0xa000_0053 XFF   Float       |c| c.compare::<f32>(Fpu::le)?;
    "flt.s"       0xa000_1053 XFF   Float       |c| c.compare::<f32>(Fpu::lt)?;
    "feq.s"       0xa000_2053 XFF   Float       |c| c.compare::<f32>(Fpu::eq)?;
    "fcvt.w.s"    0xc000_0053 XFR   Float       |c| c.float_to_int::<f32, i32>()?;
    "fcvt.wu.s"   0xc010_0053 XFR   Float       |c| c.float_to_int::<f32, u32>()?;
    "fcvt.l.s"    0xc020_0053 XFR   Float       |c| c.float_to_int::<f32, i64>()?;
    "fcvt.lu.s"   0xc030_0053 XFR   Float       |c| c.float_to_int::<f32, u64>()?;
    "fcvt.s.w"    0xd000_0053 FXR   Float       |c| c.int_to_float::<i32, f32>()?;
    "fcvt.s.wu"   0xd010_0053 FXR   Float       |c| c.int_to_float::<u32, f32>()?;
    "fcvt.s.l"    0xd020_0053 FXR   Float       |c| c.int_to_float::<i64, f32>()?;
    "fcvt.s.lu"   0xd030_0053 FXR   Float       |c| c.int_to_float::<u64, f32>()?;
    "fcvt.s.d"    0x4010_0053 FFR   Float       |c| c.unary::<f64, f32>(Fpu::convert)?;
    "fcvt.s.h"    0x4020_0053 FFR   Float       |c| c.unary::<F16, f32>(Fpu::convert)?;
    "fclass.s"    0xe000_1053 XF    Float       |c| c.transfer(|a| f32::unboxed(a).class())?;
    "fmv.x.w"     0xe000_0053 XF    Float       |c| c.transfer(sign_extended::<f32>)?;
    "fmv.w.x"     0xf000_0053 FX    Float       |c| c.transfer(|a| f32::from_raw(a).boxed())?;

    "fld"         0x0000_3007 LOAD  Load        |c| c.load_float(|bytes| f64::from_le_bytes(bytes).boxed())?;
    "fsd"         0x0000_3027 STORE Store       |c| c.store_float::<8>()?;
    "fmadd.d"     0x0200_0043 FFFFR Float       |c| c.fused::<f64>(Fpu::madd)?;
    "fmsub.d"     0x0200_0047 FFFFR Float       |c| c.fused::<f64>(Fpu::msub)?;
    "fnmsub.d"    0x0200_004b FFFFR Float       |c| c.fused::<f64>(Fpu::nmsub)?;
    "fnmadd.d"    0x0200_004f FFFFR Float       |c| c.fused::<f64>(Fpu::nmadd)?;
    "fadd.d"      0x0200_0053 FFFR  Float       |c| c.binary::<f64>(Fpu::add)?;
    "fsub.d"      0x0a00_0053 FFFR  Float       |c| c.binary::<f64>(Fpu::sub)?;
    "fmul.d"      0x1200_0053 FFFR  Float       |c| c.binary::<f64>(Fpu::mul)?;
    "fdiv.d"      0x1a00_0053 FFFR  FloatDivide |c| c.binary::<f64>(Fpu::div)?;
    "fsqrt.d"     0x5a00_0053 FFR   FloatDivide |c| c.unary::<f64, _>(Fpu::sqrt)?;
    "fsgnj.d"     0x2200_0053 FFF   Float       |c| c.inject::<f64>(|_, b| b)?;
    "fsgnjn.d"    0x2200_1053 FFF   Float       |c| c.inject::<f64>(|_, b| !b)?;
    "fsgnjx.d"    0x2200_2053 FFF   Float       |c| c.inject::<f64>(|a, b| a != b)?;
    "fmin.d"      0x2a00_0053 FFF   Float       |c| c.binary::<f64>(Fpu::min)?;
    "fmax.d"      0x2a00_1053 FFF   Float       |c| c.binary::<f64>(Fpu::max)?;
    "fle.d"       0xa200_0053 XFF   Float       |c| c.compare::<f64>(Fpu::le)?;
    "flt.d"       0xa200_1053 XFF   Float       |c| c.compare::<f64>(Fpu::lt)?;
    "feq.d"       0xa200_2053 XFF   Float       |c| c.compare::<f64>(Fpu::eq)?;
    "fcvt.w.d"    0xc200_0053 XFR   Float       |c| c.float_to_int::<f64, i32>()?;
    "fcvt.wu.d"   0xc210_0053 XFR   Float       |c| c.float_to_int::<f64, u32>()?;
    "fcvt.l.d"    0xc220_0053 XFR   Float       |c| c.float_to_int::<f64, i64>()?;
    "fcvt.lu.d"   0xc230_0053 XFR   Float       |c| c.float_to_int::<f64, u64>()?;
    "fcvt.d.w"    0xd200_0053 FXR   Float       |c| c.int_to_float::<i32, f64>()?;
    "fcvt.d.wu"   0xd210_0053 FXR   Float       |c| c.int_to_float::<u32, f64>()?;
    "fcvt.d.l"    0xd220_0053 FXR   Float       |c| c.int_to_float::<i64, f64>()?;
    "fcvt.d.lu"   0xd230_0053 FXR   Float       |c| c.int_to_float::<u64, f64>()?;
    "fcvt.d.s"    0x4200_0053 FFR   Float       |c| c.unary::<f32, f64>(Fpu::convert)?;
    "fcvt.d.h"    0x4220_0053 FFR   Float       |c| c.unary::<F16, f64>(Fpu::convert)?;
    "fclass.d"    0xe200_1053 XF    Float       |c| c.transfer(|a| f64::unboxed(a).class())?;
    "fmv.x.d"     0xe200_0053 XF    Float       |c| c.transfer(sign_extended::<f64>)?;
    "fmv.d.x"     0xf200_0053 FX    Float       |c| c.transfer(|a| f64::from_raw(a).boxed())?;

    "flh"         0x0000_1007 LOAD  Load        |c| c.load_float(|bytes| F16(u16::from_le_bytes(bytes)).boxed())?;
    "fsh"         0x0000_1027 STORE Store       |c| c.store_float::<2>()?;
    "fmadd.h"     0x0400_0043 FFFFR Float       |c| c.fused::<F16>(Fpu::madd)?;
    "fmsub.h"     0x0400_0047 FFFFR Float       |c| c.fused::<F16>(Fpu::msub)?;
    "fnmsub.h"    0x0400_004b FFFFR Float       |c| c.fused::<F16>(Fpu::nmsub)?;
    "fnmadd.h"    0x0400_004f FFFFR Float       |c| c.fused::<F16>(Fpu::nmadd)?;
    "fadd.h"      0x0400_0053 FFFR  Float       |c| c.binary::<F16>(Fpu::add)?;
    "fsub.h"      0x0c00_0053 FFFR  Float       |c| c.binary::<F16>(Fpu::sub)?;
    "fmul.h"      0x1400_0053 FFFR  Float       |c| c.binary::<F16>(Fpu::mul)?;
    "fdiv.h"      0x1c00_0053 FFFR  FloatDivide |c| c.binary::<F16>(Fpu::div)?;
    "fsqrt.h"     0x5c00_0053 FFR   FloatDivide |c| c.unary::<F16, _>(Fpu::sqrt)?;
    "fsgnj.h"     0x2400_0053 FFF   Float       |c| c.inject::<F16>(|_, b| b)?;
    "fsgnjn.h"    0x2400_1053 FFF   Float       |c| c.inject::<F16>(|_, b| !b)?;
    "fsgnjx.h"    0x2400_2053 FFF   Float       |c| c.inject::<F16>(|a, b| a != b)?;
    "fmin.h"      0x2c00_0053 FFF   Float       |c| c.binary::<F16>(Fpu::min)?;
    "fmax.h"      0x2c00_1053 FFF   Float       |c| c.binary::<F16>(Fpu::max)?;
    "fle.h"       0xa400_0053 XFF   Float       |c| c.compare::<F16>(Fpu::le)?;
    "flt.h"       0xa400_1053 XFF   Float       |c| c.compare::<F16>(Fpu::lt)?;
    "feq.h"       0xa400_2053 XFF   Float       |c| c.compare::<F16>(Fpu::eq)?;
    "fcvt.w.h"    0xc400_0053 XFR   Float       |c| c.float_to_int::<F16, i32>()?;
    "fcvt.wu.h"   0xc410_0053 XFR   Float       |c| c.float_to_int::<F16, u32>()?;
    "fcvt.l.h"    0xc420_0053 XFR   Float       |c| c.float_to_int::<F16, i64>()?;
    "fcvt.lu.h"   0xc430_0053 XFR   Float       |c| c.float_to_int::<F16, u64>()?;
    "fcvt.h.w"    0xd400_0053 FXR   Float       |c| c.int_to_float::<i32, F16>()?;
    "fcvt.h.wu"   0xd410_0053 FXR   Float       |c| c.int_to_float::<u32, F16>()?;
    "fcvt.h.l"    0xd420_0053 FXR   Float       |c| c.int_to_float::<i64, F16>()?;
    "fcvt.h.lu"   0xd430_0053 FXR   Float       |c| c.int_to_float::<u64, F16>()?;
    "fcvt.h.s"    0x4400_0053 FFR   Float       |c| c.unary::<f32, F16>(Fpu::convert)?;
    "fcvt.h.d"    0x4410_0053 FFR   Float       |c| c.unary::<f64, F16>(Fpu::convert)?;
    "fclass.h"    0xe400_1053 XF    Float       |c| c.transfer(|a| F16::unboxed(a).class())?;
    "fmv.x.h"     0xe400_0053 XF    Float       |c| c.transfer(sign_extended::<F16>)?;
    "fmv.h.x"     0xf400_0053 FX    Float       |c| c.transfer(|a| F16::from_raw(a).boxed())?;

    "fcvt.bf16.s" 0x4480_0053 FFR   Float       |c| c.unary::<f32, Bf16>(Fpu::convert)?;
    "fcvt.s.bf16" 0x4060_0053 FFR   Float       |c| c.unary::<Bf16, f32>(Fpu::convert)?;
}
