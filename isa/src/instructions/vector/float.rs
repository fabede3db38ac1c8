//! Vector float arithmetic, conversions and reductions.

use super::estimate::{reciprocal, reciprocal_root};
use super::*;
use crate::float::{Bf16, Float, Fpu, Integer, Rounding};
use crate::vector::Bit;

const UNARY: Format = &[Vd(SEW), Vs2(SEW), Masked];
const TO_DOUBLE: Format = &[Vd(DOUBLE), Vs2(SEW), Masked];
const FROM_DOUBLE: Format = &[Vd(SEW), Vs2(DOUBLE), Masked];

impl Fpu {
    /// `op` of both operands widened, which is exact.
    #[inline(always)]
    fn widened<F: Float, W: Float>(&mut self, a: F, b: F, op: impl FnOnce(&mut Self, W, W) -> W) -> W {
        let (a, b) = (self.convert(a), self.convert(b));
        op(self, a, b)
    }

    /// `op` of a wide operand and a widened one.
    #[inline(always)]
    fn with_widened<F: Float, W: Float>(&mut self, a: W, b: F, op: impl FnOnce(&mut Self, W, W) -> W) -> W {
        let b = self.convert(b);
        op(self, a, b)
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
    "vfadd"           [vv vf] 0x0000_1057 BINARY       Vector       [e16 e32 e64] |v| v.float_binary(Fpu::add::<F>);
    "vfsub"           [vv vf] 0x0800_1057 BINARY       Vector       [e16 e32 e64] |v| v.float_binary(Fpu::sub::<F>);
    "vfrsub"          [vf]    0x9c00_1057 BINARY       Vector       [e16 e32 e64] |v| v.float_binary(|f, a: F, b| f.sub(b, a));
    "vfmul"           [vv vf] 0x9000_1057 BINARY       Vector       [e16 e32 e64] |v| v.float_binary(Fpu::mul::<F>);
    "vfdiv"           [vv vf] 0x8000_1057 BINARY       VectorDivide [e16 e32 e64] |v| v.float_binary(Fpu::div::<F>);
    "vfrdiv"          [vf]    0x8400_1057 BINARY       VectorDivide [e16 e32 e64] |v| v.float_binary(|f, a: F, b| f.div(b, a));
    "vfmin"           [vv vf] 0x1000_1057 BINARY       Vector       [e16 e32 e64] |v| v.float_binary(Fpu::min::<F>);
    "vfmax"           [vv vf] 0x1800_1057 BINARY       Vector       [e16 e32 e64] |v| v.float_binary(Fpu::max::<F>);
    "vfsgnj"          [vv vf] 0x2000_1057 BINARY       Vector       [e16 e32 e64] |v| v.binary(|a: F, b: F| a.with_sign(b.negative()));
    "vfsgnjn"         [vv vf] 0x2400_1057 BINARY       Vector       [e16 e32 e64] |v| v.binary(|a: F, b: F| a.with_sign(!b.negative()));
    "vfsgnjx"         [vv vf] 0x2800_1057 BINARY       Vector       [e16 e32 e64] |v| v.binary(|a: F, b: F| a.with_sign(a.negative() != b.negative()));
    "vfsqrt"          [v]     0x4c00_1057 UNARY        VectorDivide [e16 e32 e64] |v| v.float_unary(Fpu::sqrt::<F>);
    "vfrsqrt7"        [v]     0x4c02_1057 UNARY        Vector       [e16 e32 e64] |v| v.float_unary(reciprocal_root::<F>);
    "vfrec7"          [v]     0x4c02_9057 UNARY        Vector       [e16 e32 e64] |v| v.float_unary(reciprocal::<F>);
    "vfclass"         [v]     0x4c08_1057 UNARY        Vector       [e16 e32 e64] |v| v.unary(|a: F| a.class() as U);

    "vmfeq"           [vv vf] 0x6000_1057 COMPARE      Vector       [e16 e32 e64] |v| v.float_binary(|f, a: F, b| Bit::from(f.eq(a, b)));
    "vmfne"           [vv vf] 0x7000_1057 COMPARE      Vector       [e16 e32 e64] |v| v.float_binary(|f, a: F, b| Bit::from(!f.eq(a, b)));
    "vmflt"           [vv vf] 0x6c00_1057 COMPARE      Vector       [e16 e32 e64] |v| v.float_binary(|f, a: F, b| Bit::from(f.lt(a, b)));
    "vmfle"           [vv vf] 0x6400_1057 COMPARE      Vector       [e16 e32 e64] |v| v.float_binary(|f, a: F, b| Bit::from(f.le(a, b)));
    "vmfgt"           [vf]    0x7400_1057 COMPARE      Vector       [e16 e32 e64] |v| v.float_binary(|f, a: F, b| Bit::from(f.lt(b, a)));
    "vmfge"           [vf]    0x7c00_1057 COMPARE      Vector       [e16 e32 e64] |v| v.float_binary(|f, a: F, b| Bit::from(f.le(b, a)));

    "vfmadd"          [vv vf] 0xa000_1057 FUSED        Vector       [e16 e32 e64] |v| v.float_ternary(|f, a: F, b, d| f.madd(b, d, a));
    "vfnmadd"         [vv vf] 0xa400_1057 FUSED        Vector       [e16 e32 e64] |v| v.float_ternary(|f, a: F, b, d| f.nmadd(b, d, a));
    "vfmsub"          [vv vf] 0xa800_1057 FUSED        Vector       [e16 e32 e64] |v| v.float_ternary(|f, a: F, b, d| f.msub(b, d, a));
    "vfnmsub"         [vv vf] 0xac00_1057 FUSED        Vector       [e16 e32 e64] |v| v.float_ternary(|f, a: F, b, d| f.nmsub(b, d, a));
    "vfmacc"          [vv vf] 0xb000_1057 FUSED        Vector       [e16 e32 e64] |v| v.float_ternary(Fpu::madd::<F>);
    "vfnmacc"         [vv vf] 0xb400_1057 FUSED        Vector       [e16 e32 e64] |v| v.float_ternary(Fpu::nmadd::<F>);
    "vfmsac"          [vv vf] 0xb800_1057 FUSED        Vector       [e16 e32 e64] |v| v.float_ternary(Fpu::msub::<F>);
    "vfnmsac"         [vv vf] 0xbc00_1057 FUSED        Vector       [e16 e32 e64] |v| v.float_ternary(Fpu::nmsub::<F>);

    "vfwadd"          [vv vf] 0xc000_1057 WIDEN        Vector       [e16 e32]     |v| v.float_binary(|f, a: F, b| f.widened(a, b, Fpu::add::<FW>));
    "vfwsub"          [vv vf] 0xc800_1057 WIDEN        Vector       [e16 e32]     |v| v.float_binary(|f, a: F, b| f.widened(a, b, Fpu::sub::<FW>));
    "vfwmul"          [vv vf] 0xe000_1057 WIDEN        Vector       [e16 e32]     |v| v.float_binary(|f, a: F, b| f.widened(a, b, Fpu::mul::<FW>));
    "vfwadd"          [wv wf] 0xd000_1057 WIDE         Vector       [e16 e32]     |v| v.float_binary(|f, a, b: F| f.with_widened(a, b, Fpu::add::<FW>));
    "vfwsub"          [wv wf] 0xd800_1057 WIDE         Vector       [e16 e32]     |v| v.float_binary(|f, a, b: F| f.with_widened(a, b, Fpu::sub::<FW>));
    "vfwmacc"         [vv vf] 0xf000_1057 WIDEN_FUSED  Vector       [e16 e32]     |v| v.float_ternary(|f, a: F, b, d: FW| f.widened(a, b, |f, a, b| f.madd(a, b, d)));
    "vfwnmacc"        [vv vf] 0xf400_1057 WIDEN_FUSED  Vector       [e16 e32]     |v| v.float_ternary(|f, a: F, b, d: FW| f.widened(a, b, |f, a, b| f.nmadd(a, b, d)));
    "vfwmsac"         [vv vf] 0xf800_1057 WIDEN_FUSED  Vector       [e16 e32]     |v| v.float_ternary(|f, a: F, b, d: FW| f.widened(a, b, |f, a, b| f.msub(a, b, d)));
    "vfwnmsac"        [vv vf] 0xfc00_1057 WIDEN_FUSED  Vector       [e16 e32]     |v| v.float_ternary(|f, a: F, b, d: FW| f.widened(a, b, |f, a, b| f.nmsub(a, b, d)));
    "vfwmaccbf16"     [vv vf] 0xec00_1057 WIDEN_FUSED  Vector       [e16]         |v| v.float_ternary(|f, a: Bf16, b, d: f32| f.widened(a, b, |f, a, b| f.madd(a, b, d)));

    "vfcvt.xu.f"      [v]     0x4800_1057 UNARY        Vector       [e16 e32 e64] |v| v.float_unary(Fpu::integer_of::<F, U>);
    "vfcvt.x.f"       [v]     0x4800_9057 UNARY        Vector       [e16 e32 e64] |v| v.float_unary(Fpu::integer_of::<F, I>);
    "vfcvt.f.xu"      [v]     0x4801_1057 UNARY        Vector       [e16 e32 e64] |v| v.float_unary(Fpu::float_of::<U, F>);
    "vfcvt.f.x"       [v]     0x4801_9057 UNARY        Vector       [e16 e32 e64] |v| v.float_unary(Fpu::float_of::<I, F>);
    "vfcvt.rtz.xu.f"  [v]     0x4803_1057 UNARY        Vector       [e16 e32 e64] |v| v.float_unary(Fpu::truncate::<F, U>);
    "vfcvt.rtz.x.f"   [v]     0x4803_9057 UNARY        Vector       [e16 e32 e64] |v| v.float_unary(Fpu::truncate::<F, I>);
    "vfwcvt.xu.f"     [v]     0x4804_1057 TO_DOUBLE    Vector       [e16 e32]     |v| v.float_unary(Fpu::integer_of::<F, UW>);
    "vfwcvt.x.f"      [v]     0x4804_9057 TO_DOUBLE    Vector       [e16 e32]     |v| v.float_unary(Fpu::integer_of::<F, IW>);
    "vfwcvt.f.xu"     [v]     0x4805_1057 TO_DOUBLE    Vector       [e8 e16 e32]  |v| v.float_unary(Fpu::float_of::<U, FW>);
    "vfwcvt.f.x"      [v]     0x4805_9057 TO_DOUBLE    Vector       [e8 e16 e32]  |v| v.float_unary(Fpu::float_of::<I, FW>);
    "vfwcvt.f.f"      [v]     0x4806_1057 TO_DOUBLE    Vector       [e16 e32]     |v| v.float_unary(Fpu::convert::<F, FW>);
    "vfwcvtbf16.f.f"  [v]     0x4806_9057 TO_DOUBLE    Vector       [e16]         |v| v.float_unary(Fpu::convert::<Bf16, f32>);
    "vfwcvt.rtz.xu.f" [v]     0x4807_1057 TO_DOUBLE    Vector       [e16 e32]     |v| v.float_unary(Fpu::truncate::<F, UW>);
    "vfwcvt.rtz.x.f"  [v]     0x4807_9057 TO_DOUBLE    Vector       [e16 e32]     |v| v.float_unary(Fpu::truncate::<F, IW>);
    "vfncvt.xu.f"     [w]     0x4808_1057 FROM_DOUBLE  Vector       [e8 e16 e32]  |v| v.float_unary(Fpu::integer_of::<FW, U>);
    "vfncvt.x.f"      [w]     0x4808_9057 FROM_DOUBLE  Vector       [e8 e16 e32]  |v| v.float_unary(Fpu::integer_of::<FW, I>);
    "vfncvt.f.xu"     [w]     0x4809_1057 FROM_DOUBLE  Vector       [e16 e32]     |v| v.float_unary(Fpu::float_of::<UW, F>);
    "vfncvt.f.x"      [w]     0x4809_9057 FROM_DOUBLE  Vector       [e16 e32]     |v| v.float_unary(Fpu::float_of::<IW, F>);
    "vfncvt.f.f"      [w]     0x480a_1057 FROM_DOUBLE  Vector       [e16 e32]     |v| v.float_unary(Fpu::convert::<FW, F>);
    "vfncvt.rod.f.f"  [w]     0x480a_9057 FROM_DOUBLE  Vector       [e16 e32]     |v| v.float_unary(Fpu::narrow_to_odd::<FW, F>);
    "vfncvt.rtz.xu.f" [w]     0x480b_1057 FROM_DOUBLE  Vector       [e8 e16 e32]  |v| v.float_unary(Fpu::truncate::<FW, U>);
    "vfncvt.rtz.x.f"  [w]     0x480b_9057 FROM_DOUBLE  Vector       [e8 e16 e32]  |v| v.float_unary(Fpu::truncate::<FW, I>);
    "vfncvtbf16.f.f"  [w]     0x480e_9057 FROM_DOUBLE  Vector       [e16]         |v| v.float_unary(Fpu::convert::<f32, Bf16>);

    "vfredosum"       [vs]    0x0c00_1057 REDUCE       VectorReduce [e16 e32 e64] |v| v.float_reduce(Fpu::add::<F>);
    "vfredusum"       [vs]    0x0400_1057 REDUCE       VectorReduce [e16 e32 e64] |v| v.float_reduce(Fpu::add::<F>);
    "vfredmin"        [vs]    0x1400_1057 REDUCE       VectorReduce [e16 e32 e64] |v| v.float_reduce(Fpu::min::<F>);
    "vfredmax"        [vs]    0x1c00_1057 REDUCE       VectorReduce [e16 e32 e64] |v| v.float_reduce(Fpu::max::<F>);
    "vfwredosum"      [vs]    0xcc00_1057 WIDEN_REDUCE VectorReduce [e16 e32]     |v| v.float_reduce(|f, sum, a: F| f.with_widened(sum, a, Fpu::add::<FW>));
    "vfwredusum"      [vs]    0xc400_1057 WIDEN_REDUCE VectorReduce [e16 e32]     |v| v.float_reduce(|f, sum, a: F| f.with_widened(sum, a, Fpu::add::<FW>));
}
