//! A recording as the stub's backend.

use gdbstub::common::Signal;
use gdbstub::stub::SingleThreadStopReason as StopReason;
use gdbstub::target::ext::base::reverse_exec::ReplayLogPosition;
use gdbstub::target::ext::breakpoints::WatchKind;
use rustc_hash::FxHashSet;
use tickscope_isa::{Hart, Span};
use tickscope_traces::RegisterSet;

use super::Motion;
use super::backend::Backend;
use super::registers::RegisterNumber;
use super::watchpoints::{WatchHit, Watchpoints};
use crate::Error;

/// An execution that a debugger can move through in both directions.
pub trait Recording {
    /// The hart at the present position.
    fn hart(&self) -> &Hart;

    /// The registers whose values in that hart are the recorded program's.
    fn known_registers(&self) -> RegisterSet;

    /// Fills `buffer` up to the first byte that is not known, and returns how many it filled.
    fn read_known(&mut self, address: u64, buffer: &mut [u8]) -> usize;

    /// Begins to move, in place of any motion that was left unfinished.
    fn start(&mut self, motion: Motion, triggers: &Triggers);

    /// Moves on for a moment, and says so if the motion is over.
    fn advance(&mut self) -> Result<Option<Arrival>, String>;

    /// The answer to one of gdb's `monitor` commands.
    fn monitor(&mut self, command: &str) -> String;
}

/// Why a motion through a [`Recording`] is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arrival {
    /// The motion was a step, and has been taken.
    Stepped,
    /// The pc is at a breakpoint.
    Breakpoint,
    /// One more step the same way would cross this access. On RISC-V, gdb takes that step itself.
    Watchpoint(WatchHit),
    /// Nothing earlier was recorded.
    Start,
    /// Nothing later was recorded.
    End,
}

/// The debugger's breakpoints and watchpoints.
#[derive(Clone, Debug, Default)]
pub struct Triggers {
    breakpoints: FxHashSet<u64>,
    watchpoints: Watchpoints,
}

impl Triggers {
    /// Whether there is a breakpoint at `pc`.
    #[inline]
    pub fn breaks_at(&self, pc: u64) -> bool {
        self.breakpoints.contains(&pc)
    }

    /// The watchpoint that a read of `addresses` trips.
    #[inline]
    pub fn hit_by_read(&self, addresses: Span) -> Option<WatchHit> {
        self.watchpoints.hit_by(addresses, WatchKind::Read)
    }

    /// The watchpoint that a write to `addresses` trips.
    #[inline]
    pub fn hit_by_write(&self, addresses: Span) -> Option<WatchHit> {
        self.watchpoints.hit_by(addresses, WatchKind::Write)
    }
}

pub(super) struct RecordedBackend<'a> {
    recording: &'a mut dyn Recording,
    triggers: Triggers,
}

impl<'a> RecordedBackend<'a> {
    pub fn new(recording: &'a mut dyn Recording) -> Self {
        Self { recording, triggers: Triggers::default() }
    }
}

impl Backend for RecordedBackend<'_> {
    fn is_recorded(&self) -> bool {
        true
    }

    fn hart(&self) -> &Hart {
        self.recording.hart()
    }

    fn hart_mut(&mut self) -> Option<&mut Hart> {
        None
    }

    fn knows(&self, register: RegisterNumber) -> bool {
        register.is_known(self.hart(), self.recording.known_registers())
    }

    fn read_memory(&mut self, address: u64, buffer: &mut [u8]) -> usize {
        self.recording.read_known(address, buffer)
    }

    fn set_breakpoint(&mut self, pc: u64, present: bool) {
        if present {
            self.triggers.breakpoints.insert(pc);
        } else {
            self.triggers.breakpoints.remove(&pc);
        }
    }

    fn watchpoints(&mut self) -> &mut Watchpoints {
        &mut self.triggers.watchpoints
    }

    fn start(&mut self, motion: Motion, _: Option<Signal>) {
        self.recording.start(motion, &self.triggers);
    }

    fn advance(&mut self) -> Result<Option<StopReason<u64>>, Error> {
        let edge = |pos| StopReason::ReplayLog { tid: Some(()), pos };
        let arrival = self.recording.advance().map_err(Error::Target)?;
        Ok(arrival.map(|arrival| match arrival {
            Arrival::Stepped => StopReason::SignalWithThread { tid: (), signal: Signal::SIGTRAP },
            Arrival::Breakpoint => StopReason::SwBreak(()),
            Arrival::Watchpoint(hit) => hit.reason(),
            Arrival::Start => edge(ReplayLogPosition::Begin),
            Arrival::End => edge(ReplayLogPosition::End),
        }))
    }

    fn monitor(&mut self, command: &str) -> String {
        self.recording.monitor(command)
    }
}
