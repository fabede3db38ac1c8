//! The debugger's end of the remote protocol.

mod breakpoints;
mod description;
mod leaving;
mod openocd;
mod packets;
mod running;
pub(crate) mod socket;
#[cfg(test)]
mod tests;

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub(crate) use self::breakpoints::Code;
pub(crate) use self::description::Description;
use self::leaving::HartState;
pub use self::leaving::Leftovers;
pub(crate) use self::leaving::Progress;
use self::packets::Packets;
use self::running::Control;
pub(crate) use self::running::{Halt, OnWait, Patience, describe_signal};
use self::socket::Socket;
use crate::{Error, TargetOptions};

pub(crate) const USUAL_TIMEOUT: Duration = Duration::from_secs(10);
const OBJECT_LIMIT: usize = 4 << 20;

pub(crate) struct Client {
    packets: Packets,
    packet_bytes: usize,
    features: Vec<String>,
    pub description: Description,
    reads_single_registers: bool,
    /// The `g` reply and the pc, while the target stays where it is.
    all_registers: Option<String>,
    pc: Option<u64>,
    control: Control,
    leftovers: Leftovers,
    pub is_openocd: bool,
    pub progress: Progress,
    /// Whether the reply to the last question has yet to come, as after a time-out.
    awaits_reply: bool,
    /// Whether the time-out also holds for a program that runs.
    is_impatient: bool,
    cancel: Arc<AtomicBool>,
    console: Box<dyn Write + Send>,
}

