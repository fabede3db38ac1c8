//! Run control: steps, breakpoints, threads and signals, and leaving the target as it was found.

use std::time::{Duration, Instant};

use super::packets::excerpt;
use super::{Client, from_hex, hex, word};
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

#[derive(Default)]
pub(super) struct Control {
    /// The actions that `vCont` takes. None if the stub lacks it.
    actions: Vec<String>,
    /// The thread that is followed, and the one that stopped last, as the stub spells them.
    thread: Option<String>,
    stopped_thread: Option<String>,
    /// A signal that the program has yet to be given.
    signal: Option<u8>,
    /// Each one's address, type and length.
    breakpoints: Vec<(u64, u8, u64)>,
    is_attached: bool,
    is_running: bool,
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
        self.control.is_attached = true;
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

    /// Returns false if the target takes neither a software nor a hardware breakpoint there.
    pub fn insert_breakpoint(&mut self, pc: u64, length: u64) -> Result<bool, Error> {
        for kind in [0, 1] {
            if self.ask(&format!("Z{kind},{pc:x},{length}"))? == "OK" {
                self.control.breakpoints.push((pc, kind, length));
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn remove_breakpoints(&mut self) -> Result<(), Error> {
        while let Some(&(pc, kind, length)) =
            self.control.breakpoints.last().filter(|_| self.control.is_attached)
        {
            self.ask(&format!("z{kind},{pc:x},{length}"))?;
            self.control.breakpoints.pop();
        }
        Ok(())
    }

    pub fn step(&mut self, patience: Patience) -> Result<Halt, Error> {
        let halt = self.run('s', patience)?;
        self.require_our_thread(halt)
    }

    /// Runs until any thread stops.
    pub fn resume(&mut self, patience: Patience) -> Result<Halt, Error> {
        self.run('c', patience)
    }

    /// Runs our thread to `pc`, where an instruction of `length` bytes lies. `None` if no breakpoint can be set.
    pub fn run_to(&mut self, pc: u64, length: u64, patience: Patience) -> Result<Option<Halt>, Error> {
        if !self.insert_breakpoint(pc, length)? {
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
                self.insert_breakpoint(pc, length)?;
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
        self.packets.send(&command)?;
        self.control.is_running = true;
        let allowed = match patience {
            // Even a slow FPGA runs a million instructions a second.
            Patience::Instructions(count) => Some(self.packets.timeout + Duration::from_micros(count)),
            Patience::Program => self.is_impatient.then_some(self.packets.timeout),
        };
        self.await_stop(allowed, true)
    }

    fn await_stop(&mut self, allowed: Option<Duration>, may_cancel: bool) -> Result<Halt, Error> {
        let start = Instant::now();
        loop {
            if self.packets.poll()? {
                let reply = String::from_utf8_lossy(&self.packets.receive()?).into_owned();
                if let Some(text) = reply.strip_prefix('O').and_then(from_hex) {
                    let _ = self.console.write_all(&text);
                } else if reply.starts_with('F') {
                    // A target gets no access to our files: this is EPERM.
                    self.packets.send("F-1,1")?;
                } else {
                    self.control.is_running = false;
                    return self.understand(&reply);
                }
            }
            if may_cancel {
                self.check_cancelled()?;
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
                return Err(Error::Target(format!(
                    "it answers \"{}\" where a stop reply is due",
                    excerpt(reply)
                )));
            }
        };
        match halt {
            Halt::Signal(signal) => self.control.signal = Some(signal).filter(|&signal| signal != 0),
            Halt::Exited(_) | Halt::Killed(_) => self.control.is_attached = false,
            Halt::Trap => {}
        }
        Ok(halt)
    }

    /// Removes our breakpoints and lets the target run on.
    pub fn detach(&mut self) -> Result<(), Error> {
        let detached =
            if self.control.is_attached && !self.packets.is_broken { self.release() } else { Ok(()) };
        self.control.is_attached = false;
        let _ = self.packets.flush();
        match (detached, self.control.breakpoints.first()) {
            (Ok(()) | Err(Error::Closed), _) => Ok(()),
            (Err(_), Some((pc, ..))) => {
                Err(Error::Target(format!("it would not stop, so a breakpoint may remain at {pc:#x}")))
            }
            (failed, None) => failed,
        }
    }

    /// Closes the connection without a word, which ends our own stub.
    pub fn abandon(&mut self) {
        self.control.is_attached = false;
    }

    fn release(&mut self) -> Result<(), Error> {
        if self.control.is_running {
            self.packets.interrupt()?;
            if self.await_stop(Some(self.packets.timeout), false)? == Halt::Signal(SIGINT) {
                self.control.signal = None;
            }
        }
        self.remove_breakpoints()?;
        // Detaching would swallow it.
        if self.control.signal.is_some() && self.control.is_attached && self.can_step() {
            self.follow_stopped_thread()?;
            self.run('s', Patience::Instructions(1))?;
        }
        if self.control.is_attached {
            self.ask("D")?;
        }
        Ok(())
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.detach();
    }
}
