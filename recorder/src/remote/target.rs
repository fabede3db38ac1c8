//! A program behind any RISC-V gdb stub, to record from or to check in lockstep.

use std::io::{self, Write};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use tickscope_isa::{Accelerator, Config, Environment, Image, PAGE_BYTES, Symbols};

use super::session::ADDRESS_SPACE;
use super::{Mode, Recorded, Session};
use crate::bytes::low_word;
use crate::client::{Client, DEFAULT_TIMEOUT, parse_hex, socket};
use crate::request::never_cancelling;
use crate::{Error, Leftovers, Request, Verdict, verify, window};

/// The key of the entry point in Linux's auxiliary vector.
const AT_ENTRY: u64 = 9;
/// The size of each of HTIF's two words, `tohost` and `fromhost`.
const MAILBOX_WORD_BYTES: u64 = 8;

/// How to talk to a stub.
#[non_exhaustive]
pub struct TargetOptions {
    /// How long any answer may take. By default that is 10 s, and a running program may take any time.
    pub timeout: Option<Duration>,
    /// Set this to end the work early, with [`Error::Interrupted`].
    pub cancel: Arc<AtomicBool>,
    /// Takes what the program prints through the stub. Standard error by default.
    pub console: Box<dyn Write + Send>,
    /// Kept up to date, for a signal handler that has no time to detach.
    pub leftovers: Leftovers,
}

impl Default for TargetOptions {
    fn default() -> Self {
        Self {
            timeout: None,
            cancel: Arc::default(),
            console: Box::new(io::stderr()),
            leftovers: Leftovers::default(),
        }
    }
}

/// A stopped program behind a gdb stub. Dropping it detaches, and the program runs on.
pub struct Target {
    client: Client,
    name: String,
    symbols: Symbols,
    environment: Environment,
    devices: Vec<Range<u64>>,
    /// The entry point where the program is loaded, if its image was given.
    entry: Option<u64>,
    notes: Vec<String>,
}

impl Target {
    /// Attaches at `address`: `host:port`, a port of loopback, or a Unix socket's path. `image` adds names.
    pub fn connect(address: &str, image: Option<&Image>, options: TargetOptions) -> Result<Self, Error> {
        let socket = socket::connect(address, options.timeout.unwrap_or(DEFAULT_TIMEOUT))?;
        let mut client = Client::connect(socket, options)?;
        client.pc()?;
        // Only a process has an auxiliary vector, and only a bare hart shows its machine CSRs.
        let is_bare = !client.supports("qXfer:auxv:read") && client.read_register("mstatus")?.is_some();
        let mut target = Self {
            client,
            name: "target".to_owned(),
            symbols: Symbols::default(),
            environment: if is_bare { Environment::BareMetal } else { Environment::Linux },
            devices: Vec::new(),
            entry: None,
            notes: Vec::new(),
        };
        if let Some(bits) = target.vlen().filter(|&bits| !Config::is_vlen(bits)) {
            return Err(Error::Target(format!("its VLEN is {bits}, not a power of two from 128 to 4096")));
        }
        if let Some(image) = image {
            target.take_names(image)?;
        }
        Ok(target)
    }

    /// Takes the symbols of `image`, and notes if the target seems to run another program.
    fn take_names(&mut self, image: &Image) -> Result<(), Error> {
        let (linked_entry, code) = image.entry();
        let base = if image.is_relocatable() { self.load_offset(linked_entry)? } else { 0 };
        let entry = linked_entry.wrapping_add(base);
        let mut actual = code.to_vec();
        if self.client.read_memory(entry, &mut actual)? && actual != code {
            self.notes.push(format!(
                "The target's code at {entry:#x} is not {}'s, so the names may be wrong.",
                image.name()
            ));
        }
        self.name = image.name();
        self.symbols = image.symbols(base);
        self.entry = Some(entry);
        let mailbox = ["tohost", "fromhost"].into_iter().filter_map(|name| self.symbols.address(name));
        self.devices.extend(mailbox.map(|address| address..address.saturating_add(MAILBOX_WORD_BYTES)));
        Ok(())
    }