impl Client {
    pub fn connect(socket: Box<dyn Socket>, options: TargetOptions) -> Result<Self, Error> {
        let mut client = Self {
            packets: Packets::new(socket, options.timeout.unwrap_or(USUAL_TIMEOUT)),
            packet_bytes: 256,
            features: Vec::new(),
            description: Description::default(),
            reads_single_registers: true,
            all_registers: None,
            pc: None,
            control: Control::default(),
            leftovers: options.leftovers,
            is_openocd: false,
            progress: Progress::UnderWay,
            awaits_reply: false,
            is_impatient: options.timeout.is_some(),
            cancel: options.cancel,
            console: options.console,
        };
        client.features = client
            .ask("qSupported:swbreak+;hwbreak+;vContSupported+")?
            .split(';')
            .map(str::to_owned)
            .collect();
        client.set_hart_state(HartState::Stopped);
        let size = client.features.iter().find_map(|feature| hex(feature.strip_prefix("PacketSize=")?));
        client.packet_bytes = size.map_or(client.packet_bytes, |bytes| bytes.clamp(32, 1 << 18) as usize);
        if client.supports("QStartNoAckMode") {
            client.packets.acknowledges = client.ask("QStartNoAckMode")? != "OK";
        }
        client.is_openocd = client.detect_openocd()?;
        client.take_control()?;
        client.description = client.describe()?;
        Ok(client)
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
            if printed.len() < OBJECT_LIMIT {
                printed.extend(text);
            }
        }
    }

    /// A whole `qXfer` object, unless the stub has none.
    pub fn read_object(&mut self, kind: &str, name: &str) -> Result<Option<Vec<u8>>, Error> {
        let mut object = Vec::new();
        loop {
            self.check_cancelled()?;
            let question = format!("qXfer:{kind}:read:{name}:{:x},{:x}", object.len(), self.most_bytes());
            match self.ask_bytes(&question)?.split_first() {
                Some((b'm', part)) if !part.is_empty() && object.len() < OBJECT_LIMIT => object.extend(part),
                Some((b'l', part)) => return Ok(Some([&object, part].concat())),
                _ => return Ok(None),
            }
        }
    }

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
        match self.ask("g")?.len() / 16 {
            33 | 65 => Ok(Description::conventional()),
            _ => Err(Error::Target(
                "it has no target.xml, and its registers are not those of 64-bit RISC-V".into(),
            )),
        }
    }

    /// `None` if the target has no such register, or cannot read it.
    pub fn read_register(&mut self, name: &str) -> Result<Option<Vec<u8>>, Error> {
        let Some(slot) = self.description.slot(name).cloned() else { return Ok(None) };
        if self.all_registers.is_none() && !self.reads_single_registers {
            self.read_all_registers()?;
        }
        if let Some(all) = &self.all_registers {
            let place = self.description.place_among_all(&slot);
            let value = all.get(2 * place.start..2 * place.end).and_then(from_hex);
            if value.is_some() || !self.reads_single_registers {
                return Ok(value);
            }
        }
        let reply = self.ask(&format!("p{:x}", slot.number))?;
        // Some stubs also answer with nothing for one register that they lack.
        if reply.is_empty() && name == "pc" {
            self.reads_single_registers = false;
            return self.read_register(name);
        }
        Ok(from_hex(&reply))
    }

    /// Fetches the integer registers and the pc in one round trip, for the reads that follow.
    pub fn read_all_registers(&mut self) -> Result<(), Error> {
        if self.all_registers.is_none() {
            self.all_registers = Some(self.ask("g")?);
        }
        Ok(())
    }

    pub fn knows_pc(&self) -> bool {
        self.pc.is_some()
    }

    pub fn pc(&mut self) -> Result<u64, Error> {
        if self.pc.is_none() {
            self.pc = self.read_register("pc")?.map(|bytes| word(&bytes));
        }
        self.pc.ok_or_else(|| Error::Target("it cannot read its pc".into()))
    }

    /// The most bytes that one reply can hold as hex.
    pub fn most_bytes(&self) -> usize {
        self.packet_bytes / 2
    }

    /// Returns false if the bytes are not mapped.
    pub fn read_memory(&mut self, mut address: u64, mut buffer: &mut [u8]) -> Result<bool, Error> {
        while !buffer.is_empty() {
            self.check_cancelled()?;
            let wanted = buffer.len().min(self.most_bytes());
            let reply = self.ask(&format!("m{address:x},{wanted:x}"))?;
            // A reply may be short, but not long.
            match from_hex(&reply).filter(|bytes| bytes.len() <= wanted) {
                Some(bytes) => {
                    if self.is_openocd && !self.is_true_read(address, &bytes)? {
                        return Ok(false);
                    }
                    buffer[..bytes.len()].copy_from_slice(&bytes);
                    (address, buffer) =
                        (address.wrapping_add(bytes.len() as u64), &mut buffer[bytes.len()..]);
                }
                // Some stubs count the framing in their packet size, and refuse a full reply.
                None if wanted > 16 && self.read_memory_ends(address, wanted)? => {
                    self.packet_bytes = wanted;
                }
                None => return Ok(false),
            }
        }
        Ok(true)
    }

    fn read_memory_ends(&mut self, address: u64, bytes: usize) -> Result<bool, Error> {
        Ok(self.read_memory(address, &mut [0])?
            && self.read_memory(address.wrapping_add(bytes as u64 - 1), &mut [0])?)
    }
}

pub(crate) fn hex(digits: &str) -> Option<u64> {
    u64::from_str_radix(digits, 16).ok()
}

/// The text of an `O` packet. OpenOCD sends empty ones, to show that it is alive.
fn console_text(packet: &[u8]) -> Option<Vec<u8>> {
    match packet.strip_prefix(b"O")? {
        [] => Some(Vec::new()),
        digits => from_hex(str::from_utf8(digits).ok()?),
    }
}

fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// An error reply has an odd length, and so is no hex.
fn from_hex(text: &str) -> Option<Vec<u8>> {
    let (pairs, []) = text.as_bytes().as_chunks::<2>() else { return None };
    let digit = |byte: u8| char::from(byte).to_digit(16);
    pairs
        .iter()
        .map(|&[high, low]| Some((digit(high)? * 16 + digit(low)?) as u8))
        .collect::<Option<Vec<_>>>()
        .filter(|bytes| !bytes.is_empty())
}

/// Up to eight little-endian bytes.
pub(crate) fn word(bytes: &[u8]) -> u64 {
    bytes.iter().take(8).rev().fold(0, |word, &byte| (word << 8) | u64::from(byte))
}
