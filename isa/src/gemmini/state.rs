//! The configuration. It is kept in the words that set it, so any bytes are a valid state.

use bytemuck::{Pod, Zeroable};
use tickscope_traces::{Layout, Span};

use super::activation::Normalizer;
use super::counters::Counters;
use super::plan::Planned;
use super::tile::{Geometry, Operand};
use super::{field, flag};
use crate::Memory;

/// The scale 1.0, where a configuration word has it.
pub(super) const UNSCALED: u64 = (1f32.to_bits() as u64) << 32;
/// The scale with which `config_st` keeps the old one.
pub(super) const SAME_SCALE: u64 = (u32::MAX as u64) << 32;
/// Where the array's contents follow in the window.
pub(super) const ARRAY_OFFSET: usize = 1024;
const _: () = assert!(size_of::<State>() <= ARRAY_OFFSET);

/// rs1 and rs2 of the last instruction of each kind, and what lasts from one instruction to the next.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct State {
    pub execute: [u64; 2],
    pub load: [[u64; 2]; 3],
    pub store: [u64; 2],
    /// Where the next compute puts its result.
    pub result: u64,
    pub matmul: Loop,
    pub conv: Loop,
    pub normalizer: Normalizer,
    pub counters: Counters,
}

/// One kind of macro-instruction.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Loop {
    pub words: [[u64; 2]; 6],
    /// How many have run.
    runs: u32,
    /// How many of them had an output.
    outputs: u32,
}

/// The rows that one macro-instruction works in.
pub(super) struct Halves {
    pub a_start: usize,
    pub b_end: usize,
    pub sums: usize,
    /// For a residual addition, which takes the accumulator's halves as others take the scratchpad's.
    pub addends: usize,
}

impl Loop {
    /// Loops take turns in the halves of each memory, unless `rs1` names a half for A or for B.
    pub fn next_halves(&mut self, geometry: Geometry, rs1: u64, has_output: bool) -> Halves {
        let (turn, output) = (self.runs as usize % 2, self.outputs as usize % 2);
        (self.runs, self.outputs) = (self.runs.wrapping_add(1), self.outputs.wrapping_add(has_output.into()));
        let half = |low| field(rs1, low, 2).checked_sub(1).unwrap_or(turn);
        let (scratchpad, accumulator) = (geometry.scratchpad_rows / 2, geometry.accumulator_rows / 2);
        Halves {
            a_start: half(18) * scratchpad,
            b_end: (half(16) + 1) * scratchpad,
            sums: output * accumulator,
            addends: turn * accumulator,
        }
    }
}

pub(super) fn scale(word: u64) -> f32 {
    f32::from_bits((word >> 32) as u32)
}

impl State {
    pub fn addresses() -> Span {
        Span::contiguous(Layout::STATE_BASE, size_of::<Self>() as u64)
    }

    /// The hardware leaves most of it undefined. Here nothing is scaled, and tiles are packed.
    pub fn at_reset(side: u64) -> Self {
        Self {
            execute: [UNSCALED | (1 << 16), 1 << 48],
            load: [[UNSCALED | (side << 16), 0]; 3],
            store: [0, UNSCALED],
            result: Operand::GARBAGE,
            ..Self::zeroed()
        }
    }

    pub fn fetch(memory: &mut Memory) -> Self {
        bytemuck::pod_read_unaligned(&memory.private().state[..size_of::<Self>()])
    }

    pub fn save(&self, memory: &mut Memory) {
        memory.private().state[..size_of::<Self>()].copy_from_slice(bytemuck::bytes_of(self));
    }

    /// `config_ex`, `config_ld`, `config_st` or `config_norm`.
    pub fn configure(&mut self, [rs1, rs2]: [u64; 2]) -> Planned {
        match field(rs1, 0, 2) {
            0 if flag(rs1, 7) => self.set_strides(field(rs1, 16, 16), field(rs2, 48, 16)),
            0 => self.execute = [rs1, rs2],
            1 => {
                let unit = self.load.get_mut(field(rs1, 3, 2));
                *unit.ok_or("config_ld's id is 3, but mvin, mvin2 and mvin3 are 0, 1 and 2")? = [rs1, rs2];
            }
            2 => self.configure_store([rs1, rs2]),
            _ => self.normalizer.configure([rs1, rs2]),
        }
        Ok(())
    }

    pub fn configure_store(&mut self, [rs1, rs2]: [u64; 2]) {
        let scale = if rs2 & SAME_SCALE == SAME_SCALE { self.store[1] } else { rs2 } & SAME_SCALE;
        self.store = [rs1, scale | (rs2 & !SAME_SCALE)];
        self.normalizer.high_bit = 0;
    }

    /// Sets the rows from one row of A to the next, and of C.
    pub fn set_strides(&mut self, a: usize, c: usize) {
        for (word, low, stride) in [(0, 16, a), (1, 48, c)] {
            self.execute[word] = (self.execute[word] & !(0xffff << low)) | ((stride as u64 & 0xffff) << low);
        }
    }
}
