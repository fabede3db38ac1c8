//! A running program as the stub's backend.

use gdbstub::common::Signal;
use gdbstub::stub::SingleThreadStopReason as StopReason;
use tickscope_isa::{Cause, Fault, Hart, Interpreter, MemoryError, Simulator, Stop};

use super::backend::Backend;
use super::watchpoints::{WatchHit, WatchObserver, Watchpoints};
use super::{Ending, Motion};
use crate::{Error, signal};

/// Instructions between looks at the socket for an interrupt.
const SLICE: u64 = 1 << 20;

pub(super) struct LiveBackend<'a> {
    /// The exit or the fault that the program last stopped with.
    pub ending: Option<Ending>,
    simulator: &'a mut Simulator,
    on_fault: &'a mut dyn FnMut(&Fault),
    interpreter: Interpreter<WatchObserver>,
    /// The instruction count at which the program stops for good.
    limit: u64,
    stepping: bool,
    /// The signal with which the debugger resumed a faulted program, to end it.
    fatal: Option<Signal>,
}

impl<'a> LiveBackend<'a> {
    pub fn new(simulator: &'a mut Simulator, limit: u64, on_fault: &'a mut dyn FnMut(&Fault)) -> Self {
        Self {
            ending: None,
            simulator,
            on_fault,
            interpreter: Interpreter::new(WatchObserver::default()),
            limit,
            stepping: false,
            fatal: None,
        }
    }

    /// Takes one step, or runs for a slice.
    fn run_slice(&mut self) -> Stop {
        let left = self.limit.saturating_sub(self.simulator.hart().instructions());
        let is_at_watchpoint = self.interpreter.observer().hit.is_some();
        if left == 0 || !(self.stepping || is_at_watchpoint) {
            return self.simulator.run(&mut self.interpreter, left.min(SLICE));
        }
        let stop = self.simulator.step(&mut self.interpreter);
        if stop != Stop::Observer {
            self.interpreter.observer_mut().hit = None;
        }
        stop
    }

    /// What to tell the debugger of `stop`. `None` if the program just runs on.
    fn report(&mut self, stop: Stop) -> Option<StopReason<u64>> {
        let signal = match stop {
            Stop::Breakpoint => return Some(StopReason::SwBreak(())),
            Stop::Observer => return self.interpreter.observer().hit.map(WatchHit::reason),
            Stop::Exited(status) => {
                self.ending = Some(Ending::Exited(status));
                return Some(StopReason::Exited(status.min(u8::MAX.into()) as u8));
            }
            Stop::Fault(fault) => {
                (self.on_fault)(&fault);
                let signal = signal_of(&fault);
                self.ending = Some(Ending::Faulted(fault));
                signal
            }
            _ if self.simulator.hart().instructions() >= self.limit => Signal(signal::LIMIT),
            _ if self.stepping => Signal::SIGTRAP,
            _ => return None,
        };
        Some(StopReason::SignalWithThread { tid: (), signal })
    }
}

fn signal_of(fault: &Fault) -> Signal {
    match fault.trap.map(|trap| trap.cause) {
        Some(Cause::IllegalInstruction) => Signal::SIGILL,
        Some(Cause::Breakpoint) => Signal::SIGTRAP,
        Some(Cause::FetchFault | Cause::LoadFault | Cause::StoreFault) => Signal::SIGSEGV,
        _ => Signal::SIGABRT,
    }
}

impl Backend for LiveBackend<'_> {
    fn hart(&self) -> &Hart {
        self.simulator.hart()
    }

    fn hart_mut(&mut self) -> Option<&mut Hart> {
        Some(self.simulator.hart_mut())
    }

    fn load_offset(&self) -> u64 {
        self.simulator.load_offset()
    }

    fn read_memory(&mut self, address: u64, buffer: &mut [u8]) -> usize {
        match self.simulator.hart_mut().memory_mut().read(address, buffer) {
            Ok(()) => buffer.len(),
            Err(MemoryError::Denied(end)) => end.saturating_sub(address) as usize,
            Err(_) => 0,
        }
    }

    fn set_breakpoint(&mut self, pc: u64, present: bool) {
        if present {
            self.interpreter.add_breakpoint(pc);
        } else {
            self.interpreter.remove_breakpoint(pc);
        }
    }

    fn watchpoints(&mut self) -> &mut Watchpoints {
        &mut self.interpreter.observer_mut().watchpoints
    }

    fn start(&mut self, motion: Motion, signal: Option<Signal>) {
        self.stepping = motion.is_step;
        self.fatal = signal.filter(|signal| self.ending.is_some() || signal.0 == signal::LIMIT);
    }

    fn advance(&mut self) -> Result<Option<StopReason<u64>>, Error> {
        if let Some(signal) = self.fatal {
            return Ok(Some(StopReason::Terminated(signal)));
        }
        self.ending = None;
        let stop = self.run_slice();
        Ok(self.report(stop))
    }
}
