//! Run control: steps, threads and signals.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::leaving::HartState;
use super::packets::excerpt;
use super::stop_reply::StopPacket;
use super::{BreakpointSite, Client, ProgramState, StopReply, console_text};
use crate::{Error, signal};

/// The reply `EPERM` to a stub's request for file I/O.
const FILE_ACCESS_DENIED: &str = "F-1,1";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Step,
    Continue,
}

/// How long the target may run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RunLength {
    /// Our thread alone runs about this many instructions.
    Instructions(u64),
    /// Every thread runs, for as long as the program takes.
    Unbounded,
}

/// A callback for the time that the target runs, which breaks to end the wait.
pub(crate) type OnWait<'a> = &'a mut dyn FnMut() -> ControlFlow<()>;

#[derive(Default)]
pub(super) struct Control {
    /// The actions that `vCont` takes. None if the stub lacks it.
    actions: Vec<String>,
    /// The thread that is followed, and the one that stopped last, as the stub spells them.
    thread: Option<String>,
    stopped_thread: Option<String>,
    /// A signal that the program has yet to be given.
    signal: Option<u8>,
}

impl Control {
    fn has_other_thread_stopped(&self) -> bool {
        self.stopped_thread != self.thread
    }

    /// The packet that sets the target going, and hands it the pending signal.
    fn resume_packet(&mut self, action: Action, length: RunLength) -> String {
        let action = match (action, self.signal.take()) {
            (Action::Step, None) => "s".to_owned(),
            (Action::Continue, None) => "c".to_owned(),
            (Action::Step, Some(signal)) => format!("S{signal:02x}"),
            (Action::Continue, Some(signal)) => format!("C{signal:02x}"),
        };
        if self.actions.is_empty() {
            return action;
        }
        match (&self.thread, length) {
            (Some(thread), RunLength::Unbounded) if action != "c" => format!("vCont;{action}:{thread};c"),
            (Some(thread), RunLength::Instructions(_)) => format!("vCont;{action}:{thread}"),
            _ => format!("vCont;{action}"),
        }
    }
}

impl Client {
    /// Finds out why the target is stopped, and how it can be moved.
    pub(super) fn take_control(&mut self) -> Result<(), Error> {
        let reply = self.ask("?")?;
        if let StopReply::Exited(_) | StopReply::Killed(_) = self.take_stop_reply(&reply)? {
            return Err(Error::Target("its program has already ended".into()));
        }
        // Attaching is what stopped it.
        self.control.signal = None;
        self.control.actions = self.ask("vCont?")?.split(';').skip(1).map(str::to_owned).collect();
        self.follow_stopped_thread()
    }

    /// From here on, reads and steps concern the thread that stopped last.
    pub fn follow_stopped_thread(&mut self) -> Result<(), Error> {
        if self.control.has_other_thread_stopped() {
            self.control.thread = self.control.stopped_thread.clone();
            self.select(self.control.thread.clone())?;
        }
        Ok(())
    }

    fn select(&mut self, thread: Option<String>) -> Result<(), Error> {
        let Some(thread) = thread else { return Ok(()) };
        self.ask(&format!("Hg{thread}"))?;
        if self.control.actions.is_empty() {
            self.ask(&format!("Hc{thread}"))?;
        }
        Ok(())
    }

    /// Whether the stub can single-step. gdbserver on RISC-V cannot.
    pub fn can_step(&self) -> bool {
        self.control.actions.is_empty() || self.control.actions.iter().any(|action| action == "s")
    }

    pub fn step(&mut self, length: RunLength) -> Result<StopReply, Error> {
        let reply = self.run(Action::Step, length)?;
        self.require_our_thread(reply)
    }

    /// Runs every thread until one stops, and calls `on_wait` now and then meanwhile.
    pub fn resume_program(&mut self, on_wait: OnWait<'_>) -> Result<StopReply, Error> {
        let allowed = self.start_running(Action::Continue, RunLength::Unbounded)?;
        self.await_stop(allowed, on_wait)
    }

    /// Runs until any thread stops.
    fn resume(&mut self, length: RunLength) -> Result<StopReply, Error> {
        self.run(Action::Continue, length)
    }

    /// Runs our thread to `site`. `None` if no breakpoint can be set.
    pub fn run_to(&mut self, site: &BreakpointSite, length: RunLength) -> Result<Option<StopReply>, Error> {
        if !self.insert_breakpoint(site)? {
            return Ok(None);
        }
        let mut reply = self.resume(length)?;
        // Some stubs run every thread, whatever they are asked. Another that hits our breakpoint is stepped over it.
        while reply == StopReply::Trap && self.control.has_other_thread_stopped() && self.can_step() {
            let ours = std::mem::replace(&mut self.control.thread, self.control.stopped_thread.clone());
            self.remove_breakpoints()?;
            self.select(self.control.thread.clone())?;
            reply = self.run(Action::Step, RunLength::Instructions(1))?;
            self.control.thread = ours.clone();
            if reply == StopReply::Trap {
                self.select(ours)?;
                self.insert_breakpoint(site)?;
                reply = self.resume(length)?;
            }
        }
        self.remove_breakpoints()?;
        self.require_our_thread(reply).map(Some)
    }

