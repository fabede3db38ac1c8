use tickscope_traces::Class;

use super::compressed;
use super::operand::NONE;
use crate::blocks::execute;
use crate::hart::DISCARD;
use crate::{Accelerator, Cause, Instruction, MemoryError, Row, instructions};

static ILLEGAL: Row = Row::new("illegal", 0, NONE, Class::System, |hart, observer, instruction| {
    execute((hart, observer, instruction), |c| Err(c.unknown()))
});

static UNFETCHABLE: Row = Row::new("unfetchable", 0, NONE, Class::System, |hart, observer, instruction| {
    let error = hart.memory.fetch(instruction.pc()).err().unwrap_or(MemoryError::Denied(instruction.pc()));
    execute((hart, observer, instruction), |_| Err(error.abort(Cause::FetchFault)))
});

/// Finds the row for an encoding.
pub struct Decoder {
    rows: Vec<&'static Row>,
    /// The rows that can match, by opcode and funct3.
    candidates: Vec<Vec<u16>>,
}

fn bucket(word: u32) -> usize {
    (((word >> 2) & 31) | ((word >> 7) & 0xe0)) as usize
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
        let mut candidates = vec![Vec::new(); 256];
        for (index, row) in rows.iter().enumerate() {
            for word in (0..8).map(|funct3| (row.bits & !(7 << 12)) | (funct3 << 12)) {
                if word & row.mask == row.bits {
                    candidates[bucket(word)].push(index as u16);
                }
            }
        }
        Self { rows, candidates }
    }

    /// Every row.
    pub fn rows(&self) -> &[&'static Row] {
        &self.rows
    }

    /// The instruction that starts with `bits`, which is named `illegal` if there is none.
    pub fn decode(&self, pc: u64, bits: u32) -> Instruction {
        self.decode_indexed(pc, Some(if bits & 3 == 3 { bits } else { bits & 0xffff })).1
    }

    /// The same with its row's index. `bits` is `None` where there is nothing to fetch.
    pub(crate) fn decode_indexed(&self, pc: u64, bits: Option<u32>) -> (usize, Instruction) {
        let word = bits
            .and_then(|bits| if bits & 3 == 3 { Some(bits) } else { compressed::expand(bits) })
            .unwrap_or(0);
        let candidates = self.candidates[bucket(word)]
            .iter()
            .map(|&index| (usize::from(index), self.rows[usize::from(index)]));
        let none = (usize::MAX, if bits.is_some() { &ILLEGAL } else { &UNFETCHABLE });
        let (index, row) = { candidates }.find(|(_, row)| word & row.mask == row.bits).unwrap_or(none);
        let bits = bits.unwrap_or(0);
        let class = row.class;
        let mut instruction =
            Instruction { row, pc, bits, class, imm: 0, id: 0, rd: DISCARD, rs1: 0, rs2: 0 };
        row.operands.iter().for_each(|operand| operand.decode(word, &mut instruction));
        if instruction.reads_counter() {
            instruction.class = Class::System;
        }
        (index, instruction)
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
