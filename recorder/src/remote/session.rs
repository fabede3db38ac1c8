//! A stub with what is known of its program, and running it to a window's start.

use std::ops::Range;

use tickscope_isa::{Config, Symbols};
use tickscope_traces::Setup;

use super::shadow::{Mode, Shadow};
use crate::client::{Client, OnWait, RunLength, StopReply};
use crate::{Error, Request, signal};

/// The addresses that the model has.
pub(super) const ADDRESS_SPACE: Range<u64> = 0..1 << 48;

/// A stub, and what is known of its program.
pub(crate) struct Session<'a> {
    pub client: &'a mut Client,
    pub config: &'a Config,
    pub symbols: &'a Symbols,
    pub setup: Setup,
    /// The addresses whose loads and stores the target must execute itself.
    pub devices: Vec<Range<u64>>,
    /// Whether the stub is ours, and signals the instruction limit.
    pub is_own_stub: bool,
}

impl Session<'_> {
    /// A shadow at the target's pc, which knows none of its state yet.
    pub fn shadow(&mut self, mode: Mode) -> Result<Shadow<'_>, Error> {
        let pc = self.client.pc()?;
        self.setup.pc = pc;
        if !ADDRESS_SPACE.contains(&pc) {
            return Err(Error::Target(format!("its pc {pc:#x} lies outside the 48-bit address space")));
        }
        Ok(Shadow::new(self.client, self.config, &self.setup, self.symbols, self.devices.clone(), mode))
    }

    /// Runs the target to the window's start. It calls `on_wait` at each hit, and while the target runs.
    pub fn reach_window(
        &mut self,
        request: &Request,
        breakpoints: &[u64],
        on_wait: OnWait<'_>,
    ) -> Result<(), Error> {
        if breakpoints.is_empty() {
            return Ok(());
        }
        let mut hits = 0;
        loop {
            self.client.check_cancelled()?;
            if on_wait().is_break() {
                return Err(Error::Interrupted);
            }
            if !breakpoints.contains(&self.client.pc()?) {
                let reply = self.run_to_any(breakpoints, on_wait).map_err(|error| match error {
                    Error::Closed => request.ended_before(hits, error.to_string()),
                    other => other,
                })?;
                self.require_trap(reply, request, hits)?;
            }
            let pc = self.client.pc()?;
            if !breakpoints.contains(&pc) {
                return Err(request.ended_before(hits, format!("the target stopped at {pc:#x}")));
            }
            if hits == request.skip {
                return Ok(());
            }
            hits += 1;
            let reply = self.step_over_breakpoint()?;
            self.require_trap(reply, request, hits)?;
        }
    }

    /// Any other stop means that the window will not be reached.
    fn require_trap(&self, reply: StopReply, request: &Request, hits: u64) -> Result<(), Error> {
        match reply {
            StopReply::Trap => Ok(()),
            StopReply::Exited(status) => Err(request.never_reached(hits, Some(status))),
            StopReply::Signal(signal::LIMIT) if self.is_own_stub => Err(request.never_reached(hits, None)),
            StopReply::Signal(number) | StopReply::Killed(number) => {
                Err(request.ended_before(hits, format!("the program got {}", signal::describe(number))))
            }
        }
    }

    fn step_over_breakpoint(&mut self) -> Result<StopReply, Error> {
        if self.client.can_step() {
            return self.client.step(RunLength::Unbounded);
        }
        // A shadow works out the next pc, and runs the target to a breakpoint there.
        self.shadow(Mode::Step)?.advance()?;
        Ok(StopReply::Trap)
    }

    fn run_to_any(&mut self, breakpoints: &[u64], on_wait: OnWait<'_>) -> Result<StopReply, Error> {
        for &pc in breakpoints {
            let site = self.client.read_site(pc)?;
            if !self.client.insert_breakpoint(&site)? {
                return Err(Error::Target(format!(
                    "it takes neither a software nor a hardware breakpoint at {pc:#x}"
                )));
            }
        }
        let mut reply = self.client.resume_program(on_wait)?;
        // Resuming hands a signal to the program, which may handle it. One that comes straight back is a fault.
        let mut last_stop = None;
        while let StopReply::Signal(number) = reply
            && !self.is_own_stub
        {
            self.client.follow_stopped_thread()?;
            let this_stop = Some((number, self.client.pc()?));
            if this_stop == last_stop && signal::is_fault(number) {
                break;
            }
            last_stop = this_stop;
            reply = self.client.resume_program(on_wait)?;
        }
        self.client.remove_breakpoints()?;
        if reply == StopReply::Trap {
            self.client.follow_stopped_thread()?;
        }
        Ok(reply)
    }
}
