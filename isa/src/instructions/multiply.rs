//! The M extension. Dividing by zero gives all ones, and leaves the dividend as the remainder.

use crate::table::instructions;
use crate::table::operand::RRR;

fn signed(value: u64) -> i128 {
    (value as i64).into()
}

instructions! { fast_path
    "mul"    0x0200_0033 RRR Multiply |c| c.rr(u64::wrapping_mul);
    "mulh"   0x0200_1033 RRR Multiply |c| c.rr(|a, b| ((signed(a) * signed(b)) >> 64) as u64);
    "mulhsu" 0x0200_2033 RRR Multiply |c| c.rr(|a, b| ((signed(a) * i128::from(b)) >> 64) as u64);
    "mulhu"  0x0200_3033 RRR Multiply |c| c.rr(|a, b| ((u128::from(a) * u128::from(b)) >> 64) as u64);
    "mulw"   0x0200_003b RRR Multiply |c| c.rr32(u32::wrapping_mul);
    "div"    0x0200_4033 RRR Divide   |c| c.rr(|a, b| if b == 0 { !0 } else { (a as i64).wrapping_div(b as i64) as u64 });
    "divu"   0x0200_5033 RRR Divide   |c| c.rr(|a, b| a.checked_div(b).unwrap_or(!0));
    "rem"    0x0200_6033 RRR Divide   |c| c.rr(|a, b| if b == 0 { a } else { (a as i64).wrapping_rem(b as i64) as u64 });
    "remu"   0x0200_7033 RRR Divide   |c| c.rr(|a, b| a.checked_rem(b).unwrap_or(a));
    "divw"   0x0200_403b RRR Divide   |c| c.rr32(|a, b| if b == 0 { !0 } else { (a as i32).wrapping_div(b as i32) as u32 });
    "divuw"  0x0200_503b RRR Divide   |c| c.rr32(|a, b| a.checked_div(b).unwrap_or(!0));
    "remw"   0x0200_603b RRR Divide   |c| c.rr32(|a, b| if b == 0 { a } else { (a as i32).wrapping_rem(b as i32) as u32 });
    "remuw"  0x0200_703b RRR Divide   |c| c.rr32(|a, b| a.checked_rem(b).unwrap_or(a));
}
