//! The shadow: a copy of the golden model that executes each instruction before the target does.

use std::ops::Range;

use tickscope_isa::{Class, Config, Disassembler, Hart, Instruction, Interpreter, Register, Stop, Symbols};
use tickscope_traces::text::grouped;
use tickscope_traces::{RegisterSet, Setup};

use super::atomics::Atomics;
use super::effects::{EffectObserver, Effects};
use super::idle::{Idle, IdleDetector};
use super::route::Route;
use super::source::TargetSource;
use crate::Error;
use crate::capture::Capture;
use crate::client::{Client, instruction_length};

/// The target catches up when its route has more stops than this, which bounds the route's memory.
const MAX_ROUTE_STOPS: usize = 1 << 22;
/// The registers that a trap writes.
pub(super) const TRAP_STATE: RegisterSet = RegisterSet::of(&[
    Register::PRIVILEGE,
    Register::MSTATUS,
    Register::MEPC,
    Register::MCAUSE,
    Register::MTVAL,
]);

/// How closely the target follows the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    /// The target moves only when it must.
    RunAhead,
    /// The target takes each step, and each load reads its memory again.
    Step,
    /// The target takes each step, and the caller compares them.
    Verify,
}

/// What became of one instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepOutcome {
    /// The model computed it.
    Computed,
    /// The model executed it, and takes its results from the target.
    FromTarget,
    /// The model traps on it and the target does not. The window goes on without it.
    Foreign,
    /// It is part of a loop that nothing in the window can end.
    Halted,
    /// The target exited with this status.
    Exited(i32),
}

pub(crate) struct Shadow<'a> {
    pub hart: Hart,
    pub(super) interpreter: Interpreter<EffectObserver<'a>>,
    pub symbols: &'a Symbols,
    pub(super) mode: Mode,
    /// The way from the target's place to the model's.
    pub(super) route: Route,
    /// How many instructions the model has executed that the target has not been seen to.
    pub unconfirmed: u64,
    /// The signal that stopped the target.
    pub signal: Option<u8>,
    pub atomics: Atomics,
    pub(super) idle_detector: IdleDetector,
    /// The first instruction that only the target could execute, and how many there were.
    first_foreign: Option<Instruction>,
    foreign_count: u64,
}

impl<'a> Shadow<'a> {
    /// The shadow of `client`'s target, which is at `setup.pc`.
    pub fn new(
        client: &'a mut Client,
        config: &Config,
        setup: &Setup,
        symbols: &'a Symbols,
        devices: Vec<Range<u64>>,
        mode: Mode,
    ) -> Self {
        let observer = EffectObserver::new(TargetSource::new(client, devices), setup.environment);
        Self {
            hart: Hart::for_window(config, setup),
            interpreter: Interpreter::new(observer),
            symbols,
            mode,
            route: Route::new(setup.pc),
            unconfirmed: 0,
            signal: None,
            atomics: Atomics::default(),
            idle_detector: IdleDetector::default(),
            first_foreign: None,
            foreign_count: 0,
        }
    }

