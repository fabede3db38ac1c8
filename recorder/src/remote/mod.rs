//! A target behind any RISC-V gdb stub.

mod atomics;
mod catching_up;
mod follower;
mod idling;
mod route;
mod source;
mod watch;
mod window;

use std::io::{self, Write};
use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use tickscope_isa::{Accelerator, Config, Environment, Image, PAGE_BYTES, Symbols};

pub(crate) use self::catching_up::{is_comparable, show};
pub(crate) use self::follower::{Follower, Mode, Outcome};
pub use self::window::Recorded;
pub(crate) use self::window::{Session, assumption_note, foreign_note};
use crate::client::{Client, USUAL_TIMEOUT, hex, socket, word};
use crate::{Error, Leftovers, Request, Verdict, request, verify};

const ADDRESS_SPACE: Range<u64> = 0..1 << 48;
const AT_ENTRY: u64 = 9;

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
    entry: Option<u64>,
    notes: Vec<String>,
}

impl Target {
    /// Attaches at `address`: `host:port`, a port of loopback, or a Unix socket's path. `image` adds names.
    pub fn connect(address: &str, image: Option<&Image>, options: TargetOptions) -> Result<Self, Error> {
        let socket = socket::connect(address, options.timeout.unwrap_or(USUAL_TIMEOUT))?;
        let mut client = Client::connect(socket, options)?;
        client.pc()?;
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
        image.map_or(Ok(()), |image| target.take_names(image))?;
        Ok(target)
    }

    fn take_names(&mut self, image: &Image) -> Result<(), Error> {
        let (entry, code) = image.entry();
        let base = if image.is_relocatable() { self.load_offset(entry)? } else { 0 };
        let (entry, mut actual) = (entry.wrapping_add(base), code.to_vec());
        if self.client.read_memory(entry, &mut actual)? && actual != code {
            self.notes.push(format!(
                "The target's code at {entry:#x} is not {}'s, so the names may be wrong.",
                image.name()
            ));
        }
        (self.name, self.symbols, self.entry) = (image.name(), image.symbols(base), Some(entry));
        let mailbox = ["tohost", "fromhost"].into_iter().filter_map(|name| self.symbols.address(name));
        self.devices.extend(mailbox.map(|address| address..address.saturating_add(8)));
        Ok(())
    }

    /// How far a position-independent program lies from its linked addresses.
    fn load_offset(&mut self, linked_entry: u64) -> Result<u64, Error> {
        if self.client.supports("qXfer:auxv:read") {
            let vector = self.client.read_object("auxv", "")?.unwrap_or_default();
            if let Some(pair) = vector.chunks_exact(16).find(|pair| word(pair) == AT_ENTRY) {
                return Ok(word(&pair[8..]).wrapping_sub(linked_entry));
            }
        }
        let offsets = self.client.ask("qOffsets")?;
        let text = offsets
            .split(';')
            .find_map(|field| hex(field.strip_prefix("Text=").or(field.strip_prefix("TextSeg="))?));
        let from_pc =
            Some(self.client.pc()?.wrapping_sub(linked_entry)).filter(|offset| offset % PAGE_BYTES == 0);
        text.or(from_pc).ok_or_else(|| {
            Error::Target("it does not tell where the program is loaded; leave out the ELF".into())
        })
    }

    /// The bits in its vector registers, if it has any.
    pub fn vlen(&self) -> Option<u32> {
        self.client.description.slot("v0").map(|slot| 8 * slot.bytes as u32)
    }

    /// Its accelerator, if its stub names one.
    pub fn accelerator(&self) -> Option<Accelerator> {
        self.client.description.accelerator
    }

    /// Its program's names, at the addresses where it is loaded.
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
        let mut recording = self.in_window(config, request, |session, count| {
            session.record(mode, count, request.one_call, &mut request::never_cancelling(progress))
        })?;
        recording.notes.extend(self.notes.iter().cloned());
        Ok(recording)
    }

    /// Runs the model and the target in lockstep through a window, up to their first difference.
    pub fn verify(
        &mut self,
        config: &Config,
        request: &Request,
        mut progress: impl FnMut(u64),
    ) -> Result<Verdict, Error> {
        let mut verdict = self.in_window(config, request, |session, count| {
            verify::against_target(session.follower(Mode::Verify)?, count, &mut progress)
        })?;
        verdict.notes.extend(self.notes.iter().cloned());
        Ok(verdict)
    }

    /// Removes our breakpoints and lets the program run on, as dropping does.
    /// An error says what is left in the target.
    pub fn detach(&mut self) -> Result<(), Error> {
        self.client.detach()
    }

    fn in_window<T>(
        &mut self,
        config: &Config,
        request: &Request,
        work: impl FnOnce(&mut Session<'_>, u64) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut config = config.clone();
        config.vlen = self.vlen().unwrap_or(config.vlen);
        config.accelerator = self.accelerator().unwrap_or(config.accelerator);
        if !config.is_possible() {
            let name = config.accelerator.name();
            return Err(Error::Target(format!(
                "its accelerator is {name}; give its machine, as in --machine {name}"
            )));
        }
        let breakpoints = request.breakpoints(&self.symbols)?;
        let mut setup = request::setup_of(self.name.clone(), self.environment, &config);
        setup.loaded = vec![ADDRESS_SPACE];
        let (symbols, devices) = (&self.symbols, self.devices.clone());
        let mut session =
            Session { client: &mut self.client, config: &config, symbols, setup, devices, is_own: false };
        session.reach(request, &breakpoints, &mut || ControlFlow::Continue(()))?;
        session.setup.from_start = request.breakpoint.is_none() && Some(session.client.pc()?) == self.entry;
        work(&mut session, request.count.into_iter().chain(request.limit).min().unwrap_or(u64::MAX))
    }
}
