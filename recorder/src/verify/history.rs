//! The last steps before a difference.

use std::collections::VecDeque;

use tickscope_isa::{Accelerator, Disassembler};

use super::{Difference, PastStep};

const KEPT_STEPS: usize = 8;

/// A ring of the last steps on which both sides agreed.
pub(crate) struct History {
    disassembler: Disassembler,
    /// Their disassembly is left empty until a difference needs it.
    steps: VecDeque<PastStep>,
    count: u64,
}

impl History {
    pub(crate) fn new(accelerator: Accelerator) -> Self {
        Self { disassembler: Disassembler::new(accelerator), steps: VecDeque::new(), count: 0 }
    }

    /// How many steps have agreed.
    pub(crate) fn count(&self) -> u64 {
        self.count
    }

    /// Adds a step that agreed, with the text of what it wrote.
    pub(crate) fn push(&mut self, pc: u64, bits: u32, wrote: &str) {
        let oldest = if self.steps.len() == KEPT_STEPS { self.steps.pop_front() } else { None };
        let mut text = oldest.map(|step| step.wrote).unwrap_or_default();
        wrote.clone_into(&mut text);
        self.count += 1;
        let number = self.count;
        self.steps.push_back(PastStep { number, pc, bits, disassembly: String::new(), wrote: text });
    }

    /// A difference in `what` at the instruction after the last one pushed.
    pub(crate) fn difference(
        &self,
        pc: u64,
        bits: u32,
        what: String,
        model: String,
        other: String,
    ) -> Difference {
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