    pub fn capture(&mut self) -> &mut Capture<TargetSource<'a>> {
        &mut self.interpreter.observer_mut().capture
    }

    pub fn capture_and_hart(&mut self) -> (&mut Capture<TargetSource<'a>>, &mut Hart) {
        (&mut self.interpreter.observer_mut().capture, &mut self.hart)
    }

    pub fn client(&mut self) -> &mut Client {
        self.capture().source.client
    }

    /// What the last instruction did.
    pub fn effects(&self) -> &Effects {
        &self.interpreter.observer().effects
    }

    pub fn is_target_behind(&self) -> bool {
        self.route.lag() > 0
    }

    /// Executes one instruction. After an error the capture still holds a window that replays.
    pub fn advance(&mut self) -> Result<StepOutcome, Error> {
        self.client().check_cancelled()?;
        let (instruction, stop) = self.execute()?;
        if let Some(range) = self.effects().device_read.clone() {
            return self.read_device(&instruction, range);
        }
        if self.effects().trap.is_some() {
            return self.take_trap(&instruction, stop);
        }
        if let Stop::Fault(fault) = stop {
            self.disown_instruction();
            return Err(Error::fault(self.symbols, fault));
        }
        self.unconfirmed += 1;
        let is_call = stop == Stop::HostCall;
        if is_call || self.effects().wrote_device || self.uses_outside_csr(&instruction) {
            return self.take_result(&instruction, is_call);
        }
        self.follow_computed(&instruction)
    }

    /// Extends the route past an instruction that the model computed, and has the target catch up if it is due to.
    fn follow_computed(&mut self, instruction: &Instruction) -> Result<StepOutcome, Error> {
        let pc = self.hart.pc();
        let may_stop = self.atomics.may_stop_after(instruction, pc);
        self.route.advance(pc, may_stop);
        let idle = self.idle_detector.after(&self.hart, instruction, &self.interpreter.observer().effects);
        let is_due = self.mode != Mode::RunAhead
            || idle == Some(Idle::Polling)
            || self.route.stops() > MAX_ROUTE_STOPS;
        if is_due && may_stop {
            if let Some(status) = self.catch_up(pc)? {
                return Ok(StepOutcome::Exited(status));
            }
            if self.take_conditional_store(instruction)? {
                self.unconfirmed = 0;
                self.rejoin()?;
                return Ok(StepOutcome::FromTarget);
            }
            self.check_after(instruction)?;
            self.unconfirmed = 0;
        }
        Ok(if idle == Some(Idle::Halted) { StepOutcome::Halted } else { StepOutcome::Computed })
    }

    /// Makes the mode's check of a target that has just caught up.
    fn check_after(&mut self, instruction: &Instruction) -> Result<(), Error> {
        let pc = self.hart.pc();
        match self.mode {
            Mode::RunAhead => {
                self.check_integers(pc, RegisterSet::EMPTY)?;
                // What a polling loop waits for may have come.
                self.forget_memory();
            }
            Mode::Step => {
                // Asking for the pc costs a round trip, which only a jump is worth.
                let may_jump = matches!(instruction.class(), Class::Branch | Class::Jump | Class::System);
                if may_jump || self.client().knows_pc() {
                    self.check_pc(instruction.pc(), pc)?;
                }
            }
            Mode::Verify => {}
        }
        Ok(())
    }

    /// Executes the next instruction in the model alone.
    pub(super) fn execute(&mut self) -> Result<(Instruction, Stop), Error> {
        let pc = self.hart.pc();
        self.interpreter.observer_mut().clear_effects();
        self.fetch_code(pc)?;
        self.capture().rereads = self.mode == Mode::Step && !self.is_target_behind();
        self.capture().source.fetches_ahead = self.mode == Mode::RunAhead;
        let stop = self.interpreter.step(&mut self.hart);
        if let Some(error) = self.capture().error.take() {
            self.disown_instruction();
            return Err(error);
        }
        match self.effects().instruction {
            Some(instruction) => Ok((instruction, stop)),
            None => Err(Error::Target(format!("no instruction at {pc:#x}"))),
        }
    }

    /// An instruction must be known before it can be decoded, and its first half tells its length.
    fn fetch_code(&mut self, pc: u64) -> Result<(), Error> {
        let (capture, hart) = self.capture_and_hart();
        capture.source.fetches_ahead = true;
        capture.need_memory(hart, pc..pc.saturating_add(2))?;
        let mut first = [0];
        if hart.memory_mut().read(pc, &mut first).is_ok() && instruction_length(first[0]) == 4 {
            capture.need_memory(hart, pc..pc.saturating_add(4))?;
        }
        Ok(())
    }

    /// Takes the last instruction, which trapped or did not complete, back out of the window.
    pub(super) fn disown_instruction(&mut self) {
        let EffectObserver { capture, effects, .. } = self.interpreter.observer_mut();
        for range in effects.stored_ranges() {
            capture.disown_memory(range);
        }
        let trapped = effects.trap.is_some();
        capture.disown_instruction(trapped);
        if trapped && let Some(instruction) = effects.instruction {
            capture.forget_registers(TRAP_STATE);
            self.hart.set_pc(instruction.pc());
        }
    }

    pub(super) fn forget_memory(&mut self) {
        let (capture, hart) = self.capture_and_hart();
        capture.forget_all_memory(hart);
    }

    /// Goes on from wherever the target is, and trusts nothing if that is not where the model is.
    pub(super) fn rejoin(&mut self) -> Result<(), Error> {
        let pc = self.client().pc()?;
        let (capture, hart) = self.capture_and_hart();
        if pc != hart.pc() {
            capture.forget_registers(capture.known_registers());
            capture.forget_all_memory(hart);
            capture.jump(hart, pc);
        }
        self.route = Route::new(pc);
        Ok(())
    }

    /// `pc` in hex, with its function and line if they are known.
    pub fn describe(&self, pc: u64) -> String {
        match self.symbols.describe(pc) {
            Some(place) => format!("{pc:#x} in {place}"),
            None => format!("{pc:#x}"),
        }
    }

    pub fn register_name(&self, register: Register) -> String {
        Disassembler::register_name(self.hart.config().accelerator, register)
    }

    /// Has the [notes](Self::notes) count the last instruction, which was [`StepOutcome::Foreign`].
    pub fn note_foreign_instruction(&mut self) {
        if let Some(instruction) = self.effects().instruction {
            self.first_foreign.get_or_insert(instruction);
            self.foreign_count += 1;
        }
    }

    /// Remarks on the instructions that the model left out and the registers that it assumed.
    pub fn notes(&mut self) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some(first) = self.first_foreign {
            let text = Disassembler::new(self.hart.config().accelerator).text(first.bits());
            notes.push(format!(
                "The model traps where the target does not, so it left out {} of the target's instructions; \
                 the first is `{text}` at {}.",
                grouped(self.foreign_count),
                self.describe(first.pc())
            ));
        }
        // No stub but ours shows a reservation.
        let assumed = self.capture().source.assumed - RegisterSet::of(&[Register::RESERVATION]);
        if !assumed.is_empty() {
            let names: Vec<_> = assumed.iter().map(|register| self.register_name(register)).collect();
            notes.push(format!(
                "The target cannot read {}, so the values at reset were taken.",
                names.join(", ")
            ));
        }
        notes
    }
}
