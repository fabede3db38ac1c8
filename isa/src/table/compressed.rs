//! The C extension: each 16-bit instruction is a short way to write a 32-bit one.

// The major opcodes.
const LOAD: u32 = 0x03;
const LOAD_FLOAT: u32 = 0x07;
const OP_IMM: u32 = 0x13;
const OP_IMM_32: u32 = 0x1b;
const STORE: u32 = 0x23;
const STORE_FLOAT: u32 = 0x27;
const OP: u32 = 0x33;
const OP_32: u32 = 0x3b;
const LUI: u32 = 0x37;
const BRANCH: u32 = 0x63;
const JALR: u32 = 0x67;
const JAL: u32 = 0x6f;
const EBREAK: u32 = 0x0010_0073;
const RA: u32 = crate::abi::RETURN_ADDRESS as u32;
const SP: u32 = crate::abi::STACK_POINTER as u32;

// The values of funct3: a load's or a store's size, and an operation.
const WORD: u32 = 2;
const DOUBLE: u32 = 3;
const ADD: u32 = 0;
const SHIFT_LEFT: u32 = 1;
const XOR: u32 = 4;
const SHIFT_RIGHT: u32 = 5;
const OR: u32 = 6;
const AND: u32 = 7;
/// The funct7 that makes a subtraction of an addition, and an arithmetic shift of a logical one.
const ALTERNATE: u32 = 0x20;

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
    s_type(BRANCH, funct3, rs1, 0, ((offset >> 1) & 0x800) | (offset & 0x7fe) | ((offset >> 11) & 1))
}

fn jump(offset: u32) -> u32 {
    ((offset & 0x10_0000) << 11)
        | ((offset & 0x7fe) << 20)
        | ((offset & 0x800) << 9)
        | (offset & 0xf_f000)
        | JAL
}

