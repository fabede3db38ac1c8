//! A program, live or recorded, behind `gdbstub`'s traits.

use std::convert::Infallible;

use gdbstub::common::Signal;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::reverse_exec::{ReverseCont, ReverseContOps, ReverseStep, ReverseStepOps};
use gdbstub::target::ext::base::single_register_access::{SingleRegisterAccess, SingleRegisterAccessOps};
use gdbstub::target::ext::base::singlethread::{
    SingleThreadBase, SingleThreadResume, SingleThreadResumeOps, SingleThreadSingleStep,
    SingleThreadSingleStepOps,
};
use gdbstub::target::ext::breakpoints::{
    Breakpoints, BreakpointsOps, HwBreakpoint, HwBreakpointOps, HwWatchpoint, HwWatchpointOps, SwBreakpoint,
    SwBreakpointOps, WatchKind,
};
use gdbstub::target::ext::monitor_cmd::{ConsoleOutput, MonitorCmd, MonitorCmdOps};
use gdbstub::target::ext::section_offsets::{Offsets, SectionOffsets, SectionOffsetsOps};
use gdbstub::target::ext::target_description_xml_override::{
    TargetDescriptionXmlOverride, TargetDescriptionXmlOverrideOps,
};
use gdbstub::target::{Target, TargetError, TargetResult};

use super::Motion;
use super::backend::Backend;
use super::description::target_xml;
use super::registers::{RegisterNumber, RegisterPacket, RiscV};
use crate::numbering::PC;

const EFAULT: u8 = 14;
const EROFS: u8 = 30;

/// A backend as `gdbstub` sees it.
pub(super) struct Debuggee<'a> {
    pub backend: &'a mut dyn Backend,
    description: String,
    /// The registers of the `g` packet.
    packed: Vec<RegisterNumber>,
}

impl<'a> Debuggee<'a> {
    pub fn new(backend: &'a mut dyn Backend) -> Self {
        let mut packed = RegisterNumber::all(backend.hart());
        // Only in this packet can `gdbstub` call a register of run-time size, a vector, unavailable.
        packed.retain(|number| backend.is_recorded() || number.0 <= PC);
        Self { description: target_xml(backend.hart()), packed, backend }
    }

    fn start(&mut self, motion: Motion, signal: Option<Signal>) -> Result<(), Infallible> {
        self.backend.start(motion, signal);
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

    fn support_monitor_cmd(&mut self) -> Option<MonitorCmdOps<'_, Self>> {
        self.backend.is_recorded().then_some(self)
    }

    fn support_section_offsets(&mut self) -> Option<SectionOffsetsOps<'_, Self>> {
        Some(self)
    }

    fn support_target_description_xml_override(
        &mut self,
    ) -> Option<TargetDescriptionXmlOverrideOps<'_, Self>> {
        Some(self)
    }
}

/// Without an answer, lldb takes the program for not loaded, and sets no breakpoint.
impl SectionOffsets for Debuggee<'_> {
    fn get_section_offsets(&mut self) -> Result<Offsets<u64>, Infallible> {
        let offset = self.backend.load_offset();
        Ok(Offsets::Sections { text: offset, data: offset, bss: None })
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
    fn read_registers(&mut self, registers: &mut RegisterPacket) -> TargetResult<(), Self> {
        registers.0.clear();
        for &number in &self.packed {
            let value = number.read(self.backend.hart()).unwrap_or_default();
            let known = self.backend.knows(number);
            registers.0.extend(value.into_iter().map(|byte| known.then_some(byte)));
        }
        Ok(())
    }

    fn write_registers(&mut self, registers: &RegisterPacket) -> TargetResult<(), Self> {
        let bytes: Vec<_> = registers.0.iter().flatten().copied().collect();
        for (number, value) in bytes.chunks(8).enumerate() {
            self.write_register((), RegisterNumber(number), value)?;
        }
        Ok(())
    }

    fn read_addrs(&mut self, address: u64, buffer: &mut [u8]) -> TargetResult<usize, Self> {
        match self.backend.read_memory(address, buffer) {
            0 if !buffer.is_empty() => Err(TargetError::Errno(EFAULT)),
            count => Ok(count),
        }
    }

    fn write_addrs(&mut self, address: u64, data: &[u8]) -> TargetResult<(), Self> {
        let hart = self.backend.hart_mut().ok_or(TargetError::Errno(EROFS))?;
        hart.memory_mut().write(address, data).map_err(|_| TargetError::Errno(EFAULT))
    }

    fn support_single_register_access(&mut self) -> Option<SingleRegisterAccessOps<'_, (), Self>> {
        Some(self)
    }

    fn support_resume(&mut self) -> Option<SingleThreadResumeOps<'_, Self>> {
        Some(self)
    }
}

