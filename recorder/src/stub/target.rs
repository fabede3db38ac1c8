//! The golden model behind `gdbstub`'s traits.

use std::convert::Infallible;

use gdbstub::common::Signal;
use gdbstub::stub::SingleThreadStopReason as Reason;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::single_register_access::{SingleRegisterAccess, SingleRegisterAccessOps};
use gdbstub::target::ext::base::singlethread::{
    SingleThreadBase, SingleThreadResume, SingleThreadResumeOps, SingleThreadSingleStep,
    SingleThreadSingleStepOps,
};
use gdbstub::target::ext::breakpoints::{
    Breakpoints, BreakpointsOps, HwBreakpoint, HwBreakpointOps, HwWatchpoint, HwWatchpointOps, SwBreakpoint,
    SwBreakpointOps, WatchKind,
};
use gdbstub::target::ext::target_description_xml_override::{
    TargetDescriptionXmlOverride, TargetDescriptionXmlOverrideOps,
};
use gdbstub::target::{Target, TargetError, TargetResult};
use tickscope_isa::{Cause, Fault, Interpreter, MemoryError, Simulator, Stop};

use super::registers::{self, Integers, Number, PC, RiscV};
use super::watchpoints::Watchpoints;
use super::{Ending, LIMIT_SIGNAL};

/// Instructions between looks at the socket for an interrupt.
const SLICE: u64 = 1 << 20;
const EFAULT: u8 = 14;

pub(super) struct Debuggee<'a> {
    pub simulator: &'a mut Simulator,
    pub ending: Option<Ending>,
    interpreter: Interpreter<Watchpoints>,
    description: String,
    limit: u64,
    stepping: bool,
    /// The signal with which the debugger resumed a faulted program, to end it.
    fatal: Option<Signal>,
}

impl<'a> Debuggee<'a> {
    pub fn new(simulator: &'a mut Simulator, limit: u64) -> Self {
        let (description, interpreter) =
            (registers::description(simulator.hart()), Interpreter::new(Watchpoints::default()));
        Self { simulator, ending: None, interpreter, description, limit, stepping: false, fatal: None }
    }

    /// Runs for a while, and gives the reason if the program stopped.
    pub fn advance(&mut self, on_fault: &mut impl FnMut(&Fault)) -> Option<Reason<u64>> {
        let signal = |signal| Some(Reason::SignalWithThread { tid: (), signal });
        if let Some(signal) = self.fatal {
            return Some(Reason::Terminated(signal));
        }
        self.ending = None;
        let left = self.limit.saturating_sub(self.simulator.hart().instructions());
        let stop = if left > 0 && (self.stepping || self.interpreter.observer().hit.is_some()) {
            let stop = self.simulator.step(&mut self.interpreter);
            self.interpreter.observer_mut().hit.take_if(|_| stop != Stop::Observer);
            stop
        } else {
            self.simulator.run(&mut self.interpreter, left.min(SLICE))
        };
        match stop {
            Stop::Breakpoint => Some(Reason::SwBreak(())),
            Stop::Observer => {
                self.interpreter.observer().hit.map(|(addr, kind)| Reason::Watch { tid: (), kind, addr })
            }
            Stop::Exited(status) => {
                self.ending = Some(Ending::Exited(status));
                Some(Reason::Exited(status.min(255) as u8))
            }
            Stop::Fault(fault) => {
                on_fault(&fault);
                let cause = fault.trap.map(|trap| trap.cause);
                self.ending = Some(Ending::Faulted(fault));
                signal(match cause {
                    Some(Cause::IllegalInstruction) => Signal::SIGILL,
                    Some(Cause::Breakpoint) => Signal::SIGTRAP,
                    Some(Cause::FetchFault | Cause::LoadFault | Cause::StoreFault) => Signal::SIGSEGV,
                    _ => Signal::SIGABRT,
                })
            }
            _ if self.simulator.hart().instructions() >= self.limit => signal(Signal(LIMIT_SIGNAL)),
            _ if self.stepping => signal(Signal::SIGTRAP),
            _ => None,
        }
    }

    fn start(&mut self, stepping: bool, signal: Option<Signal>) -> Result<(), Infallible> {
        self.stepping = stepping;
        self.fatal = signal.filter(|signal| self.ending.is_some() || signal.0 == LIMIT_SIGNAL);
        Ok(())
    }
}

impl Target for Debuggee<'_> {
    type Arch = RiscV;
    type Error = Infallible;

    fn base_ops(&mut self) -> BaseOps<'_, RiscV, Infallible> {
        BaseOps::SingleThread(self)
    }

    fn support_breakpoints(&mut self) -> Option<BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_target_description_xml_override(
        &mut self,
    ) -> Option<TargetDescriptionXmlOverrideOps<'_, Self>> {
        Some(self)
    }
}

