//! Vector integer arithmetic and reductions.

use super::*;
use crate::vector::Bit;

const CARRY_OUT: Format = &[Vd(Width::Mask), Vs2(SEW), Second(SEW)];
const CARRY_THROUGH: Format = &[Vd(Width::Mask), Vs2(SEW), Second(SEW), V0];
const FROM_HALF: Format = &[Vd(SEW), Vs2(Width::Sew(-1)), Masked];
const FROM_QUARTER: Format = &[Vd(SEW), Vs2(Width::Sew(-2)), Masked];
const FROM_EIGHTH: Format = &[Vd(SEW), Vs2(Width::Sew(-3)), Masked];

vector_instructions! {
    "vadd"      [vv vx vi]    0x0000_0057 BINARY        Vector       [e8 e16 e32 e64] binary(U::wrapping_add);
    "vsub"      [vv vx]       0x0800_0057 BINARY        Vector       [e8 e16 e32 e64] binary(U::wrapping_sub);
    "vrsub"     [vx vi]       0x0c00_0057 BINARY        Vector       [e8 e16 e32 e64] binary(|a: U, b: U| b.wrapping_sub(a));
    "vminu"     [vv vx]       0x1000_0057 BINARY        Vector       [e8 e16 e32 e64] binary(U::min);
    "vmin"      [vv vx]       0x1400_0057 BINARY        Vector       [e8 e16 e32 e64] binary(I::min);
    "vmaxu"     [vv vx]       0x1800_0057 BINARY        Vector       [e8 e16 e32 e64] binary(U::max);
    "vmax"      [vv vx]       0x1c00_0057 BINARY        Vector       [e8 e16 e32 e64] binary(I::max);
    "vand"      [vv vx vi]    0x2400_0057 BINARY        Vector       [e8 e16 e32 e64] binary(|a: U, b: U| a & b);
    "vor"       [vv vx vi]    0x2800_0057 BINARY        Vector       [e8 e16 e32 e64] binary(|a: U, b: U| a | b);
    "vxor"      [vv vx vi]    0x2c00_0057 BINARY        Vector       [e8 e16 e32 e64] binary(|a: U, b: U| a ^ b);
    "vsll"      [vv vx vi]    0x9400_0057 SHIFT         Vector       [e8 e16 e32 e64] binary(|a: U, b: U| a.wrapping_shl(b as _));
    "vsrl"      [vv vx vi]    0xa000_0057 SHIFT         Vector       [e8 e16 e32 e64] binary(|a: U, b: U| a.wrapping_shr(b as _));
    "vsra"      [vv vx vi]    0xa400_0057 SHIFT         Vector       [e8 e16 e32 e64] binary(|a: I, b: U| a.wrapping_shr(b as _));
    "vnsrl"     [wv wx wi]    0xb000_0057 NARROW        Vector       [e8 e16 e32]     binary(|a: UW, b: U| a.wrapping_shr(b as _) as U);
    "vnsra"     [wv wx wi]    0xb400_0057 NARROW        Vector       [e8 e16 e32]     binary(|a: IW, b: U| a.wrapping_shr(b as _) as I);

    "vadc"      [vvm vxm vim] 0x4000_0057 WITH_V0       Vector       [e8 e16 e32 e64] ternary(|a: U, b, Bit(c)| a.wrapping_add(b).wrapping_add(c as _));
    "vsbc"      [vvm vxm]     0x4800_0057 WITH_V0       Vector       [e8 e16 e32 e64] ternary(|a: U, b, Bit(c)| a.wrapping_sub(b).wrapping_sub(c as _));
    "vmadc"     [vvm vxm vim] 0x4400_0057 CARRY_THROUGH Vector       [e8 e16 e32 e64] ternary(|a: U, b: U, Bit(c)| Bit::from((a > !b) | ((a == !b) & (c == 1))));
    "vmsbc"     [vvm vxm]     0x4c00_0057 CARRY_THROUGH Vector       [e8 e16 e32 e64] ternary(|a: U, b: U, Bit(c)| Bit::from((a < b) | ((a == b) & (c == 1))));
    "vmadc"     [vv vx vi]    0x4600_0057 CARRY_OUT     Vector       [e8 e16 e32 e64] binary(|a: U, b: U| Bit::from(a > !b));
    "vmsbc"     [vv vx]       0x4e00_0057 CARRY_OUT     Vector       [e8 e16 e32 e64] binary(|a: U, b: U| Bit::from(a < b));

    "vmseq"     [vv vx vi]    0x6000_0057 COMPARE       Vector       [e8 e16 e32 e64] binary(|a: U, b: U| Bit::from(a == b));
    "vmsne"     [vv vx vi]    0x6400_0057 COMPARE       Vector       [e8 e16 e32 e64] binary(|a: U, b: U| Bit::from(a != b));
    "vmsltu"    [vv vx]       0x6800_0057 COMPARE       Vector       [e8 e16 e32 e64] binary(|a: U, b: U| Bit::from(a < b));
    "vmslt"     [vv vx]       0x6c00_0057 COMPARE       Vector       [e8 e16 e32 e64] binary(|a: I, b: I| Bit::from(a < b));
    "vmsleu"    [vv vx vi]    0x7000_0057 COMPARE       Vector       [e8 e16 e32 e64] binary(|a: U, b: U| Bit::from(a <= b));
    "vmsle"     [vv vx vi]    0x7400_0057 COMPARE       Vector       [e8 e16 e32 e64] binary(|a: I, b: I| Bit::from(a <= b));
    "vmsgtu"    [vx vi]       0x7800_0057 COMPARE       Vector       [e8 e16 e32 e64] binary(|a: U, b: U| Bit::from(a > b));
    "vmsgt"     [vx vi]       0x7c00_0057 COMPARE       Vector       [e8 e16 e32 e64] binary(|a: I, b: I| Bit::from(a > b));

    "vmul"      [vv vx]       0x9400_2057 BINARY        Vector       [e8 e16 e32 e64] binary(U::wrapping_mul);
    "vmulhu"    [vv vx]       0x9000_2057 BINARY        Vector       [e8 e16 e32 e64] binary(|a: U, b: U| ((a as UW * b as UW) >> BITS) as U);
    "vmulhsu"   [vv vx]       0x9800_2057 BINARY        Vector       [e8 e16 e32 e64] binary(|a: I, b: U| ((a as IW * b as IW) >> BITS) as I);
    "vmulh"     [vv vx]       0x9c00_2057 BINARY        Vector       [e8 e16 e32 e64] binary(|a: I, b: I| ((a as IW * b as IW) >> BITS) as I);
    "vdivu"     [vv vx]       0x8000_2057 BINARY        VectorDivide [e8 e16 e32 e64] binary(|a: U, b| a.checked_div(b).unwrap_or(!0));
    "vdiv"      [vv vx]       0x8400_2057 BINARY        VectorDivide [e8 e16 e32 e64] binary(|a: I, b| if b == 0 { -1 } else { a.wrapping_div(b) });
    "vremu"     [vv vx]       0x8800_2057 BINARY        VectorDivide [e8 e16 e32 e64] binary(|a: U, b| a.checked_rem(b).unwrap_or(a));
    "vrem"      [vv vx]       0x8c00_2057 BINARY        VectorDivide [e8 e16 e32 e64] binary(|a: I, b| if b == 0 { a } else { a.wrapping_rem(b) });
    "vmadd"     [vv vx]       0xa400_2057 FUSED         Vector       [e8 e16 e32 e64] ternary(|a, b: U, d| b.wrapping_mul(d).wrapping_add(a));
    "vnmsub"    [vv vx]       0xac00_2057 FUSED         Vector       [e8 e16 e32 e64] ternary(|a: U, b: U, d| a.wrapping_sub(b.wrapping_mul(d)));
    "vmacc"     [vv vx]       0xb400_2057 FUSED         Vector       [e8 e16 e32 e64] ternary(|a, b: U, d| b.wrapping_mul(a).wrapping_add(d));
    "vnmsac"    [vv vx]       0xbc00_2057 FUSED         Vector       [e8 e16 e32 e64] ternary(|a, b: U, d: U| d.wrapping_sub(b.wrapping_mul(a)));

    "vwaddu"    [vv vx]       0xc000_2057 WIDEN         Vector       [e8 e16 e32]     binary(|a: U, b: U| a as UW + b as UW);
    "vwadd"     [vv vx]       0xc400_2057 WIDEN         Vector       [e8 e16 e32]     binary(|a: I, b: I| a as IW + b as IW);
    "vwsubu"    [vv vx]       0xc800_2057 WIDEN         Vector       [e8 e16 e32]     binary(|a: U, b: U| a as IW - b as IW);
    "vwsub"     [vv vx]       0xcc00_2057 WIDEN         Vector       [e8 e16 e32]     binary(|a: I, b: I| a as IW - b as IW);
    "vwaddu"    [wv wx]       0xd000_2057 WIDE          Vector       [e8 e16 e32]     binary(|a: UW, b: U| a.wrapping_add(b as UW));
    "vwadd"     [wv wx]       0xd400_2057 WIDE          Vector       [e8 e16 e32]     binary(|a: IW, b: I| a.wrapping_add(b as IW));
    "vwsubu"    [wv wx]       0xd800_2057 WIDE          Vector       [e8 e16 e32]     binary(|a: UW, b: U| a.wrapping_sub(b as UW));
    "vwsub"     [wv wx]       0xdc00_2057 WIDE          Vector       [e8 e16 e32]     binary(|a: IW, b: I| a.wrapping_sub(b as IW));
    "vwmulu"    [vv vx]       0xe000_2057 WIDEN         Vector       [e8 e16 e32]     binary(|a: U, b: U| a as UW * b as UW);
    "vwmulsu"   [vv vx]       0xe800_2057 WIDEN         Vector       [e8 e16 e32]     binary(|a: I, b: U| a as IW * b as IW);
    "vwmul"     [vv vx]       0xec00_2057 WIDEN         Vector       [e8 e16 e32]     binary(|a: I, b: I| a as IW * b as IW);
    "vwmaccu"   [vv vx]       0xf000_2057 WIDEN_FUSED   Vector       [e8 e16 e32]     ternary(|a: U, b: U, d: UW| d.wrapping_add(a as UW * b as UW));
    "vwmacc"    [vv vx]       0xf400_2057 WIDEN_FUSED   Vector       [e8 e16 e32]     ternary(|a: I, b: I, d: IW| d.wrapping_add(a as IW * b as IW));
    "vwmaccus"  [vx]          0xf800_2057 WIDEN_FUSED   Vector       [e8 e16 e32]     ternary(|a: I, b: U, d: IW| d.wrapping_add(a as IW * b as IW));
    "vwmaccsu"  [vv vx]       0xfc00_2057 WIDEN_FUSED   Vector       [e8 e16 e32]     ternary(|a: U, b: I, d: IW| d.wrapping_add(a as IW * b as IW));
    "vzext"     [vf2]         0x4803_2057 FROM_HALF     Vector       [e16 e32 e64]    unary(|a: U2| a as U);
    "vsext"     [vf2]         0x4803_a057 FROM_HALF     Vector       [e16 e32 e64]    unary(|a: I2| a as I);
    "vzext"     [vf4]         0x4802_2057 FROM_QUARTER  Vector       [e32 e64]        unary(|a: U4| a as U);
    "vsext"     [vf4]         0x4802_a057 FROM_QUARTER  Vector       [e32 e64]        unary(|a: I4| a as I);
    "vzext"     [vf8]         0x4801_2057 FROM_EIGHTH   Vector       [e64]            unary(|a: u8| a as U);
    "vsext"     [vf8]         0x4801_a057 FROM_EIGHTH   Vector       [e64]            unary(|a: i8| a as I);

    "vredsum"   [vs]          0x0000_2057 REDUCE        VectorReduce [e8 e16 e32 e64] reduce(U::wrapping_add);
    "vredand"   [vs]          0x0400_2057 REDUCE        VectorReduce [e8 e16 e32 e64] reduce(|all: U, a: U| all & a);
    "vredor"    [vs]          0x0800_2057 REDUCE        VectorReduce [e8 e16 e32 e64] reduce(|all: U, a: U| all | a);
    "vredxor"   [vs]          0x0c00_2057 REDUCE        VectorReduce [e8 e16 e32 e64] reduce(|all: U, a: U| all ^ a);
    "vredminu"  [vs]          0x1000_2057 REDUCE        VectorReduce [e8 e16 e32 e64] reduce(U::min);
    "vredmin"   [vs]          0x1400_2057 REDUCE        VectorReduce [e8 e16 e32 e64] reduce(I::min);
    "vredmaxu"  [vs]          0x1800_2057 REDUCE        VectorReduce [e8 e16 e32 e64] reduce(U::max);
    "vredmax"   [vs]          0x1c00_2057 REDUCE        VectorReduce [e8 e16 e32 e64] reduce(I::max);
    "vwredsumu" [vs]          0xc000_0057 WIDEN_REDUCE  VectorReduce [e8 e16 e32]     reduce(|sum: UW, a: U| sum.wrapping_add(a as UW));
    "vwredsum"  [vs]          0xc400_0057 WIDEN_REDUCE  VectorReduce [e8 e16 e32]     reduce(|sum: IW, a: I| sum.wrapping_add(a as IW));
}
