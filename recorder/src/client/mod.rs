//! The debugger's end of gdb's remote protocol. This file connects, and asks the stub questions.

mod breakpoints;
mod description;
mod hex;
mod leaving;
mod openocd;
mod packets;
mod reading;
mod running;
pub(crate) mod socket;
mod stop_reply;
#[cfg(test)]
mod tests;

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub(crate) use self::breakpoints::{BreakpointSite, instruction_length};
pub(crate) use self::description::Description;
use self::hex::from_hex;
pub(crate) use self::hex::parse_hex;
use self::leaving::HartState;
pub use self::leaving::Leftovers;
pub(crate) use self::leaving::ProgramState;
use self::packets::Packets;
use self::running::Control;
pub(crate) use self::running::{OnWait, RunLength};
use self::socket::Socket;
pub(crate) use self::stop_reply::StopReply;
use crate::{Error, TargetOptions};

pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
/// The longest object, or printed text, that is taken from a stub.
const MAX_OBJECT_BYTES: usize = 4 << 20;
/// The size of a packet for a stub that does not tell its own, and the bounds on one that it tells.
const DEFAULT_PACKET_BYTES: usize = 256;
const MIN_PACKET_BYTES: u64 = 32;
const MAX_PACKET_BYTES: u64 = 1 << 18;
/// The hex digits of a 64-bit register.
const REGISTER_DIGITS: usize = 16;
/// The registers in a conventional `g` reply: the integer ones and the pc, and perhaps the floats.
const CONVENTIONAL_REGISTER_COUNTS: [usize; 2] = [33, 65];

/// A connection to a stub. Dropping it detaches.
pub(crate) struct Client {
    packets: Packets,
    packet_bytes: usize,
    /// The reply to `qSupported`.
    features: Vec<String>,
    pub description: Description,
    /// Whether the stub takes `p` packets.
    reads_single_registers: bool,
    /// The `g` reply and the pc, while the target stays where it is.
    all_registers: Option<String>,
    pc: Option<u64>,
    control: Control,
    leftovers: Leftovers,
    pub is_openocd: bool,
    pub program_state: ProgramState,
    /// Whether the reply to the last question has yet to come, as after a time-out.
    awaits_reply: bool,
    /// Whether the time-out also holds for a program that runs.
    times_out_running_program: bool,
    cancel: Arc<AtomicBool>,
    console: Box<dyn Write + Send>,
}

impl Client {
    pub fn connect(socket: Box<dyn Socket>, options: TargetOptions) -> Result<Self, Error> {
        let mut client = Self {
            packets: Packets::new(socket, options.timeout.unwrap_or(DEFAULT_TIMEOUT)),
            packet_bytes: DEFAULT_PACKET_BYTES,
            features: Vec::new(),
            description: Description::default(),
            reads_single_registers: true,
            all_registers: None,
            pc: None,
            control: Control::default(),
            leftovers: options.leftovers,
            is_openocd: false,
            program_state: ProgramState::UnderWay,
            awaits_reply: false,
            times_out_running_program: options.timeout.is_some(),
            cancel: options.cancel,
            console: options.console,
        };
        client.negotiate()?;
        client.is_openocd = client.detect_openocd()?;
        client.take_control()?;
        client.description = client.describe()?;
        Ok(client)
    }

    /// Exchanges features with the stub, and turns acknowledgements off if it can do without.
    fn negotiate(&mut self) -> Result<(), Error> {
        let features = self.ask("qSupported:swbreak+;hwbreak+;vContSupported+")?;
        self.features = features.split(';').map(str::to_owned).collect();
        self.set_hart_state(HartState::Stopped);
        let size = self.features.iter().find_map(|feature| parse_hex(feature.strip_prefix("PacketSize=")?));
        if let Some(size) = size {
            self.packet_bytes = size.clamp(MIN_PACKET_BYTES, MAX_PACKET_BYTES) as usize;
        }
        if self.supports("QStartNoAckMode") {
            self.packets.acknowledges = self.ask("QStartNoAckMode")? != "OK";
        }
        Ok(())
    }

    pub fn supports(&self, feature: &str) -> bool {
        self.features.iter().any(|offered| offered.strip_suffix('+') == Some(feature))
    }

    pub fn round_trips(&self) -> u64 {
        self.packets.sent
    }

    pub fn check_cancelled(&self) -> Result<(), Error> {
        if self.cancel.load(Ordering::Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Sends a packet, and returns the reply.
    pub fn ask(&mut self, question: &str) -> Result<String, Error> {
        self.ask_bytes(question).map(|reply| String::from_utf8_lossy(&reply).into_owned())
    }

    fn ask_bytes(&mut self, question: &str) -> Result<Vec<u8>, Error> {
        self.send_question(question)?;
        self.await_reply(&mut Vec::new())
    }

    fn send_question(&mut self, question: &str) -> Result<(), Error> {
        self.awaits_reply = true;
        self.packets.send(question)
    }

    /// Adds the text that the stub prints before its reply to `printed`.
    fn await_reply(&mut self, printed: &mut Vec<u8>) -> Result<Vec<u8>, Error> {
        let deadline = self.packets.deadline();
        loop {
            let packet = self.packets.receive(deadline)?;
            let Some(text) = console_text(&packet) else {
                self.awaits_reply = false;
                return Ok(packet);
            };
            if printed.len() < MAX_OBJECT_BYTES {
                printed.extend(text);
            }
        }
    }

    /// A whole `qXfer` object, unless the stub has none.
    pub fn read_object(&mut self, kind: &str, name: &str) -> Result<Option<Vec<u8>>, Error> {
        let mut object = Vec::new();
        loop {
            self.check_cancelled()?;
            let question =
                format!("qXfer:{kind}:read:{name}:{:x},{:x}", object.len(), self.max_reply_bytes());
            match self.ask_bytes(&question)?.split_first() {
                Some((b'm', part)) if !part.is_empty() && object.len() < MAX_OBJECT_BYTES => {
                    object.extend(part)
                }
                Some((b'l', part)) => return Ok(Some([&object, part].concat())),
                _ => return Ok(None),
            }
        }
    }

    /// The target's registers, from its XML if it has any.
    fn describe(&mut self) -> Result<Description, Error> {
        if self.supports("qXfer:features:read") {
            let mut description = Description::read(&mut |name| {
                let text = self.read_object("features", name)?;
                let text =
                    text.ok_or_else(|| Error::Target(format!("it cannot send {}", packets::excerpt(name))))?;
                Ok(String::from_utf8_lossy(&text).into_owned())
            })?;
            // OpenOCD drops the connection when it is asked for a register that it has not listed.
            if !self.is_openocd {
                description.add_unlisted_csrs();
            }
            return Ok(description);
        }
        let register_count = self.ask("g")?.len() / REGISTER_DIGITS;
        if !CONVENTIONAL_REGISTER_COUNTS.contains(&register_count) {
            return Err(Error::Target(
                "it has no target.xml, and its registers are not those of 64-bit RISC-V".into(),
            ));
        }
        Ok(Description::conventional())
    }
}

/// The text of an `O` packet. OpenOCD sends empty ones, to show that it is alive.
fn console_text(packet: &[u8]) -> Option<Vec<u8>> {
    match packet.strip_prefix(b"O")? {
        [] => Some(Vec::new()),
        digits => from_hex(str::from_utf8(digits).ok()?),
    }
}
