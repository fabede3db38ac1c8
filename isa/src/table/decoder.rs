//! From an instruction's bits to its row and its operands.

use tickscope_traces::Class;

use super::operand::NONE;
use super::{compressed, funct3, is_compressed};
use crate::handlers::execute;
use crate::hart::DISCARD;
use crate::{Accelerator, Cause, Instruction, InstructionRow, MemoryError, instructions};

/// Stands in for bits that match no row.
static ILLEGAL: InstructionRow =
    InstructionRow::new("illegal", 0, NONE, Class::System, |hart, observer, instruction| {
        execute(hart, observer, instruction, |c| Err(c.unknown()))
    });

/// Stands in at an address from which nothing can be fetched.
static UNFETCHABLE: InstructionRow =
    InstructionRow::new("unfetchable", 0, NONE, Class::System, |hart, observer, instruction| {
        let error =
            hart.memory.fetch(instruction.pc()).err().unwrap_or(MemoryError::Denied(instruction.pc()));
        execute(hart, observer, instruction, |_| Err(error.abort(Cause::FetchFault)))
    });

/// Finds the row for an encoding.
pub struct Decoder {
    rows: Vec<&'static InstructionRow>,
    /// The indices of the rows that can match, by [`bucket`].
    candidates: Vec<Vec<u16>>,
}

const BUCKETS: usize = 256;

/// Eight bits of `word`: its funct3, and the five that tell one 32-bit opcode from another.
fn bucket(word: u32) -> usize {
    let opcode = (word >> 2) & 0x1f;
    ((funct3(word) << 5) | opcode) as usize
}

impl Decoder {
    /// A decoder for the base instructions and those of `accelerator`.
    pub fn new(accelerator: Accelerator) -> Self {
        let mut rows: Vec<_> = instructions::rows().collect();
        for own in accelerator.0.rows() {
            match rows.iter_mut().find(|row| (row.bits, row.mask) == (own.bits, own.mask)) {
                Some(row) => *row = own,
                None => rows.push(own),
            }
        }
        let mut candidates = vec![Vec::new(); BUCKETS];
        for (index, row) in rows.iter().enumerate() {
            // A row that has an operand in its funct3 is in several buckets.
            for word in (0..8).map(|funct3| (row.bits & !(7 << 12)) | (funct3 << 12)) {
                if word & row.mask == row.bits {
                    candidates[bucket(word)].push(index as u16);
                }
            }
        }
        Self { rows, candidates }
    }

    /// Every row that it knows: those of the base instructions, and then the accelerator's.
    pub fn rows(&self) -> &[&'static InstructionRow] {
        &self.rows
    }

    /// The instruction that starts with `bits`, which is named `illegal` if there is none.
    pub fn decode(&self, pc: u64, bits: u32) -> Instruction {
        let bits = if is_compressed(bits) { bits & 0xffff } else { bits };
        let (_, instruction) = self.decode_indexed(pc, Some(bits));
        instruction
    }

    /// The same with its row's index, which is out of range if it has none. `bits` is `None` where there
    /// is nothing to fetch.
    pub(crate) fn decode_indexed(&self, pc: u64, bits: Option<u32>) -> (usize, Instruction) {
        // No row matches 0.
        let word = match bits {
            Some(half) if is_compressed(half) => compressed::expand(half).unwrap_or(0),
            Some(word) => word,
            None => 0,
        };
        let (index, row) = match self.find_row(word) {
            Some(index) => (index, self.rows[index]),
            None if bits.is_some() => (usize::MAX, &ILLEGAL),
            None => (usize::MAX, &UNFETCHABLE),
        };
        let bits = bits.unwrap_or(0);
        let class = row.class;
        let mut instruction =
            Instruction { row, pc, bits, class, imm: 0, id: 0, rd: DISCARD, rs1: 0, rs2: 0 };
        for operand in row.operands {
            operand.decode(word, &mut instruction);
        }
        if instruction.reads_counter() {
            instruction.class = Class::System;
        }
        (index, instruction)
    }

    fn find_row(&self, word: u32) -> Option<usize> {
        let mut candidates = self.candidates[bucket(word)].iter().map(|&index| usize::from(index));
        candidates.find(|&index| word & self.rows[index].mask == self.rows[index].bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_encoding_matches_two_rows() {
        for decoder in [Accelerator::XNPU, Accelerator::GEMMINI].map(Decoder::new) {
            for (index, a) in decoder.rows.iter().enumerate() {
                for b in &decoder.rows[..index] {
                    assert_ne!((a.bits ^ b.bits) & a.mask & b.mask, 0, "{a:?} and {b:?} overlap");
                }
            }
        }
    }
}
