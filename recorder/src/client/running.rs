//! Run control: steps, threads and signals.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::leaving::HartState;
use super::packets::excerpt;
use super::{Client, Code, Progress, console_text, from_hex, hex, word};
use crate::Error;

const SIGINT: u8 = 2;
const SIGTRAP: u8 = 5;

/// Why the target stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// A step is done, or a breakpoint is hit.
    Trap,
    Signal(u8),
    Exited(i32),
    /// A signal ended the program.
    Killed(u8),
}

/// How long the target may run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Patience {
    /// Our thread alone runs about this many instructions.
    Instructions(u64),
    /// Every thread runs, for as long as the program takes.
    Program,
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

pub(crate) fn describe_signal(signal: u8) -> String {
    let names = [
        (2, "INT"),
        (4, "ILL"),
        (5, "TRAP"),
        (6, "ABRT"),
        (8, "FPE"),
        (9, "KILL"),
        (10, "BUS"),
        (11, "SEGV"),
        (13, "PIPE"),
        (14, "ALRM"),
        (15, "TERM"),
        (20, "CHLD"),
        (30, "USR1"),
        (31, "USR2"),
    ];
    let name = names.iter().find(|(number, _)| *number == signal);
    name.map_or_else(|| format!("signal {signal}"), |(_, name)| format!("SIG{name}"))
}

impl Client {
    pub(super) fn take_control(&mut self) -> Result<(), Error> {
        let reply = self.ask("?")?;
        if let Halt::Exited(_) | Halt::Killed(_) = self.understand(&reply)? {
            return Err(Error::Target("its program has already ended".into()));
        }
        // Attaching is what stopped it.
        self.control.signal = None;
        self.control.actions = self.ask("vCont?")?.split(';').skip(1).map(str::to_owned).collect();
        self.follow_stopped_thread()
    }

