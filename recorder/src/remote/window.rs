//! Running a target to a window's start, and recording the window.

use std::ops::Range;

use tickscope_isa::{Config, Disassembler, Register, Symbols};
use tickscope_traces::text::{counted, grouped};
use tickscope_traces::{RegisterSet, Setup, Trace};

use super::follower::{Follower, Mode, Outcome};
use crate::client::{Client, Halt, OnWait, Patience, describe_signal, word};
use crate::request::{OnProgress, Return};
use crate::stub::LIMIT_SIGNAL;
use crate::{Error, Request, request};

/// The most stops that are spent on bringing the target to the window's very end.
const STOP_BUDGET: usize = 400;
/// How far past the end the model looks for a place that takes fewer.
const OVERRUN: u64 = 1 << 22;

/// A window recorded from a [`Target`](crate::Target).
#[derive(Debug)]
#[non_exhaustive]
pub struct Recorded {
    /// It replays, even if it was cut short.
    pub trace: Trace,
    /// What ended the window before its time.
    pub cut_short: Option<Error>,
    /// Remarks on what was left out, assumed or not checked, a sentence each.
    pub notes: Vec<String>,
    /// The packets sent to the target.
    pub round_trips: u64,
}

/// A stub, and what is known of its program.
pub(crate) struct Session<'a> {
    pub client: &'a mut Client,
    pub config: &'a Config,
    pub symbols: &'a Symbols,
    pub setup: Setup,
    pub devices: Vec<Range<u64>>,
    /// Whether the stub is ours, and signals the instruction limit.
    pub is_own: bool,
}

impl Session<'_> {
    pub fn follower(&mut self, mode: Mode) -> Result<Follower<'_>, Error> {
        self.setup.pc = self.client.pc()?;
        if self.setup.pc >> 48 != 0 {
            return Err(Error::Target(format!(
                "its pc {:#x} lies outside the 48-bit address space",
                self.setup.pc
            )));
        }
        Ok(Follower::new(self.client, self.config, &self.setup, self.symbols, self.devices.clone(), mode))
    }

    /// Runs the target to the window's start. It calls `on_wait` at each hit, and while the target runs.
    pub fn reach(
        &mut self,
        request: &Request,
        breakpoints: &[u64],
        on_wait: OnWait<'_>,
    ) -> Result<(), Error> {
        let mut hits = 0;
        while !breakpoints.is_empty() {
            self.client.check_cancelled()?;
            if on_wait().is_break() {
                return Err(Error::Interrupted);
            }
            let mut halt = Halt::Trap;
            if !breakpoints.contains(&self.client.pc()?) {
                halt = self.run_to_any(breakpoints, on_wait).map_err(|error| match error {
                    Error::Closed => request.ended_before(hits, error.to_string()),
                    other => other,
                })?;
            }
            if halt == Halt::Trap {
                let pc = self.client.pc()?;
                if !breakpoints.contains(&pc) {
                    return Err(request.ended_before(hits, format!("the target stopped at {pc:#x}")));
                } else if hits == request.skip {
                    break;
                }
                hits += 1;
                halt = match self.client.can_step() {
                    true => self.client.step(Patience::Program)?,
                    false => self.follower(Mode::Step)?.advance().map(|_| Halt::Trap)?,
                };
            }
            match halt {
                Halt::Exited(status) => return Err(request.never_reached(hits, Some(status))),
                Halt::Signal(LIMIT_SIGNAL) if self.is_own => return Err(request.never_reached(hits, None)),
                Halt::Signal(signal) | Halt::Killed(signal) => {
                    return Err(
                        request.ended_before(hits, format!("the program got {}", describe_signal(signal)))
                    );
                }
                Halt::Trap => {}
            }
        }
        Ok(())
    }

    fn run_to_any(&mut self, breakpoints: &[u64], on_wait: OnWait<'_>) -> Result<Halt, Error> {
        for &pc in breakpoints {
            let code = self.client.read_code(pc)?;
            if !self.client.insert_breakpoint(&code)? {
                return Err(Error::Target(format!(
                    "it takes neither a software nor a hardware breakpoint at {pc:#x}"
                )));
            }
        }
        let mut halt = self.client.resume_program(on_wait)?;
        // Resuming hands a signal to the program, which may handle it. One that comes straight back is a fault.
        let mut last = None;
        while let (Halt::Signal(signal), false) = (halt, self.is_own) {
            self.client.follow_stopped_thread()?;
            let is_fault = matches!(signal, 4 | 8 | 10 | 11);
            if last.replace((signal, self.client.pc()?)) == last && is_fault {
                break;
            }
            halt = self.client.resume_program(on_wait)?;
        }
        self.client.remove_breakpoints()?;
        if halt == Halt::Trap {
            self.client.follow_stopped_thread()?;
        }
        Ok(halt)
    }

    /// Records up to `count` instructions from where the target is, or up to the end of `one_call`.
    pub fn record(
        &mut self,
        mode: Mode,
        count: u64,
        one_call: bool,
        progress: OnProgress<'_>,
    ) -> Result<Recorded, Error> {
        self.setup.pc = self.client.pc()?;
        let (setup, is_own) = (self.setup.clone(), self.is_own);
        let accelerator = self.config.accelerator;
        let mut value =
            |register| self.client.read_register(&Disassembler::register_name(accelerator, register));
        let call = one_call
            .then(|| Return::new(|register| value(register).ok().flatten().map_or(0, |bytes| word(&bytes))));
        let mut follower = self.follower(mode)?;
        let knows_stack =
            |follower: &mut Follower<'_>| follower.parts().0.known_registers().contains(Register::x(2));
        let (mut done, mut exit_status, mut cut_short) = (0, None, None);
        let (mut foreign, mut notes) = (Vec::new(), Vec::new());
        while done < count && exit_status.is_none() && cut_short.is_none() {
            if call.is_some_and(|call| {
                call.has_come(&follower.hart)
                    || (call.pc == follower.hart.pc() && !knows_stack(&mut follower))
            }) {
                break;
            }
            match follower.advance() {
                Ok(Outcome::Exited(status)) => exit_status = Some(status),
                Ok(Outcome::Foreign) => {
                    foreign.extend(follower.effects().instruction.map(|it| (it.pc(), it.bits())))
                }
                Ok(Outcome::Halted) if count == u64::MAX && !is_own => {
                    notes.push(format!(
                        "The window ends in an endless loop at {}.",
                        follower.describe(follower.hart.pc())
                    ));
                    break;
                }
                Ok(_) => done += 1,
                Err(_) if is_own && follower.signal == Some(LIMIT_SIGNAL) => break,
                Err(error) => cut_short = Some(error),
            }
            let is_report_due = mode != Mode::RunAhead || done % 4096 == 0;
            if is_report_due && progress(done).is_break() {
                return Err(Error::Interrupted);
            }
        }
        let is_running = exit_status.is_none() && cut_short.is_none();
        let is_near = follower.route.stops() <= STOP_BUDGET;
        if is_running && is_near {
            follower
                .check_everything()
                .map_or_else(|error| cut_short = Some(error), |status| exit_status = status);
        }
        let (symbols, unconfirmed) = (follower.symbols, follower.unconfirmed);
        let (capture, hart) = follower.parts();
        let trace = request::finish(symbols, setup, capture, hart, exit_status);
        let mut is_checked = cut_short.is_none();
        if is_running && !is_near {
            is_checked =
                check_further_on(&mut follower).map_err(|error| cut_short = Some(error)).unwrap_or(false);
        }
        if !is_checked && unconfirmed > 0 && follower.unconfirmed >= unconfirmed {
            notes.push(format!(
                "The target did not confirm the last {}.",
                counted(unconfirmed, "instruction")
            ));
        }
        notes.extend(foreign_note(&follower, &foreign));
        notes.extend(assumption_note(&mut follower));
        Ok(Recorded { trace, cut_short, notes, round_trips: follower.client().round_trips() })
    }
}

