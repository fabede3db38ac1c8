//! RV64I.

use crate::table::instructions;
use crate::table::operand::Operand::*;
use crate::table::operand::{Format, RRI, RRR, SHIFT, SHIFT32};

const UPPER: Format = &[Xd, Upper];
const JUMP: Format = &[Xd, JumpTarget];
const BRANCH: Format = &[Xs1, Xs2, BranchTarget];
const LOAD: Format = &[Xd, LoadAddress];
const STORE: Format = &[Xs2, StoreAddress];

instructions! { fast_path
    "lui"   0x0000_0037 UPPER   Integer |c| c.set_rd(c.imm());
    "auipc" 0x0000_0017 UPPER   Integer |c| c.set_rd(c.pc().wrapping_add(c.imm()));
    "jal"   0x0000_006f JUMP    Jump    |c| c.jump_and_link(c.pc());
    "jalr"  0x0000_0067 LOAD    Jump    |c| c.jump_and_link(c.rs1());

    "beq"   0x0000_0063 BRANCH  Branch  |c| c.branch(|a, b| a == b);
    "bne"   0x0000_1063 BRANCH  Branch  |c| c.branch(|a, b| a != b);
    "blt"   0x0000_4063 BRANCH  Branch  |c| c.branch(|a, b| (a as i64) < b as i64);
    "bge"   0x0000_5063 BRANCH  Branch  |c| c.branch(|a, b| a as i64 >= b as i64);
    "bltu"  0x0000_6063 BRANCH  Branch  |c| c.branch(|a, b| a < b);
    "bgeu"  0x0000_7063 BRANCH  Branch  |c| c.branch(|a, b| a >= b);

    "lb"    0x0000_0003 LOAD    Load    |c| c.load_rd(|bytes| i8::from_le_bytes(bytes) as u64)?;
    "lh"    0x0000_1003 LOAD    Load    |c| c.load_rd(|bytes| i16::from_le_bytes(bytes) as u64)?;
    "lw"    0x0000_2003 LOAD    Load    |c| c.load_rd(|bytes| i32::from_le_bytes(bytes) as u64)?;
    "ld"    0x0000_3003 LOAD    Load    |c| c.load_rd(u64::from_le_bytes)?;
    "lbu"   0x0000_4003 LOAD    Load    |c| c.load_rd(|bytes| u8::from_le_bytes(bytes).into())?;
    "lhu"   0x0000_5003 LOAD    Load    |c| c.load_rd(|bytes| u16::from_le_bytes(bytes).into())?;
    "lwu"   0x0000_6003 LOAD    Load    |c| c.load_rd(|bytes| u32::from_le_bytes(bytes).into())?;
    "sb"    0x0000_0023 STORE   Store   |c| c.store::<1>(c.rs2())?;
    "sh"    0x0000_1023 STORE   Store   |c| c.store::<2>(c.rs2())?;
    "sw"    0x0000_2023 STORE   Store   |c| c.store::<4>(c.rs2())?;
    "sd"    0x0000_3023 STORE   Store   |c| c.store::<8>(c.rs2())?;

    "addi"  0x0000_0013 RRI     Integer |c| c.ri(u64::wrapping_add);
    "slti"  0x0000_2013 RRI     Integer |c| c.ri(|a, b| ((a as i64) < b as i64).into());
    "sltiu" 0x0000_3013 RRI     Integer |c| c.ri(|a, b| (a < b).into());
    "xori"  0x0000_4013 RRI     Integer |c| c.ri(|a, b| a ^ b);
    "ori"   0x0000_6013 RRI     Integer |c| c.ri(|a, b| a | b);
    "andi"  0x0000_7013 RRI     Integer |c| c.ri(|a, b| a & b);
    "slli"  0x0000_1013 SHIFT   Integer |c| c.ri(|a, b| a << (b % 64));
    "srli"  0x0000_5013 SHIFT   Integer |c| c.ri(|a, b| a >> (b % 64));
    "srai"  0x4000_5013 SHIFT   Integer |c| c.ri(|a, b| (a as i64 >> (b % 64)) as u64);

    "add"   0x0000_0033 RRR     Integer |c| c.rr(u64::wrapping_add);
    "sub"   0x4000_0033 RRR     Integer |c| c.rr(u64::wrapping_sub);
    "sll"   0x0000_1033 RRR     Integer |c| c.rr(|a, b| a << (b % 64));
    "slt"   0x0000_2033 RRR     Integer |c| c.rr(|a, b| ((a as i64) < b as i64).into());
    "sltu"  0x0000_3033 RRR     Integer |c| c.rr(|a, b| (a < b).into());
    "xor"   0x0000_4033 RRR     Integer |c| c.rr(|a, b| a ^ b);
    "srl"   0x0000_5033 RRR     Integer |c| c.rr(|a, b| a >> (b % 64));
    "sra"   0x4000_5033 RRR     Integer |c| c.rr(|a, b| (a as i64 >> (b % 64)) as u64);
    "or"    0x0000_6033 RRR     Integer |c| c.rr(|a, b| a | b);
    "and"   0x0000_7033 RRR     Integer |c| c.rr(|a, b| a & b);

    "addiw" 0x0000_001b RRI     Integer |c| c.ri32(u32::wrapping_add);
    "slliw" 0x0000_101b SHIFT32 Integer |c| c.ri32(u32::wrapping_shl);
    "srliw" 0x0000_501b SHIFT32 Integer |c| c.ri32(u32::wrapping_shr);
    "sraiw" 0x4000_501b SHIFT32 Integer |c| c.ri32(|a, b| (a as i32).wrapping_shr(b) as u32);
    "addw"  0x0000_003b RRR     Integer |c| c.rr32(u32::wrapping_add);
    "subw"  0x4000_003b RRR     Integer |c| c.rr32(u32::wrapping_sub);
    "sllw"  0x0000_103b RRR     Integer |c| c.rr32(u32::wrapping_shl);
    "srlw"  0x0000_503b RRR     Integer |c| c.rr32(u32::wrapping_shr);
    "sraw"  0x4000_503b RRR     Integer |c| c.rr32(|a, b| (a as i32).wrapping_shr(b) as u32);
}
