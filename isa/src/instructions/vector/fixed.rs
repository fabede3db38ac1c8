//! Vector fixed-point arithmetic. `x` rounds by `vxrm` and saturates into `vxsat`.

use tickscope_traces::{Register, RegisterSet};

use super::*;
use crate::table::operand::Operand;

const ROUNDS: Operand = Reads(RegisterSet::of(&[Register::VXRM]));
const SATURATES: Operand = Carries(RegisterSet::of(&[Register::VXSAT]));
const FIXED: Format = &[Vd(SEW), Vs2(SEW), Second(SEW), Masked, ROUNDS, SATURATES];
const SCALE: Format = &[Vd(SEW), Vs2(SEW), Second(SEW), Masked, Unsigned, ROUNDS, SATURATES];
const CLIP: Format = &[Vd(SEW), Vs2(DOUBLE), Second(SEW), Masked, Unsigned, ROUNDS, SATURATES];

/// The amount by which `operand` shifts a value of this many `bits`.
fn amount(operand: impl Into<u64>, bits: u32) -> usize {
    (operand.into() % u64::from(bits)) as usize
}

vector_instructions! {
    "vsaddu"  [vv vx vi] 0x8000_0057 FIXED Vector [e8 e16 e32 e64] fixed(|x, a: U, b| x.saturate(a.saturating_add(b), a.wrapping_add(b)));
    "vsadd"   [vv vx vi] 0x8400_0057 FIXED Vector [e8 e16 e32 e64] fixed(|x, a: I, b| x.saturate(a.saturating_add(b), a.wrapping_add(b)));
    "vssubu"  [vv vx]    0x8800_0057 FIXED Vector [e8 e16 e32 e64] fixed(|x, a: U, b| x.saturate(a.saturating_sub(b), a.wrapping_sub(b)));
    "vssub"   [vv vx]    0x8c00_0057 FIXED Vector [e8 e16 e32 e64] fixed(|x, a: I, b| x.saturate(a.saturating_sub(b), a.wrapping_sub(b)));
    "vaaddu"  [vv vx]    0x2000_2057 FIXED Vector [e8 e16 e32 e64] fixed(|x, a: U, b: U| x.shift(a as IW + b as IW, 1) as U);
    "vaadd"   [vv vx]    0x2400_2057 FIXED Vector [e8 e16 e32 e64] fixed(|x, a: I, b: I| x.shift(a as IW + b as IW, 1) as I);
    "vasubu"  [vv vx]    0x2800_2057 FIXED Vector [e8 e16 e32 e64] fixed(|x, a: U, b: U| x.shift(a as IW - b as IW, 1) as U);
    "vasub"   [vv vx]    0x2c00_2057 FIXED Vector [e8 e16 e32 e64] fixed(|x, a: I, b: I| x.shift(a as IW - b as IW, 1) as I);
    "vsmul"   [vv vx]    0x9c00_0057 FIXED Vector [e8 e16 e32 e64] fixed(|x, a: I, b: I| x.clip::<IW, I>(x.shift(a as IW * b as IW, BITS as usize - 1)));
    "vssrl"   [vv vx vi] 0xa800_0057 SCALE Vector [e8 e16 e32 e64] fixed(|x, a: U, b: U| x.shift(a, amount(b, BITS)));
    "vssra"   [vv vx vi] 0xac00_0057 SCALE Vector [e8 e16 e32 e64] fixed(|x, a: I, b: U| x.shift(a, amount(b, BITS)));
    "vnclipu" [wv wx wi] 0xb800_0057 CLIP  Vector [e8 e16 e32]     fixed(|x, a: UW, b: U| x.clip::<UW, U>(x.shift(a, amount(b, 2 * BITS))));
    "vnclip"  [wv wx wi] 0xbc00_0057 CLIP  Vector [e8 e16 e32]     fixed(|x, a: IW, b: U| x.clip::<IW, I>(x.shift(a, amount(b, 2 * BITS))));
}
