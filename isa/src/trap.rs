//! Exceptions: raising them, taking them, and stopping when nothing handles them.

use std::fmt;

use tickscope_traces::{Environment, Register};

use crate::csr::status;
use crate::hart::{MACHINE, USER};
use crate::{Accelerator, Hart, Instruction, Stop, Symbols, abi};

/// The bits of `mtvec` that are no part of the handler's address.
const MTVEC_MODE: u64 = 0b11;

/// A handler that traps at one place this many times in a row will never get out.
const MAX_HANDLER_REPEATS: u32 = 100_000;
/// How far from its entry a trap still counts as the handler's own.
const HANDLER_BYTES: u64 = 4096;

/// Why an instruction trapped. The numbers are `mcause`'s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Cause {
    FetchFault = 1,
    IllegalInstruction = 2,
    Breakpoint = 3,
    LoadFault = 5,
    StoreFault = 7,
    UserCall = 8,
    MachineCall = 11,
}

/// An exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trap {
    /// Why the instruction trapped.
    pub cause: Cause,
    /// What `mtval` gets: the address or the instruction.
    pub value: u64,
}

impl fmt::Display for Trap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.value;
        match self.cause {
            Cause::FetchFault => write!(f, "instruction access fault: no code at address {value:#x}"),
            Cause::IllegalInstruction => write!(f, "illegal instruction {value:#010x}"),
            Cause::Breakpoint => f.write_str("breakpoint trap (ebreak)"),
            Cause::LoadFault => write!(f, "load access fault: cannot read address {value:#x}"),
            Cause::StoreFault => write!(f, "store access fault: cannot write address {value:#x}"),
            Cause::UserCall | Cause::MachineCall => f.write_str("environment call (ecall)"),
        }
    }
}

/// What ended a program that did not exit.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what}, at pc {pc:#x}")]
#[non_exhaustive]
pub struct Fault {
    /// The instruction's address.
    pub pc: u64,
    /// The trap, if it was one.
    pub trap: Option<Trap>,
    /// The cause in words.
    pub what: String,
    /// For a jump to nowhere, the return address, since the pc says nothing.
    return_address: Option<u64>,
    /// For a deadlock, what the chips are doing, and where.
    pub(crate) chips: Vec<ChipPlace>,
}

/// What one or more chips are doing, and at which instruction unless they have exited.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ChipPlace {
    pub activity: String,
    pub pc: Option<u64>,
}

impl Fault {
    pub(crate) fn new(pc: u64, what: String) -> Self {
        Self { pc, trap: None, what, return_address: None, chips: Vec::new() }
    }

    /// The cause, the pc, the function and the line.
    pub fn explain(&self, symbols: &Symbols) -> String {
        if !self.chips.is_empty() {
            return self.explain_chips(symbols);
        }
        // A return address follows its call, which may have been the last instruction of its line.
        let caller = self.return_address.and_then(|address| symbols.describe(address.wrapping_sub(2)));
        match (symbols.describe(self.pc), caller) {
            (Some(place), _) => format!("{self} in {place}"),
            (None, Some(caller)) => format!("{self}; the last call was in {caller}"),
            (None, None) => self.to_string(),
        }
    }

    /// The cause, and then a line for each place that chips are at.
    fn explain_chips(&self, symbols: &Symbols) -> String {
        let mut text = self.what.clone();
        for ChipPlace { activity, pc } in &self.chips {
            text += &format!("\n  {activity}");
            let Some(pc) = *pc else { continue };
            text += &format!(", at pc {pc:#x}");
            if let Some(place) = symbols.describe(pc) {
                text += &format!(" in {place}");
            }
        }
        text
    }
}

/// The traps taken since the last `mret`.
#[derive(Debug)]
pub(crate) struct NestedTraps {
    first: Fault,
    last_pc: u64,
    /// How many times in a row the handler itself has trapped at `last_pc`.
    repeats: u32,
}