impl TargetDescriptionXmlOverride for Debuggee<'_> {
    fn target_description_xml(
        &self,
        _: &[u8],
        offset: u64,
        length: usize,
        buffer: &mut [u8],
    ) -> TargetResult<usize, Self> {
        let rest = self.description.as_bytes().get(offset as usize..).unwrap_or_default();
        let count = rest.len().min(length).min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        Ok(count)
    }
}

impl SingleThreadBase for Debuggee<'_> {
    fn read_registers(&mut self, registers: &mut Integers) -> TargetResult<(), Self> {
        registers.0 =
            (0..=PC.0).filter_map(|number| Number(number).read(self.simulator.hart())).flatten().collect();
        Ok(())
    }

    fn write_registers(&mut self, registers: &Integers) -> TargetResult<(), Self> {
        registers
            .0
            .chunks(8)
            .enumerate()
            .try_for_each(|(number, value)| self.write_register((), Number(number), value))
    }

    fn read_addrs(&mut self, address: u64, buffer: &mut [u8]) -> TargetResult<usize, Self> {
        match self.simulator.hart_mut().memory_mut().read(address, buffer) {
            Ok(()) => Ok(buffer.len()),
            Err(MemoryError::Denied(end)) if end > address => Ok((end - address) as usize),
            Err(_) => Err(TargetError::Errno(EFAULT)),
        }
    }

    fn write_addrs(&mut self, address: u64, data: &[u8]) -> TargetResult<(), Self> {
        self.simulator.hart_mut().memory_mut().write(address, data).map_err(|_| TargetError::Errno(EFAULT))
    }

    fn support_single_register_access(&mut self) -> Option<SingleRegisterAccessOps<'_, (), Self>> {
        Some(self)
    }

    fn support_resume(&mut self) -> Option<SingleThreadResumeOps<'_, Self>> {
        Some(self)
    }
}

impl SingleRegisterAccess<()> for Debuggee<'_> {
    fn read_register(&mut self, (): (), number: Number, buffer: &mut [u8]) -> TargetResult<usize, Self> {
        let value = number.read(self.simulator.hart()).ok_or(TargetError::NonFatal)?;
        buffer[..value.len()].copy_from_slice(&value);
        Ok(value.len())
    }

    fn write_register(&mut self, (): (), number: Number, value: &[u8]) -> TargetResult<(), Self> {
        number.write(self.simulator.hart_mut(), value).ok_or(TargetError::NonFatal)
    }
}

impl SingleThreadResume for Debuggee<'_> {
    fn resume(&mut self, signal: Option<Signal>) -> Result<(), Infallible> {
        self.start(false, signal)
    }

    fn support_single_step(&mut self) -> Option<SingleThreadSingleStepOps<'_, Self>> {
        Some(self)
    }
}

impl SingleThreadSingleStep for Debuggee<'_> {
    fn step(&mut self, signal: Option<Signal>) -> Result<(), Infallible> {
        self.start(true, signal)
    }
}

impl Breakpoints for Debuggee<'_> {
    fn support_sw_breakpoint(&mut self) -> Option<SwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_breakpoint(&mut self) -> Option<HwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_watchpoint(&mut self) -> Option<HwWatchpointOps<'_, Self>> {
        Some(self)
    }
}

impl SwBreakpoint for Debuggee<'_> {
    fn add_sw_breakpoint(&mut self, pc: u64, _: usize) -> TargetResult<bool, Self> {
        self.interpreter.add_breakpoint(pc);
        Ok(true)
    }

    fn remove_sw_breakpoint(&mut self, pc: u64, _: usize) -> TargetResult<bool, Self> {
        self.interpreter.remove_breakpoint(pc);
        Ok(true)
    }
}

impl HwBreakpoint for Debuggee<'_> {
    fn add_hw_breakpoint(&mut self, pc: u64, kind: usize) -> TargetResult<bool, Self> {
        self.add_sw_breakpoint(pc, kind)
    }

    fn remove_hw_breakpoint(&mut self, pc: u64, kind: usize) -> TargetResult<bool, Self> {
        self.remove_sw_breakpoint(pc, kind)
    }
}

impl HwWatchpoint for Debuggee<'_> {
    fn add_hw_watchpoint(&mut self, address: u64, bytes: u64, kind: WatchKind) -> TargetResult<bool, Self> {
        self.interpreter.observer_mut().watched.push((address..address.saturating_add(bytes), kind));
        Ok(true)
    }

    fn remove_hw_watchpoint(
        &mut self,
        address: u64,
        bytes: u64,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        self.interpreter
            .observer_mut()
            .watched
            .retain(|watched| *watched != (address..address.saturating_add(bytes), kind));
        Ok(true)
    }
}
