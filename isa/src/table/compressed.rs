//! The C extension: each 16-bit instruction is a short way to write a 32-bit one.

const LOAD: u32 = 0x03;
const LOAD_FLOAT: u32 = 0x07;
const OP_IMM: u32 = 0x13;
const OP_IMM_32: u32 = 0x1b;
const STORE: u32 = 0x23;
const STORE_FLOAT: u32 = 0x27;
const OP: u32 = 0x33;
const OP_32: u32 = 0x3b;
const JALR: u32 = 0x67;
const EBREAK: u32 = 0x0010_0073;
const SP: u32 = 2;

fn i_type(opcode: u32, funct3: u32, rd: u32, rs1: u32, imm: u32) -> u32 {
    (imm << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7) | opcode
}

fn r_type(opcode: u32, funct3: u32, funct7: u32, rd: u32, rs1: u32, rs2: u32) -> u32 {
    i_type(opcode, funct3, rd, rs1, (funct7 << 5) | rs2)
}

fn s_type(opcode: u32, funct3: u32, rs1: u32, rs2: u32, imm: u32) -> u32 {
    r_type(opcode, funct3, imm >> 5, imm & 31, rs1, rs2)
}

fn branch(funct3: u32, rs1: u32, offset: u32) -> u32 {
    s_type(0x63, funct3, rs1, 0, ((offset >> 1) & 0x800) | (offset & 0x7fe) | ((offset >> 11) & 1))
}

fn jump(offset: u32) -> u32 {
    ((offset & 0x10_0000) << 11)
        | ((offset & 0x7fe) << 20)
        | ((offset & 0x800) << 9)
        | (offset & 0xf_f000)
        | 0x6f
}

/// The 32-bit form of `half`, unless it is reserved.
pub(crate) fn expand(half: u32) -> Option<u32> {
    // `places` says which bit of the immediate each bit from `top` down is, as the specification's tables do.
    let gather = |top: u32, places: &[u32]| {
        (0..=top).rev().zip(places).map(|(from, to)| ((half >> from) & 1) << to).sum::<u32>()
    };
    let signed = |value: u32, top: u32| (((value << (31 - top)) as i32) >> (31 - top)) as u32;
    let (rd, rs2) = ((half >> 7) & 31, (half >> 2) & 31);
    let (short_rs1, short_rs2) = (8 + rd % 8, 8 + rs2 % 8);
    let six_bits = gather(12, &[5]) | rs2;
    let imm = signed(six_bits, 5);
    let word = gather(12, &[5, 4, 3]) | gather(6, &[2, 6]);
    let double = gather(12, &[5, 4, 3]) | gather(6, &[7, 6]);
    let stack_double = gather(12, &[5]) | gather(6, &[4, 3, 8, 7, 6]);
    let nonzero = |value: u32| (value != 0).then_some(value);
    let funct3 = half >> 13;
    Some(match (half & 3, funct3) {
        (0, 0) => i_type(OP_IMM, 0, short_rs2, SP, nonzero(gather(12, &[5, 4, 9, 8, 7, 6, 2, 3]))?),
        (0, 1) => i_type(LOAD_FLOAT, 3, short_rs2, short_rs1, double),
        (0, 2) => i_type(LOAD, 2, short_rs2, short_rs1, word),
        (0, 3) => i_type(LOAD, 3, short_rs2, short_rs1, double),
        (0, 5) => s_type(STORE_FLOAT, 3, short_rs1, short_rs2, double),
        (0, 6) => s_type(STORE, 2, short_rs1, short_rs2, word),
        (0, 7) => s_type(STORE, 3, short_rs1, short_rs2, double),
        (1, 0) => i_type(OP_IMM, 0, rd, rd, imm),
        (1, 1) => i_type(OP_IMM_32, 0, nonzero(rd)?, rd, imm),
        (1, 2) => i_type(OP_IMM, 0, rd, 0, imm),
        (1, 3) if rd == SP => {
            i_type(OP_IMM, 0, SP, SP, nonzero(signed(gather(12, &[9]) | gather(6, &[4, 6, 8, 7, 5]), 9))?)
        }
        (1, 3) => (nonzero(imm)? << 12) | (rd << 7) | 0x37,
        (1, 4) => match (rd >> 3, (half >> 12) & 1, rs2 >> 3) {
            (0, ..) => i_type(OP_IMM, 5, short_rs1, short_rs1, six_bits),
            (1, ..) => i_type(OP_IMM, 5, short_rs1, short_rs1, six_bits | 0x400),
            (2, ..) => i_type(OP_IMM, 7, short_rs1, short_rs1, imm),
            (_, 0, 0) => r_type(OP, 0, 0x20, short_rs1, short_rs1, short_rs2),
            (_, 0, which) => r_type(OP, [4, 6, 7][which as usize - 1], 0, short_rs1, short_rs1, short_rs2),
            (_, _, 0) => r_type(OP_32, 0, 0x20, short_rs1, short_rs1, short_rs2),
            (_, _, 1) => r_type(OP_32, 0, 0, short_rs1, short_rs1, short_rs2),
            _ => return None,
        },
        (1, 5) => jump(signed(gather(12, &[11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5]), 11)),
        (1, 6 | 7) => {
            branch(funct3 - 6, short_rs1, signed(gather(12, &[8, 4, 3]) | gather(6, &[7, 6, 2, 1, 5]), 8))
        }
        (2, 0) => i_type(OP_IMM, 1, rd, rd, six_bits),
        (2, 1) => i_type(LOAD_FLOAT, 3, rd, SP, stack_double),
        (2, 2) => i_type(LOAD, 2, nonzero(rd)?, SP, gather(12, &[5]) | gather(6, &[4, 3, 2, 7, 6])),
        (2, 3) => i_type(LOAD, 3, nonzero(rd)?, SP, stack_double),
        (2, 4) => match ((half >> 12) & 1, rd, rs2) {
            (0, _, 0) => i_type(JALR, 0, 0, nonzero(rd)?, 0),
            (0, ..) => r_type(OP, 0, 0, rd, 0, rs2),
            (_, 0, 0) => EBREAK,
            (_, _, 0) => i_type(JALR, 0, 1, rd, 0),
            _ => r_type(OP, 0, 0, rd, rd, rs2),
        },
        (2, 5) => s_type(STORE_FLOAT, 3, SP, rs2, gather(12, &[5, 4, 3, 8, 7, 6])),
        (2, 6) => s_type(STORE, 2, SP, rs2, gather(12, &[5, 4, 3, 2, 7, 6])),
        (2, 7) => s_type(STORE, 3, SP, rs2, gather(12, &[5, 4, 3, 8, 7, 6])),
        _ => return None,
    })
}
