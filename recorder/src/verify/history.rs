//! The last steps on which both sides agreed, and the difference that follows them.

use std::collections::VecDeque;

use tickscope_isa::{Accelerator, Disassembler};

use super::{Difference, PastStep};

const KEPT_STEPS: usize = 8;

/// One thing in which the two sides differ, with each side's value.
pub(super) struct Mismatch {
    what: String,
    model: String,
    other: String,
}

impl Mismatch {
    pub fn new(what: impl Into<String>, model: impl Into<String>, other: impl Into<String>) -> Self {
        Self { what: what.into(), model: model.into(), other: other.into() }
    }
}

/// A ring of the last steps on which both sides agreed.
pub(super) struct History {
    disassembler: Disassembler,
    /// Their disassembly is left empty until a difference needs it.
    steps: VecDeque<PastStep>,
    count: u64,
}

impl History {
    pub fn new(accelerator: Accelerator) -> Self {
        Self { disassembler: Disassembler::new(accelerator), steps: VecDeque::new(), count: 0 }
    }

    /// How many steps have agreed.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Adds a step that agreed, with the text of what it wrote.
    pub fn push(&mut self, pc: u64, bits: u32, wrote: &str) {
        // The oldest step's string is reused, so that a long run does not allocate.
        let oldest = if self.steps.len() == KEPT_STEPS { self.steps.pop_front() } else { None };
        let mut text = oldest.map(|step| step.wrote).unwrap_or_default();
        wrote.clone_into(&mut text);
        self.count += 1;
        let number = self.count;
        self.steps.push_back(PastStep { number, pc, bits, disassembly: String::new(), wrote: text });
    }

    /// The difference at the instruction after the last one pushed.
    pub fn difference(&self, pc: u64, bits: u32, mismatch: Mismatch) -> Difference {
        let Mismatch { what, model, other } = mismatch;
        let disassembled =
            |step: &PastStep| PastStep { disassembly: self.disassembler.text(step.bits), ..step.clone() };
        Difference {
            number: self.count + 1,
            pc,
            bits,
            disassembly: self.disassembler.text(bits),
            what,
            model,
            other,
            log_line: None,
            last_steps: self.steps.iter().map(disassembled).collect(),
        }
    }
}
