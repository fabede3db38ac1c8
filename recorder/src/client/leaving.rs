//! Leaving the target as it was found, or else saying what is left in it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Client;
use super::breakpoints::{Breakpoint, BreakpointKind};
use super::hex::to_hex;
use crate::Error;

/// What would stay in a target if the connection ended now. A clone may be asked from another thread.
#[derive(Clone, Debug, Default)]
pub struct Leftovers(Arc<Mutex<TargetState>>);

#[derive(Debug, Default)]
pub(super) struct TargetState {
    pub hart: HartState,
    pub breakpoints: Vec<Breakpoint>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum HartState {
    /// It is not under our control.
    #[default]
    Free,
    Stopped,
    /// It was told to move, and has not been heard to stop.
    Running,
}

/// How far a board's program has come. Its memory outlasts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProgramState {
    UnderWay,
    AboutToExit,
    Exited,
}

impl Leftovers {
    /// What would stay, in words and with what to do about it. `None` if nothing would stay.
    pub fn describe(&self) -> Option<String> {
        let state = self.lock();
        let mut text = match state.hart {
            HartState::Free => return None,
            HartState::Stopped => "The target is left stopped, unless its stub resumes it.".to_owned(),
            HartState::Running => "The target was last told to run, and may stop and wait.".to_owned(),
        };
        for breakpoint in &state.breakpoints {
            text.push('\n');
            text += &describe_breakpoint(breakpoint);
        }
        Some(text)
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, TargetState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn describe_breakpoint(Breakpoint { kind, site }: &Breakpoint) -> String {
    let pc = site.pc;
    let bytes: Vec<_> = site.bytes.chunks(1).map(to_hex).collect();
    match kind {
        BreakpointKind::Hardware => {
            format!("A hardware breakpoint is left at {pc:#x}. Memory is unchanged; a reset clears it.")
        }
        BreakpointKind::Software if bytes.is_empty() => {
            format!("A software breakpoint is left at {pc:#x}. Load the program again.")
        }
        BreakpointKind::Software => format!(
            "A software breakpoint is left at {pc:#x}. On a board that is an ebreak in memory: \
             write the bytes {} back there, or load the program again.",
            bytes.join(" ")
        ),
    }
}

impl Client {
    /// Removes our breakpoints and lets the target run on. An error says what is left in it.
    pub fn detach(&mut self) -> Result<(), Error> {
        // The work may have been cancelled, but this must not be.
        self.cancel = Arc::default();
        let released = self.release();
        let _ = self.packets.flush();
        let has_breakpoints = !self.leftovers.lock().breakpoints.is_empty();
        let left = self.leftovers.describe();
        self.abandon();
        // A simulator closes the connection when its program ends. A board outlives its OpenOCD.
        let may_have_ended = !self.is_openocd || self.program_state != ProgramState::UnderWay;
        let is_gone = may_have_ended && matches!(released, Err(Error::Closed));
        match (released, left) {
            (Err(_), _) if is_gone && !has_breakpoints => Ok(()),
            (Err(error), Some(left)) => Err(Error::Detach { cause: Box::new(error), left }),
            (released, _) => released,
        }
    }

    /// Gives the target up without a word. Closing the connection then ends our own stub.
    pub fn abandon(&mut self) {
        *self.leftovers.lock() = TargetState::default();
    }

    fn release(&mut self) -> Result<(), Error> {
        match self.hart_state() {
            HartState::Free => return Ok(()),
            // A breakpoint cannot be taken out of a hart that runs.
            HartState::Running => self.interrupt()?,
            HartState::Stopped if self.awaits_reply => {
                self.await_reply(&mut Vec::new())?;
            }
            HartState::Stopped => {}
        }
        self.remove_breakpoints()?;
        self.deliver_pending_signal()?;
        if self.hart_state() == HartState::Free {
            return Ok(());
        }
        if self.is_openocd && self.program_state != ProgramState::Exited {
            self.resume_openocd()?;
            // The hart is free now, whatever becomes of this.
            let _ = self.ask("D");
            return Ok(());
        }
        let reply = self.ask("D")?;
        if reply.is_empty() || reply.starts_with('E') {
            return Err(Error::Target("it refuses".into()));
        }
        Ok(())
    }

    pub(super) fn hart_state(&self) -> HartState {
        self.leftovers.lock().hart
    }

    pub(super) fn set_hart_state(&self, state: HartState) {
        self.leftovers.lock().hart = state;
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        if let Err(error) = self.detach() {
            let _ = writeln!(self.console, "warning: {error}");
        }
    }
}