/// The 32-bit form of `half`, unless it is reserved.
pub(crate) fn expand(half: u32) -> Option<u32> {
    // `places` says which bit of the immediate each bit from `top` down is, as the specification's tables do.
    let gather = |top: u32, places: &[u32]| {
        (0..=top).rev().zip(places).map(|(from, to)| ((half >> from) & 1) << to).sum::<u32>()
    };
    let signed = |value: u32, top: u32| (((value << (31 - top)) as i32) >> (31 - top)) as u32;
    let rd = (half >> 7) & 31;
    let rs2 = (half >> 2) & 31;
    // A three-bit field names one of `x8` to `x15`.
    let short_rs1 = 8 + rd % 8;
    let short_rs2 = 8 + rs2 % 8;
    let six_bits = gather(12, &[5]) | rs2;
    let imm = signed(six_bits, 5);
    let word_offset = gather(12, &[5, 4, 3]) | gather(6, &[2, 6]);
    let double_offset = gather(12, &[5, 4, 3]) | gather(6, &[7, 6]);
    let stack_word_offset = gather(12, &[5]) | gather(6, &[4, 3, 2, 7, 6]);
    let stack_double_offset = gather(12, &[5]) | gather(6, &[4, 3, 8, 7, 6]);
    let nonzero = |value: u32| (value != 0).then_some(value);
    let in_place = |opcode, funct3, funct7| r_type(opcode, funct3, funct7, short_rs1, short_rs1, short_rs2);
    let quadrant = half & 3;
    let funct3 = half >> 13;
    let bit_12 = (half >> 12) & 1;
    Some(match (quadrant, funct3) {
        // c.addi4spn, and the loads and stores with short registers.
        (0, 0) => i_type(OP_IMM, ADD, short_rs2, SP, nonzero(gather(12, &[5, 4, 9, 8, 7, 6, 2, 3]))?),
        (0, 1) => i_type(LOAD_FLOAT, DOUBLE, short_rs2, short_rs1, double_offset),
        (0, 2) => i_type(LOAD, WORD, short_rs2, short_rs1, word_offset),
        (0, 3) => i_type(LOAD, DOUBLE, short_rs2, short_rs1, double_offset),
        (0, 5) => s_type(STORE_FLOAT, DOUBLE, short_rs1, short_rs2, double_offset),
        (0, 6) => s_type(STORE, WORD, short_rs1, short_rs2, word_offset),
        (0, 7) => s_type(STORE, DOUBLE, short_rs1, short_rs2, double_offset),
        // c.addi, c.addiw, c.li, c.addi16sp and c.lui.
        (1, 0) => i_type(OP_IMM, ADD, rd, rd, imm),
        (1, 1) => i_type(OP_IMM_32, ADD, nonzero(rd)?, rd, imm),
        (1, 2) => i_type(OP_IMM, ADD, rd, 0, imm),
        (1, 3) if rd == SP => {
            let amount = signed(gather(12, &[9]) | gather(6, &[4, 6, 8, 7, 5]), 9);
            i_type(OP_IMM, ADD, SP, SP, nonzero(amount)?)
        }
        (1, 3) => (nonzero(imm)? << 12) | (rd << 7) | LUI,
        // c.srli, c.srai, c.andi, c.sub, c.xor, c.or, c.and, c.subw and c.addw.
        (1, 4) => match (rd >> 3, bit_12, rs2 >> 3) {
            (0, ..) => i_type(OP_IMM, SHIFT_RIGHT, short_rs1, short_rs1, six_bits),
            (1, ..) => i_type(OP_IMM, SHIFT_RIGHT, short_rs1, short_rs1, six_bits | (ALTERNATE << 5)),
            (2, ..) => i_type(OP_IMM, AND, short_rs1, short_rs1, imm),
            (_, 0, 0) => in_place(OP, ADD, ALTERNATE),
            (_, 0, 1) => in_place(OP, XOR, 0),
            (_, 0, 2) => in_place(OP, OR, 0),
            (_, 0, _) => in_place(OP, AND, 0),
            (_, _, 0) => in_place(OP_32, ADD, ALTERNATE),
            (_, _, 1) => in_place(OP_32, ADD, 0),
            _ => return None,
        },
        // c.j, c.beqz and c.bnez.
        (1, 5) => jump(signed(gather(12, &[11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5]), 11)),
        (1, 6 | 7) => {
            let offset = signed(gather(12, &[8, 4, 3]) | gather(6, &[7, 6, 2, 1, 5]), 8);
            branch(funct3 - 6, short_rs1, offset)
        }
        // c.slli, and the loads from the stack.
        (2, 0) => i_type(OP_IMM, SHIFT_LEFT, rd, rd, six_bits),
        (2, 1) => i_type(LOAD_FLOAT, DOUBLE, rd, SP, stack_double_offset),
        (2, 2) => i_type(LOAD, WORD, nonzero(rd)?, SP, stack_word_offset),
        (2, 3) => i_type(LOAD, DOUBLE, nonzero(rd)?, SP, stack_double_offset),
        // c.jr, c.mv, c.ebreak, c.jalr and c.add.
        (2, 4) => match (bit_12, rd, rs2) {
            (0, _, 0) => i_type(JALR, 0, 0, nonzero(rd)?, 0),
            (0, ..) => r_type(OP, ADD, 0, rd, 0, rs2),
            (_, 0, 0) => EBREAK,
            (_, _, 0) => i_type(JALR, 0, RA, rd, 0),
            _ => r_type(OP, ADD, 0, rd, rd, rs2),
        },
        // The stores to the stack.
        (2, 5) => s_type(STORE_FLOAT, DOUBLE, SP, rs2, gather(12, &[5, 4, 3, 8, 7, 6])),
        (2, 6) => s_type(STORE, WORD, SP, rs2, gather(12, &[5, 4, 3, 2, 7, 6])),
        (2, 7) => s_type(STORE, DOUBLE, SP, rs2, gather(12, &[5, 4, 3, 8, 7, 6])),
        _ => return None,
    })
}
