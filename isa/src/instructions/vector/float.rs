//! Vector float arithmetic, conversions and reductions.

use super::estimate::{reciprocal, reciprocal_root};
use super::*;
use crate::float::{Bf16, Float, Fpu, Integer, Rounding};
use crate::vector::Bit;

const UNARY: Format = &[Vd(SEW), Vs2(SEW), Masked];
const TO_DOUBLE: Format = &[Vd(DOUBLE), Vs2(SEW), Masked];
const FROM_DOUBLE: Format = &[Vd(SEW), Vs2(DOUBLE), Masked];

impl Fpu {
    #[inline(always)]
    fn widen<F: Float, W: Float>(&mut self, a: F, b: F) -> (W, W) {
        (self.convert(a), self.convert(b))
    }

    #[inline(always)]
    fn truncate<F: Float, I: Integer>(&mut self, a: F) -> I {
        self.rounding = Rounding::TowardZero;
        self.integer_of(a)
    }

    #[inline(always)]
    fn narrow_to_odd<W: Float, F: Float>(&mut self, a: W) -> F {
        self.rounding = Rounding::ToOdd;
        self.convert(a)
    }
}

vector_instructions! {
    "vfadd"           [vv vf] 0x0000_1057 BINARY       Vector       [e16 e32 e64] float_binary(|f, a: F, b| f.add(a, b));
    "vfsub"           [vv vf] 0x0800_1057 BINARY       Vector       [e16 e32 e64] float_binary(|f, a: F, b| f.sub(a, b));
    "vfrsub"          [vf]    0x9c00_1057 BINARY       Vector       [e16 e32 e64] float_binary(|f, a: F, b| f.sub(b, a));
    "vfmul"           [vv vf] 0x9000_1057 BINARY       Vector       [e16 e32 e64] float_binary(|f, a: F, b| f.mul(a, b));
    "vfdiv"           [vv vf] 0x8000_1057 BINARY       VectorDivide [e16 e32 e64] float_binary(|f, a: F, b| f.div(a, b));
    "vfrdiv"          [vf]    0x8400_1057 BINARY       VectorDivide [e16 e32 e64] float_binary(|f, a: F, b| f.div(b, a));
    "vfmin"           [vv vf] 0x1000_1057 BINARY       Vector       [e16 e32 e64] float_binary(|f, a: F, b| f.min(a, b));
    "vfmax"           [vv vf] 0x1800_1057 BINARY       Vector       [e16 e32 e64] float_binary(|f, a: F, b| f.max(a, b));
    "vfsgnj"          [vv vf] 0x2000_1057 BINARY       Vector       [e16 e32 e64] binary(|a: F, b: F| a.with_sign(b.negative()));
    "vfsgnjn"         [vv vf] 0x2400_1057 BINARY       Vector       [e16 e32 e64] binary(|a: F, b: F| a.with_sign(!b.negative()));
    "vfsgnjx"         [vv vf] 0x2800_1057 BINARY       Vector       [e16 e32 e64] binary(|a: F, b: F| a.with_sign(a.negative() != b.negative()));
    "vfsqrt"          [v]     0x4c00_1057 UNARY        VectorDivide [e16 e32 e64] float_unary(|f, a| f.sqrt::<F>(a));
    "vfrsqrt7"        [v]     0x4c02_1057 UNARY        Vector       [e16 e32 e64] float_unary(|f, a: F| reciprocal_root(f, a));
    "vfrec7"          [v]     0x4c02_9057 UNARY        Vector       [e16 e32 e64] float_unary(|f, a: F| reciprocal(f, a));
    "vfclass"         [v]     0x4c08_1057 UNARY        Vector       [e16 e32 e64] unary(|a: F| a.class() as U);

    "vmfeq"           [vv vf] 0x6000_1057 COMPARE      Vector       [e16 e32 e64] float_binary(|f, a: F, b| Bit::from(f.eq(a, b)));
    "vmfne"           [vv vf] 0x7000_1057 COMPARE      Vector       [e16 e32 e64] float_binary(|f, a: F, b| Bit::from(!f.eq(a, b)));
    "vmflt"           [vv vf] 0x6c00_1057 COMPARE      Vector       [e16 e32 e64] float_binary(|f, a: F, b| Bit::from(f.lt(a, b)));
    "vmfle"           [vv vf] 0x6400_1057 COMPARE      Vector       [e16 e32 e64] float_binary(|f, a: F, b| Bit::from(f.le(a, b)));
    "vmfgt"           [vf]    0x7400_1057 COMPARE      Vector       [e16 e32 e64] float_binary(|f, a: F, b| Bit::from(f.lt(b, a)));
    "vmfge"           [vf]    0x7c00_1057 COMPARE      Vector       [e16 e32 e64] float_binary(|f, a: F, b| Bit::from(f.le(b, a)));

    "vfmadd"          [vv vf] 0xa000_1057 FUSED        Vector       [e16 e32 e64] float_ternary(|f, a: F, b, d| f.madd(b, d, a));
    "vfnmadd"         [vv vf] 0xa400_1057 FUSED        Vector       [e16 e32 e64] float_ternary(|f, a: F, b, d| f.nmadd(b, d, a));
    "vfmsub"          [vv vf] 0xa800_1057 FUSED        Vector       [e16 e32 e64] float_ternary(|f, a: F, b, d| f.msub(b, d, a));
    "vfnmsub"         [vv vf] 0xac00_1057 FUSED        Vector       [e16 e32 e64] float_ternary(|f, a: F, b, d| f.nmsub(b, d, a));
    "vfmacc"          [vv vf] 0xb000_1057 FUSED        Vector       [e16 e32 e64] float_ternary(|f, a: F, b, d| f.madd(a, b, d));
    "vfnmacc"         [vv vf] 0xb400_1057 FUSED        Vector       [e16 e32 e64] float_ternary(|f, a: F, b, d| f.nmadd(a, b, d));
    "vfmsac"          [vv vf] 0xb800_1057 FUSED        Vector       [e16 e32 e64] float_ternary(|f, a: F, b, d| f.msub(a, b, d));
    "vfnmsac"         [vv vf] 0xbc00_1057 FUSED        Vector       [e16 e32 e64] float_ternary(|f, a: F, b, d| f.nmsub(a, b, d));

    "vfwadd"          [vv vf] 0xc000_1057 WIDEN        Vector       [e16 e32]     float_binary(|f, a: F, b| { let (a, b) = f.widen(a, b); f.add::<FW>(a, b) });
    "vfwsub"          [vv vf] 0xc800_1057 WIDEN        Vector       [e16 e32]     float_binary(|f, a: F, b| { let (a, b) = f.widen(a, b); f.sub::<FW>(a, b) });
    "vfwmul"          [vv vf] 0xe000_1057 WIDEN        Vector       [e16 e32]     float_binary(|f, a: F, b| { let (a, b) = f.widen(a, b); f.mul::<FW>(a, b) });
    "vfwadd"          [wv wf] 0xd000_1057 WIDE         Vector       [e16 e32]     float_binary(|f, a, b: F| { let b = f.convert(b); f.add::<FW>(a, b) });
    "vfwsub"          [wv wf] 0xd800_1057 WIDE         Vector       [e16 e32]     float_binary(|f, a, b: F| { let b = f.convert(b); f.sub::<FW>(a, b) });
    "vfwmacc"         [vv vf] 0xf000_1057 WIDEN_FUSED  Vector       [e16 e32]     float_ternary(|f, a: F, b, d: FW| { let (a, b) = f.widen(a, b); f.madd(a, b, d) });
    "vfwnmacc"        [vv vf] 0xf400_1057 WIDEN_FUSED  Vector       [e16 e32]     float_ternary(|f, a: F, b, d: FW| { let (a, b) = f.widen(a, b); f.nmadd(a, b, d) });
    "vfwmsac"         [vv vf] 0xf800_1057 WIDEN_FUSED  Vector       [e16 e32]     float_ternary(|f, a: F, b, d: FW| { let (a, b) = f.widen(a, b); f.msub(a, b, d) });
    "vfwnmsac"        [vv vf] 0xfc00_1057 WIDEN_FUSED  Vector       [e16 e32]     float_ternary(|f, a: F, b, d: FW| { let (a, b) = f.widen(a, b); f.nmsub(a, b, d) });
    "vfwmaccbf16"     [vv vf] 0xec00_1057 WIDEN_FUSED  Vector       [e16]         float_ternary(|f, a: Bf16, b, d: f32| { let (a, b) = f.widen(a, b); f.madd(a, b, d) });

    "vfcvt.xu.f"      [v]     0x4800_1057 UNARY        Vector       [e16 e32 e64] float_unary(|f, a| f.integer_of::<F, U>(a));
    "vfcvt.x.f"       [v]     0x4800_9057 UNARY        Vector       [e16 e32 e64] float_unary(|f, a| f.integer_of::<F, I>(a));
    "vfcvt.f.xu"      [v]     0x4801_1057 UNARY        Vector       [e16 e32 e64] float_unary(|f, a| f.float_of::<U, F>(a));
    "vfcvt.f.x"       [v]     0x4801_9057 UNARY        Vector       [e16 e32 e64] float_unary(|f, a| f.float_of::<I, F>(a));
    "vfcvt.rtz.xu.f"  [v]     0x4803_1057 UNARY        Vector       [e16 e32 e64] float_unary(|f, a| f.truncate::<F, U>(a));
    "vfcvt.rtz.x.f"   [v]     0x4803_9057 UNARY        Vector       [e16 e32 e64] float_unary(|f, a| f.truncate::<F, I>(a));
    "vfwcvt.xu.f"     [v]     0x4804_1057 TO_DOUBLE    Vector       [e16 e32]     float_unary(|f, a| f.integer_of::<F, UW>(a));
    "vfwcvt.x.f"      [v]     0x4804_9057 TO_DOUBLE    Vector       [e16 e32]     float_unary(|f, a| f.integer_of::<F, IW>(a));
    "vfwcvt.f.xu"     [v]     0x4805_1057 TO_DOUBLE    Vector       [e8 e16 e32]  float_unary(|f, a| f.float_of::<U, FW>(a));
    "vfwcvt.f.x"      [v]     0x4805_9057 TO_DOUBLE    Vector       [e8 e16 e32]  float_unary(|f, a| f.float_of::<I, FW>(a));
    "vfwcvt.f.f"      [v]     0x4806_1057 TO_DOUBLE    Vector       [e16 e32]     float_unary(|f, a| f.convert::<F, FW>(a));
    "vfwcvtbf16.f.f"  [v]     0x4806_9057 TO_DOUBLE    Vector       [e16]         float_unary(|f, a| f.convert::<Bf16, f32>(a));
    "vfwcvt.rtz.xu.f" [v]     0x4807_1057 TO_DOUBLE    Vector       [e16 e32]     float_unary(|f, a| f.truncate::<F, UW>(a));
    "vfwcvt.rtz.x.f"  [v]     0x4807_9057 TO_DOUBLE    Vector       [e16 e32]     float_unary(|f, a| f.truncate::<F, IW>(a));
    "vfncvt.xu.f"     [w]     0x4808_1057 FROM_DOUBLE  Vector       [e8 e16 e32]  float_unary(|f, a| f.integer_of::<FW, U>(a));
    "vfncvt.x.f"      [w]     0x4808_9057 FROM_DOUBLE  Vector       [e8 e16 e32]  float_unary(|f, a| f.integer_of::<FW, I>(a));
    "vfncvt.f.xu"     [w]     0x4809_1057 FROM_DOUBLE  Vector       [e16 e32]     float_unary(|f, a| f.float_of::<UW, F>(a));
    "vfncvt.f.x"      [w]     0x4809_9057 FROM_DOUBLE  Vector       [e16 e32]     float_unary(|f, a| f.float_of::<IW, F>(a));
    "vfncvt.f.f"      [w]     0x480a_1057 FROM_DOUBLE  Vector       [e16 e32]     float_unary(|f, a| f.convert::<FW, F>(a));
    "vfncvt.rod.f.f"  [w]     0x480a_9057 FROM_DOUBLE  Vector       [e16 e32]     float_unary(|f, a| f.narrow_to_odd::<FW, F>(a));
    "vfncvt.rtz.xu.f" [w]     0x480b_1057 FROM_DOUBLE  Vector       [e8 e16 e32]  float_unary(|f, a| f.truncate::<FW, U>(a));
    "vfncvt.rtz.x.f"  [w]     0x480b_9057 FROM_DOUBLE  Vector       [e8 e16 e32]  float_unary(|f, a| f.truncate::<FW, I>(a));
    "vfncvtbf16.f.f"  [w]     0x480e_9057 FROM_DOUBLE  Vector       [e16]         float_unary(|f, a| f.convert::<f32, Bf16>(a));

    "vfredosum"       [vs]    0x0c00_1057 REDUCE       VectorReduce [e16 e32 e64] float_reduce(|f, all: F, a| f.add(all, a));
    "vfredusum"       [vs]    0x0400_1057 REDUCE       VectorReduce [e16 e32 e64] float_reduce(|f, all: F, a| f.add(all, a));
    "vfredmin"        [vs]    0x1400_1057 REDUCE       VectorReduce [e16 e32 e64] float_extreme::<F>(true);
    "vfredmax"        [vs]    0x1c00_1057 REDUCE       VectorReduce [e16 e32 e64] float_extreme::<F>(false);
    "vfwredosum"      [vs]    0xcc00_1057 WIDEN_REDUCE VectorReduce [e16 e32]     float_reduce(|f, sum, a: F| { let a = f.convert(a); f.add::<FW>(sum, a) });
    "vfwredusum"      [vs]    0xc400_1057 WIDEN_REDUCE VectorReduce [e16 e32]     float_reduce(|f, sum, a: F| { let a = f.convert(a); f.add::<FW>(sum, a) });
}
