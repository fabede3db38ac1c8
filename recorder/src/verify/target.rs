//! Lockstep against a gdb target, reading back only what each instruction writes.

use std::ops::Range;

use tickscope_isa::{Instruction, PAGE_BYTES, Register};
use tickscope_traces::RegisterSet;
use tickscope_traces::text::counted;

use super::history::{History, Mismatch};
use super::{Finish, Verdict};
use crate::bytes::{hex_value, split_aligned};
use crate::remote::{Shadow, StepOutcome, is_comparable};
use crate::{Error, signal};

const OTHER_NAME: &str = "target";
/// Flags that an instruction may set, and never clears.
const STICKY_FLAGS: RegisterSet = RegisterSet::of(&[Register::FFLAGS, Register::VXSAT]);

/// Compares up to `count` instructions of `shadow` with its target's.
pub(crate) fn against_target(
    shadow: Shadow<'_>,
    count: u64,
    progress: &mut dyn FnMut(u64),
) -> Result<Verdict, Error> {
    let history = History::new(shadow.hart.config().accelerator);
    let mut lockstep = TargetLockstep { shadow, history, pending: Vec::new(), results_from_target: 0 };
    let mut verdict = match lockstep.run(count, progress) {
        Err(Error::Closed) => lockstep.agreement(Finish::EarlyEnd),
        other => other?,
    };
    verdict.notes.extend(lockstep.notes());
    Ok(verdict)
}

struct TargetLockstep<'a> {
    shadow: Shadow<'a>,
    history: History,
    /// There is more than one only from `lr` to `sc`, where the target must not be stopped.
    pending: Vec<PendingStep>,
    /// How many instructions were not compared, because the model took the target's results.
    results_from_target: u64,
}

impl TargetLockstep<'_> {
    fn run(&mut self, count: u64, progress: &mut dyn FnMut(u64)) -> Result<Verdict, Error> {
        while self.history.count() < count {
            if let Some(verdict) = self.step(count == u64::MAX)? {
                return Ok(verdict);
            }
            progress(self.history.count());
        }
        Ok(self.agreement(Finish::Count))
    }

    /// Takes both sides through an instruction. Returns the verdict if that ends the comparison.
    fn step(&mut self, ends_at_endless_loop: bool) -> Result<Option<Verdict>, Error> {
        let outcome = self.shadow.advance();
        let Some(instruction) = self.shadow.effects().instruction else {
            outcome?;
            return Err(Error::Closed);
        };
        let trap = self.shadow.effects().trap;
        match outcome {
            Err(error) => match self.shadow.signal {
                Some(number) if trap.is_none() && signal::is_fault(number) => {
                    let mismatch = Mismatch::new("The outcome", "no trap", signal::describe(number));
                    return Ok(Some(self.disagreement(&instruction, mismatch)));
                }
                _ => return Err(error),
            },
            Ok(StepOutcome::Foreign) => match trap {
                // A target may have CSRs that the model lacks, but no such instructions.
                Some(trap) if instruction.csr().is_none() => {
                    let target = format!("goes on at {:#x}", self.shadow.hart.pc());
                    let mismatch = Mismatch::new("The outcome", trap.to_string(), target);
                    return Ok(Some(self.disagreement(&instruction, mismatch)));
                }
                _ => self.shadow.note_foreign_instruction(),
            },
            Ok(StepOutcome::FromTarget) => {
                self.accept_uncompared(&instruction);
                self.results_from_target += 1;
            }
            Ok(StepOutcome::Exited(status)) => {
                self.accept_uncompared(&instruction);
                return Ok(Some(Verdict { exit_status: Some(status), ..self.agreement(Finish::Exit) }));
            }
            Ok(outcome @ (StepOutcome::Computed | StepOutcome::Halted)) => {
                if let Some(verdict) = self.compare(instruction)? {
                    return Ok(Some(verdict));
                }
                if outcome == StepOutcome::Halted && ends_at_endless_loop {
                    let place = self.shadow.describe(instruction.pc());
                    let notes = vec![format!("The program is in an endless loop at {place}.")];
                    return Ok(Some(Verdict { notes, ..self.agreement(Finish::Count) }));
                }
            }
        }
        Ok(None)
    }

    /// Counts the pending steps and `instruction` as agreed.
    fn accept_uncompared(&mut self, instruction: &Instruction) {
        for step in self.pending.drain(..) {
            self.history.push(step.instruction.pc(), step.instruction.bits(), "");
        }
        self.history.push(instruction.pc(), instruction.bits(), "");
    }

    /// Adds `instruction` to the pending steps, and compares them all if the target has caught up.
    /// Returns the verdict if they differ.
    fn compare(&mut self, instruction: Instruction) -> Result<Option<Verdict>, Error> {
        let used = instruction.registers(&self.shadow.hart);
        let registers = used.writes | (used.carries & STICKY_FLAGS);
        for earlier in &mut self.pending {
            earlier.registers = earlier.registers - registers;
        }
        let stores = self.shadow.effects().stored_ranges().collect();
        self.pending.push(PendingStep { instruction, registers, stores });
        if self.shadow.is_target_behind() {
            return Ok(None);
        }

        let model_pc = self.shadow.hart.pc();
        let target_pc = self.shadow.client().pc()?;
        while !self.pending.is_empty() {
            let step = self.pending.remove(0);
            let mut wrote = String::new();
            let mismatch = if self.pending.is_empty() && model_pc != target_pc {
                Some(Mismatch::new("The next pc", format!("{model_pc:#x}"), format!("{target_pc:#x}")))
            } else {
                step.read_back(&mut self.shadow, &mut wrote)?
            };
            if let Some(mismatch) = mismatch {
                return Ok(Some(self.disagreement(&step.instruction, mismatch)));
            }
            self.history.push(step.instruction.pc(), step.instruction.bits(), wrote.trim_end());
        }
        Ok(None)
    }

    fn agreement(&self, finish: Finish) -> Verdict {
        Verdict::new(OTHER_NAME, self.history.count(), finish)
    }

    fn disagreement(&self, instruction: &Instruction, mismatch: Mismatch) -> Verdict {
        Verdict::differing(
            OTHER_NAME,
            self.history.difference(instruction.pc(), instruction.bits(), mismatch),
        )
    }

    /// Remarks on what was not compared.
    fn notes(&mut self) -> Vec<String> {
        let mut notes = Vec::new();
        let failed_stores = self.shadow.atomics.failed_stores;
        if self.results_from_target > failed_stores {
            notes.push(format!(
                "The target gave the results of {}: system calls, traps, devices, counters and machine CSRs.",
                counted(self.results_from_target - failed_stores, "instruction")
            ));
        }
        if failed_stores > 0 {
            notes.push(format!(
                "The target failed {} where the model's would succeed, which the specification allows.",
                counted(failed_stores, "store-conditional")
            ));
        }
        notes.extend(self.shadow.notes());
        notes
    }
}

