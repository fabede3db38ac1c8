//! `lr` and `sc` on a target. Stopping a hart between the two may take its reservation.

use tickscope_isa::Instruction;
use tickscope_traces::RegisterSet;

use super::shadow::Shadow;
use crate::bytes::low_word;
use crate::{Error, abi};

/// The most instructions between `lr` and `sc` for which the specification promises success.
const MAX_SEQUENCE: u32 = 16;

/// Keeps track of the sequence from an `lr` to its `sc`.
#[derive(Default)]
pub(crate) struct Atomics {
    /// The instructions that may still come before the `sc`.
    sequence_left: u32,
    /// Before the window's first `lr`, the model cannot know the target's reservation.
    has_reserved: bool,
    /// How often the target's `sc` failed and the model's did not.
    pub failed_stores: u64,
}

// The table gives these two the timing classes of a load and a store, so they go by their names.
fn is_load_reserved(instruction: &Instruction) -> bool {
    instruction.name().starts_with("lr.")
}

fn is_store_conditional(instruction: &Instruction) -> bool {
    instruction.name().starts_with("sc.")
}

impl Atomics {
    /// Follows the model past `instruction`, to `next_pc`. Returns whether the target may be stopped there.
    #[inline]
    pub fn may_stop_after(&mut self, instruction: &Instruction, next_pc: u64) -> bool {
        if is_load_reserved(instruction) {
            self.sequence_left = MAX_SEQUENCE;
            self.has_reserved = true;
        } else if self.sequence_left > 0 {
            // A jump back starts over, as when a lock is found taken.
            let has_ended = is_store_conditional(instruction) || next_pc <= instruction.pc();
            self.sequence_left = if has_ended { 0 } else { self.sequence_left - 1 };
        }
        self.sequence_left == 0
    }

    pub fn end_sequence(&mut self) {
        self.sequence_left = 0;
    }
}

impl Shadow<'_> {
    /// A correct hart may fail any `sc`. If `instruction` is one that came out otherwise on the target,
    /// which has just executed it, this takes the target's result and returns true.
    pub(super) fn take_conditional_store(&mut self, instruction: &Instruction) -> Result<bool, Error> {
        if !is_store_conditional(instruction) {
            return Ok(false);
        }
        let written = instruction.registers(&self.hart).writes;
        let Some(result) = written.iter().find(|&register| register.is_integer() && register != abi::ZERO)
        else {
            return Ok(false);
        };
        let name = self.register_name(result);
        let Some(value) = self.client().read_register(&name)? else { return Ok(false) };
        let target_failed = low_word(&value) != 0;
        let model_failed = self.hart.get(result) != 0;
        match (model_failed, target_failed) {
            (false, true) => self.atomics.failed_stores += 1,
            (true, false) if !self.atomics.has_reserved => {}
            _ => return Ok(false),
        }
        self.forget_memory();
        let stores: Vec<_> = self.effects().stored_ranges().collect();
        let capture = self.capture();
        for range in stores {
            capture.disown_memory(range);
        }
        capture.forget_registers(RegisterSet::of(&[result]));
        Ok(true)
    }
}