/// The window ends deep in a loop, so the check is made where the model leaves it, if it does so soon.
fn check_further_on(follower: &mut Follower<'_>) -> Result<bool, Error> {
    for _ in 0..OVERRUN {
        match follower.advance() {
            Ok(Outcome::Exited(_)) => return Ok(true),
            Ok(_) if follower.route.stops() <= STOP_BUDGET => {
                return follower.check_everything().map(|_| true);
            }
            Ok(_) => {}
            // What befalls the program after the window is not the window's failure.
            Err(Error::Fault { .. }) => return Ok(follower.unconfirmed == 0),
            Err(error) => return Err(error),
        }
    }
    Ok(false)
}

/// `foreign` holds the address and the bits of each instruction that only the target could execute.
pub(crate) fn foreign_note(follower: &Follower<'_>, foreign: &[(u64, u32)]) -> Option<String> {
    let &(pc, bits) = foreign.first()?;
    let text = Disassembler::new(follower.hart.config().accelerator).text(bits);
    Some(format!(
        "The model traps where the target does not, so it left out {} of the target's instructions; the first is `{text}` at {}.",
        grouped(foreign.len() as u64),
        follower.describe(pc)
    ))
}

pub(crate) fn assumption_note(follower: &mut Follower<'_>) -> Option<String> {
    // No stub but ours shows a reservation.
    let assumed = follower.parts().0.source.assumed - RegisterSet::of(&[Register::RESERVATION]);
    let accelerator = follower.hart.config().accelerator;
    let names: Vec<_> =
        assumed.iter().map(|register| Disassembler::register_name(accelerator, register)).collect();
    (!names.is_empty())
        .then(|| format!("The target cannot read {}, so the values at reset were taken.", names.join(", ")))
}
