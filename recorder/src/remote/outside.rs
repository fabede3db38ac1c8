//! The instructions whose results come from outside the model: system calls, devices, counters, machine
//! CSRs and traps. The target catches up and executes each, and the model forgets what it may have changed.

use std::ops::Range;

use tickscope_isa::{Environment, Instruction, Register, Stop};
use tickscope_traces::RegisterSet;

use super::idle::IdleDetector;
use super::shadow::{Mode, Shadow, StepOutcome, TRAP_STATE};
use super::source::DeviceAnswer;
use crate::Error;
use crate::client::{ProgramState, RunLength};

const ONE_INSTRUCTION: RunLength = RunLength::Instructions(1);
/// The bits of `mtvec` that hold its mode, and not the handler's address.
const MTVEC_MODE: u64 = 3;

impl Shadow<'_> {
    /// Whether `instruction` uses a CSR whose value is the target's own business.
    pub(super) fn uses_outside_csr(&mut self, instruction: &Instruction) -> bool {
        let Some(number) = instruction.csr() else { return false };
        let used = instruction.registers(&self.hart);
        let guessed = (used.reads | used.carries) & self.capture().source.assumed;
        let is_unprivileged = self.hart.csr(number).is_some_and(|csr| csr.is_unprivileged());
        instruction.reads_counter() || !guessed.is_empty() || !is_unprivileged
    }

    /// Follows a system call, a store to a device or a CSR access, which the model has executed.
    pub(super) fn take_result(
        &mut self,
        instruction: &Instruction,
        is_call: bool,
    ) -> Result<StepOutcome, Error> {
        let length = if is_call { RunLength::Unbounded } else { ONE_INSTRUCTION };
        // The model forgets even if the step fails, so that the window so far replays.
        let stepped = self.step_target(instruction, self.hart.pc(), length);
        if is_call || self.effects().wrote_device {
            self.forget_memory();
            self.disown_devices();
        } else {
            let used = instruction.registers(&self.hart);
            let capture = self.capture();
            capture.forget_registers((used.writes | used.carries) - capture.source.assumed);
        }
        if is_call {
            // Linux may clear the vector state, and so may make any of it differ.
            let vector_state: Vec<_> =
                (0..32).map(Register::v).chain([Register::VL, Register::VTYPE]).collect();
            self.capture().forget_registers(RegisterSet::of(&vector_state));
        }
        if let Some(status) = stepped? {
            return Ok(StepOutcome::Exited(status));
        }
        self.rejoin()?;
        Ok(StepOutcome::FromTarget)
    }

    /// Follows an instruction that the model halted because it reads the device at `range`.
    ///
    /// A debugger's read could pop a FIFO. So the target executes a scalar load first, and the model takes
    /// the bytes from its destination. Any other read is made by the debugger, before the target's step.
    pub(super) fn read_device(
        &mut self,
        instruction: &Instruction,
        range: Range<u64>,
    ) -> Result<StepOutcome, Error> {
        let is_scalar = instruction.access_bytes() > 0;
        let exit_status = if is_scalar {
            self.step_target(instruction, instruction.next_pc(), ONE_INSTRUCTION)?
        } else {
            self.catch_up(instruction.pc())?
        };
        if let Some(status) = exit_status {
            return Ok(StepOutcome::Exited(status));
        }
        self.forget_memory();
        self.disown_devices();
        if is_scalar {
            let bytes = self.loaded_by_target(instruction)?.unwrap_or(vec![0; 8]);
            self.capture().source.device_answer = Some(DeviceAnswer { address: range.start, bytes });
        }

        self.interpreter.observer_mut().may_read_devices = true;
        let executed = self.execute();
        self.interpreter.observer_mut().may_read_devices = false;
        self.capture().source.device_answer = None;
        if let (_, Stop::Fault(fault)) = executed? {
            self.disown_instruction();
            return Err(Error::fault(self.symbols, fault));
        }

        if !is_scalar && let Some(status) = self.step_target(instruction, self.hart.pc(), ONE_INSTRUCTION)? {
            return Ok(StepOutcome::Exited(status));
        }
        self.disown_devices();
        self.rejoin()?;
        Ok(StepOutcome::FromTarget)
    }

    /// The value of the destination of `load`, which the target has just executed.
    fn loaded_by_target(&mut self, load: &Instruction) -> Result<Option<Vec<u8>>, Error> {
        let Some(destination) = load.registers(&self.hart).writes.iter().next() else { return Ok(None) };
        let name = self.register_name(destination);
        self.client().read_register(&name)
    }

    /// Follows an instruction on which the model has trapped. The target may trap too, or it may have an
    /// extension that the model lacks.
    pub(super) fn take_trap(&mut self, instruction: &Instruction, stop: Stop) -> Result<StepOutcome, Error> {
        let has_handler = self.hart.environment() == Environment::BareMetal && stop == Stop::Limit;
        let next_pc = if has_handler { self.hart.pc() } else { instruction.next_pc() };
        let target_pc = match self.step_target(instruction, next_pc, ONE_INSTRUCTION) {
            Ok(Some(status)) => {
                self.disown_instruction();
                return Ok(StepOutcome::Exited(status));
            }
            Ok(None) => self.client().pc(),
            Err(error) => Err(error),
        };
        if has_handler && target_pc.as_ref().is_ok_and(|&pc| pc == next_pc) {
            self.capture().forget_registers(TRAP_STATE);
            self.rejoin()?;
            return Ok(StepOutcome::FromTarget);
        }

        self.disown_instruction();
        let has_target_faulted = match target_pc {
            Ok(pc) => pc == instruction.pc() || pc == self.hart.get(Register::MTVEC) & !MTVEC_MODE,
            Err(_) => self.signal.is_some(),
        };
        if has_target_faulted && let Stop::Fault(fault) = stop {
            return Err(Error::fault(self.symbols, fault));
        }
        target_pc?;
        self.rejoin()?;
        Ok(StepOutcome::Foreign)
    }

    /// Has the target catch up to `instruction` and execute it. Returns its exit status if it exits.
    /// `next_pc` is where a stub that cannot step is run to.
    fn step_target(
        &mut self,
        instruction: &Instruction,
        next_pc: u64,
        length: RunLength,
    ) -> Result<Option<i32>, Error> {
        let was_behind = self.is_target_behind();
        if let Some(status) = self.catch_up(instruction.pc())? {
            return Ok(Some(status));
        }
        if was_behind && self.mode == Mode::RunAhead {
            self.check_integers(instruction.pc(), instruction.registers(&self.hart).writes)?;
        }
        self.unconfirmed = 0;
        self.idle_detector = IdleDetector::default();
        self.atomics.end_sequence();
        let exit_status = self.htif_exit_status();
        // OpenOCD never answers a step that ends its simulator, so the hart takes this one once it is let go.
        if exit_status.is_some() && self.client().is_openocd {
            self.client().program_state = ProgramState::AboutToExit;
            return Ok(exit_status);
        }
        match self.single_step(next_pc, length) {
            Ok(reply) => self.exit_status(reply),
            // QEMU just closes the socket.
            Err(Error::Closed) if exit_status.is_some() => Ok(exit_status),
            Err(error) => Err(error),
        }
    }

    /// The exit status, if the last instruction stored HTIF's exit command: `status << 1 | 1` in `tohost`.
    fn htif_exit_status(&mut self) -> Option<i32> {
        let tohost = self.symbols.address("tohost")?;
        let mut command = [0; 8];
        self.hart.memory_mut().read(tohost, &mut command).ok()?;
        let command = u64::from_le_bytes(command);
        let is_exit = self.effects().wrote_device && command & 1 == 1 && command >> 32 == 0;
        is_exit.then_some((command >> 1) as i32)
    }

    fn disown_devices(&mut self) {
        let capture = self.capture();
        for range in capture.source.devices.clone() {
            capture.disown_memory(range);
        }
    }
}