/// An instruction that the model has executed, and that is not yet compared.
struct PendingStep {
    instruction: Instruction,
    /// The registers that it wrote, and that no later pending step did.
    registers: RegisterSet,
    stores: Vec<Range<u64>>,
}

impl PendingStep {
    /// Compares what the instruction wrote with the target's values, and describes what agreed in `wrote`.
    fn read_back(&self, shadow: &mut Shadow<'_>, wrote: &mut String) -> Result<Option<Mismatch>, Error> {
        for register in self.registers.iter().filter(|&register| is_comparable(register)) {
            let name = shadow.register_name(register);
            let (capture, hart) = shadow.capture_and_hart();
            let model = hart.read_register(register);
            match capture.source.value(hart, register)? {
                Some(target) if target != model && register.is_vector() => {
                    let what = |offset| format!("{name}, from byte {offset},");
                    return Ok(Some(first_differing_word(&model, &target, what)));
                }
                Some(target) if target != model => {
                    return Ok(Some(Mismatch::new(name, hex_value(&model), hex_value(&target))));
                }
                _ if register.is_vector() => *wrote += &format!("{name} "),
                _ => *wrote += &format!("{name}={:#x} ", hart.get(register)),
            }
        }
        for part in self.stores.iter().flat_map(|range| split_aligned(range.clone(), PAGE_BYTES)) {
            let mut model = vec![0; (part.end - part.start) as usize];
            let mut target = model.clone();
            let _ = shadow.hart.memory_mut().read(part.start, &mut model);
            if shadow.client().read_memory(part.start, &mut target)? && target != model {
                let what = |offset| format!("Memory at {:#x}", part.start + offset as u64);
                return Ok(Some(first_differing_word(&model, &target, what)));
            }
        }
        if let Some(range) = self.stores.first() {
            *wrote += &format!("[{:#x}]", range.start);
        }
        Ok(None)
    }
}

/// The mismatch in the first eight aligned bytes that differ. `what` names them by their offset.
fn first_differing_word(model: &[u8], target: &[u8], what: impl Fn(usize) -> String) -> Mismatch {
    for (index, (model, target)) in model.chunks(8).zip(target.chunks(8)).enumerate() {
        if model != target {
            return Mismatch::new(what(8 * index), hex_value(model), hex_value(target));
        }
    }
    Mismatch::new(what(0), hex_value(model), hex_value(target))
}