    /// From here on, reads and steps concern the thread that stopped last.
    pub fn follow_stopped_thread(&mut self) -> Result<(), Error> {
        if self.control.stopped_thread != self.control.thread {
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

    /// gdbserver on RISC-V cannot.
    pub fn can_step(&self) -> bool {
        self.control.actions.is_empty() || self.control.actions.iter().any(|action| action == "s")
    }

    pub fn step(&mut self, patience: Patience) -> Result<Halt, Error> {
        let halt = self.run('s', patience)?;
        self.require_our_thread(halt)
    }

    /// Runs every thread until one stops, and calls `on_wait` now and then meanwhile.
    pub fn resume_program(&mut self, on_wait: OnWait<'_>) -> Result<Halt, Error> {
        let allowed = self.start_running('c', Patience::Program)?;
        self.await_stop(allowed, on_wait)
    }

    /// Runs until any thread stops.
    fn resume(&mut self, patience: Patience) -> Result<Halt, Error> {
        self.run('c', patience)
    }

    /// Runs our thread to `code`. `None` if no breakpoint can be set.
    pub fn run_to(&mut self, code: &Code, patience: Patience) -> Result<Option<Halt>, Error> {
        if !self.insert_breakpoint(code)? {
            return Ok(None);
        }
        let mut halt = self.resume(patience)?;
        // Some stubs run every thread, whatever they are asked.
        while halt == Halt::Trap && self.control.stopped_thread != self.control.thread && self.can_step() {
            let ours = std::mem::replace(&mut self.control.thread, self.control.stopped_thread.clone());
            self.remove_breakpoints()?;
            self.select(self.control.thread.clone())?;
            halt = self.run('s', Patience::Instructions(1))?;
            self.control.thread = ours.clone();
            if halt == Halt::Trap {
                self.select(ours)?;
                self.insert_breakpoint(code)?;
                halt = self.resume(patience)?;
            }
        }
        self.remove_breakpoints()?;
        self.require_our_thread(halt).map(Some)
    }

    fn require_our_thread(&self, halt: Halt) -> Result<Halt, Error> {
        if halt == Halt::Trap && self.control.stopped_thread != self.control.thread {
            return Err(Error::Target("another thread stopped in place of the one being followed".into()));
        }
        Ok(halt)
    }

    fn run(&mut self, action: char, patience: Patience) -> Result<Halt, Error> {
        let allowed = self.start_running(action, patience)?;
        self.await_stop(allowed, &mut || ControlFlow::Continue(()))
    }

    /// Sets the target going. Returns how long it may take to stop, if there is a limit.
    fn start_running(&mut self, action: char, patience: Patience) -> Result<Option<Duration>, Error> {
        let action = match self.control.signal.take() {
            Some(signal) => format!("{}{signal:02x}", action.to_ascii_uppercase()),
            None => action.to_string(),
        };
        let command = match (&self.control.thread, patience) {
            _ if self.control.actions.is_empty() => action,
            (Some(thread), Patience::Program) if action != "c" => format!("vCont;{action}:{thread};c"),
            (Some(thread), Patience::Instructions(_)) => format!("vCont;{action}:{thread}"),
            _ => format!("vCont;{action}"),
        };
        self.set_hart_state(HartState::Running);
        self.packets.send(&command)?;
        Ok(match patience {
            // Even a slow FPGA runs a million instructions a second.
            Patience::Instructions(count) => Some(self.packets.timeout + Duration::from_micros(count)),
            Patience::Program => self.is_impatient.then_some(self.packets.timeout),
        })
    }

    /// Stops a target that may be running.
    pub(super) fn interrupt(&mut self) -> Result<(), Error> {
        self.packets.interrupt()?;
        let deadline = self.packets.deadline();
        loop {
            match self.await_stop(Some(self.packets.timeout), &mut || ControlFlow::Continue(())) {
                Ok(halt) => {
                    self.control.signal.take_if(|_| halt == Halt::Signal(SIGINT));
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
            self.run('s', Patience::Instructions(1))?;
        }
        Ok(())
    }

    /// The target counts as running until a stop reply is understood.
    fn await_stop(&mut self, allowed: Option<Duration>, on_wait: OnWait<'_>) -> Result<Halt, Error> {
        let start = Instant::now();
        loop {
            if self.packets.poll()? {
                let packet = self.packets.receive(self.packets.deadline())?;
                if let Some(text) = console_text(&packet) {
                    let _ = self.console.write_all(&text);
                } else if packet.starts_with(b"F") {
                    // A target gets no access to our files: this is EPERM.
                    self.packets.send("F-1,1")?;
                } else {
                    return self.understand(&String::from_utf8_lossy(&packet));
                }
            }
            self.check_cancelled()?;
            if on_wait().is_break() {
                return Err(Error::Interrupted);
            }
            if let Some(allowed) = allowed.filter(|&allowed| start.elapsed() > allowed) {
                let seconds = allowed.as_secs_f64();
                return Err(Error::Target(format!(
                    "it did not stop in {seconds:.1} s; --timeout allows longer"
                )));
            }
        }
    }

    fn understand(&mut self, reply: &str) -> Result<Halt, Error> {
        let code = reply.get(1..3).and_then(hex).map(|code| code as u8);
        let fields =
            || reply.get(3..).unwrap_or_default().split(';').filter_map(|field| field.split_once(':'));
        let pc_number = self.description.slot("pc").map(|slot| slot.number);
        let pc = fields().find(|(name, _)| pc_number.is_some() && hex(name) == pc_number);
        (self.pc, self.all_registers) =
            (pc.and_then(|(_, value)| from_hex(value)).map(|bytes| word(&bytes)), None);
        let is_id = |id: &str| {
            id.len() < 40 && id.bytes().all(|byte| byte.is_ascii_hexdigit() || b"p.".contains(&byte))
        };
        let thread = fields().find(|&(name, id)| name == "thread" && is_id(id)).map(|(_, id)| id.to_owned());
        self.control.stopped_thread = thread.or(self.control.thread.clone());
        let halt = match (reply.chars().next(), code) {
            (Some('S' | 'T'), Some(SIGTRAP)) => Halt::Trap,
            (Some('S' | 'T'), Some(signal)) => Halt::Signal(signal),
            (Some('X'), Some(signal)) => Halt::Killed(signal),
            (Some('W'), _) => Halt::Exited(reply[1..].split(';').next().and_then(hex).unwrap_or(0) as i32),
            _ => {
                let has_refused_to_run = reply.is_empty() || reply.starts_with('E');
                if has_refused_to_run {
                    self.set_hart_state(HartState::Stopped);
                }
                return Err(Error::Target(format!(
                    "it answers \"{}\" where a stop reply is due",
                    excerpt(reply)
                )));
            }
        };
        self.set_hart_state(HartState::Stopped);
        match halt {
            // A bare hart has no signals, and OpenOCD refuses to resume with one.
            Halt::Signal(signal) if signal != 0 && !self.is_openocd => self.control.signal = Some(signal),
            Halt::Exited(_) | Halt::Killed(_) if self.is_openocd => self.progress = Progress::Exited,
            // The breakpoints have gone with the process.
            Halt::Exited(_) | Halt::Killed(_) => self.abandon(),
            _ => {}
        }
        Ok(halt)
    }
}