    fn require_our_thread(&self, reply: StopReply) -> Result<StopReply, Error> {
        if reply == StopReply::Trap && self.control.has_other_thread_stopped() {
            return Err(Error::Target("another thread stopped in place of the one being followed".into()));
        }
        Ok(reply)
    }

    fn run(&mut self, action: Action, length: RunLength) -> Result<StopReply, Error> {
        let allowed = self.start_running(action, length)?;
        self.await_stop(allowed, &mut || ControlFlow::Continue(()))
    }

    /// Sets the target going. Returns how long it may take to stop, if there is a limit.
    fn start_running(&mut self, action: Action, length: RunLength) -> Result<Option<Duration>, Error> {
        let command = self.control.resume_packet(action, length);
        self.set_hart_state(HartState::Running);
        self.packets.send(&command)?;
        Ok(match length {
            // Even a slow FPGA runs a million instructions a second.
            RunLength::Instructions(count) => Some(self.packets.timeout + Duration::from_micros(count)),
            RunLength::Unbounded => self.times_out_running_program.then_some(self.packets.timeout),
        })
    }

    /// Stops a target that may be running.
    pub(super) fn interrupt(&mut self) -> Result<(), Error> {
        self.packets.interrupt()?;
        let deadline = self.packets.deadline();
        loop {
            match self.await_stop(Some(self.packets.timeout), &mut || ControlFlow::Continue(())) {
                Ok(reply) => {
                    // That signal is our own, and not for the program.
                    if reply == StopReply::Signal(signal::INTERRUPT) {
                        self.control.signal = None;
                    }
                    return Ok(());
                }
                // The stop reply may still follow what was not understood.
                Err(Error::Target(_)) if Instant::now() < deadline => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Gives the program the signal that stopped it, which detaching would swallow.
    pub(super) fn deliver_pending_signal(&mut self) -> Result<(), Error> {
        if self.control.signal.is_some() && self.hart_state() == HartState::Stopped && self.can_step() {
            self.follow_stopped_thread()?;
            self.run(Action::Step, RunLength::Instructions(1))?;
        }
        Ok(())
    }

    /// Waits for the target to stop. It counts as running until a stop reply is understood.
    fn await_stop(&mut self, allowed: Option<Duration>, on_wait: OnWait<'_>) -> Result<StopReply, Error> {
        let start = Instant::now();
        loop {
            if self.packets.poll()? {
                let packet = self.packets.receive(self.packets.deadline())?;
                if let Some(text) = console_text(&packet) {
                    let _ = self.console.write_all(&text);
                } else if packet.starts_with(b"F") {
                    // A target gets no access to our files.
                    self.packets.send(FILE_ACCESS_DENIED)?;
                } else {
                    return self.take_stop_reply(&String::from_utf8_lossy(&packet));
                }
            }
            self.check_cancelled()?;
            if on_wait().is_break() {
                return Err(Error::Interrupted);
            }
            if let Some(allowed) = allowed
                && start.elapsed() > allowed
            {
                let seconds = allowed.as_secs_f64();
                return Err(Error::Target(format!(
                    "it did not stop in {seconds:.1} s; --timeout allows longer"
                )));
            }
        }
    }

    /// Notes what a stop reply tells of the pc, the thread and the program.
    fn take_stop_reply(&mut self, text: &str) -> Result<StopReply, Error> {
        let packet = StopPacket(text);
        self.pc = self.description.slot("pc").and_then(|slot| packet.register(slot.number));
        self.all_registers = None;
        self.control.stopped_thread = packet.thread().map(str::to_owned).or(self.control.thread.clone());
        let Some(reply) = packet.reply() else {
            let has_refused_to_run = text.is_empty() || text.starts_with('E');
            if has_refused_to_run {
                self.set_hart_state(HartState::Stopped);
            }
            return Err(Error::Target(format!("it answers \"{}\" where a stop reply is due", excerpt(text))));
        };
        self.set_hart_state(HartState::Stopped);
        match reply {
            // A bare hart has no signals, and OpenOCD refuses to resume with one.
            StopReply::Signal(signal) if signal != 0 && !self.is_openocd => {
                self.control.signal = Some(signal)
            }
            StopReply::Exited(_) | StopReply::Killed(_) if self.is_openocd => {
                self.program_state = ProgramState::Exited
            }
            // The breakpoints have gone with the process.
            StopReply::Exited(_) | StopReply::Killed(_) => self.abandon(),
            _ => {}
        }
        Ok(reply)
    }
}