impl SingleRegisterAccess<()> for Debuggee<'_> {
    fn read_register(
        &mut self,
        (): (),
        number: RegisterNumber,
        buffer: &mut [u8],
    ) -> TargetResult<usize, Self> {
        let value = number.read(self.backend.hart()).ok_or(TargetError::NonFatal)?;
        if !self.backend.knows(number) {
            // A size of 0 means "unavailable", but `gdbstub` takes it only for a register of fixed size.
            return if number.is_vector() { Err(TargetError::NonFatal) } else { Ok(0) };
        }
        buffer[..value.len()].copy_from_slice(&value);
        Ok(value.len())
    }

    fn write_register(&mut self, (): (), number: RegisterNumber, value: &[u8]) -> TargetResult<(), Self> {
        let hart = self.backend.hart_mut().ok_or(TargetError::Errno(EROFS))?;
        number.write(hart, value).ok_or(TargetError::NonFatal)
    }
}

impl SingleThreadResume for Debuggee<'_> {
    fn resume(&mut self, signal: Option<Signal>) -> Result<(), Infallible> {
        self.start(Motion { is_step: false, is_reverse: false }, signal)
    }

    fn support_reverse_step(&mut self) -> Option<ReverseStepOps<'_, (), Self>> {
        self.backend.is_recorded().then_some(self)
    }

    fn support_reverse_cont(&mut self) -> Option<ReverseContOps<'_, (), Self>> {
        self.backend.is_recorded().then_some(self)
    }

    fn support_single_step(&mut self) -> Option<SingleThreadSingleStepOps<'_, Self>> {
        Some(self)
    }
}

impl SingleThreadSingleStep for Debuggee<'_> {
    fn step(&mut self, signal: Option<Signal>) -> Result<(), Infallible> {
        self.start(Motion { is_step: true, is_reverse: false }, signal)
    }
}

impl ReverseStep<()> for Debuggee<'_> {
    fn reverse_step(&mut self, (): ()) -> Result<(), Infallible> {
        self.start(Motion { is_step: true, is_reverse: true }, None)
    }
}

impl ReverseCont<()> for Debuggee<'_> {
    fn reverse_cont(&mut self) -> Result<(), Infallible> {
        self.start(Motion { is_step: false, is_reverse: true }, None)
    }
}

impl MonitorCmd for Debuggee<'_> {
    fn handle_monitor_cmd(
        &mut self,
        command: &[u8],
        mut output: ConsoleOutput<'_>,
    ) -> Result<(), Infallible> {
        for line in self.backend.monitor(&String::from_utf8_lossy(command)).split_inclusive('\n') {
            output.write_raw(line.as_bytes());
            output.flush();
        }
        Ok(())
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
        self.backend.set_breakpoint(pc, true);
        Ok(true)
    }

    fn remove_sw_breakpoint(&mut self, pc: u64, _: usize) -> TargetResult<bool, Self> {
        self.backend.set_breakpoint(pc, false);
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
        self.backend.watchpoints().add(address, bytes, kind);
        Ok(true)
    }

    fn remove_hw_watchpoint(
        &mut self,
        address: u64,
        bytes: u64,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        self.backend.watchpoints().remove(address, bytes, kind);
        Ok(true)
    }
}
