//! The configuration. It is kept in the words that set it, so any bytes are a valid state.
//!
//! It lies in guest memory, and so traces hold its bytes: the layout of these types must not change.

use bytemuck::{Pod, Zeroable};
use tickscope_traces::{Layout, Span};

use super::activation::Normalizer;
use super::counters::Counters;
use super::fields::{Field, SCALE, UNSCALED, Words, config, config_ex, config_ld, config_st, loop_halves};
use super::plan::PlanResult;
use super::tile::{Geometry, Operand};
use crate::Memory;

/// Where the array's contents follow the configuration, from the start of the state's addresses.
pub(super) const ARRAY_OFFSET: usize = 1024;
const _: () = assert!(size_of::<State>() <= ARRAY_OFFSET);

/// The operands of the last instruction of each kind, and what lasts from one instruction to the next.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct State {
    pub execute: Words,
    /// By [`LoadUnit`](super::load::LoadUnit).
    pub load: [Words; 3],
    pub store: Words,
    /// Where the next compute puts its result.
    pub result: u64,
    pub matmul: Loop,
    pub conv: Loop,
    pub normalizer: Normalizer,
    pub counters: Counters,
}

/// The state of one kind of macro-instruction.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Loop {
    /// The operands of the instructions that configure it, in the order of their function codes.
    pub words: [Words; 6],
    /// How many have run.
    runs: u32,
    /// How many of them had an output.
    outputs: u32,
}

/// The rows that one macro-instruction works in.
pub(super) struct Halves {
    /// A lies in the scratchpad from this row on, and B ends before that one.
    pub a_start: usize,
    pub b_end: usize,
    /// The first row in the accumulator.
    pub sums: usize,
    /// The same for a residual addition, which takes the accumulator's halves as others take the
    /// scratchpad's.
    pub addends: usize,
}

impl Loop {
    /// Loops take turns in the halves of each memory, unless `rs1` names a half for A or for B.
    pub fn next_halves(&mut self, geometry: Geometry, rs1: u64, has_output: bool) -> Halves {
        let turn = self.runs as usize % 2;
        let output_turn = self.outputs as usize % 2;
        self.runs = self.runs.wrapping_add(1);
        self.outputs = self.outputs.wrapping_add(has_output.into());
        let half = |field: Field| field.get(rs1).checked_sub(1).unwrap_or(turn);
        let half_scratchpad = geometry.scratchpad_rows / 2;
        let half_accumulator = geometry.accumulator_rows / 2;
        Halves {
            a_start: half(loop_halves::A) * half_scratchpad,
            b_end: (half(loop_halves::B) + 1) * half_scratchpad,
            sums: output_turn * half_accumulator,
            addends: turn * half_accumulator,
        }
    }
}

impl State {
    pub fn addresses() -> Span {
        Span::contiguous(Layout::STATE_BASE, size_of::<Self>() as u64)
    }

    /// The hardware leaves most of it undefined. Here nothing is scaled, and tiles are packed.
    pub fn at_reset(side: usize) -> Self {
        Self {
            execute: Words { rs1: UNSCALED | config_ex::A_STRIDE.with(1), rs2: config_ex::C_STRIDE.with(1) },
            load: [Words { rs1: UNSCALED | config_ld::BLOCK_STRIDE.with(side), rs2: 0 }; 3],
            store: Words { rs1: 0, rs2: UNSCALED },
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
    pub fn configure(&mut self, words: Words) -> PlanResult {
        match config::KIND.get(words.rs1) {
            config::EXECUTE if config_ex::SETS_ONLY_STRIDES.is_set(words.rs1) => {
                self.set_strides(config_ex::A_STRIDE.get(words.rs1), config_ex::C_STRIDE.get(words.rs2));
            }
            config::EXECUTE => self.execute = words,
            config::LOAD => {
                let Some(unit) = self.load.get_mut(config_ld::UNIT.get(words.rs1)) else {
                    return Err("config_ld's id is 3, but mvin, mvin2 and mvin3 are 0, 1 and 2".into());
                };
                *unit = words;
            }
            config::STORE => self.configure_store(words),
            _ => self.normalizer.configure(words),
        }
        Ok(())
    }

    pub fn configure_store(&mut self, mut words: Words) {
        if SCALE.get(words.rs2) == config_st::SAME_SCALE {
            SCALE.set(&mut words.rs2, SCALE.get(self.store.rs2));
        }
        self.store = words;
        self.normalizer.high_bit = 0;
    }

    /// Sets the rows from one row of A to the next, and of C.
    pub fn set_strides(&mut self, a: usize, c: usize) {
        config_ex::A_STRIDE.set(&mut self.execute.rs1, a);
        config_ex::C_STRIDE.set(&mut self.execute.rs2, c);
    }
}
