//! Zba, Zbb, Zbs and Zicond.

use crate::table::instructions;
use crate::table::operand::{RR, RRR, SHIFT, SHIFT32};

fn low_word(value: u64) -> u64 {
    (value as u32).into()
}

fn bit(index: u64) -> u64 {
    1 << (index % 64)
}

fn or_combine(value: u64) -> u64 {
    u64::from_le_bytes(value.to_le_bytes().map(|byte| if byte == 0 { 0 } else { 0xff }))
}

instructions! { fast_path
    "add.uw"    0x0800_003b RRR     Integer |c| c.rr(|a, b| low_word(a).wrapping_add(b));
    "sh1add"    0x2000_2033 RRR     Integer |c| c.rr(|a, b| (a << 1).wrapping_add(b));
    "sh2add"    0x2000_4033 RRR     Integer |c| c.rr(|a, b| (a << 2).wrapping_add(b));
    "sh3add"    0x2000_6033 RRR     Integer |c| c.rr(|a, b| (a << 3).wrapping_add(b));
    "sh1add.uw" 0x2000_203b RRR     Integer |c| c.rr(|a, b| (low_word(a) << 1).wrapping_add(b));
    "sh2add.uw" 0x2000_403b RRR     Integer |c| c.rr(|a, b| (low_word(a) << 2).wrapping_add(b));
    "sh3add.uw" 0x2000_603b RRR     Integer |c| c.rr(|a, b| (low_word(a) << 3).wrapping_add(b));
    "slli.uw"   0x0800_101b SHIFT   Integer |c| c.ri(|a, b| low_word(a) << (b % 64));

    "andn"      0x4000_7033 RRR     Integer |c| c.rr(|a, b| a & !b);
    "orn"       0x4000_6033 RRR     Integer |c| c.rr(|a, b| a | !b);
    "xnor"      0x4000_4033 RRR     Integer |c| c.rr(|a, b| !(a ^ b));
    "clz"       0x6000_1013 RR      Integer |c| c.set_rd(c.rs1().leading_zeros().into());
    "ctz"       0x6010_1013 RR      Integer |c| c.set_rd(c.rs1().trailing_zeros().into());
    "cpop"      0x6020_1013 RR      Integer |c| c.set_rd(c.rs1().count_ones().into());
    "clzw"      0x6000_101b RR      Integer |c| c.set_rd((c.rs1() as u32).leading_zeros().into());
    "ctzw"      0x6010_101b RR      Integer |c| c.set_rd((c.rs1() as u32).trailing_zeros().into());
    "cpopw"     0x6020_101b RR      Integer |c| c.set_rd((c.rs1() as u32).count_ones().into());
    "min"       0x0a00_4033 RRR     Integer |c| c.rr(|a, b| (a as i64).min(b as i64) as u64);
    "minu"      0x0a00_5033 RRR     Integer |c| c.rr(u64::min);
    "max"       0x0a00_6033 RRR     Integer |c| c.rr(|a, b| (a as i64).max(b as i64) as u64);
    "maxu"      0x0a00_7033 RRR     Integer |c| c.rr(u64::max);
    "sext.b"    0x6040_1013 RR      Integer |c| c.set_rd(c.rs1() as i8 as u64);
    "sext.h"    0x6050_1013 RR      Integer |c| c.set_rd(c.rs1() as i16 as u64);
    "zext.h"    0x0800_403b RR      Integer |c| c.set_rd(c.rs1() & 0xffff);
    "rol"       0x6000_1033 RRR     Integer |c| c.rr(|a, b| a.rotate_left(b as u32));
    "ror"       0x6000_5033 RRR     Integer |c| c.rr(|a, b| a.rotate_right(b as u32));
    "rori"      0x6000_5013 SHIFT   Integer |c| c.ri(|a, b| a.rotate_right(b as u32));
    "rolw"      0x6000_103b RRR     Integer |c| c.rr32(u32::rotate_left);
    "rorw"      0x6000_503b RRR     Integer |c| c.rr32(u32::rotate_right);
    "roriw"     0x6000_501b SHIFT32 Integer |c| c.ri32(u32::rotate_right);
    "orc.b"     0x2870_5013 RR      Integer |c| c.set_rd(or_combine(c.rs1()));
    "rev8"      0x6b80_5013 RR      Integer |c| c.set_rd(c.rs1().swap_bytes());

    "bclr"      0x4800_1033 RRR     Integer |c| c.rr(|a, b| a & !bit(b));
    "bext"      0x4800_5033 RRR     Integer |c| c.rr(|a, b| (a & bit(b) != 0).into());
    "binv"      0x6800_1033 RRR     Integer |c| c.rr(|a, b| a ^ bit(b));
    "bset"      0x2800_1033 RRR     Integer |c| c.rr(|a, b| a | bit(b));
    "bclri"     0x4800_1013 SHIFT   Integer |c| c.ri(|a, b| a & !bit(b));
    "bexti"     0x4800_5013 SHIFT   Integer |c| c.ri(|a, b| (a & bit(b) != 0).into());
    "binvi"     0x6800_1013 SHIFT   Integer |c| c.ri(|a, b| a ^ bit(b));
    "bseti"     0x2800_1013 SHIFT   Integer |c| c.ri(|a, b| a | bit(b));

    "czero.eqz" 0x0e00_5033 RRR     Integer |c| c.rr(|a, b| if b == 0 { 0 } else { a });
    "czero.nez" 0x0e00_7033 RRR     Integer |c| c.rr(|a, b| if b != 0 { 0 } else { a });
}