    /// How far a position-independent program lies from its linked addresses.
    fn load_offset(&mut self, linked_entry: u64) -> Result<u64, Error> {
        if self.client.supports("qXfer:auxv:read") {
            let vector = self.client.read_object("auxv", "")?.unwrap_or_default();
            for pair in vector.chunks_exact(16) {
                let (key, value) = pair.split_at(8);
                if low_word(key) == AT_ENTRY {
                    return Ok(low_word(value).wrapping_sub(linked_entry));
                }
            }
        }
        let offsets = self.client.ask("qOffsets")?;
        let text_offset = offsets.split(';').find_map(|field| {
            let digits = field.strip_prefix("Text=").or(field.strip_prefix("TextSeg="))?;
            parse_hex(digits)
        });
        // A program that has not begun is at its entry point, a whole number of pages from the linked one.
        let pc_offset = self.client.pc()?.wrapping_sub(linked_entry);
        match text_offset {
            Some(offset) => Ok(offset),
            None if pc_offset.is_multiple_of(PAGE_BYTES) => Ok(pc_offset),
            None => {
                Err(Error::Target("it does not tell where the program is loaded; leave out the ELF".into()))
            }
        }
    }

    /// The bits in each of the target's vector registers, if it has any.
    pub fn vlen(&self) -> Option<u32> {
        self.client.description.slot("v0").map(|slot| 8 * slot.bytes as u32)
    }

    /// The target's accelerator, if its stub names one.
    pub fn accelerator(&self) -> Option<Accelerator> {
        self.client.description.accelerator
    }

    /// The program's symbols, at the addresses where it is loaded.
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// Names addresses whose loads and stores the target must execute itself.
    pub fn add_device(&mut self, addresses: Range<u64>) {
        self.devices.push(addresses);
    }

    /// Records a window, by running ahead unless [`Request::step`] is set. `config` gives what the target does not fix.
    pub fn record(
        &mut self,
        config: &Config,
        request: &Request,
        progress: impl FnMut(u64),
    ) -> Result<Recorded, Error> {
        let mode = if request.step { Mode::Step } else { Mode::RunAhead };
        let config = self.complete(config)?;
        let mut session = self.reach_window(&config, request)?;
        let progress = &mut never_cancelling(progress);
        let mut recorded = session.record(mode, window_length(request), request.one_call, progress)?;
        recorded.notes.extend(self.notes.iter().cloned());
        Ok(recorded)
    }

    /// Runs the model and the target in lockstep through a window, up to their first difference.
    pub fn verify(
        &mut self,
        config: &Config,
        request: &Request,
        mut progress: impl FnMut(u64),
    ) -> Result<Verdict, Error> {
        let config = self.complete(config)?;
        let mut session = self.reach_window(&config, request)?;
        let shadow = session.shadow(Mode::Verify)?;
        let mut verdict = verify::against_target(shadow, window_length(request), &mut progress)?;
        verdict.notes.extend(self.notes.iter().cloned());
        Ok(verdict)
    }

    /// Removes our breakpoints and lets the program run on, as dropping does.
    /// An error says what is left in the target.
    pub fn detach(&mut self) -> Result<(), Error> {
        self.client.detach()
    }

    /// `config` with the VLEN and the accelerator that the target has.
    fn complete(&self, config: &Config) -> Result<Config, Error> {
        let mut config = config.clone();
        config.vlen = self.vlen().unwrap_or(config.vlen);
        config.accelerator = self.accelerator().unwrap_or(config.accelerator);
        if !config.is_possible() {
            let name = config.accelerator.name();
            return Err(Error::Target(format!(
                "its accelerator is {name}; give its machine, as in --machine {name}"
            )));
        }
        Ok(config)
    }

    /// Runs the target to the start of the window that `request` asks for.
    fn reach_window<'a>(&'a mut self, config: &'a Config, request: &Request) -> Result<Session<'a>, Error> {
        let breakpoints = request.breakpoints(&self.symbols)?;
        let mut setup = window::machine_setup(self.name.clone(), self.environment, config);
        setup.loaded = vec![ADDRESS_SPACE];
        let mut session = Session {
            client: &mut self.client,
            config,
            symbols: &self.symbols,
            setup,
            devices: self.devices.clone(),
            is_own_stub: false,
        };
        session.reach_window(request, &breakpoints, &mut || ControlFlow::Continue(()))?;
        session.setup.from_start = request.breakpoint.is_none() && Some(session.client.pc()?) == self.entry;
        Ok(session)
    }
}

/// A foreign stub counts no instructions before the window, so the limit bounds only the window.
fn window_length(request: &Request) -> u64 {
    let count = request.count.unwrap_or(u64::MAX);
    count.min(request.limit.unwrap_or(u64::MAX))
}