impl Hart {
    /// Enters the handler and returns its address, or stops the hart at the instruction.
    #[cold]
    pub(crate) fn take_trap(&mut self, instruction: &Instruction, trap: Trap) -> Option<u64> {
        let pc = instruction.pc();
        let handler = self.get(Register::MTVEC) & !MTVEC_MODE;
        if self.environment() == Environment::Linux || self.memory.fetch(handler).is_err() {
            let mut fault = self.fault_of(pc, trap);
            if self.environment() == Environment::BareMetal {
                fault.what += &format!(", with no trap handler (mtvec is {handler:#x})");
            }
            self.request(Stop::Fault(fault.into()));
            return None;
        }
        let mut nested = match self.nested_traps.take() {
            Some(nested) => nested,
            None => NestedTraps { first: self.fault_of(pc, trap), last_pc: 0, repeats: 0 },
        };
        let is_repeat = nested.last_pc == pc && pc.wrapping_sub(handler) < HANDLER_BYTES;
        nested.last_pc = pc;
        nested.repeats = if is_repeat { nested.repeats + 1 } else { 0 };
        if nested.repeats == MAX_HANDLER_REPEATS {
            let mut fault = nested.first;
            fault.what += &format!(", and the trap handler loops on a trap of its own ({trap}, at {pc:#x})");
            self.request(Stop::Fault(fault.into()));
            return None;
        }
        self.nested_traps = Some(nested);
        self.trap_detail = None;
        self.enter_handler(pc, trap);
        Some(handler)
    }

    /// What to tell the user if `trap` ends the program.
    fn fault_of(&mut self, pc: u64, trap: Trap) -> Fault {
        let what = self.trap_detail.take().unwrap_or_else(|| trap.to_string());
        let mut fault = Fault::new(pc, what);
        fault.trap = Some(trap);
        if trap.cause == Cause::FetchFault {
            fault.return_address = Some(self.get(Register::x(abi::RETURN_ADDRESS)));
        }
        fault
    }

    /// Sets the machine-mode CSRs as a trap at `pc` does.
    fn enter_handler(&mut self, pc: u64, trap: Trap) {
        let old = self.get(Register::MSTATUS);
        let kept = old & !(status::MIE | status::MPIE | status::MPP);
        let previous_enable = if old & status::MIE != 0 { status::MPIE } else { 0 };
        let previous_mode = self.get(Register::PRIVILEGE) << status::MPP.trailing_zeros();
        self.set(Register::MSTATUS, kept | previous_enable | previous_mode);
        self.set(Register::PRIVILEGE, MACHINE);
        self.set(Register::MEPC, pc);
        self.set(Register::MCAUSE, trap.cause as u64);
        self.set(Register::MTVAL, trap.value);
        self.unretired += 1;
    }

    /// For a program that fails in its trap handler: the instruction of another accelerator that led there.
    pub(crate) fn foreign_instruction(&self) -> Option<Fault> {
        let first = &self.nested_traps.as_ref()?.first;
        let trap = first.trap.filter(|trap| trap.cause == Cause::IllegalInstruction)?;
        let owner = Accelerator::owning(trap.value)?;
        (owner.name() != self.config.accelerator.name()).then(|| first.clone())
    }

    /// `mret`. Returns the address to go on at.
    pub(crate) fn return_from_trap(&mut self) -> u64 {
        let old = self.get(Register::MSTATUS);
        let mode = (old & status::MPP) >> status::MPP.trailing_zeros();
        let enable = if old & status::MPIE != 0 { status::MIE } else { 0 };
        let cleared = status::MIE | status::MPP | if mode == USER { status::MPRV } else { 0 };
        self.set(Register::MSTATUS, (old & !cleared) | status::MPIE | enable);
        self.set(Register::PRIVILEGE, mode);
        self.nested_traps = None;
        self.get(Register::MEPC)
    }
}
